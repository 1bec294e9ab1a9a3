"""The days and the step of one run."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

STEP_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


@dataclass(frozen=True)
class Period:
    """Whole days from midnight, in local standard time."""

    start: date
    days: int
    step_minutes: int

    @property
    def step_s(self) -> float:
        return 60.0 * self.step_minutes

    @property
    def steps_per_day(self) -> int:
        return 1440 // self.step_minutes

    @property
    def steps(self) -> int:
        return self.days * self.steps_per_day

    def dates(self) -> list[date]:
        return [self.start + timedelta(days=day) for day in range(self.days)]

    def extended_back(self, days: int) -> "Period":
        return Period(self.start - timedelta(days=days), self.days + days, self.step_minutes)

    def time(self, step: int) -> datetime:
        """When a step starts."""
        return datetime.combine(self.start, time()) + timedelta(minutes=step * self.step_minutes)


def timeless(days: int, step_minutes: int) -> Period:
    """A period for constant conditions, under which the date does not matter."""
    return Period(date(2017, 1, 1), days, step_minutes)
