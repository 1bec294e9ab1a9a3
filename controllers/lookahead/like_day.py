"""Forecast a load from its own past: the earlier day whose occupancy was most like the coming hours'."""

import numpy as np

from bridge.signals import Vector

_MOST_DAYS_BACK = 7
_MEMORY_S = 4 * 3600.0
"""How long today's difference from that day is taken to last."""


class LikeDay:
    """`people` has the building's occupants in every block of the run, and of the horizon after it."""

    def __init__(self, people: Vector, block_s: float, blocks: int) -> None:
        self._people, self._blocks, self._per_day = people, blocks, round(86400 / block_s)
        self._fading = np.exp(-block_s * np.arange(1, blocks + 1) / _MEMORY_S)
        self._now, self.lag = 0, 0

    def choose(self, now: int) -> None:
        """`lag` becomes the blocks back to that day, or 0 if the present is a better guide than any."""
        coming = self._people[now : now + self._blocks]
        self._now, self.lag = now, 0
        least = np.abs(coming - self._people[max(now - 1, 0)]).sum()
        for days in range(min(now // self._per_day, _MOST_DAYS_BACK), 0, -1):
            then = now - days * self._per_day
            if (mismatch := np.abs(coming - self._people[then : then + self._blocks]).sum()) <= least:
                self.lag, least = days * self._per_day, mismatch

    def forecast(self, past: Vector, per_person: float) -> Vector:
        """`past` starts with the value before the first block. Each further occupant adds `per_person`."""
        now, coming = self._now, self._people[self._now : self._now + self._blocks]
        if not self.lag:
            return past[now] + per_person * (coming - self._people[max(now - 1, 0)])
        then = now - self.lag
        more_people = coming - self._people[then : then + self._blocks]
        more_now = per_person * (self._people[now - 1] - self._people[max(then - 1, 0)])
        difference = past[now] - past[then] - more_now
        return past[then + 1 : then + 1 + self._blocks] + per_person * more_people + difference * self._fading
