"""Read an EPW file, however it was saved, into whole days of numbers."""

import csv
from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from idf_models.errors import InputError
from idf_models.text import read_text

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


@dataclass(frozen=True)
class WeatherFile:
    """`values` has the axes day, record of the day and column. `dates` are (year, month, day)."""

    source: str
    header: dict[str, list[str]]
    dates: list[tuple[int, int, int]]
    values: NDArray[np.float64]


def read_epw(path: Path) -> WeatherFile:
    return parse_epw(read_text(path, "weather file"), str(path))


def parse_epw(text: str, source: str) -> WeatherFile:
    header: dict[str, list[str]] = {}
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        fields = next(csv.reader([line[:100_000]], skipinitialspace=True)) if '"' in line else line.split(",")
        if not line.strip(', \t"'):
            continue
        if rows or fields[0].strip()[:1].isdigit():
            rows.append((number, fields))
        else:
            header[fields[0].strip().upper()] = _trimmed(fields[1:])
    _check_location(header, source)
    days = [(day, list(group)) for day, group in groupby(rows, key=lambda row: _day(row[0], row[1], source))]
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
    return WeatherFile(source, header, dates, values)


def _trimmed(fields: list[str]) -> list[str]:
    fields = [field.strip().replace(",", " ") for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _check_location(header: dict[str, list[str]], source: str) -> None:
    try:
        latitude, longitude, zone, elevation = map(float, header["LOCATION"][-4:])
        if abs(latitude) <= 90 and abs(longitude) <= 180 and abs(zone) <= 14 and abs(elevation) < 9000:
            return
    except (KeyError, ValueError):
        pass
    raise InputError(
        f"{source} is not an EPW weather file: it needs a comma-separated LOCATION line that ends in latitude, "
        "longitude, time zone and elevation."
    )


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
    try:
        values = list(map(float, data))
    except ValueError:
        values = [_number(field, number, source) if field.strip() else np.nan for field in data]
    return values + [np.nan] * (len(MISSING) - len(values))


def _number(field: str, line: int, source: str) -> float:
    try:
        return float(field)
    except ValueError:
        raise InputError(f"{source}, line {line}: '{field.strip()[:30]}' is not a number. Correct it.") from None
