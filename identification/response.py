"""Whether an excitation moved the zones. Where it did not, there is nothing to fit."""

from collections.abc import Sequence

import numpy as np

from bridge.signals import Matrix, Vector
from idf_models.errors import InputError, some
from idf_models.period import Period

LIKELY_CAUSES = (
    "Their HVAC may be scheduled off, be able only to heat in summer or to cool in winter, follow another control "
    "than their thermostats, or condition surfaces and not the air."
)

# A zone that follows the excitation moves by about 1.7 K, with about 10 W/m².
_LEAST_RESPONSE_K, _LEAST_HEAT_W_PER_M2 = 0.05, 0.05
_LEAST_SHARE_FOLLOWED = 0.05


class NoResponseError(InputError):
    """The zones did not follow an experiment."""


def require_response(zones: Sequence[str], period: Period, response_k: Matrix, heat_w_per_m2: Matrix) -> None:
    """Raise unless some zone's temperature and heat both differ between the excited run and the base run."""
    if ((rms(response_k) >= _LEAST_RESPONSE_K) & (rms(heat_w_per_m2) >= _LEAST_HEAT_W_PER_M2)).any():
        return
    raise NoResponseError(
        f"No model can be identified: in the {period.days} days from {period.start:%m-%d}, moving the setpoints by a "
        f"few kelvin did not move the temperature or the supplied heat of {some(zones, 10)}. {LIKELY_CAUSES} "
        "Choose a --start in a season in which the HVAC runs, correct its schedules, use --plant ideal, or give a "
        "--model that was identified in one of those ways."
    )


def ignoring_zones(zones: Sequence[str], period: Period, response_k: Matrix, asked_k: Matrix) -> list[str]:
    """The zones that followed next to nothing of what was asked of them.

    Such a zone still drifts with its neighbours, but slowly, so the test is on changes within an hour.
    """
    hour = 60 // period.step_minutes
    asked, moved = (rows[hour:] - rows[:-hour] for rows in (asked_k, response_k))
    followed = (asked * moved).sum(axis=0) / (asked**2).sum(axis=0)
    return [zone for zone, share in zip(zones, followed, strict=True) if share < _LEAST_SHARE_FOLLOWED]


def rms(values: Matrix) -> Vector:
    """Of each column."""
    return np.sqrt(np.mean(values**2, axis=0))
