"""What a study asks for at each step: its settings with its schedule laid over them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bridge.signals import Matrix, Vector
from idf_models.errors import InputError, did_you_mean, some
from idf_models.objects.zones import ZoneIndex
from idf_models.period import Period
from passivac.study.settings import WEEKDAYS, Change, Study


@dataclass(frozen=True, eq=False)
class OperatingGoals:
    """The settings at one time. `cap_kw` has the building's cap and then each group's."""

    target_c: Vector
    priority: Vector
    cap_kw: Vector
    price: float
    energy_weight: float
    electric_cap_kw: float


class Timetable:
    """`goals[index[step]]` holds in a step. `members` has a row a cap, with 1 for each zone under it."""

    def __init__(self, study: Study, period: Period, building: ZoneIndex, zones: Sequence[str]) -> None:
        self._study, self._building, self._zones = study, building, list(zones)
        self.members: Matrix = np.array([np.ones(len(zones)), *(self.mask(g.zones) for g in study.groups.values())])
        caps = np.array([study.cap_kw, *(group.cap_kw for group in study.groups.values())])
        base = OperatingGoals(
            self.per_zone("target", np.full(len(zones), study.target)),
            self.per_zone("priority", np.ones(len(zones))),
            caps,
            study.price,
            study.energy_weight,
            study.electric_cap_kw,
        )
        for change in study.schedule:
            self._changed(base, change)  # Even a change outside the period must name real zones and groups.
        active = np.array([np.ones(period.steps, bool), *(_when(change, period) for change in study.schedule)])
        patterns, index = np.unique(active, axis=1, return_inverse=True)
        self.index: list[int] = index.ravel().tolist()
        self.goals = []
        for pattern in patterns[1:].T:
            goals = base
            for number in np.flatnonzero(pattern):
                goals = self._changed(goals, study.schedule[number])
            self.goals.append(goals)
        self.warnings = [
            f"Entry {number} of the schedule never applies in these days."
            for number in np.flatnonzero(~active.any(axis=1))
        ]
        costs = study.costs
        if any(c.price is not None for c in study.schedule) and not (costs.linear or costs.fan or costs.coil):
            self.warnings.append("The schedule sets a price, but no cost uses it. Set linear = 1 under [costs].")

    def mask(self, names: Sequence[str]) -> NDArray[np.bool_]:
        """Which controlled zones the names stand for. A ZoneList stands for its zones."""
        for name in names:
            if not set(self._building.require([name])) & set(self._zones):
                raise InputError(f"The zone '{name}' is not controlled. The controlled ones are {some(self._zones)}.")
        return np.isin(self._zones, self._building.resolve(names))

    def per_zone(self, setting: str, default: Vector, scale: float = 1.0) -> Vector:
        """A setting of the [zones] tables for every zone."""
        values = default.copy()
        for name, settings in self._study.zones.items():
            where, value = self.mask([name]), getattr(settings, setting)
            if value is not None:
                values[where] = scale * value
        return values

    def series(self, name: str) -> Vector:
        """One of the goals' fields, with a row a step."""
        return np.array([getattr(goals, name) for goals in self.goals])[self.index]

    def mean_target_c(self) -> Vector:
        shares = np.bincount(self.index) / len(self.index)
        return (shares @ np.array([goals.target_c for goals in self.goals])).round(6)

    def _changed(self, goals: OperatingGoals, change: Change) -> OperatingGoals:
        groups = list(self._study.groups)
        if change.group is not None and change.group not in groups:
            hint = did_you_mean(change.group, groups) or f"Add [groups.{change.group}]."
            raise InputError(f"The schedule names the group '{change.group}', which does not exist. {hint}")
        row = 0 if change.group is None else 1 + groups.index(change.group)
        where = self.members[row] > 0 if change.zones is None else self.mask(change.zones)
        scalars = {name: getattr(change, name) for name in ("price", "energy_weight", "electric_cap_kw")}
        return replace(
            goals,
            target_c=_where(where, change.target, goals.target_c),
            priority=_where(where, change.priority, goals.priority),
            cap_kw=_where(np.arange(len(goals.cap_kw)) == row, change.cap_kw, goals.cap_kw),
            **{name: value for name, value in scalars.items() if value is not None},
        )


def _where(mask: NDArray[np.bool_], value: float | None, otherwise: Vector) -> Vector:
    return otherwise if value is None else np.where(mask, value, otherwise)


def _when(change: Change, period: Period) -> NDArray[np.bool_]:
    """The steps that a change touches. One that runs past midnight belongs to the day on which it starts."""
    start, end = (int(text[:2]) * 60 + int(text[3:]) for text in (change.start, change.end))
    end += 1440 if end < start else 0
    active = np.zeros(period.steps, bool)
    for number, day in enumerate(period.extended_back(1).dates(), start=-1):
        if WEEKDAYS[day.weekday()] in change.days and change.date in (None, f"{day:%m-%d}"):
            first = (number * 1440 + start) // period.step_minutes
            last = -(-(number * 1440 + end) // period.step_minutes)
            active[max(first, 0) : max(last, 0)] = True
    return active
