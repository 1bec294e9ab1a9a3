"""From the times as a file spells them to the start of each row's interval, in local standard time."""

import re
from collections import Counter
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


def readings(table: Table, source: str, year: int, zone_hours: float) -> list[list[datetime]]:
    """The times with the month first and with the day first, as far as each is possible. The tighter comes first.

    `year` serves dates that have none, and `zone_hours` is the site's standard time less UTC.
    """
    in_title = re.search(r"\b(?:UTC|GMT) ?([+-]\d\d?(?::\d\d)?)?", table.time_title, re.IGNORECASE)
    title_hours = _hours(in_title[1] or "0") if in_title else None
    found, errors = [], []
    for day_first in (False, True):
        times = []
        try:
            for line, stamp in zip(table.lines, table.stamps, strict=True):  # noqa: B007
                moment, offset_hours = _moment(stamp, year, day_first)
                offset_hours = title_hours if offset_hours is None else offset_hours
                times.append(moment if offset_hours is None else moment + (zone_hours - offset_hours) * HOUR)
        except (ValueError, OverflowError):
            errors.append((line, stamp))
        else:
            found.append(_starts(times, table))
    if not found:
        line, stamp = max(errors)
        raise InputError(f"{source}, line {line}: '{stamp}' is not a date and time, such as 2024-07-10 14:00.")
    return sorted(found, key=lambda times: max(times) - min(times))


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


def _starts(times: list[datetime], table: Table) -> list[datetime]:
    """Times mark the ends of their intervals if a heading says so, or if the days run from after 0:00 to 24:00."""
    interval = usual_interval(times)
    says_so = re.search(r"end(ing)?\b|\bHE\b", table.time_title, re.IGNORECASE)
    has_24 = any(re.search(r"[ T]24:00", stamp) and "-" not in stamp[10:] for stamp in table.stamps)
    spans_days = (min(times) - interval).time() == time() == max(times).time()
    if says_so or has_24 or spans_days:
        times = [moment - interval for moment in times]
    return _without_daylight_saving(times, interval)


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
