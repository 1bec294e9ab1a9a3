"""Identify and run every bundled building with default settings, and test each model's steady-state gain.

python benchmarks/fleet.py [BUILDING ...]
"""

import tempfile
from pathlib import Path

import numpy as np
from common import chosen, command, header, last_error, row, summary

from bridge import bundled
from bridge.processes.parallel import release_workers
from identification.constant_conditions import ConstantConditions
from identification.experiments import experiment_periods
from identification.steady import step_tests
from passivac.simulation.commissioning import Commissioning


def gain_error(building: str, model: Path) -> tuple[float, bool]:
    """Against step tests under the mean conditions of the days that the model was fitted on."""
    commissioning = Commissioning.from_arguments(building, None, False, {"model": model})
    days = experiment_periods(commissioning.period)[0]
    tests = step_tests(
        ConstantConditions.of(commissioning.envelope, commissioning.survey, days, commissioning.operating_c),
        commissioning.operating_c,
    )
    release_workers()
    error = np.linalg.norm(commissioning.model.network.steady_gain - tests.gain_k_per_w) / np.linalg.norm(
        tests.gain_k_per_w
    )
    return float(error), tests.settled


def main() -> None:
    header(
        "Building", "Zones", "forced_nrmse", "week_rmse_k", "Gain error", "Identify (s)", "Peak MB", "To optimum (K)"
    )
    figures = []
    for building in chosen(list(bundled.buildings())):
        with tempfile.TemporaryDirectory() as name:
            outcome, _, megabytes = command("run", building, "--out", name)
            if outcome.returncode:
                row([building, f"failed: {last_error(outcome)}"])
                continue
            found = summary(Path(name))
            error, settled = gain_error(building, Path(name, "model.json"))
        forced, week = found["validation"].values()
        seconds = found["timing"]["prepare_s"] + found["timing"]["identification_s"]
        figures.append((len(found["zones"]), forced, week, error, seconds))
        gain = f"{error:.1%}" + ("" if settled else " (tests unsettled)")
        tracking = f"{found['kpis']['optimum_rmse_k']:.2f}"
        row(
            [
                building,
                figures[-1][0],
                f"{forced:.3f}",
                f"{week:.2f}",
                gain,
                f"{seconds:.0f}",
                f"{megabytes:.0f}",
                tracking,
            ]
        )
    zones, forced, week, error, seconds = np.array(figures).T
    print(f"\n{len(figures)} ran. forced_nrmse: median {np.median(forced):.3f}, largest {forced.max():.3f}.")
    print(
        f"week_rmse_k: median {np.median(week):.2f}, largest {week.max():.2f}. Gain within 10%: {(error <= 0.1).sum()}."
    )
    if (large := zones >= 10).sum() > 2:
        power = np.polyfit(np.log(zones[large]), np.log(seconds[large]), 1)[0]
        print(f"From 10 zones up, the time to identify grows as zones^{power:.2f}.")


if __name__ == "__main__":
    main()
