"""One month under `lookahead` and under fixed demand limits. The runs are branches of one warmed-up engine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bridge.live.engine import LiveEngine
from bridge.workers.pool import Pool
from passivac.kpis.definitions import occupied_discomfort_kh
from passivac.kpis.run_data import RunData
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import BUILT_IN

RISES_K = (0.0, 1.0, 2.0)
NO_ADDED_KH_A_DAY, RISE_TOLERANCE_K = 0.2, 0.1
"""Up to the first, discomfort counts as not added. The second is how far a thermostat may overshoot a rise."""

_PLANNED_KH_A_DAY = 0.18
"""The planner counts only the discomfort that it allows itself, and pre-cooling may add a little."""
_FIRST_LIMITS = (0.96, 0.88)
"""As shares of the month's usual peak. They show how far a limit must be lowered for each rise."""


def planners_settings(rise_k: float) -> dict[str, float | None]:
    if rise_k:
        return {"bill_rise_k": rise_k, "bill_kh_a_day": None}
    return {"bill_rise_k": RISES_K[1], "bill_kh_a_day": _PLANNED_KH_A_DAY}


@dataclass(frozen=True, eq=False)
class Trying:
    """`lookahead`, or `ratchet` under a fixed limit, each within an allowed rise. 0 stands for no added discomfort."""

    rise_k: float
    limit_kw: float | None = None


@dataclass(frozen=True, eq=False)
class Tried:
    what: Trying | None
    """None for the building as it is."""
    run: RunData
    rise_k: float = 0.0
    added_kh: float = 0.0

    def is_within(self, rise_k: float) -> bool:
        if rise_k:
            return self.rise_k <= rise_k + RISE_TOLERANCE_K
        return self.added_kh <= NO_ADDED_KH_A_DAY * self.run.steps * self.run.step_hours / 24


class Month:
    def __init__(self, commissioning: Commissioning, pool: Pool) -> None:
        self._commissioning, self._pool, self._simulation = commissioning, pool, Simulation.of(commissioning)
        self.as_is = Tried(None, self._simulation.evaluation.run_data(commissioning.baseline.recording))
        self._start = LiveEngine(pool, self._simulation.trial(None).setup())
        self.peak_kw = self.as_is.run.peak_kw(self.as_is.run.total("electric_w"))

    def close(self) -> None:
        self._start.close()

    def all_runs(self) -> tuple[list[Tried], list[Tried]]:
        """`lookahead` for each rise, and the fixed limits."""
        tried = self.run([*map(Trying, RISES_K), *self.first_limits()], "Running lookahead and two limits")
        planned, limited = tried[: len(RISES_K)], tried[len(RISES_K) :]
        return planned, limited + self.run(self.further_limits(limited), "Running a limit for each rise")

    def first_limits(self) -> list[Trying]:
        return [Trying(max(RISES_K), share * self.peak_kw) for share in _FIRST_LIMITS]

    def further_limits(self, first: Sequence[Tried]) -> list[Trying]:
        """For each rise, the limit that would just reach it, on straight lines through the first ones' peaks."""
        peaks_kw = [self.peak_kw, *(tried.run.peak_kw(tried.run.total("electric_w")) for tried in first)]
        rises_k, added_kh = (
            np.maximum.accumulate([0, *(getattr(t, name) for t in first)]) for name in ("rise_k", "added_kh")
        )
        # Discomfort grows about as the square of what a limit takes off.
        allowed_kh = 0.8 * NO_ADDED_KH_A_DAY * self._commissioning.period.days
        limits_kw = [np.interp(allowed_kh**0.5, added_kh**0.5, peaks_kw), *np.interp(RISES_K[1:], rises_k, peaks_kw)]
        return [Trying(rise_k or max(RISES_K), float(kw)) for rise_k, kw in zip(RISES_K, limits_kw, strict=True)]

    def run(self, wanted: Sequence[Trying], label: str) -> list[Tried]:
        period = self._commissioning.period
        legs = [
            self._simulation_of(one).trial(BUILT_IN["lookahead" if one.limit_kw is None else "ratchet"]).leg()
            for one in wanted
        ]
        with self._commissioning.stages.stage(
            "bill", f"{label}, {period.start:%B}", len(legs) * period.days
        ) as advance:
            ends = self._pool.side_by_side([partial(self._start.finish_on_branch, leg, advance) for leg in legs])
        runs = [self._simulation.evaluation.run_data(end.whole()) for end in ends]
        return list(map(self._beside_as_is, wanted, runs))

    def _simulation_of(self, one: Trying) -> Simulation:
        if one.limit_kw is None:
            return self._simulation.with_settings(**planners_settings(one.rise_k))
        limit_w = np.full(self._commissioning.period.steps, 1000 * one.limit_kw)
        return replace(self._simulation, electric_cap_w=limit_w).with_settings(comfort_limit_k=one.rise_k)

    def _beside_as_is(self, what: Trying, run: RunData) -> Tried:
        usual = self.as_is.run
        rise_k = (run.occupied_beyond_k - usual.occupied_beyond_k)[:, run.is_served].max(initial=0.0)
        return Tried(what, run, float(rise_k), occupied_discomfort_kh(run) - occupied_discomfort_kh(usual))
