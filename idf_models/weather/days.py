"""Place a study's days in a weather file, and write the clean EPW that the engine runs."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from idf_models.errors import InputError
from idf_models.period import Period
from idf_models.weather.epw import COLUMN, MISSING, WeatherFile
from idf_models.weather.sun import is_night

# A typical year has no calendar of its own. These start on a Sunday, as EPW headers assume.
_TYPICAL_YEAR, _TYPICAL_LEAP_YEAR = 2017, 2012
_LONGEST_GAP_HOURS = 6
# Some typical years stamp every row with one year. Their header's source tells them from a measured year.
_TYPICAL_SOURCE = re.compile(
    r"TMY|IWEC|CWEC|INETI|SWERA|IGDG|CSWD|CTYW|ISHRAE|CTZ|\bRMY|\bTRY|\bMN\s?\d|METEONORM", re.I
)

# Columns that drive the heat balance, with the range in which a value is a measurement.
_VALID = {
    "dry bulb": (-90, 70),
    "dew point": (-90, 70),
    "relative humidity": (0, 110),
    "pressure": (31_000, 120_000),
    "direct normal": (-50, 2000),
    "diffuse horizontal": (-50, 2000),
    "wind direction": (0, 360),
    "wind speed": (0, 40),
}
_ESSENTIAL = ("dry bulb", "direct normal", "diffuse horizontal")
_SUN = ("direct normal", "diffuse horizontal")
_EMPTY_HEADERS = {"DESIGN CONDITIONS": ["0"], "TYPICAL/EXTREME PERIODS": ["0"], "GROUND TEMPERATURES": ["0"]}


@dataclass(frozen=True)
class Weather:
    file: WeatherFile

    @property
    def place(self) -> str:
        return self.file.header["LOCATION"][0]

    @property
    def zone_hours(self) -> float:
        """Local standard time less UTC."""
        return float(self.file.header["LOCATION"][7])

    @property
    def is_measured(self) -> bool:
        """Whether it is the weather of actual dates."""
        return self._is_actual and not _TYPICAL_SOURCE.search(" ".join(self.file.header["LOCATION"][3:-4]))

    @property
    def observes_leap_day(self) -> bool:
        """The engine reads a 29 February only if the header declares it."""
        return self.file.header.get("HOLIDAYS/DAYLIGHT SAVINGS", ["No"])[0].lower().startswith("y")

    @property
    def special_days(self) -> list[str]:
        """The header's daylight saving start and end, its count of holidays, and each one's name and date."""
        fields = self.file.header.get("HOLIDAYS/DAYLIGHT SAVINGS", [])[1:]
        return [*fields, *["0"] * (3 - len(fields))]

    def holds(self, year: int, month: int, day: int) -> bool:
        """Whether it has that very date, as actual weather of several years may."""
        return (year, month, day) in self._rows

    def period(self, month: int, day: int, days: int, step_minutes: int, year: int | None = None) -> Period:
        """The period that starts on that day, or an error that says why the file cannot give it."""
        own_year = self._year(month, day)
        year = own_year if year is None else year
        if (month, day) == (2, 29) and not calendar.isleap(year):
            raise InputError(f"The calendar is that of {year}, which has no 02-29. Give a leap year with --year.")
        period = Period(date(year, month, day), days, step_minutes)
        for wanted in period.dates():
            if self._row(wanted) is None and not _is_leap_day(wanted):
                raise self._not_covered(wanted.month, wanted.day)
        return period

    def format_1_year(self, month: int, day: int, days: int) -> int:
        """The year in which a study file of format 1 ran. It took no account of the building's run period."""
        year = self._year(month, day)
        if not self._is_actual and year == _TYPICAL_LEAP_YEAR and month > 2:
            year -= 1
        dates = Period(date(year, month, 1) + timedelta(days=day - 1), days, 60).dates()
        return _TYPICAL_YEAR if any(_is_leap_day(d) and self._row(d) is None for d in dates) else year

    def check(self, period: Period) -> list[str]:
        """Notes on the missing values that are filled in the period. A long gap is an error."""
        rows = [self._nearest_row(day) for day in period.dates()]
        per_hour = self.file.values.shape[1] // 24
        notes = []
        if any(_is_leap_day(day) and self._row(day) is None for day in period.dates()):
            notes.append("The calendar has a 29 February and the weather has none, so 28 February is repeated.")
        for name in _VALID:
            missing = self._missing(name)[rows].ravel()
            if not missing.any():
                continue
            edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
            start, end = edges[np.argmax(edges[:, 1] - edges[:, 0])]
            if name in _ESSENTIAL and end - start > _LONGEST_GAP_HOURS * per_hour:
                raise InputError(
                    f"{self.file.source} lacks {name} for {(end - start) / per_hour:g} hours from "
                    f"{period.dates()[start // (24 * per_hour)]:%m-%d}: the values are missing, or outside "
                    f"{_VALID[name][0]} to {_VALID[name][1]} in SI units. Gaps over {_LONGEST_GAP_HOURS} hours are "
                    "not filled. Correct the file, or choose other days."
                )
            how = "the engine's default is used" if self._missing(name).all() else "they are interpolated"
            notes.append(f"The weather lacks {missing.sum()} {name} values in these days; {how}.")
        return notes

    def hourly(self, name: str, dates: Sequence[date]) -> NDArray[np.float64]:
        """One of the file's columns, with a row a date and a column an hour."""
        values = self._filled[[self._nearest_row(day) for day in dates], :, COLUMN[name]]
        return values.reshape(len(dates), 24, -1).mean(axis=2)

    def epw(self, period: Period, special_days: Sequence[str] | None = None) -> str:
        """A whole year, as ground models need. Days that the file lacks repeat days that it has."""
        key = period, tuple(special_days or self.special_days)
        if key not in self._last_epw:
            self._last_epw.clear()
            self._last_epw[key] = self._new_epw(*key)
        return self._last_epw[key]

    @cached_property
    def _last_epw(self) -> dict[tuple[Period, tuple[str, ...]], str]:
        """A study asks for the same text several times."""
        return {}

    def _new_epw(self, period: Period, special_days: Sequence[str]) -> str:
        dates = period.dates()
        own = {(day.month, day.day): day for day in reversed(dates)}
        is_leap = (2, 29) in own or (self.observes_leap_day and any(calendar.isleap(day.year) for day in dates))
        days = [own.get((day.month, day.day), day) for day in _year_of_days(is_leap)]
        values = self._filled[[self._nearest_row(day) for day in days]].reshape(-1, len(MISSING))
        per_hour = self.file.values.shape[1] // 24
        if per_hour > 1:
            # The engine takes sub-hourly records only at its own step.
            values = _resampled(values, per_hour, 60 // period.step_minutes)
            per_hour = 60 // period.step_minutes
        return self._text(days, values, per_hour, special_days)

    def averaged(self, period: Period) -> "Weather":
        """A year with every hour at the period's mean. It has no sun, which would move."""
        rows = self._filled[[self._nearest_row(day) for day in period.dates()]].reshape(-1, len(MISSING))
        markers = np.array(list(MISSING.values()), dtype=float)
        mean = markers.copy()
        for name in (*_VALID, "sky infrared", "total sky cover", "opaque sky cover"):
            known = rows[rows[:, COLUMN[name]] != MISSING[name], COLUMN[name]]
            mean[COLUMN[name]] = known.mean() if known.size else MISSING[name]
        mean[COLUMN["global horizontal"] : COLUMN["zenith luminance"] + 1] = 0
        mean[[COLUMN["snow depth"], COLUMN["rain depth"]]] = 0
        dates = [(day.year, day.month, day.day) for day in _year_of_days(False)]
        return Weather(replace(self.file, dates=dates, values=np.tile(mean.round(2), (365, 24, 1))))

    def _year(self, month: int, day: int) -> int:
        """The year to take where nothing else gives one. An actual year keeps its calendar, and so its weekdays."""
        if (month, day) == (2, 29) and (2, 29) not in self._rows:
            day = 28
        if (month, day) not in self._rows:
            raise self._not_covered(month, day)
        if self._is_actual:
            return self.file.dates[self._rows[month, day]][0]
        return _TYPICAL_LEAP_YEAR if (2, 29) in self._rows else _TYPICAL_YEAR

    @cached_property
    def _is_actual(self) -> bool:
        try:
            days = [date(*stamp) for stamp in self.file.dates]
        except ValueError:
            return False
        follows = all(0 < (b - a).days <= 2 for a, b in pairwise(days))
        return follows and 1900 <= days[0].year <= 2200

    @cached_property
    def _rows(self) -> dict[tuple[int, ...], int]:
        stamps = list(enumerate(self.file.dates))[::-1]
        by_day: dict[tuple[int, ...], int] = {stamp[1:]: i for i, stamp in stamps}
        return by_day | ({stamp: i for i, stamp in stamps} if self._is_actual else {})

    def _row(self, day: date) -> int | None:
        return self._rows.get((day.year, day.month, day.day), self._rows.get((day.month, day.day)))

    def _nearest_row(self, day: date) -> int:
        row = self._row(day)
        if row is None and _is_leap_day(day):
            row = self._row(day - timedelta(days=1))
        if row is None:
            first = date(_TYPICAL_LEAP_YEAR, *self.file.dates[0][1:])
            return (day.replace(year=_TYPICAL_LEAP_YEAR) - first).days % len(self.file.dates)
        return row

    def _not_covered(self, month: int, day: int) -> InputError:
        first, last = (f"{m:02}-{d:02}" for _, m, d in (self.file.dates[0], self.file.dates[-1]))
        return InputError(
            f"The weather file {self.file.source} has no data for {month:02}-{day:02}. It holds "
            f"{len(self.file.dates)} days from {first} to {last}. Change --start or --days, or use another file."
        )

    def _missing(self, name: str) -> NDArray[np.bool_]:
        low, high = _VALID[name]
        column = self._with_dark_nights[:, :, COLUMN[name]]
        return ~((column >= low) & (column <= high))

    @cached_property
    def _with_dark_nights(self) -> NDArray[np.float64]:
        """Some files mark the sun as missing at night. It is zero then, as the engine takes it."""
        values, is_dark = self.file.values.copy(), is_night(self.file)
        for name in _SUN:
            column = values[:, :, COLUMN[name]]
            column[is_dark & ~(column <= _VALID[name][1])] = 0
        return values

    @cached_property
    def _filled(self) -> NDArray[np.float64]:
        """The values with gaps interpolated. The engine would hold the last value without a word."""
        values = self._with_dark_nights.copy()
        flat = values.reshape(-1, len(MISSING))
        for name, index in COLUMN.items():
            missing = self._missing(name).ravel() if name in _VALID else ~np.isfinite(flat[:, index])
            if name in _VALID and not missing.all():
                flat[missing, index] = np.interp(
                    np.flatnonzero(missing), np.flatnonzero(~missing), flat[~missing, index]
                )
            else:
                flat[missing, index] = MISSING[name]
        return values

    def _text(self, days: list[date], values: NDArray[np.float64], per_hour: int, special_days: Sequence[str]) -> str:
        header = self.file.header
        location = header["LOCATION"]
        lines = {
            "LOCATION": [*location[:-4], *["-"] * 5][:5] + location[-4:],
            **{name: header.get(name) or empty for name, empty in _EMPTY_HEADERS.items()},
            "HOLIDAYS/DAYLIGHT SAVINGS": ["Yes" if len(days) == 366 else "No", *special_days],
            "COMMENTS 1": ["Written by passivac"],
            "COMMENTS 2": ["Days that the source lacks repeat other days"],
            "DATA PERIODS": ["1", str(per_hour), "Data", "Sunday", "1/1", "12/31"],
        }
        # EMS programs can read a row's year, so it stays.
        years = [_TYPICAL_LEAP_YEAR if _is_leap_day(d) else self.file.dates[self._nearest_row(d)][0] for d in days]
        times = [f"{h},{(i + 1) * 60 // per_hour},?," for h in range(1, 25) for i in range(per_hour)]
        dates = [f"{year},{day.month},{day.day}," for year, day in zip(years, days, strict=True)]
        stamps = (day + time for day in dates for time in times)
        rows = (stamp + numbers for stamp, numbers in zip(stamps, _as_text(values.tobytes()), strict=True))
        return "\n".join([*(",".join([name, *fields]) for name, fields in lines.items()), *rows, ""])


@lru_cache(maxsize=2)
def _as_text(values: bytes) -> list[str]:
    """Each record's numbers. They are the same for most periods, and writing them takes longer than a short run."""
    row = ",".join("%09d" if name == "weather codes" else "%.7g" for name in MISSING)
    return [row % tuple(numbers) for numbers in np.frombuffer(values).reshape(-1, len(MISSING)).tolist()]


def _is_leap_day(day: date) -> bool:
    return (day.month, day.day) == (2, 29)


def _year_of_days(leap: bool) -> list[date]:
    first = date(_TYPICAL_LEAP_YEAR if leap else _TYPICAL_YEAR, 1, 1)
    return [first + timedelta(days=day) for day in range(365 + leap)]


def _resampled(values: NDArray[np.float64], per_hour: int, wanted: int) -> NDArray[np.float64]:
    """Radiation is a mean over its record and keeps its energy. The other measurements are instants."""
    ends = np.arange(1, len(values) + 1) / per_hour
    new_ends = np.arange(1, len(values) // per_hour * wanted + 1) / wanted
    result = values[np.minimum(np.searchsorted(ends, new_ends - 1e-9), len(values) - 1)]
    for name in ("dry bulb", "dew point", "relative humidity", "pressure", "wind speed"):
        result[:, COLUMN[name]] = np.interp(new_ends, ends, values[:, COLUMN[name]])
    for name in ("direct normal", "diffuse horizontal"):
        energy = np.interp(new_ends, np.r_[0, ends], np.r_[0, values[:, COLUMN[name]].cumsum()] / per_hour)
        result[:, COLUMN[name]] = (np.diff(energy, prepend=0) * wanted).round(3)
    return result
