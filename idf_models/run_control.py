"""The objects that say what to simulate and what to write. passivac supplies its own."""

import calendar
from datetime import timedelta

from idf_models.period import Period
from idf_models.records import Record, idf_text
from idf_models.schema import Version, layout, version_text

_REPLACED = ("Version", "SimulationControl", "Timestep", "RunPeriod", "RunPeriod:CustomRange")
_REPORTING = ("Output:", "OutputControl:", "UtilityCost:", "LifeCycleCost:", "Compliance:")
_ACCOUNTING = ("CurrencyType", "EnvironmentalImpactFactors", "FuelFactors")


def is_run_control(kind: str) -> bool:
    return kind in _REPLACED + _ACCOUNTING or kind.startswith((*_REPORTING, "ComponentCost:"))


def run_control(period: Period, version: Version) -> str:
    """IDF text that runs just the period."""
    first, last = period.start, period.dates()[-1]
    if calendar.isleap(first.year) and first.month > 2 and last.year > first.year:
        last += timedelta(days=1)  # The engine counts one day too few from a leap year into the next.
    run_period = {
        "name": "passivac",
        "begin_month": first.month,
        "begin_day_of_month": first.day,
        "begin_year": first.year,
        "end_month": last.month,
        "end_day_of_month": last.day,
        "end_year": last.year,
    }
    records = [
        Record("Version", {"version_identifier": version_text(version)}),
        Record("Timestep", {"number_of_timesteps_per_hour": str(60 // period.step_minutes)}),
        Record("RunPeriod", {name: str(value) for name, value in run_period.items()}),
    ]
    return idf_text(records, version)


def simulation_control(sizing: Record | None = None) -> Record:
    """Run the weather file's days only, after whatever sizing the building's own `sizing` asks for."""
    asked = {name: value for name, value in (sizing.fields if sizing else {}).items() if name.endswith("calculation")}
    return Record("SimulationControl", asked).with_fields(
        run_simulation_for_sizing_periods="No", run_simulation_for_weather_file_run_periods="Yes"
    )


def output_control(version: Version, *wanted: str) -> Record:
    """Write no report but the `wanted` ones, such as "eio"."""
    fields = layout("OutputControl:Files", version).fields
    return Record("OutputControl:Files", {f: "Yes" if f.removeprefix("output_") in wanted else "No" for f in fields})
