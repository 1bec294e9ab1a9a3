"""The scenarios of one month: the baseline, `lookahead` for each rise, fixed limits, and the best fixed schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd

from passivac.advice.schedule_text import schedule_name
from passivac.advice.summary import ScheduleToEnter
from passivac.advice.traces import Trace
from passivac.billing.cache_keys import CacheKeys
from passivac.billing.fixed_limits import FIRST_LIMITS, LimitEffect, limit_for_kw
from passivac.billing.month_search import MonthSearch
from passivac.billing.summary import NO_ADDED_KH_A_DAY, RISES_K
from passivac.kpis.comparison import AgainstBaseline, demand_kw, is_unoccupied, is_within_rise
from passivac.kpis.definitions import occupied_discomfort_kh
from passivac.kpis.headlines import digits
from passivac.kpis.run_data import RunData
from passivac.results.remarks import RunRemarks
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import BUILT_IN
from passivac.simulation.evaluation import unserved
from passivac.simulation.scenarios import Scenario, ScenarioRun, ScenarioRunner, baseline_scenario
from passivac.study.settings import Study

_PLANNED_KH_A_DAY = 0.18
"""The planner counts only the discomfort that it allows itself, and pre-cooling may add a little."""


def is_within(allowed_k: float, rise_k: float, added_kh_a_day: float) -> bool:
    """Whether a run kept to an allowed rise. With no added discomfort, zones may briefly go as far as the largest."""
    if allowed_k:
        return is_within_rise(rise_k, allowed_k)
    return added_kh_a_day <= NO_ADDED_KH_A_DAY and is_within_rise(rise_k, max(RISES_K))


def planners_settings(rise_k: float) -> dict[str, float | None]:
    """The settings under which `lookahead` keeps to an allowed rise."""
    if rise_k:
        return {"bill_rise_k": rise_k, "bill_kh_a_day": None}
    return {"bill_rise_k": RISES_K[1], "bill_kh_a_day": _PLANNED_KH_A_DAY}


@dataclass(frozen=True)
class Strategy:
    """`lookahead`, or with a limit `ratchet`, within an allowed rise. 0 stands for no added discomfort."""

    allowed_k: float
    limit_kw: float | None = None

    @property
    def name(self) -> str:
        if self.limit_kw is not None:
            return f"a fixed limit of {digits(self.limit_kw, 4)} kW"
        return f"lookahead for {self.allowed_k:g} K"

    @property
    def settings(self) -> dict[str, Any]:
        """Those of study.toml with which `run` repeats it."""
        if self.limit_kw is None:
            return {"controller": "lookahead", **planners_settings(self.allowed_k)}
        # For no added discomfort it is the limit that must be mild.
        limit_k = self.allowed_k or max(RISES_K)
        return {"controller": "ratchet", "electric_cap_kw": self.limit_kw, "comfort_limit_k": limit_k}


@dataclass(frozen=True, eq=False)
class MonthRun:
    """What the table needs of a run that finished. Only `trace` goes by zone, so a year of them can be kept."""

    strategy: Strategy | None
    """None for the baseline and for a schedule."""
    study: Study
    totals: pd.DataFrame
    """As in totals.csv. The bill is made from it."""
    peak_kw: float
    rise_k: float
    added_kh: float
    warnings: list[str]
    trace: Trace | None
    """In the month that is plotted and exported."""

    @property
    def limit_kw(self) -> float | None:
        return self.strategy.limit_kw if self.strategy else None

    def is_within(self, allowed_k: float) -> bool:
        return is_within(allowed_k, self.rise_k, self.added_kh / self.study.days)


@dataclass(frozen=True, eq=False)
class ScheduledRun:
    name: str
    to_enter: ScheduleToEnter
    run: MonthRun
    peak_hours: tuple[float, float]
    """Those that the schedule works around. The search may have moved them from the month's."""


@dataclass(frozen=True, eq=False)
class MonthRuns:
    """All that one month came to. A run that failed is in `remarks` alone."""

    first_day: date
    own_controls: MonthRun
    baseline: MonthRun
    """The study's band on the plant of the other runs. Should that run fail, the own controls stand in."""
    planned: dict[float, MonthRun]
    """By the allowed rise."""
    limited: list[MonthRun]
    scheduled: ScheduledRun | None
    baseline_kh: float
    design_day: int
    """The day that sets the dearest demand charge, counted from the first."""
    peak_hours: tuple[float, float]
    """On that day."""
    remarks: list[RunRemarks]
    is_unoccupied: bool
    unserved_zones: list[dict[str, Any]]


class MonthScenarios:
    """Runs the scenarios of one month. Leaving its context ends their engines.

    With `caches_runs`, those that read no price go into the cache.
    """

    def __init__(self, commissioning: Commissioning, keeps_traces: bool = False, caches_runs: bool = False) -> None:
        simulation = Simulation.of(commissioning)
        self._commissioning, self._period = commissioning, commissioning.period
        self._keeps_traces, self._keys = keeps_traces, CacheKeys(simulation, caches_runs)
        self._own_controls = simulation.evaluation.run_data(commissioning.baseline.recording)
        self._search = MonthSearch(simulation, self._own_controls, self._keys)
        self._runner = ScenarioRunner(simulation, "bill", self._search.first_steps)
        # The baseline goes by way of the search's days, and leaves an engine waiting at each.
        steps = self._search.first_steps
        baseline, key = baseline_scenario(self._period.steps), self._keys.of("the baseline")
        self._baseline = replace(baseline, first_step=max(steps), cache_key=key)
        self._strategies: dict[Scenario, Strategy] = {}
        self._schedule: Scenario | None = None
        self._failed_search: list[RunRemarks] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._runner.__exit__()

    def run_all(self) -> None:
        """Two first limits show which limit goes with each rise. A milder one follows if all add discomfort."""
        self.run([*map(Strategy, RISES_K)], "Running the baseline and lookahead")
        peak_kw = self.baseline.peak_kw
        limited = self.run([Strategy(0.0, share * peak_kw) for share in FIRST_LIMITS], "Running two limits")
        self._find_a_schedule()
        for_rises = [Strategy(rise_k, self._limit_for_kw(rise_k, limited)) for rise_k in RISES_K]
        schedule = [self._schedule] if self._schedule else []
        limited += self.run(for_rises, "Running that schedule, and a limit for each rise", schedule)
        if limited and not any(run.is_within(0) for run in limited):
            self.run([Strategy(0.0, self._limit_for_kw(0, limited))], "Running a milder limit")

    def run(self, strategies: Sequence[Strategy], label: str, beside: Sequence[Scenario] = ()) -> list[MonthRun]:
        """Their runs that finished. The baseline runs beside the first that are asked for."""
        first = [] if self._strategies else [self._baseline]
        asked = {self._scenario(strategy): strategy for strategy in strategies}
        self._strategies |= asked
        runs = self._runner.run([*first, *beside, *asked], f"{label}, {self._period.start:%B}")
        self._runner.require_a_finished_run()
        return self._finished(runs)

    @property
    def baseline(self) -> MonthRun:
        run = self._run_of(self._baseline)
        return self._month_run(None, self._baseline_data, run.remarks.warnings if run else [])

    def so_far(self) -> MonthRuns:
        finished, baseline = self._finished(self._runner.runs), self._baseline_data
        scheduled, best, (start, end) = None, self._search.best, self._search.peak_hours
        if best is not None and (run := self._run_of(self._schedule)) is not None:
            month_run, hours = self._month_run(None, run.data, run.remarks.warnings), (best.start / 60, best.end / 60)
            scheduled = ScheduledRun(schedule_name(best), self._search.to_enter(best), month_run, hours)
        return MonthRuns(
            first_day=self._period.start,
            own_controls=self._month_run(None, self._own_controls, []),
            baseline=self.baseline,
            planned={run.strategy.allowed_k: run for run in finished if run.strategy and run.limit_kw is None},
            limited=[run for run in finished if run.limit_kw is not None],
            scheduled=scheduled,
            baseline_kh=occupied_discomfort_kh(baseline),
            design_day=self._search.days.design_day,
            peak_hours=(start / 60, end / 60),
            remarks=[*(run.remarks for run in self._runner.runs), *self._failed_search],
            is_unoccupied=is_unoccupied(baseline),
            unserved_zones=unserved(baseline, self._commissioning.envelope.zones),
        )

    def _find_a_schedule(self) -> None:
        """It branches off the baseline. Should a trial fail, that is named, and the best so far is taken."""
        if (baseline := self._run_of(self._baseline)) is None:
            return
        try:
            self._search.run(self._runner, baseline.data)
        except Exception as error:
            self._failed_search.append(RunRemarks("a trial of the search for a schedule", [], error))
        if (best := self._search.best) is not None:
            self._schedule = self._search.scenario(best)

    def _run_of(self, scenario: Scenario | None) -> ScenarioRun | None:
        """If it has finished."""
        return next((run for run in self._runner.runs if run.scenario is scenario and run.error is None), None)

    @property
    def _baseline_data(self) -> RunData:
        run = self._run_of(self._baseline)
        return self._own_controls if run is None else run.data

    def _scenario(self, strategy: Strategy) -> Scenario:
        settings, choice = strategy.settings, BUILT_IN[strategy.settings["controller"]]
        if strategy.limit_kw is None:
            return Scenario(strategy.name, choice, settings)
        limit_w = np.full(self._period.steps, 1000 * strategy.limit_kw)
        return Scenario(strategy.name, choice, settings, limit_w, cache_key=self._keys.of(settings))

    def _finished(self, runs: Sequence[ScenarioRun]) -> list[MonthRun]:
        ours = [run for run in runs if run.error is None and run.scenario in self._strategies]
        return [self._month_run(self._strategies[run.scenario], run.data, run.remarks.warnings) for run in ours]

    def _month_run(self, strategy: Strategy | None, run: RunData, warnings: list[str]) -> MonthRun:
        against = AgainstBaseline(run, self._baseline_data, is_unoccupied(self._baseline_data))
        figures = float(demand_kw(run).max()), against.rise_k, against.added_discomfort_kh
        return MonthRun(
            strategy, run.study, run.totals, *figures, warnings, Trace.of(run) if self._keeps_traces else None
        )

    def _limit_for_kw(self, rise_k: float, earlier: Sequence[MonthRun]) -> float:
        days = self._period.days
        effects = [LimitEffect(r.limit_kw, r.peak_kw, r.rise_k, r.added_kh / days) for r in earlier if r.limit_kw]
        return limit_for_kw(rise_k, self.baseline.peak_kw, effects)
