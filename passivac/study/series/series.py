"""A price or carbon file as a value for each step of a study."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from bridge.signals import Vector
from idf_models.errors import InputError
from idf_models.period import Period
from idf_models.text import read_text
from passivac.study.series.stamps import HOUR, Reading, readings, usual_interval
from passivac.study.series.table import Table, read_table


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    keywords: tuple[str, ...]
    """Patterns for its column's heading, the surest first."""
    other_things: str
    """A heading with this and without the surest keyword is of something else."""
    other_units: dict[str, tuple[str, float]]
    """By name, the pattern that shows a unit in a heading, and its worth in ours. The first that matches counts."""


_PER = r" ?(?:/|per|_per_|_| ) ?"
_CO2 = r"[ _]?(?:co[2₂][ -]?(?:eq?)?\.?)?"
_PRICE_WORDS = "pri[cxs]|preis|precio|lb?mp|tari"
_CARBON_WORDS = "carbon|co[2₂]|emission|intensity|moer"
_ENERGY_WORDS = "usage|consumption|verbrauch"
PRICE = Quantity(
    "price",
    "per kWh",
    (_PRICE_WORDS, r"(?<![a-z])rate|[$€£¢] ?(?:/|per) ?[km]wh", r"cost|[$€£¢]|(?:/|per) ?[km]wh"),
    f"{_CARBON_WORDS}|{_ENERGY_WORDS}",
    {
        "per MWh": ("mwh", 1e-3),
        "cents per kWh": (rf"(?<![a-z])(?:(?:ct?|p|rp)\.?{_PER}kwh|(?:cents?|pence|øre|öre)(?![a-z]))|¢", 1e-2),
        "per kWh": ("kwh", 1.0),
    },
)
CARBON = Quantity(
    "carbon",
    "kg/kWh",
    (_CARBON_WORDS, r"(?:g|lbs?|t) ?(?:/|per) ?[km]wh"),
    f"{_PRICE_WORDS}|{_ENERGY_WORDS}|cost|[$€£¢]",
    {
        "lb/MWh": (rf"lbs?{_CO2}{_PER}mwh", 0.45359237e-3),
        "lb/kWh": (rf"lbs?{_CO2}{_PER}kwh", 0.45359237),
        "kg/MWh": (rf"kg{_CO2}{_PER}mwh", 1e-3),
        "t/MWh": (rf"(?<![a-z])t(?:onnes?)?{_CO2}{_PER}mwh", 1.0),
        "kg/kWh": (rf"kg{_CO2}{_PER}kwh", 1.0),
        "g/kWh": (rf"g{_CO2}{_PER}kwh|[(\[]g{_CO2}[)\]]", 1e-3),
    },
)
_LARGEST_USUAL = 5.0


@dataclass(frozen=True, eq=False)
class Series:
    values: Vector
    """The mean over each step, in the quantity's own unit."""
    notes: list[str]
    warnings: list[str]


def read_series(path: Path, quantity: Quantity, period: Period, zone_hours: float) -> Series:
    source = f"The {quantity.name} file {path}"
    table = read_table(read_text(path, f"{quantity.name} file"), source, quantity.keywords)
    is_other_thing = re.search(quantity.other_things, table.heading, re.IGNORECASE)
    if is_other_thing and not re.search(quantity.keywords[0], table.heading, re.IGNORECASE):
        raise InputError(f"{source} has the column '{table.heading}', which is no {quantity.name}. Check the file.")
    reading, start = _placed(readings(table, source, period.start.year, zone_hours), period, source)
    values = _step_means(reading.starts, table, start, period, source)
    unit, worth = next(
        (
            (name, worth)
            for title in (f"{table.heading} {table.unit}", table.preamble)
            for name, (pattern, worth) in quantity.other_units.items()
            if re.search(pattern, title, re.IGNORECASE)
        ),
        ("", 1.0),
    )
    values, warnings = worth * values, []
    if not unit and np.median(np.abs(values)) > _LARGEST_USUAL:
        warnings.append(
            f"{path.name} names no unit, so its values of about {np.median(values):g} are taken as {quantity.unit}. "
            f"If that is wrong, put one in the column's heading: {', '.join(quantity.other_units)}."
        )
    if start.year != period.start.year:
        warnings.append(
            f"{path.name} is of {start.year} and the study of {period.start.year}, so it is matched by month and day. "
            f"With --year {start.year} the weekdays match too."
        )
    if reading.may_be_summer_time:
        warnings.append(
            f"{path.name} seems to be in clock time, but holds no change of the clock, so it is taken as standard "
            "time. In summer that is an hour late: then put the offset in the times' heading, as in UTC+2."
        )
    read_as = f", read as {unit}" if unit not in ("", quantity.unit) else ""
    column = f"Its column '{table.heading}' is used, and its" if table.heading else "Its"
    note = (
        f"The {quantity.name} is from {path.name}{read_as}: {values.min():.4g} to {values.max():.4g} {quantity.unit}. "
        f"{column} times are taken as {reading.how}."
    )
    return Series(values, [note], warnings)


def _placed(candidates: list[Reading], period: Period, source: str) -> tuple[Reading, datetime]:
    """A reading of the times that covers the study's days, and where in it they start. Another year will do."""
    own_start, length, times = period.time(0), timedelta(days=period.days), candidates[0].starts
    tightest = max(times) - min(times)
    for reading in candidates:
        first, last = min(reading.starts), max(reading.starts)
        for year in sorted(range(first.year, last.year + 1), key=lambda year: abs(year - own_start.year)):
            try:
                start = own_start.replace(year=year)
            except ValueError:
                continue
            if last - first == tightest and first <= start and start + length <= last + usual_interval(reading.starts):
                return reading, start
    raise InputError(
        f"{source} runs from {min(times):%Y-%m-%d %H:%M} to {max(times) + usual_interval(times):%Y-%m-%d %H:%M} in "
        f"standard time, and the study from {own_start:%m-%d %H:%M} to {own_start + length:%m-%d %H:%M}. Extend the "
        "file, or change --start and --days."
    )


def _step_means(times: list[datetime], table: Table, start: datetime, period: Period, source: str) -> Vector:
    end = start + timedelta(days=period.days)
    rows = sorted(row for row in zip(times, table.lines, table.values, strict=True) if start - HOUR < row[0] < end)
    interval = usual_interval([moment for moment, _, _ in rows] if len(rows) > 1 else times)
    if interval > HOUR:
        raise InputError(f"{source} has a value every {interval / HOUR:g} hours. It needs one at least every hour.")
    edges_s: list[float] = []
    values: list[float] = []
    reached, last_line = start, None
    for moment, line, value in rows:
        if moment + interval <= start:
            continue
        if np.isnan(value):
            raise InputError(f"{source}, line {line}: there is no number for {moment:%m-%d %H:%M}. Fill it in.")
        if moment > reached:
            raise _gap(source, reached, moment, f"before line {line}")
        if edges_s and (moment - start).total_seconds() == edges_s[-1]:
            if value != values[-1]:
                raise InputError(
                    f"{source}, lines {last_line} and {line}: two values for {moment:%m-%d %H:%M}. Keep one."
                )
            continue
        edges_s.append((moment - start).total_seconds())
        values.append(value)
        reached, last_line = moment + interval, line
    if reached < end:
        raise _gap(source, reached, end, f"after line {last_line}" if last_line else "which is all of the study")
    edges_s.append((reached - start).total_seconds())
    integral = np.concatenate([[0], np.cumsum(np.diff(edges_s) * values)])
    means = np.diff(np.interp(period.step_s * np.arange(period.steps + 1), edges_s, integral)) / period.step_s
    return means.round(9)  # So that equal values stay equal.


def _gap(source: str, start: datetime, end: datetime, where: str) -> InputError:
    return InputError(f"{source} has a gap from {start:%m-%d %H:%M} to {end:%m-%d %H:%M}, {where}. Fill it in.")
