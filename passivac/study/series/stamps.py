"""From the times as a file spells them to the start of each row's interval, in local standard time."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import pairwise

from dateutil import parser

from idf_models.errors import InputError
from passivac.study.series.table import Table

HOUR = timedelta(hours=1)

_CLOCK = re.compile(
    r"[T ,]*(?<!\d)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT)?([+-]\d\d(?::?\d\d)?$)?",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-./])(\d\d?)(?:\2(\d{1,4})?)?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


_UTC = re.compile(r"(?<![a-z])(?:UTC|GMT)(?![a-z]) ?([+-]\d\d?(?::\d\d)?)?", re.IGNORECASE)
_SUMMER_TIME = r"(?:[ECMP]|AK|A[EC]|NZ)DT|[CEW]EST|BST|MESZ"
_CLOCK_TIME = re.compile(rf"(?<![a-z])(?:{_SUMMER_TIME}|[ECMP]PT|local|prevailing)(?![a-z])", re.IGNORECASE)
_END = re.compile(r"(?<!week)(?<!leg)end(?:e|ing)?(?:time|date)?(?![a-z])|(?<![a-z])HE(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    starts: list[datetime]
    how: str
    """What the file's times were taken for."""
    may_be_summer_time: bool


def readings(table: Table, source: str, year: int, zone_hours: float) -> list[Reading]:
    """The times with the month first and with the day first, as far as each is possible. The tighter comes first.

    `year` serves dates that have none, and `zone_hours` is the site's standard time less UTC.
    """
    found, errors = [], []
    for day_first in (False, True):
        moments = []
        try:
            for line, stamp in zip(table.lines, table.stamps, strict=True):  # noqa: B007
                moments.append(_moment(stamp, year, day_first))
        except (ValueError, OverflowError):
            errors.append((line, stamp))
        else:
            found.append(_reading(moments, table, zone_hours))
    if not found:
        line, stamp = max(errors)
        raise InputError(f"{source}, line {line}: '{stamp}' is not a date and time, such as 2024-07-10 14:00.")
    return sorted(found, key=lambda reading: max(reading.starts) - min(reading.starts))


def _reading(moments: list[tuple[datetime, float | None]], table: Table, zone_hours: float) -> Reading:
    times, zone, stated_hours = [], "standard time", _stated_offset(table)
    for (moment, offset_hours), stamp in zip(moments, table.stamps, strict=True):
        if offset_hours is None:
            offset_hours = zone_hours + 1 if re.search(f" (?:{_SUMMER_TIME})$", stamp) else stated_hours
        if offset_hours is not None:
            moment, zone = moment + (zone_hours - offset_hours) * HOUR, f"UTC{offset_hours:+g}"
        times.append(moment)
    interval = usual_interval(times)
    are_ends = _are_ends(times, interval, table)
    starts = [moment - interval for moment in times] if are_ends else times
    standard = _without_daylight_saving(starts, interval)
    if standard != starts:
        zone = "clock time"
    is_doubtful = zone == "standard time" and bool(_CLOCK_TIME.search(f"{table.time_title} {table.preamble}"))
    return Reading(standard, f"the {'ends' if are_ends else 'starts'} of intervals, in {zone}", is_doubtful)


def _stated_offset(table: Table) -> float | None:
    """From the times' heading, or else from the lines above. A time of day up there is only when the file was made."""
    above = "" if _CLOCK_TIME.search(table.time_title) else _CLOCK.sub("", table.preamble)
    stated = _UTC.search(table.time_title) or _UTC.search(above)
    return _hours(stated[1] or "0") if stated else None


def usual_interval(times: list[datetime]) -> timedelta:
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(times))))
    return steps.most_common(1)[0][0] if steps else timedelta(days=1)


def _moment(stamp: str, year: int, day_first: bool) -> tuple[datetime, float | None]:
    """The time as written, and its offset from UTC in hours if it has one."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", stamp):
        return _SPREADSHEET_EPOCH + timedelta(minutes=round(1440 * float(stamp.replace(",", ".")))), None
    if (clock := _CLOCK.search(stamp)) is None:
        if re.fullmatch(r"\d{8}[T ]?\d{4,6}", stamp):
            return parser.parse(stamp), None
        return datetime.combine(_date(stamp, year, day_first), time()), None
    hour, minute, half = int(clock[1]), int(clock[2]), (clock[3] or "").lower()
    if hour > 24 or minute > 59:
        raise ValueError(stamp)
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    midnight = datetime.combine(_date(stamp[: clock.start()], year, day_first), time())
    offset_hours = _hours(clock[5] or "0") if clock[4] or clock[5] else None
    return midnight + timedelta(hours=hour, minutes=minute), offset_hours


@cache
def _date(text: str, year: int, day_first: bool) -> date:
    if (parts := _NUMERIC_DATE.search(text)) is None:
        return parser.parse(text, default=datetime(year, 1, 1)).date()
    first, sign, second, third = parts.groups()
    if len(first) == 4:
        return date(int(first), int(second), int(third or 0))
    month, day = (second, first) if day_first or sign == "." else (first, second)
    if third:
        year = int(third) if len(third) == 4 else 2000 + int(third)
    return date(year, int(month), int(day))


def _hours(offset: str) -> float:
    hours, minutes = re.findall(r"[+-]?(\d\d?):?(\d\d)?", offset)[0]
    return (int(hours) + int(minutes or 0) / 60) * (-1 if offset.startswith("-") else 1)


def _are_ends(times: list[datetime], interval: timedelta, table: Table) -> bool:
    """Times mark the ends of their intervals if a heading says so, or if the days run from after 0:00 to 24:00."""
    says_so = _END.search(table.time_title) and not re.search("start|begin", table.time_title, re.IGNORECASE)
    has_24 = any(re.search(r"[ T]24:00", stamp) and "-" not in stamp[10:] for stamp in table.stamps)
    spans_days = (min(times) - interval).time() == time() == max(times).time()
    return bool(says_so or has_24 or spans_days)


def _without_daylight_saving(times: list[datetime], interval: timedelta) -> list[datetime]:
    """Clock times show themselves by an hour that is missing in a Sunday's night, or comes twice in one."""
    if times[0] > times[-1]:
        return _without_daylight_saving(times[::-1], interval)[::-1]
    jumps = {
        row: later - earlier - interval
        for row, (earlier, later) in enumerate(pairwise(times), 1)
        if abs(later - earlier - interval) == HOUR
        and later.weekday() == 6
        and 1 <= later.hour <= 4
        and later.month in (3, 4, 9, 10, 11)
    }
    ahead = HOUR if next(iter(jumps.values()), HOUR) < timedelta() else timedelta()
    standard = []
    for row, moment in enumerate(times):
        ahead += jumps.get(row, timedelta())
        standard.append(moment - ahead)
    return standard
