"""Which of a file's run periods a study takes its calendar from, and the year that this gives."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

from idf_models.errors import InputError, some
from idf_models.objects.ems import EMS, words
from idf_models.objects.records import Building, Record, engine_key, of_kind
from idf_models.period import Period
from idf_models.versions.upgrade import upgrade
from idf_models.weather.days import Weather

_KINDS = ("RunPeriod", "RunPeriod:CustomRange")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

# The years from which the engine picks one for a run period that has a weekday and no year.
_YEARS = (2017, 2007, 2013, 2014, 2015, 2010, 2011)
_LEAP_YEARS = (2012, 1996, 2008, 1992, 2004, 2016, 2000)


@dataclass(frozen=True)
class _RunPeriod:
    """One of the user's, with its dates as the engine works them out."""

    record: Record
    first: date
    last: date

    @classmethod
    def of(cls, record: Record, building: Building) -> Self:
        (fields, *_), _ = upgrade([record], building.version)
        try:
            begin, end = (
                (int(fields[f"{side}_month"]), int(fields[f"{side}_day_of_month"])) for side in ("begin", "end")
            )
            first = date(int(fields["begin_year"] or _year_for(begin, fields["day_of_week_for_start_day"])), *begin)
            end_year = int(fields["end_year"] or first.year + (end < begin))
            return cls(record, first, date(end_year, *((2, 28) if end == (2, 29) else end)))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{record.label} does not begin and end on real dates. Correct it.") from error

    @property
    def reads_years(self) -> bool:
        """Whether the engine looks for its year among those of the weather file."""
        is_actual = self.record["treat_weather_as_actual"].lower() == "yes"
        return is_actual or self.record.kind == "RunPeriod:CustomRange"

    def weekdays(self) -> dict[tuple[int, int], int]:
        """By month and day, over its first year."""
        days = (self.first + timedelta(days=n) for n in range(min((self.last - self.first).days + 1, 365)))
        return {(day.month, day.day): day.weekday() for day in days}

    def overlap(self, start: date, days: int) -> int:
        return max((min(self.last, start + timedelta(days=days - 1)) - max(self.first, start)).days + 1, 0)


def _year_for(month_day: tuple[int, int], weekday: str) -> int:
    years = _LEAP_YEARS if month_day == (2, 29) else _YEARS
    return next((y for y in years if _WEEKDAYS[date(y, *month_day).weekday()] == weekday.lower()), years[0])


@dataclass(frozen=True)
class Calendar:
    """A study's days, and the building with just the run period that they follow."""

    period: Period
    building: Building
    notes: list[str]
    warnings: list[str]

    @classmethod
    def of(
        cls, building: Building, weather: Weather, start: tuple[int, int], days: int, minutes: int, year: int | None
    ) -> Self:
        """The year is the one given, else that of actual weather, else that of the run period."""
        own = [_RunPeriod.of(record, building) for record in of_kind(building.records, *_KINDS)]
        chosen, own_year = _best(own, start, days) if own else (None, None)
        if weather.is_measured:
            has_own_year = chosen and own_year and chosen.reads_years and weather.holds(own_year, *start)
            usual_year, source = own_year if has_own_year else None, "that of the actual weather"
        else:
            usual_year = own_year
            source = f"that of {chosen.record.label}" if chosen else "as the file has no RunPeriod"
        if year is None:
            year = usual_year
        elif year != usual_year:
            source = "the year that was chosen"
        period = weather.period(*start, days, minutes, year)
        notes = [f"The calendar is {period.start.year}, {source}: {period.start:%m-%d is a %A}."]
        if chosen is None:
            return cls(period, building, notes, [])
        warnings = _calendar_warnings(chosen, own_year or period.start.year, period, weather)
        warnings = warnings or _other_weekdays(chosen, own, period)
        if chosen is not own[0] and (readers := _environment_readers(building)):
            warnings.append(
                f"Only {chosen.record.label} is run, so CurrentEnvironment has another value in: {some(readers)}."
            )
        return cls(period, _with_only(chosen.record, building), notes, warnings)


def _best(own: list[_RunPeriod], start: tuple[int, int], days: int) -> tuple[_RunPeriod, int]:
    """The run period and the year of it that hold most of the study's days. If none holds any, the first."""
    best, most = (own[0], own[0].first.year), 0
    for run_period in own:
        for year in range(run_period.first.year, run_period.last.year + 1):
            first_day = date(year, start[0], 1) + timedelta(days=start[1] - 1)
            if (shared := run_period.overlap(first_day, days)) > most:
                best, most = (run_period, year), shared
    return best


def _calendar_warnings(own: _RunPeriod, own_year: int, period: Period, weather: Weather) -> list[str]:
    """Where the user's own run has other weekdays on these dates."""
    start = period.start
    own_day = date(own_year, start.month, 1) + timedelta(days=start.day - 1)
    remedy = f"To run it that way, give --year {own_year}, or year = {own_year} in a TOML file."
    if own_day.weekday() != start.weekday():
        return [f"Under {own.record.label}, {start:%m-%d} is a {own_day:%A}, and here a {start:%A}. {remedy}"]
    first_of_march = date(own_year, 3, 1)
    skips_leap_day = (first_of_march - timedelta(days=1)).day == 29 and not weather.observes_leap_day
    if skips_leap_day and own.first < first_of_march <= min(period.dates()[-1].replace(day=1), own.last):
        return [
            f"The weekdays here are those of {own_year}. In a whole run of {own.record.label} they are one day "
            "behind from March on, because the engine leaves out a 29 February that the weather file does not declare."
        ]
    return []


def _other_weekdays(chosen: _RunPeriod, own: list[_RunPeriod], period: Period) -> list[str]:
    """Where some of the study's days lie in another run period alone, and have other weekdays there."""
    held = chosen.weekdays()
    for other in own:
        weekdays = other.weekdays()
        for day in period.dates():
            key = day.month, day.day
            if key not in held and weekdays.get(key, day.weekday()) != day.weekday():
                return [
                    f"The days follow {chosen.record.label}, so {day:%m-%d} is a {day:%A}. Under {other.record.label} "
                    f"it is a {_WEEKDAYS[weekdays[key]].title()}. To run it that way, keep the days within that one."
                ]
    return []


def _environment_readers(building: Building) -> list[str]:
    programs = of_kind(building.records, f"{EMS}Program", f"{EMS}Subroutine")
    return [program.name for program in programs if "CURRENTENVIRONMENT" in words(program)]


def _with_only(chosen: Record, building: Building) -> Building:
    """The other run periods go, and so do the sky temperatures that are theirs alone."""
    others = [record for record in of_kind(building.records, *_KINDS) if record is not chosen]
    names = {engine_key(record.name) for record in others} - {engine_key(chosen.name), ""}
    skies = [r for r in of_kind(building.records, "WeatherProperty:SkyTemperature") if engine_key(r.name) in names]
    gone = {id(record) for record in others + skies}
    return replace(building, records=tuple(record for record in building.records if id(record) not in gone))
