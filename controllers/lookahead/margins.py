"""How far the plan stays under an electric cap, because its forecast may be wrong."""

from typing import NamedTuple

import numpy as np

from bridge.signals import Mask, Vector
from controllers.lookahead.usual import Days

SAFETY_WORTH_H = 15.0
"""A kW under the safe level is worth as much as this many kWh."""

_FIRM_DOUBTS, _SAFE_DOUBTS, _OF_EXCESS = 0.5, 3.0, 0.7
_COLD_DOUBTS = 3.5
"""Electric heat draws more than a straight line through milder days says, as heat pumps fade and backup starts."""


class Levels(NamedTuple):
    """By block. The plan gives up comfort to stay under the first, and spends only energy to stay under the second."""

    firm_w: Vector
    safe_w: Vector


def levels_under(cap_w: Vector, usual: Days, is_cold: Mask, is_later: Mask) -> Levels:
    """The present needs no margin, as feedback holds the cap there."""
    excess_w = np.maximum(usual.power_w - cap_w, 0)
    firm_w = np.where(is_cold, _COLD_DOUBTS, _FIRM_DOUBTS) * usual.doubt_w + _OF_EXCESS * excess_w
    safe_w = firm_w + _SAFE_DOUBTS * usual.doubt_w
    return Levels(cap_w - is_later * firm_w, cap_w - is_later * safe_w)
