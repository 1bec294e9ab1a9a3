"""The binary noise with which the experiments move the zones."""

from collections.abc import Sequence

import numpy as np
import scipy

from bridge.signals import Matrix
from idf_models.period import Period

# (how long a level is held in minutes, its size for each zone alone, and for all zones together)
WITHIN_DAYS_K = ((15, 0.22, 0.08), (120, 0.5, 0.3), (720, 0.75, 0.6), (2880, 0.9, 1.0))
OVER_DAYS_K = ((4320, 0.25, 0.25), (11520, 0.3, 0.5))
_HEAT = ((15, 0.5, 0.0), (120, 0.6, 0.0), (1440, 0.6, 0.0))


def temperature_offsets(
    period: Period, zones: int, seed: int, scales: Sequence[tuple[int, float, float]] = WITHIN_DAYS_K
) -> Matrix:
    """Noise on several time scales in K, rounded off so that no step asks for a burst of heat.

    Prescribing the temperature and measuring the heat sizes the excitation for every zone by itself: a
    closet and a warehouse move by the same few kelvin. The part that all zones share reveals their losses
    to the outside, which are small beside their exchange with each other.
    """
    random = np.random.default_rng(seed)
    offsets = np.zeros((period.steps, zones))
    for minutes, own, shared in scales:
        keep = np.exp(-period.step_minutes / min(minutes / 2, 90))
        levels = _noise(period, zones, random, minutes, own, shared)
        offsets += scipy.signal.lfilter([1 - keep], [1, -keep], levels, axis=0)
    return offsets


def heat_offsets(period: Period, zones: int, seed: int) -> Matrix:
    """Noise held for a quarter of an hour, two hours and a day, with an RMS of about 1."""
    random = np.random.default_rng(seed)
    return np.sum([_noise(period, zones, random, *scale) for scale in _HEAT], axis=0)


def _noise(period: Period, zones: int, random: np.random.Generator, minutes: int, own: float, shared: float) -> Matrix:
    hold = max(minutes // period.step_minutes, 1)
    count = period.steps // hold + 2
    # Each column has as many highs as lows, so that the zones stay around their operating point.
    levels = random.permuted(np.resize([1.0, -1.0], (zones + 1, count + count % 2)), axis=1).T
    phase = random.integers(hold, size=zones + 1)
    held = np.take_along_axis(levels, (np.arange(period.steps)[:, None] + phase) // hold, axis=0)
    return own * held[:, 1:] + shared * held[:, :1]
