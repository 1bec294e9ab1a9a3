"""What in a building depends on the length of the step."""

import math
import re
from collections.abc import Sequence

from idf_models.errors import some
from idf_models.objects.records import Record, of_kind
from idf_models.period import STEP_MINUTES
from idf_models.run_control.solvers import SHORT_STEP_MINUTES, needs_short_steps

_STEPS_WITHOUT_OBJECT, _STEPS_WHEN_BLANK = 4, 6
_SERIES = ("Schedule:File", "Schedule:Day:List")
_TIME = re.compile(r"(?:until:?\s*)?\d{1,2}\s*:\s*(\d{1,2})", re.IGNORECASE)


def own_step_minutes(records: Sequence[Record]) -> int:
    """The step that the engine takes on the user's file, which need not be the one that it asks for."""
    if any(map(forces_hourly_steps, records)):
        return 60
    asked = next((r["number_of_timesteps_per_hour"] or _STEPS_WHEN_BLANK for r in of_kind(records, "Timestep")), None)
    per_hour = int(float(asked or _STEPS_WITHOUT_OBJECT))
    minutes = min(reversed(STEP_MINUTES), key=lambda minutes: abs(60 // minutes - per_hour))
    return min(minutes, SHORT_STEP_MINUTES) if needs_short_steps(records) else minutes


def forces_hourly_steps(record: Record) -> bool:
    return record.kind == "PerformancePrecisionTradeoffs" and record["override_mode"].lower().startswith("mode")


def possible_step(records: Sequence[Record], minutes: int) -> tuple[int, list[str]]:
    """The step to take where `minutes` is asked for, and a warning if that is another."""
    if minutes <= SHORT_STEP_MINUTES or not needs_short_steps(records):
        return minutes, []
    own = min(own_step_minutes(records), SHORT_STEP_MINUTES)
    return own, [
        f"The step is {own} min and not {minutes}, as in your own run: with finite-difference conduction, "
        f"EnergyPlus allows at most {SHORT_STEP_MINUTES}."
    ]


def longest_step_for_series(records: Sequence[Record], most: int = 60) -> int:
    """The longest step, up to `most`, that skips no item of a schedule's series of values."""
    return math.gcd(most, *map(_resolution_minutes, of_kind(records, *_SERIES)))


def skipped_schedules(records: Sequence[Record], minutes: int) -> list[str]:
    """A warning if some schedules change within a step, and so differ from what they are in the user's own run."""
    own = own_step_minutes(records)
    resolutions = {r.label: _resolution_minutes(r) for r in of_kind(records, "Schedule:") if not _is_averaged(r)}
    skipped = {label: resolution for label, resolution in resolutions.items() if resolution % minutes}
    if minutes == own or not skipped:
        return []
    finest = math.gcd(*skipped.values())
    suited = own if finest % own else finest
    return [
        f"The {minutes}-minute step skips or stretches values of schedules that change within it: {some(skipped)}. "
        f"Use --step-minutes {suited}."
    ]


def _is_averaged(schedule: Record) -> bool:
    """Only this way of interpolating keeps a schedule's mean at any step."""
    return any(re.fullmatch(r"(interpolate:?\s*)?average", value, re.IGNORECASE) for value in schedule.values())


def _resolution_minutes(schedule: Record) -> int:
    """The longest step on whose edges all of a schedule's changes fall."""
    if schedule.kind in _SERIES:
        return math.gcd(60, int(float(schedule["minutes_per_item"] or 60)))
    times = (_TIME.fullmatch(value) for row in schedule.rows for value in row.values())
    return math.gcd(60, *(int(time[1]) for time in times if time))
