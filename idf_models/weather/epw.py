"""Read an EPW file, however it was saved, into whole days of numbers."""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from idf_models.errors import InputError
from idf_models.text import decode, read_text

# The numeric columns that follow a row's date, time and flags, each with its marker for "missing".
MISSING = {
    "dry bulb": 99.9,
    "dew point": 99.9,
    "relative humidity": 999,
    "pressure": 999999,
    "extraterrestrial horizontal": 9999,
    "extraterrestrial normal": 9999,
    "sky infrared": 9999,
    "global horizontal": 9999,
    "direct normal": 9999,
    "diffuse horizontal": 9999,
    "global illuminance": 999999,
    "direct illuminance": 999999,
    "diffuse illuminance": 999999,
    "zenith luminance": 9999,
    "wind direction": 999,
    "wind speed": 999,
    "total sky cover": 99,
    "opaque sky cover": 99,
    "visibility": 9999,
    "ceiling height": 99999,
    "weather observation": 9,
    "weather codes": 999999999,
    "precipitable water": 999,
    "aerosol optical depth": 0.999,
    "snow depth": 999,
    "days since snow": 99,
    "albedo": 999,
    "rain depth": 999,
    "rain hours": 99,
}
COLUMN = {name: index for index, name in enumerate(MISSING)}
_SHORTEST_ROW = 6 + COLUMN["wind speed"] + 1
_HEADER_BYTES = 10_000

# Each header line's usual name, by as much of it as the engine looks for.
_HEADERS = {
    "LOCATION": "LOCATION",
    "DESIGN CONDITIONS": "DESIGN CONDITIONS",
    "TYPICAL/EXTREME PERIODS": "TYPICAL/EXTREME PERIODS",
    "GROUND TEMPERATURES": "GROUND TEMPERATURES",
    "HOLIDAYS/DAYLIGHT SAVING": "HOLIDAYS/DAYLIGHT SAVINGS",
    "COMMENTS 1": "COMMENTS 1",
    "COMMENTS 2": "COMMENTS 2",
    "DATA PERIODS": "DATA PERIODS",
}
_MAY_CONTINUE = ("LOCATION", "TYPICAL/EXTREME PERIODS", "HOLIDAYS/DAYLIGHT SAVINGS", "DATA PERIODS")
_PLACE = {"latitude": 90, "longitude": 180, "time zone": 14, "elevation": 9000}
"""The last four fields of LOCATION, each with its largest size."""
_ROW_START = re.compile(r"\s*-?\d+(\.\d*)?\s*")

_Line = tuple[int, list[str]]
"""A line's number and its fields."""


@dataclass(frozen=True)
class WeatherFile:
    """`values` has the axes day, record of the day and column. `dates` are (year, month, day).

    `header` has each line's fields by its usual name. LOCATION always has nine: city, region, country, source,
    station number, latitude, longitude, time zone and elevation.
    """

    source: str
    header: dict[str, list[str]]
    dates: list[tuple[int, int, int]]
    values: NDArray[np.float64]
    warnings: tuple[str, ...] = ()


def read_epw(path: Path) -> WeatherFile:
    return parse_epw(read_text(path, "weather file"), str(path))


def read_position(path: Path) -> tuple[float, float]:
    """An EPW's latitude and longitude, without reading its rows."""
    try:
        with path.open("rb") as file:
            text = decode(file.read(_HEADER_BYTES))
    except OSError as error:
        raise InputError(f"The weather file {path} cannot be read: {error.strerror}.") from error
    location, _ = _location(_header_and_rows(text)[0], str(path))
    return float(location[5]), float(location[6])


@lru_cache(maxsize=4)
def parse_epw(text: str, source: str) -> WeatherFile:
    """The runs of one command read the same file many times. They share the answer, so it must not be changed."""
    header, rows = _header_and_rows(text)
    header["LOCATION"], warnings = _location(header, source)
    if "DATA PERIODS" in header:
        # With a whole header, the engine runs any days that come before a footer or a broken end.
        whole = max((i + 1 for i, (_, fields) in enumerate(rows) if _is_whole_row(fields)), default=0)
        if 0 < whole < len(rows):
            warnings.append(f"{source} has no whole data row from line {rows[whole][0]} on. That part is ignored.")
            rows = rows[:whole]
    days = _days(rows, source)
    lengths = Counter(len(group) for _, group in days)
    per_day = max(lengths, key=lambda length: (length % 24 == 0, lengths[length], length), default=0)
    # A file may start or end within a day. Only whole days can be run.
    days = [item for i, item in enumerate(days) if len(item[1]) >= per_day or 0 < i < len(days) - 1]
    if not days:
        raise InputError(f"The weather file {source} has no data rows. It is cut short; copy it again.")
    for (month, day), group in days:
        hours = [_number(fields[3], number, source) for number, fields in group]
        if per_day % 24 or 1440 % per_day or hours != [1 + i * 24 // per_day for i in range(per_day)]:
            raise InputError(
                f"{source}, line {group[0][0]}: the {len(group)} rows of {month:02}-{day:02} do not run evenly "
                "through hours 1 to 24 like those of the other days. Restore the missing rows or remove the extra ones."
            )
    dates = [(int(_number(group[0][1][0], group[0][0], source)), *day) for day, group in days]
    values = np.array([[_values(*row, source) for row in group] for _, group in days])
    values.setflags(write=False)
    return WeatherFile(source, header, dates, values, tuple(warnings))


def _header_and_rows(text: str) -> tuple[dict[str, list[str]], list[_Line]]:
    header: dict[str, list[str]] = {}
    rows: list[_Line] = []
    unfinished = None
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip(', \t"'):
            continue
        fields = _fields(line)
        # A short line that starts with a number may still be part of the header, until its last line has come.
        may_be_row = len(fields) >= _SHORTEST_ROW or ("DATA PERIODS" in header and unfinished is None)
        if rows or (may_be_row and _ROW_START.fullmatch(fields[0])):
            rows.append((number, fields))
            continue
        name = next((usual for start, usual in _HEADERS.items() if fields[0].strip().upper().startswith(start)), None)
        if name is not None:
            header[name] = _trimmed(fields[1:])
        elif (name := unfinished) is not None:
            header[name] += _trimmed(fields)
        unfinished = name if name in _MAY_CONTINUE and line.rstrip().endswith(",") else None
    return header, rows


def _is_whole_row(fields: list[str]) -> bool:
    return len(fields) >= _SHORTEST_ROW and bool(_ROW_START.fullmatch(fields[0]))


def _fields(line: str) -> list[str]:
    """Spreadsheets quote fields. To the engine a quotation mark is any character, so one may stand alone."""
    if '"' in line and line.count('"') % 2 == 0:
        return next(csv.reader([line[:100_000]], skipinitialspace=True))
    return line.split(",")


def _trimmed(fields: list[str]) -> list[str]:
    fields = [field.strip().replace(",", " ") for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _location(header: dict[str, list[str]], source: str) -> tuple[list[str], list[str]]:
    """The nine fields, and warnings."""
    fields = header.get("LOCATION", [])
    # The numbers belong after five names. Some files have fewer names, or a comma within one.
    for start in (5, *range(len(fields) - 4, -1, -1)):
        place = fields[start : start + 4]
        if len(place) == 4 and all(map(_fits, place, _PLACE.values())):
            return [*fields[:start], *["-"] * 5][:5] + place, []
    # The engine takes 0 for what it cannot read.
    place = [*fields[5:9], *[""] * 4][:4]
    unread = [name for name, word in zip(_PLACE, place, strict=True) if not _fits(word, math.inf)]
    place = ["0" if name in unread else word for name, word in zip(_PLACE, place, strict=True)]
    if fields and "DATA PERIODS" in header and all(map(_fits, place, _PLACE.values())):
        warning = f"The LOCATION line of {source} has no readable {', '.join(unread)}. As in EnergyPlus, 0 is used."
        return [*fields, *["-"] * 5][:5] + place, [warning]
    raise InputError(
        f"{source} is not an EPW weather file: it needs a comma-separated LOCATION line with five names, and then "
        "latitude, longitude (−180 to 180), time zone and elevation."
    )


def _fits(word: str, largest: float) -> bool:
    try:
        return abs(float(word)) <= largest
    except ValueError:
        return False


def _days(rows: list[_Line], source: str) -> list[tuple[tuple[int, int], list[_Line]]]:
    """Each month and day with its rows. Some files give hour 24 the next day's date, which the engine overlooks."""
    days: list[tuple[tuple[int, int], list[_Line]]] = []
    last_hour = 0.0
    for number, fields in rows:
        day, hour = _day(number, fields, source), _number(fields[3], number, source)
        if not days or (day != days[-1][0] and not (hour == 24 and last_hour >= 23)):
            days.append((day, []))
        days[-1][1].append((number, fields))
        last_hour = hour
    return days


def _day(number: int, fields: list[str], source: str) -> tuple[int, int]:
    if len(fields) < _SHORTEST_ROW:
        raise InputError(
            f"{source}, line {number}: the row has {len(fields)} fields and needs at least {_SHORTEST_ROW}. "
            "The file is cut short or damaged; copy it again."
        )
    try:
        day = date(2012, int(float(fields[1])), int(float(fields[2])))
    except (ValueError, OverflowError):
        raise InputError(f"{source}, line {number}: month {fields[1]}, day {fields[2]} is no date.") from None
    return day.month, day.day


def _values(number: int, fields: list[str], source: str) -> list[float]:
    """A row's numbers. Blank and absent fields are NaN."""
    data = fields[6 : 6 + len(MISSING)]
    data += [""] * (len(MISSING) - len(data))
    # The engine takes any text as weather codes, and heeds only nine digits. It never reads the hours of rain.
    codes = data[COLUMN["weather codes"]].strip(" '\"").replace(",", "").partition(".")[0]
    data[COLUMN["weather codes"]] = codes if len(codes) == 9 and codes.isdecimal() else "999999999"
    if not _fits(data[COLUMN["rain hours"]], math.inf):
        data[COLUMN["rain hours"]] = "nan"
    try:
        return list(map(float, data))
    except ValueError:
        return [_number(field, number, source) if field.strip() else np.nan for field in data]


def _number(field: str, line: int, source: str) -> float:
    try:
        return float(field)
    except ValueError:
        raise InputError(f"{source}, line {line}: '{field.strip()[:30]}' is not a number. Correct it.") from None
