"""The temperature paths along which the experiments move the zones."""

import numpy as np
from scipy import signal

from bridge.signals import Matrix
from idf_models.period import Period

# (how long a level is held in minutes, its size in K for each zone alone, and for all zones together)
_NOISES = ((15, 0.25, 0.1), (120, 0.5, 0.25), (720, 0.5, 0.4), (2880, 0.5, 0.6))


def temperature_offsets(period: Period, zones: int, seed: int) -> Matrix:
    """Binary noise on four time scales, rounded off so that no step asks for a burst of heat.

    Prescribing the temperature and measuring the heat sizes the excitation for every zone by itself: a
    closet and a warehouse move by the same few kelvin. The part that all zones share reveals their losses
    to the outside, which are small beside their exchange with each other.
    """
    random = np.random.default_rng(seed)
    offsets = np.zeros((period.steps, zones))
    for minutes, own_k, shared_k in _NOISES:
        hold = max(minutes // period.step_minutes, 1)
        count = period.steps // hold + 2
        # Each column has as many highs as lows, so that the zones stay around their operating point.
        levels = random.permuted(np.resize([1.0, -1.0], (zones + 1, count + count % 2)), axis=1).T
        phase = random.integers(hold, size=zones + 1)
        held = np.take_along_axis(levels, (np.arange(period.steps)[:, None] + phase) // hold, axis=0)
        keep = np.exp(-period.step_minutes / min(minutes / 2, 60))
        offsets += signal.lfilter([1 - keep], [1, -keep], own_k * held[:, 1:] + shared_k * held[:, :1], axis=0)
    return offsets
