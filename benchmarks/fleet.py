"""Identify and run every bundled building with default settings, beside a black-box model of the same experiments.

Then test each model's steady-state gain. This needs the `bench` extra.

python benchmarks/fleet.py [BUILDING ...]
"""

import multiprocessing
import os
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from common import chosen, header, row

import passivac
from bridge import bundled
from bridge.processes.children import JOBS_VARIABLE
from identification.constant_conditions import ConstantConditions
from identification.experiments import experiment_periods, run_experiments
from identification.identify import fitted_model
from identification.inputs import InputProbes
from identification.steady import step_tests
from passivac.simulation.commissioning import Commissioning


@dataclass(frozen=True)
class Figures:
    zones: int
    forced_nrmse: float
    black_box_nrmse: float
    week_rmse_k: float
    seconds: float
    megabytes: float
    to_optimum_k: float


@contextmanager
def memory_samples():
    """A list that fills with the MB of this process and its workers together."""
    samples, done, process = [], threading.Event(), psutil.Process()

    def sample():
        while not done.wait(0.2):
            with suppress(psutil.Error):
                samples.append(sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]) / 1e6)

    threading.Thread(target=sample, daemon=True).start()
    try:
        yield samples
    finally:
        done.set()


def identify_and_run(building: str, model_path: Path) -> Figures:
    """The two halves of `identify` are called one by one, so that the black box gets the very same experiments."""
    with memory_samples() as megabytes:
        began = time.process_time()
        setup = Commissioning.from_arguments(building, None, False, {})
        envelope, found, testbed = setup.envelope, setup.survey, setup.experiment_testbed
        data = run_experiments(envelope, testbed, found, InputProbes.of(found.zones), setup.period, setup.operating_c)
        model = passivac.Model(fitted_model(envelope, testbed.name, found, data, setup.operating_c))
        seconds = time.process_time() - began
        model.save(model_path)
        result = passivac.run(building, model=model_path, out=model_path.with_suffix(""))
    import black_box  # Only now, so that scikit-learn is no part of the memory measured.

    return Figures(
        zones=len(model.zones),
        forced_nrmse=model.forced_nrmse,
        black_box_nrmse=black_box.forced_nrmse(data),
        week_rmse_k=model.week_rmse_k,
        seconds=seconds,
        megabytes=max(megabytes),
        to_optimum_k=result.kpis["optimum_rmse_k"],
    )


def gain_error(building: str, model: Path) -> tuple[float, bool]:
    """Against step tests under the mean conditions of the days that the model was fitted on."""
    setup = Commissioning.from_arguments(building, None, False, {"model": model})
    days = experiment_periods(setup.period)[0]
    tests = step_tests(ConstantConditions.of(setup.envelope, setup.survey, days, setup.operating_c), setup.operating_c)
    error = np.linalg.norm(setup.model.network.steady_gain - tests.gain_k_per_w) / np.linalg.norm(tests.gain_k_per_w)
    return float(error), tests.settled


def print_fits(models: dict[str, Path]) -> dict[str, Figures]:
    header(
        "Building", "Zones", "forced_nrmse", "Black box", "week_rmse_k", "Identify (CPU s)", "Peak MB", "To optimum (K)"
    )
    figures = {}
    for building, path in models.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
            try:
                found = figures[building] = fresh_process.submit(identify_and_run, building, path).result()
            except Exception as error:
                row([building, f"failed: {' '.join(str(error).split())[:300]}"])
                continue
        errors = f"{found.forced_nrmse:.3f}", f"{found.black_box_nrmse:.3f}", f"{found.week_rmse_k:.2f}"
        costs = f"{found.seconds:.0f}", f"{found.megabytes:.0f}"
        row([building, found.zones, *errors, *costs, f"{found.to_optimum_k:.2f}"])
    return figures


def print_summary(figures: list[Figures]) -> None:
    zones, forced, black_box, week, seconds = np.array(
        [(f.zones, f.forced_nrmse, f.black_box_nrmse, f.week_rmse_k, f.seconds) for f in figures]
    ).T
    print(f"\n{len(figures)} ran. forced_nrmse: median {np.median(forced):.4f}, largest {forced.max():.3f}.")
    print(f"Black box: median {np.median(black_box):.4f}, largest {black_box.max():.3f}.")
    print(f"Our median is {np.median(forced) / np.median(black_box):.3f} times the black box's.")
    print(f"week_rmse_k: median {np.median(week):.2f}, largest {week.max():.2f}.")
    if (large := zones >= 10).sum() > 2:
        power = np.polyfit(np.log(zones[large]), np.log(seconds[large]), 1)[0]
        print(f"From 10 zones up, the time to identify grows as zones^{power:.2f}.")
    print()


def print_gains(models: dict[str, Path]) -> None:
    header("Building", "Gain error")
    within = 0
    for building, path in models.items():
        error, settled = gain_error(building, path)
        within += error <= 0.1
        row([building, f"{error:.1%}" + ("" if settled else " (tests unsettled)")])
    print(f"\nGain within 10%: {within}.")


def main() -> None:
    os.environ[JOBS_VARIABLE] = "1"  # So that one process's CPU time is the whole cost.
    with tempfile.TemporaryDirectory() as folder:
        models = {name: Path(folder, f"{i}.json") for i, name in enumerate(chosen(list(bundled.buildings())))}
        figures = print_fits(models)
        if figures:
            print_summary(list(figures.values()))
            print_gains({name: models[name] for name in sorted(figures, key=lambda name: figures[name].zones)})


if __name__ == "__main__":
    main()
