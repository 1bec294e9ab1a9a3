"""Odd weather files that the stock engine reads."""

import numpy as np
import pytest
from buildings import THREE_ROOM, chicago_path, write
from plain_engine import one_day, outputs, plain_run

from idf_models.errors import InputError
from idf_models.weather.epw import COLUMN, parse_epw

LINES = chicago_path().read_text("utf-8").splitlines()[: 8 + 72]
USUAL = parse_epw("\n".join(LINES), "")
NAMES, PLACE = "LOCATION,Chicago,IL,USA,TMY3,725300", "41.98,-87.92,-6.0"


def epw(header=None, row=lambda fields: fields, end=""):
    """`header` has the lines that differ, by their index."""
    lines = [(header or {}).get(index, line) for index, line in enumerate(LINES[:8])]
    return "\n".join([*lines, *(",".join(row(line.split(","))) for line in LINES[8:]), end])


def setting(index, value):
    return lambda fields: [*fields[:index], value, *fields[index + 1 :]]


def midnight_as_next_day(fields):
    return setting(2, str(int(fields[2]) + (fields[3] == "24")))(fields)


# Forms that do not get in each other's way share a file, and so a run of the engine.
FORMS = {
    "more in LOCATION, odd minutes, a footer": epw(
        {0: f"{NAMES},{PLACE},201,5,5A"}, setting(4, "99"), "\nEnd of data\n"
    ),
    "LOCATION on two lines, letters as weather codes, two periods": epw(
        {0: f"{NAMES},{PLACE},\n201,", 7: "DATA PERIODS,2,1,A,Sunday,1/1,1/2,B,Tuesday,1/3,1/3"}, setting(27, "RA")
    ),
    "lone quotation marks, a broken end": epw(
        {0: NAMES.replace(",", ':,"', 1) + f",{PLACE},201"}, setting(5, '"?9'), "1986,1,4,1,0,?,3"
    ),
    "midnight as the next day, text after the rain": epw(row=lambda f: setting(34, "x")(midnight_as_next_day(f))),
    "short rows, a year before 0": epw(row=lambda fields: setting(0, "-1")(fields)[:27]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_that_the_stock_engine_reads_gives_the_same_weather(form, tmp_path):
    name = "Site Outdoor Air Drybulb Temperature"
    building = THREE_ROOM + one_day(1, 2).replace("Timestep, 4", "Timestep, 1") + outputs(name)
    stock = plain_run(building, tmp_path, write(tmp_path, "odd.epw", FORMS[form]))
    ours = parse_epw(FORMS[form], "odd.epw")
    assert ours.values[1, :, COLUMN["dry bulb"]] == pytest.approx(stock.table.filter(like=name).iloc[:, 0].to_numpy())
    assert np.array_equal(ours.values[..., :21], USUAL.values[..., :21])
    assert [stamp[1:] for stamp in ours.dates] == [(1, 1), (1, 2), (1, 3)]
    assert ours.header["LOCATION"][4:] == ["725300", "41.98", "-87.92", "-6.0", "201"] or "LOCATION" not in form
    assert bool(ours.warnings) == ("footer" in form or "broken" in form)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"{NAMES},{PLACE},201,5A", f"Chicago,IL,USA,TMY3,725300,{PLACE},201"),
        (f"LOCATION,Chicago,{PLACE},201", f"Chicago,-,-,-,-,{PLACE},201"),
        (f"LOCATION,Chicago, O'Hare,IL,USA,TMY3,725300,{PLACE},201,5A", f"Chicago,O'Hare,IL,USA,TMY3,{PLACE},201"),
        (f"{NAMES},{PLACE},,", f"Chicago,IL,USA,TMY3,725300,{PLACE},0"),
        (f"{NAMES},{PLACE},201m", f"Chicago,IL,USA,TMY3,725300,{PLACE},0"),
    ],
)
def test_location_has_its_nine_fields(line, expected):
    read = parse_epw(epw({0: line}), "odd.epw")
    assert read.header["LOCATION"] == expected.split(",")
    assert any("no readable elevation" in warning for warning in read.warnings) == expected.endswith(",0")


def test_a_place_that_is_not_on_earth_is_refused():
    with pytest.raises(InputError, match="LOCATION"):
        parse_epw(epw({0: f"{NAMES},41.98,272.08,-6,201"}), "odd.epw")


def test_header_lines_keep_their_fields_under_their_usual_names():
    header = parse_epw(
        epw({4: "HOLIDAYS/DAYLIGHT SAVING,No,3/12,11/5,1,\nFeast,1/2", 5: "COMMENTS 1,a\n2005"}), ""
    ).header
    assert header["HOLIDAYS/DAYLIGHT SAVINGS"] == ["No", "3/12", "11/5", "1", "Feast", "1/2"]
    assert header["DATA PERIODS"] == [field.strip() for field in LINES[7].split(",")[1:]]


def test_weather_codes_that_are_not_nine_digits_bring_no_rain():
    codes = parse_epw(epw(row=lambda fields: setting(26, "0")(setting(27, "0")(fields))), "").values
    assert (codes[..., COLUMN["weather codes"]] == 999999999).all()
