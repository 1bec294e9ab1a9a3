"""A user's file through the engine's stock interface. This is the reference, so it uses nothing of passivac.

Only the dates change, and meters are added. A file whose SimulationControl skips the weather file has that turned on.
"""

import json
import re
import shutil
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from pyenergyplus.api import EnergyPlusAPI

ELECTRICITY = "ElectricityPurchased:Facility"
FUELS = (
    "NaturalGas Propane FuelOilNo1 FuelOilNo2 Diesel Gasoline Coal OtherFuel1 OtherFuel2 DistrictCooling "
    "DistrictHeatingWater DistrictHeatingSteam DistrictHeating Steam"
)
METERS = [ELECTRICITY, *(f"{fuel}:Facility" for fuel in FUELS.split())]
METER_REQUESTS = "".join(f"Output:Meter, {meter}, Daily;" for meter in METERS)


_SUMMARIES = "Output:Table:SummaryReports"
_FIELDS = [f"{end}_{part}" for end in ("begin", "end") for part in ("month", "day_of_month", "year")]
_FIELDS.append("day_of_week_for_start_day")


class Refused(Exception):
    pass


@dataclass
class StockRun:
    eio: str
    series: dict
    """The values of each meter or variable over the last run period, by its name and frequency in lower case."""

    def daily_kwh(self, *meters):
        found = [self.series[name.lower(), "daily"] for name in meters if (name.lower(), "daily") in self.series]
        return [sum(day) / 3.6e6 for day in zip(*found, strict=True)]

    @property
    def electricity_kwh(self):
        return self.daily_kwh(ELECTRICITY)

    @property
    def fuel_kwh(self):
        return self.daily_kwh(*METERS[1:]) or [0.0] * len(self.electricity_kwh)

    @property
    def steps_per_hour(self):
        return int(re.search(r"^ *Timesteps per Hour, *(\d+)", self.eio, re.MULTILINE)[1])


def sizes(eio):
    """The sizes in force, by type, name and description. One that the input gives wins over its design size."""
    designed, given = {}, {}
    rows = re.findall(r"Component Sizing Information, *([^,]*), *([^,]*), *([^,]*), *([-\d].*)", eio)
    for kind, name, label, value in rows:
        # For an epJSON file the engine gives some fields' own names.
        description = re.sub(r"^(design size|user-specified) | *\[.*", "", label.strip().lower().replace("_", " "))
        (given if label.startswith("User") else designed)[kind.upper(), name, description] = float(value)
    return {key: value for key, value in (designed | given).items() if not key[2].startswith("initial")}


def run_text(text, weather, beside=(), suffix=".idf"):
    """Run the text as it is. `beside` are the files that it refers to."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in beside:
            shutil.copy(file, folder)
        (folder / f"in{suffix}").write_text(text, "latin-1")
        api = EnergyPlusAPI()
        state = api.state_manager.new_state()
        api.runtime.set_console_output_status(state, False)
        status = api.runtime.run_energyplus(state, ["-w", str(weather), "-d", name, str(folder / f"in{suffix}")])
        api.state_manager.delete_state(state)
        if status:
            severe = re.findall(r"\*\* Severe +\*\* (.*)", (folder / "eplusout.err").read_text("latin-1"))
            raise Refused("; ".join(severe[:2]))
        return StockRun((folder / "eplusout.eio").read_text("latin-1"), _series(folder / "eplusout.eso"))


def as_epjson(text):
    """By the engine's own converter."""
    with tempfile.TemporaryDirectory() as name:
        Path(name, "in.idf").write_text(text, "latin-1")
        api = EnergyPlusAPI()
        state = api.state_manager.new_state()
        api.runtime.set_console_output_status(state, False)
        api.runtime.run_energyplus(state, ["--convert-only", "-d", name, f"{name}/in.idf"])
        api.state_manager.delete_state(state)
        return json.loads(Path(name, "in.epJSON").read_text("utf-8"))


def _series(path):
    head, _, body = path.read_text("latin-1").partition("End of Data Dictionary")
    codes = {}
    for code, name, frequency in re.findall(r"^(\d+),\d+,(.*?) \[.*?\] !(\w+)", head, re.MULTILINE):
        codes.setdefault((name.lower(), frequency.lower()), code)  # What is requested twice is written twice.
    names = {code: name for name, code in codes.items()}
    series = defaultdict(list)
    for line in body.splitlines():
        code, _, rest = line.partition(",")
        if code == "1":
            series.clear()
        elif code in names and int(code) > 6:
            series[names[code]].append(float(rest.split(",")[0]))
    return dict(series)


def own_calendar(path, month, day):
    """Which of the file's run periods holds that day, else the first, and the day's date under it."""
    text = Path(path).read_text("latin-1")
    if text.lstrip().startswith("{"):
        periods = [[str(body.get(name, "")) for name in _FIELDS] for body in json.loads(text)["RunPeriod"].values()]
    else:
        periods = [[*words[2:], *[""] * 7][:7] for words in _objects(text) if words[0].upper() == "RUNPERIOD"]
    dated = []
    for first_month, first_day, year, last_month, last_day, _, weekday in periods:
        first, last = (int(first_month), int(first_day)), (int(last_month), int(last_day))
        years = [int(year)] if year else range(2017, 2000, -1)
        fitting = [y for y in years if y % 4 and date(y, *first).strftime("%A").lower() == weekday.lower()]
        begin = date((fitting or years)[0], *first)
        dated.append((begin, date(begin.year + (last < first), *last)))
    for which, (begin, end) in enumerate(dated):
        for wanted in (date(begin.year, month, day), date(end.year, month, day)):
            if begin <= wanted + timedelta(days=1) and wanted <= end:
                return which, wanted
    return 0, date(dated[0][0].year, month, day)


def run_days(path, weather, first, days, which=0, variables=(), meters=()):
    """The file over some days, under its run period number `which`. `variables` and `meters` are reported each step."""
    path, last = Path(path), first + timedelta(days=days - 1)
    dates = [first.month, first.day, first.year, last.month, last.day, last.year]
    edit = _epjson_over if path.suffix.lower() == ".epjson" else _idf_over
    text = edit(path.read_text("latin-1"), dates, which, variables, meters)
    return run_text(text, weather, path.parent.glob("*.csv"), path.suffix)


def _objects(text):
    return [[word.strip() for word in body.split(",")] for body in re.sub("!.*", "", text).split(";")[:-1]]


def _idf_over(text, dates, which, variables, meters):
    objects = _objects(text)
    periods = [words for words in objects if words[0].upper() == "RUNPERIOD"] or [["RunPeriod", "Days"]]
    objects = [words for words in objects if words[0].upper() != "RUNPERIOD"]
    objects.append([*periods[which][:2], *map(str, dates), "", *periods[which][9:]])
    for words in objects:
        if words[0].upper() == "SIMULATIONCONTROL" and len(words) > 5:
            words[5] = "Yes"
    if variables:  # The engine works some out only for its summary tables.
        objects = [words for words in objects if words[0].upper() != _SUMMARIES.upper()] + [[_SUMMARIES, "AllSummary"]]
    objects += [["Output:Variable", "*", name, "Timestep"] for name in variables]
    objects += [["Output:Meter", name, "Timestep"] for name in meters]
    return "".join(",".join(words) + ";\n" for words in objects) + METER_REQUESTS


def _epjson_over(text, dates, which, variables, meters):
    document = json.loads(text)
    name, period = list(document["RunPeriod"].items())[which]
    *fields, weekday = _FIELDS
    period.pop(weekday, None)
    document["RunPeriod"] = {name: period | dict(zip(fields, dates, strict=True))}
    for control in document.get("SimulationControl", {}).values():
        control["run_simulation_for_weather_file_run_periods"] = "Yes"
    requests = [("Output:Meter", "key_name", name, "Daily") for name in METERS]
    requests += [("Output:Meter", "key_name", name, "Timestep") for name in meters]
    requests += [("Output:Variable", "variable_name", name, "Timestep") for name in variables]
    if variables:
        document[_SUMMARIES] = {"Added": {"reports": [{"report_name": "AllSummary"}]}}
    for kind, field, name, frequency in requests:
        document.setdefault(kind, {})[f"Added {name} {frequency}"] = {field: name, "reporting_frequency": frequency}
    return json.dumps(document)


# Rows that show the working of a calculation. A hot-water coil's capacity is one: it works by conductance and flow.
_WORKING = re.compile(
    r"^AIRLOOPHVAC, (Adjusted|Calculated|Sum of)|LOOP, Design Capacity|Coil Sizing|Temperature Difference Used|"
    r"^COIL:HEATING:WATER, Rated Capacity",
    re.IGNORECASE,
)
# Rows that repeat the sizes of an object's parts, or follow from its other sizes. No input holds them.
_DERIVED = re.compile(
    r"Design Coil Load|^AIRLOOPHVAC:UNITARY.*, (Nominal|Supplemental|Fraction|Supply Air Flow Rate$)", re.IGNORECASE
)


def size_errors(own, other, idf):
    """How many of the `own` sizes were compared, and the largest relative error with the size that has it.

    The engine does not report every size that its input gives. Such a size must be among its object's numbers in `idf`.
    """
    numbers = defaultdict(list)
    for body in idf.split(";"):
        kind, name, *values = (word.strip().upper() for word in f"{body},".split(","))
        numbers[kind, name] += [float(value) for value in values if re.fullmatch(r"[-\d.]+(E[-+]?\d+)?", value)]
    errors = []
    for key, value in own.items():
        kind, name, description = key
        row = f"{kind}, {description}"
        if _WORKING.search(row) or (key not in other and _DERIVED.search(row)):
            continue
        candidates = [other[key]] if key in other else numbers[kind, name] or [0.0]
        errors.append((min(abs(found - value) for found in candidates) / max(abs(value), 1e-9), key))
    return len(errors), max(errors, default=(0.0, None))
