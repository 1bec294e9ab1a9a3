"""Means and 95% intervals of the KPIs over seeds, and the winner among controllers, for `compare` and `batch`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
import scipy  # For scipy.special, which loads on first use.
from numpy.typing import ArrayLike

from passivac.kpis.definitions import DEFINITIONS

CONFIDENCE = 0.95
_NOT_REPEATABLE = ("controller_time_ratio",)
_ROUNDING = 1e-6
"""A difference of less than this share of a figure is that of a solver's tolerance, however steady it is."""

Run = Mapping[str, Any]
"""One run's `controller`, `seed`, `held_caps` and KPIs. A KPI that does not apply is None."""


class Interval(NamedTuple):
    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, samples: ArrayLike) -> "Interval":
        """Student's interval for the mean."""
        values = np.asarray(samples, float)
        offsets = values - values[0]  # Equal values then give just that value, and no width.
        mean = values[0] + offsets.mean()
        half = scipy.special.stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * offsets.std(ddof=1) / np.sqrt(len(values))
        return cls(float(mean), float(mean - half), float(mean + half))


class Ranking(TypedDict):
    by: list[str]
    """The KPIs whose sum is compared."""
    order: list[dict[str, Any]]
    """The controllers that held the caps in every run, lowest mean first. Each has its `mean`, `low` and `high`, the
    same for its paired difference from the first under `behind`, and whether that difference `is_clear`."""
    passed_caps: dict[str, int]
    """The others, with the number of runs in which they passed one."""
    winner: str | None


class RepeatsSummary(TypedDict):
    """What summary.json has under `repeats`."""

    seeds: list[int]
    """Those on which the intervals rest."""
    runs: list[dict[str, Any]]
    intervals: list[dict[str, Any]]
    ranking: NotRequired[Ranking]


def run_row(controller: str, seed: int, held_caps: bool | None, kpis: Mapping[str, Any]) -> dict[str, Any]:
    figures = {name: kpis.get(name) for name in DEFINITIONS if name not in _NOT_REPEATABLE}
    return {"controller": controller, "seed": seed, "held_caps": held_caps, **figures}


def summarize(runs: Sequence[Run], controllers: Sequence[str], ranked: Sequence[str]) -> RepeatsSummary:
    """Intervals for `controllers`, on the seeds that all of them have, and the ranking of those in `ranked`."""
    seeds = sorted({run["seed"] for run in runs})
    done = {(run["controller"], run["seed"]): run for run in runs}
    seeds = [seed for seed in seeds if controllers and all((name, seed) in done for name in controllers)]
    summary = RepeatsSummary(seeds=seeds, runs=[dict(run) for run in runs], intervals=[])
    if len(seeds) < 2:
        return summary
    by_controller = {name: [done[name, seed] for seed in seeds] for name in controllers}
    for name, own in by_controller.items():
        summary["intervals"] += [
            {"controller": name, "kpi": kpi, **Interval.of([run[kpi] for run in own])._asdict()}
            for kpi in _known_kpis(own)
        ]
    if ranked and (ranking := _ranking({name: by_controller[name] for name in ranked})):
        summary["ranking"] = ranking
    return summary


def differences(summary: RepeatsSummary, against: str) -> list[dict[str, Any]]:
    """Each other controller's KPIs less those of `against`, seed by seed, as rows like those of the intervals."""
    done = {(run["controller"], run["seed"]): run for run in summary["runs"]}
    shared = {row["kpi"] for row in summary["intervals"] if row["controller"] == against}
    return [
        row | Interval.of([done[name, seed][kpi] - done[against, seed][kpi] for seed in summary["seeds"]])._asdict()
        for row in summary["intervals"]
        if (name := row["controller"]) != against and (kpi := row["kpi"]) in shared
    ]


def _known_kpis(runs: Sequence[Run]) -> list[str]:
    return [name for name in DEFINITIONS if all(run.get(name) is not None for run in runs)]


def _ranking(runs: Mapping[str, Sequence[Run]]) -> Ranking | None:
    """The first wins if its paired interval against every other lies to one side of zero.

    That needs no correction for the number of controllers: among equals it names a winner at most one time in twenty.
    """
    known = _known_kpis([run for own in runs.values() for run in own])
    if "electricity_kwh_m2" not in known:  # The ideal plant has no meter.
        by = ["objective"]
    else:  # A bill has the demand charges in it.
        by = ["cost_with_comfort", *(["demand_cost"] if "demand_cost" in known and "bill" not in known else [])]
    if by[0] not in known:
        return None
    passed = {name: count for name, own in runs.items() if (count := sum(not run["held_caps"] for run in own))}
    values = {
        name: np.array([sum(run[kpi] for kpi in by) for run in runs[name]]) for name in runs if name not in passed
    }
    names, order = sorted(values, key=lambda name: values[name].mean()), []
    for name in names:
        own, behind = Interval.of(values[name]), Interval.of(values[name] - values[names[0]])
        is_clear = behind.low > _ROUNDING * abs(own.mean)
        order.append({"controller": name, **own._asdict(), "behind": behind._asdict(), "is_clear": is_clear})
    has_won = len(order) > 1 and all(row["is_clear"] for row in order[1:])
    return Ranking(by=by, order=order, passed_caps=passed, winner=names[0] if has_won else None)
