"""The reference is always the stock engine on the file as its user wrote it."""

from datetime import date, timedelta

import pytest
import stock
from buildings import FIXTURES, WITH_THERMOSTATS, chicago_path, daily_kwh, own_hvac, run_as_it_is, write

import passivac

HOURLY = WITH_THERMOSTATS + "Timestep, 1;"
DAY_TYPE, DAYLIGHT_SAVING = "Site Day Type Index", "Site Daylight Saving Time Status"
SPECIAL_DAYS = """
RunPeriodControl:SpecialDays, New Year, January 1, 1, Holiday;
RunPeriodControl:SpecialDays, Stocktaking, 1st Tuesday in January, 2, CustomDay1;
RunPeriodControl:SpecialDays, Veterans, 11/11, 1, Holiday;
RunPeriodControl:SpecialDays, Harvest, Last Thursday in October, 1, Holiday;
RunPeriodControl:DaylightSavingTime, 2nd Sunday in March, 1st Sunday in November;
"""


def with_header(folder, header, leap_day=False):
    lines = chicago_path().read_text("utf-8").splitlines()
    lines[4] = f"HOLIDAYS/DAYLIGHT SAVINGS,{header}"
    march = 8 + 59 * 24
    lines[march:march] = [line.replace(",2,28,", ",2,29,", 1) for line in lines[march - 24 : march] if leap_day]
    return write(folder, "weather.epw", "\n".join(lines))


def stock_days(text, weather):
    reports = "".join(f"Output:Variable, *, {name}, Daily;" for name in (DAY_TYPE, DAYLIGHT_SAVING))
    series = stock.run_text(text + reports, weather).series
    return list(
        zip(*(series[f"environment,{name.lower()}", "daily"] for name in (DAY_TYPE, DAYLIGHT_SAVING)), strict=True)
    )


def our_days(building, weather, start, days, **settings):
    probes = [(name, "ENVIRONMENT") for name in (DAY_TYPE, DAYLIGHT_SAVING)]
    recording = run_as_it_is(building, probes, weather=weather, start=start, days=days, step_minutes=60, **settings)
    return [tuple(day) for day in recording.probes[12::24].tolist()]


@pytest.mark.parametrize(
    ("own", "header"),
    [
        (SPECIAL_DAYS + "RunPeriod, Mine, 10, 20, 2017, 11, 20, 2017, , No, No, Yes;", "No,0,0,0"),
        (SPECIAL_DAYS + "RunPeriod, Mine, 10, 20, , 11, 20, , Friday, No, No, No;", "No,0,0,0"),
        (SPECIAL_DAYS + "RunPeriod, Mine, 10, 20, , 11, 20, , Saturday;", "No,0,0,0"),
        ("RunPeriod, Mine, 10, 20, , 11, 20, , , Yes, Yes, Yes;", "No,3/12,11/5,1,Feast,11/11"),
        ("RunPeriod, Mine, 10, 20, , 11, 20, , , No, No, Yes;", "No,3/12,11/5,1,Feast,11/13"),
    ],
    ids=["weekend rule", "no weekend rule", "a weekday alone", "the weather's days", "the weather's days unused"],
)
def test_a_day_is_that_of_the_users_whole_run_whichever_day_the_study_starts_on(own, header, tmp_path):
    weather, building = with_header(tmp_path, header), write(tmp_path, "b.idf", HOURLY + own)
    whole = stock_days(HOURLY + own, weather)
    for first, days in ((5, 18), (24, 1)):
        start = date(2017, 10, 20) + timedelta(days=first)
        assert our_days(building, weather, f"{start:%m-%d}", days) == whole[first : first + days]


def test_the_days_after_new_year_are_those_of_a_run_that_starts_then(tmp_path):
    text = HOURLY + SPECIAL_DAYS + "RunPeriod, Mine, 1, 1, 2022, 1, 8, 2022, , No, No, Yes;"
    ours = our_days(write(tmp_path, "b.idf", text), chicago_path(), "12-30", 8, year=2021)
    assert ours[2:] == stock_days(text, chicago_path())[:6]


@pytest.mark.parametrize(
    ("own", "start", "expected"),
    [
        ("RunPeriod, Mine, 1, 1, 2017, 1, 3, 2017, Sunday, No, No, No;", "01-01", [14.9, 22.2, 22.2]),
        ("RunPeriod, Mine, 7, 9, 2018, 7, 9, 2018, Monday;", "07-09", [22.2]),
    ],
)
def test_holidays_and_weekdays_reach_the_meter(own, start, expected, as_is):
    result = as_is(
        HOURLY + "RunPeriodControl:SpecialDays, Feast, 1/1, 1, Holiday;" + own, start=start, days=len(expected)
    )
    assert daily_kwh(result) == pytest.approx(expected, abs=0.05)
    assert any("that of RunPeriod 'Mine'" in note for note in result.summary["notes"])


def test_the_run_period_that_holds_the_days_is_kept_with_the_sky_that_names_it(as_is):
    skies = "".join(
        f"Schedule:Constant, {name} sky, , {celsius};WeatherProperty:SkyTemperature, {name}, ScheduleValue, {name} sky;"
        for name, celsius in (("Winter", 20), ("Summer", -40))
    )
    periods = "RunPeriod, Winter, 1, 1, , 1, 2, , Sunday; RunPeriod, Summer, 7, 10, , 7, 10, , Friday;"
    result = as_is(HOURLY + skies + periods, step_minutes=60)
    own = stock.run_text(HOURLY + skies + periods + stock.METER_REQUESTS, chicago_path())
    assert result.totals.index[0].day_name() == "Friday"
    assert daily_kwh(result, "fuel_w") == pytest.approx(own.fuel_kwh, rel=1e-6)


def test_the_year_is_the_given_one_else_that_of_actual_weather_else_the_run_periods(tmp_path):
    building = write(tmp_path, "b.idf", HOURLY + "RunPeriod, Mine, 1, 1, 2018, 12, 31, 2018;")
    lines = chicago_path().read_text("utf-8").splitlines()
    stamped = "\n".join([*lines[:8], *("2013" + line[4:] for line in lines[8:])])
    typical, actual = write(tmp_path, "t.epw", stamped), write(tmp_path, "a.epw", stamped.replace("TMY3", "Logger"))

    def year(**settings):
        return own_hvac(building, **settings)[1].start.year

    assert [year(weather=typical), year(weather=actual), year(weather=actual, year=2021)] == [2018, 2013, 2021]
    assert "07-10 is a Tuesday, and here a Wednesday" in passivac.inspect(building, weather=actual)["warnings"][0]


def test_a_typical_year_with_a_leap_day_is_2012_in_every_month(tmp_path):
    weather, building = with_header(tmp_path, "Yes,0,0,0", leap_day=True), write(tmp_path, "b.idf", HOURLY)
    assert {own_hvac(building, weather=weather, start=day)[1].start.year for day in ("02-10", "07-10")} == {2012}
    assert our_days(building, weather, "02-27", 4) == stock_days(HOURLY + "RunPeriod,A,2,27,2012,3,1,2012;", weather)


def test_a_leap_year_keeps_its_weekdays_in_weather_without_a_leap_day(as_is):
    result = as_is(HOURLY + "RunPeriod, Mine, 1, 1, 2020, 12, 31, 2020;", start="02-28", days=4, step_minutes=60)
    assert daily_kwh(result) == pytest.approx([22.2, 14.9, 14.9, 22.2], abs=0.05)
    assert sum("29 February" in warning for warning in result.warnings) == 2


@pytest.mark.parametrize(("stated", "year"), [("format = 1", 2017), ("format = 2", 2018), ("", 2018)])
def test_a_study_of_format_1_keeps_the_calendar_that_it_ran_with(stated, year, tmp_path):
    write(tmp_path, "b.idf", HOURLY + "RunPeriod, Mine, 7, 9, 2018, 7, 9, 2018, Monday;")
    study = write(tmp_path, "study.toml", f"{stated}\nbuilding = 'b.idf'\nstart = '07-09'\ndays = 1\nstep_minutes = 60")
    result = passivac.run(config=study, model=FIXTURES / "model.json", hindsight=False)
    assert (result.totals.index[0].year, result.study["year"], result.study["format"]) == (year, year, 2)
    assert any("give --year 2018" in warning for warning in result.warnings) == (year == 2017)


@pytest.mark.parametrize(("year", "rule"), [(2017, "12/31, 1"), (2017, "12/30, 1"), (2018, "12/30, 5")])
def test_a_holiday_at_the_years_end_reaches_the_january_that_it_reaches_in_the_users_run(year, rule, tmp_path):
    text = (
        f"{HOURLY} RunPeriodControl:SpecialDays, Eve, {rule}, Holiday; RunPeriod, Mine, 1, 1, {year}, 12, 31, {year};"
    )
    ours = our_days(write(tmp_path, "b.idf", text), "chicago", "01-01", 5)
    assert ours == stock_days(text, chicago_path())[:5]


def test_days_that_have_other_weekdays_in_a_second_run_period_get_a_warning(as_is):
    text = HOURLY + "RunPeriod, A, 7, 9, , 7, 10, , Monday; RunPeriod, B, 7, 11, , 7, 12, , Monday;"
    assert any("Under RunPeriod 'A'" in warning and "Tuesday" in warning for warning in as_is(text, days=3).warnings)
    assert not any("RunPeriod" in warning for warning in as_is(text, start="07-11", days=2).warnings)


def test_actual_weather_of_several_years_gives_the_run_periods_year(tmp_path):
    lines = chicago_path().read_text("utf-8").splitlines()
    rows = [f"{year}{row[4:]}" for year in (2017, 2018) for row in lines[8:]]
    location = "LOCATION,Chicago,IL,USA,measured,0,41.98,-87.92,-6.0,201.0"
    weather = write(tmp_path, "years.epw", "\n".join([location, *lines[1:8], *rows]))
    for as_actual, year in (("Yes", 2018), ("No", 2017)):
        text = f"{HOURLY} RunPeriod, Mine, 7, 1, 2018, 7, 31, 2018, , , , , , , {as_actual};"
        assert own_hvac(write(tmp_path, "b.idf", text), weather=weather)[1].start == date(year, 7, 10)


def test_a_study_may_start_on_a_leap_day_that_the_weather_lacks(as_is):
    result = as_is(HOURLY, start="02-29", year=2024, days=2, step_minutes=60, sensors={"day": {"variable": DAY_TYPE}})
    report = "RunPeriod, Mine, 2, 28, , 3, 1; Output:Variable, *, Site Outdoor Air Drybulb Temperature, Hourly;"
    (theirs,) = (v for k, v in stock.run_text(HOURLY + report, chicago_path()).series.items() if "drybulb" in k[0])
    assert result.totals["outdoor_c"].tolist() == pytest.approx(theirs)
    assert result.totals["day"].tolist()[12::24] == [5, 6]  # Thursday and Friday
    assert any("28 February is repeated" in warning for warning in result.warnings)
    with pytest.raises(passivac.InputError, match="Give a leap year"):
        as_is(HOURLY, start="02-29")
