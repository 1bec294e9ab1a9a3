from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from buildings import THIRD_PARTY, THREE_ROOM, chicago, chicago_path, envelope_of, needs_third_party, write
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.loop.cosimulation import Cosimulation
from bridge.testbeds.ideal import ideal_testbed
from idf_models.errors import InputError
from idf_models.preparing.ideal.supply import Supply
from idf_models.weather.days import Weather
from idf_models.weather.epw import parse_epw, read_epw

TESTBED = ideal_testbed(envelope_of(THREE_ROOM), np.full(3, 22.0), Supply())


def mark(day):
    """A temperature that tells which day it is."""
    return day.month + day.day / 100


def epw(first, days, per_hour=1, dry_bulb=lambda day, hour: mark(day), year=None):
    lines = ["LOCATION,Testville,-,-,-,-,-33.9,151.2,10,3", "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0"]
    for day in (first + timedelta(days=number) for number in range(days)):
        for i in range(24 * per_hour):
            stamp = f"{year or day.year},{day.month},{day.day},{1 + i // per_hour},0,?"
            lines.append(f"{stamp},{dry_bulb(day, (i + 1) / per_hour)},-9,50,101000,0,0,300,0,0,0,0,0,0,0,180,2")
    return "\n".join(lines)


def outdoor_in_engine(weather, month, day, days, minutes=60):
    testbed = replace(TESTBED, run_control=replace(TESTBED.run_control, weather=weather))
    period = weather.period(month, day, days, minutes)
    weather.check(period)
    return Cosimulation(testbed.engine_input(period), testbed.plant()).run().outdoor_c.reshape(days, -1)


@pytest.mark.parametrize(
    ("first", "length", "start", "expected"),
    [
        (date(2016, 1, 1), 366, (2, 28), [2.28, 2.29, 3.01]),
        (date(2015, 1, 1), 365, (2, 28), [2.28, 3.01, 3.02]),
        (date(2015, 1, 1), 365, (12, 30), [12.30, 12.31, 1.01]),
        (date(2016, 1, 1), 366, (12, 31), [12.31, 1.01, 1.02]),
        (date(2016, 2, 20), 9, (2, 26), [2.26, 2.27, 2.28]),
        (date(2019, 12, 20), 20, (12, 31), [12.31, 1.01, 1.02]),
        (date(2021, 6, 5), 3, (6, 5), [6.05, 6.06, 6.07]),
    ],
)
def test_the_days_asked_for_are_the_days_that_the_engine_runs(first, length, start, expected):
    weather = Weather(parse_epw(epw(first, length), "test.epw"))
    assert outdoor_in_engine(weather, *start, 3)[:, 12] == pytest.approx(expected)


@settings(max_examples=15)
@given(st.dates(date(2010, 1, 1), date(2025, 1, 1)), st.integers(1, 40), st.data())
def test_any_period_inside_any_file_is_written_with_its_own_days(first, length, data):
    weather = Weather(parse_epw(epw(first, length), "test.epw"))
    skipped = data.draw(st.integers(0, length - 1))
    start = first + timedelta(days=skipped)
    period = weather.period(start.month, start.day, length - skipped, 60)
    written = parse_epw(weather.epw(period), "written")
    by_day = dict(zip((stamp[1:] for stamp in written.dates), written.values[:, 0, 0], strict=True))
    wanted = [start + timedelta(days=number) for number in range(length - skipped)]
    assert [by_day[day.month, day.day] for day in period.dates()] == pytest.approx([mark(day) for day in wanted])
    with pytest.raises(InputError, match="has no data for"):
        weather.period(start.month, start.day, length - skipped + 2, 60)


def test_an_actual_year_keeps_its_weekdays_and_a_typical_one_has_no_leap_day():
    assert Weather(parse_epw(epw(date(2013, 7, 1), 20), "")).period(7, 10, 1, 5).start == date(2013, 7, 10)
    with pytest.raises(InputError, match="2017, which has no 02-29"):
        chicago().period(2, 29, 1, 5)


@pytest.mark.parametrize("minutes", [5, 20, 30, 60])
def test_half_hourly_records_run_at_any_step(minutes):
    weather = Weather(parse_epw(epw(date(2021, 6, 5), 3, 2, lambda day, hour: 10 + 5 * (hour == 12.5) + hour), ""))
    outdoor_c = outdoor_in_engine(weather, 6, 6, 1, minutes)[0]
    assert outdoor_c[600 // minutes - 1] == pytest.approx(20)
    assert 30 % minutes or outdoor_c[750 // minutes - 1] == pytest.approx(27.5)


def test_a_short_gap_is_interpolated_with_a_note_and_a_long_one_refused():
    def with_gap(hours):
        return Weather(
            parse_epw(epw(date(2021, 6, 5), 1, 1, lambda _, h: 99.9 if 5 < h <= 5 + hours else h), "gap.epw")
        )

    assert outdoor_in_engine(with_gap(3), 6, 5, 1)[0, 4:9] == pytest.approx([5, 6, 7, 8, 9])
    assert "lacks 3 dry bulb values" in with_gap(3).check(with_gap(3).period(6, 5, 1, 60))[0]
    with pytest.raises(InputError, match=r"gap\.epw lacks dry bulb for 9 hours from 06-05"):
        outdoor_in_engine(with_gap(9), 6, 5, 1)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.lower().replace("\n", ",,,\n").encode("utf-8-sig"),
        lambda text: "\n".join(",".join(f'"{word}"' for word in line.split(",")) for line in text.split("\n")),
    ],
    ids=["utf-16", "padded lower case", "quoted"],
)
def test_weather_reads_the_same_however_it_was_saved(saved, tmp_path):
    text = "\n".join(chicago_path().read_text("utf-8").split("\n")[: 8 + 48])
    assert (read_epw(write(tmp_path, "w.epw", saved(text))).values == parse_epw(text, "").values).all()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-30], "line 74: the row has"),
        (lambda text: text.replace("2021,6,6,7,", "2021,6,6,8,"), "line 27.*06-06"),
        (lambda text: text.replace("101000", "high", 1), "line 3: 'high' is not a number"),
        (lambda text: text.replace("LOCATION", "PLACE"), "not an EPW"),
    ],
)
def test_damaged_weather_is_refused_with_its_line(damage, message):
    with pytest.raises(InputError, match=message):
        parse_epw(damage(epw(date(2021, 6, 5), 3)), "test.epw")


@needs_third_party
@pytest.mark.parametrize("path", sorted(THIRD_PARTY.glob("weather/*")) or [None], ids=lambda p: p and p.name)
def test_third_party_weather_reaches_the_engine_as_written(path):
    rows = [line.split(",") for line in path.read_text("latin-1").splitlines()[8:]]
    noon = [float(row[6]) for row in rows if list(map(int, row[1:4])) == [7, 10, 12]][-1]
    assert outdoor_in_engine(Weather(read_epw(path)), 7, 10, 1, 15)[0, 47] == pytest.approx(noon)


def test_sun_that_is_missing_only_at_night_is_no_gap():
    lines = chicago_path().read_text("utf-8").splitlines()
    rows = [line.split(",") for line in lines[8:]]
    marked = [[*row[:14], "9999", "9999", *row[16:]] if row[10] == row[14] == row[15] == "0" else row for row in rows]
    weather = Weather(parse_epw("\n".join([*lines[:8], *map(",".join, marked)]), "dark.epw"))
    for month in (1, 7):
        period = weather.period(month, 10, 7, 60)
        assert weather.check(period) == []
        assert weather.epw(period) == chicago().epw(period)
