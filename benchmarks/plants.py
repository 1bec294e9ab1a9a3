"""Run the plants that keep the building's own HVAC on every bundled building, for two July weekdays.

python benchmarks/plants.py [setpoint | vav] [BUILDING ...]
"""

import os
import sys
import tempfile

import numpy as np
from common import command, header, last_error, row
from joblib import Parallel, delayed

import passivac
from bridge import bundled

PLANTS = ["setpoint", "vav"]
# The run's own warnings about commands without effect.
MARKS = {"overridden": "other controls overrode", "unmet": "HVAC was off", "short": "gave less air"}


def occupied(result: passivac.Result):
    """Weekdays from 8:00 to 18:00, with each zone's distance from the target."""
    series = result.timeseries.assign(error_k=lambda table: table["temperature_c"] - table["target_c"])
    return series[(series["time"].dt.day_of_week < 5) & series["time"].dt.hour.between(8, 17)]


def cell(building: str, plant: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        outcome, *_ = command("run", building, "--plant", plant, "--days", 2, "--out", folder)
        if outcome.returncode:
            return "no VAV boxes" if "No zone has" in outcome.stderr else f"FAILED: {last_error(outcome)}"
        result = passivac.load(folder)
    marks = "".join(f", {mark}" for mark, words in MARKS.items() if any(words in text for text in result.warnings))
    median_k = np.median(np.abs(occupied(result)["error_k"]))
    return f"{len(result.zones)} zones, {median_k:.2f} K, model {result.model.week_rmse_k:.1f} K{marks}"


def cells(building: str, plants: list[str]) -> list[str]:
    return [building, *(cell(building, plant) for plant in plants)]


def main() -> None:
    os.environ.update(PASSIVAC_JOBS="1", OPENBLAS_NUM_THREADS="1")  # Two buildings run side by side.
    plants = [word for word in sys.argv[1:] if word in PLANTS] or PLANTS
    buildings = [word for word in sys.argv[1:] if word not in PLANTS] or list(bundled.buildings())
    header("Building", *plants)
    for line in Parallel(2, backend="threading", return_as="generator")(
        delayed(cells)(name, plants) for name in buildings
    ):
        row(line)
    for building in (
        name for name in ("medium_office", "ashrae_office_medium") if name in buildings and "vav" in plants
    ):
        series = occupied(passivac.run(building, plant="vav", energy_weight=0))
        free = series[series["at_limit"] == 0]
        by_zone = free.groupby("zone")["error_k"].apply(lambda errors: np.sqrt(np.mean(errors**2)))
        print(
            f"\n{building}, vav, a July week: {np.sqrt(np.mean(free['error_k'] ** 2)):.2f} K RMSE, worst zone "
            f"{by_zone.max():.2f} K, over the {len(free) / len(series):.0%} of occupied time off the box's limits."
        )


if __name__ == "__main__":
    main()
