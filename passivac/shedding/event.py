"""One event on one day, and what a run did in it beside the building as it is."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from bridge.signals import Mask, Vector
from idf_models.period import Period
from passivac.kpis.definitions import occupied_discomfort_kh
from passivac.kpis.run_data import RunData, quarter_hour_means
from passivac.study.settings import Change

QUARTER, DAY = 15, 1440
USUAL_MINUTES, REBOUND_MINUTES = 240, 180

_ABOVE_USUAL_PEAK = 1.01  # The controllers aim 1% under a cap.


def quarters_kw(run: RunData) -> Vector:
    return quarter_hour_means(run.total("electric_w"), run.step_s) / 1000


def around_peak(as_is: RunData, days_before: int) -> int:
    """The minute of the day at which the usual four hours start, on a half hour and within the day."""
    peak = QUARTER * (np.argmax(quarters_kw(as_is).reshape(-1, DAY // QUARTER)[days_before]) + 0.5)
    return int(np.clip(30 * round((peak - USUAL_MINUTES / 2) / 30), 0, DAY - USUAL_MINUTES))


def clock(minute: int) -> str:
    hours, minutes = divmod(minute if minute <= DAY else minute - DAY, 60)
    return f"{hours:02}:{minutes:02}"


@dataclass(frozen=True, eq=False)
class Event:
    """It lasts from minute `start` to minute `end` of its day. Earlier days of the period only lead in."""

    day: date
    start: int
    end: int
    period: Period
    as_is: RunData

    @cached_property
    def usual_kw(self) -> float:
        """The highest quarter hour in the event, as the building is."""
        return float(quarters_kw(self.as_is)[self._quarters(self.start, self.end)].max())

    @cached_property
    def usual_day_kw(self) -> float:
        return float(quarters_kw(self.as_is)[self._quarters(0, DAY)].max())

    @property
    def is_on(self) -> Mask:
        """By step."""
        minutes = np.arange(self.period.steps) * self.period.step_minutes - self._midnight
        return (minutes + self.period.step_minutes > self.start) & (minutes < self.end)

    def caps(self, cap_kw: float) -> list[Change]:
        """The event's cap, and the usual peak as a cap for the rest of that day."""
        day = f"{self.day:%m-%d}"
        return [
            Change(date=day, electric_cap_kw=max(_ABOVE_USUAL_PEAK * self.usual_day_kw, cap_kw)),
            Change(date=day, start=clock(self.start), end=clock(self.end), electric_cap_kw=cap_kw),
        ]

    def day_kw(self, run: RunData) -> Vector:
        """By quarter hour, from the day's midnight on."""
        return quarters_kw(run)[self._midnight // QUARTER :]

    def figures(self, run: RunData) -> dict[str, float]:
        """Sums and extremes are from the day's midnight on."""
        steps = slice(self._midnight // self.period.step_minutes, None)
        power_kw, usual_kw = quarters_kw(run), quarters_kw(self.as_is)
        during, after = self._quarters(self.start, self.end), self._quarters(self.end, self.end + REBOUND_MINUTES)
        shed_kw = self.usual_kw - power_kw[during].max()

        def added_kwh(column: str) -> float:
            return (run.total(column) - self.as_is.total(column))[steps].sum() * run.step_hours / 1000

        rise_k = (run.occupied_beyond_k - self.as_is.occupied_beyond_k)[steps, run.is_served]
        figures = {
            "rise_k": max(rise_k.max(), 0.0),
            "shed_kw": shed_kw,
            "shed_w_m2": 1000 * shed_kw / run.sizing.total_area_m2,
            "rebound_kw": (power_kw - usual_kw)[after].max(initial=0.0),
            "added_kwh": added_kwh("electric_w"),
            "added_fuel_kwh": added_kwh("fuel_w"),
            "event_peak_kw": power_kw[during].max(),
            "event_mean_kw": power_kw[during].mean(),
            "day_peak_kw": power_kw[self._quarters(0, DAY)].max(),
            "occupied_discomfort_kh": occupied_discomfort_kh(run.from_step(steps.start)),
        }
        return {name: float(value) for name, value in figures.items()}

    @property
    def _midnight(self) -> int:
        return DAY * (self.day - self.period.start).days

    def _quarters(self, start: int, end: int) -> slice:
        """Those that lie wholly between two minutes of the day."""
        return slice(-(-(self._midnight + start) // QUARTER), (self._midnight + end) // QUARTER)
