"""What errors in the forecast, the sensors and the model cost, and what repeats cost.

docs/benchmarks/uncertainty.md has the results.

python benchmarks/uncertainty.py losses [BUILDING ...] [CONTROLLER ...]
python benchmarks/uncertainty.py bill FOLDER [SEEDS] [BUILDING ...]     FOLDER and the buildings are those of bills.py
python benchmarks/uncertainty.py speed [BUILDING]                       on an idle machine
python benchmarks/uncertainty.py memory
"""

import gc
import sys
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path

import bills
import numpy as np
from common import header, row
from speed import simulation_of, timed

import passivac
from bridge.processes.children import cores
from passivac.billing.month import planners_settings
from passivac.billing.summary import NO_ADDED_KH_A_DAY
from passivac.kpis.comparison import AgainstBaseline, is_unoccupied
from passivac.kpis.intervals import Interval
from passivac.simulation.controller_choice import BUILT_IN
from passivac.simulation.scenarios import Scenario, ScenarioRunner, baseline_scenario
from passivac.study.settings import ForecastSettings, NoiseSettings

CONTROLLERS = ["primal_dual", "discounted", "mpc", "lookahead"]
BUILDINGS = ["three_room", "small_office", "full_service_restaurant"]
TWO_DAYS = {"weather": "chicago", "start": "07-18", "days": 2, "step_minutes": 15, "target": [21, 24]}
CAP_SHARE, SEEDS = 0.7, 10
ERRORS = {
    "Medium forecast error": {"forecast": {"error": "medium"}},
    "Sensor bias of 0.3 K": {"noise": {"sensor_bias_k": 0.3}},
    "Model error of 20%": {"noise": {"model_error": 0.2}},
}
TIMED = {"noise": {"sensor_bias_k": 0.3, "model_error": 0.2}, "hindsight": False}


def losses(*words):
    """The objective with no error, and its rise in percent under each. The afternoons are capped under the peak."""
    controllers = [name for name in CONTROLLERS if name in words] or CONTROLLERS
    header("Building", "Error", *(f"`{name}`" for name in controllers))
    for building in [word for word in words if word not in CONTROLLERS] or BUILDINGS:
        study = TWO_DAYS | {"building": building, "hindsight": False}
        cap_kw = CAP_SHARE * passivac.run(**study, controller="pi").kpis["peak_thermal_kw"]
        study["schedule"] = [{"start": "13:00", "end": "17:00", "cap_kw": round(cap_kw, 1)}]
        exact = passivac.compare(**study, controllers=controllers).kpis["objective"]
        row([building, "None: the objective in K²", *(f"{value:.3f}" for value in exact)])
        for error, settings in ERRORS.items():
            runs = passivac.compare(**study, **settings, controllers=controllers, repeats=SEEDS).repeats
            rises = [Interval.of(100 * (runs["objective"][name] / exact[name] - 1)) for name in controllers]
            cells = [f"{rise.mean:+z.1f} ± {rise.high - rise.mean:.1f}%" if any(rise) else "0" for rise in rises]
            row(["", error + ("" if runs["held_caps"].all() else ", with a cap passed"), *cells])


def lookahead_under(seed):
    """As `bill` runs it for no added discomfort: with the medium error of that seed, or for None the exact weather."""
    choice, settings = BUILT_IN["lookahead"], planners_settings(0)
    if seed is None:
        return Scenario("exact", choice, settings)
    seeded = replace(choice, build=lambda parts: choice.build(replace(parts, noise_settings=NoiseSettings(seed=seed))))
    return Scenario(f"seed {seed}", seeded, settings | {"forecast": ForecastSettings(error="medium")})


def savings(building, folder, seeds):
    """For each rate: the savings in percent and the added K·h a day, with the exact weather and then by seed.

    Each row has seeds of its own, so that no one lucky forecast sets the median of all.
    """
    baseline = None
    for number, (name, rate) in enumerate(
        bills.RATES.items(), len(bills.RATES) * list(bills.BUILDINGS).index(building)
    ):
        study = bills.JULY | rate | {"tariff_file": Path(folder, rate["tariff_file"])}
        simulation = simulation_of(building, **study, weather=bills.BUILDINGS[building])
        scenarios = [] if baseline else [baseline_scenario(simulation.period.steps)]
        with ScenarioRunner(simulation, "bill") as runner:
            runs = runner.run(
                [*scenarios, *map(lookahead_under, [None, *range(seeds * number, seeds * (number + 1))])], ""
            )
        if failed := [run.error for run in runs if run.error]:
            raise failed[0]
        baseline, planned = baseline or runs[0].data, [run.data for run in runs[len(scenarios) :]]
        usual = replace(baseline, tariff=planned[0].tariff).bill["total"].sum()
        added_kh = [AgainstBaseline(run, baseline, is_unoccupied(baseline)).added_discomfort_kh for run in planned]
        yield name, [100 * (1 - run.bill["total"].sum() / usual) for run in planned], np.divide(added_kh, baseline.days)


def bill(folder, *words):
    """What lookahead saves on July's bill for little added discomfort, as in bills.py."""
    seeds, found = next((int(word) for word in words if word.isdigit()), 3), []
    header("Building", "Rate", "Saving, exact weather", "Saving, medium error", "Lowest and highest", "Most K·h a day")
    for building in [name for name in bills.BUILDINGS if name in words] or bills.BUILDINGS:
        for name, (exact, *wrong), (_, *added_kh) in savings(building, folder, seeds):
            found.append((exact, np.mean(wrong), max(added_kh)))
            span = f"{min(wrong):z.1f}% to {max(wrong):z.1f}%"
            row([building, name, f"{exact:z.1f}%", f"{np.mean(wrong):z.1f}%", span, f"{max(added_kh):z.2f}"])
    exact, wrong, added_kh = np.transpose(found)
    print(
        f"\nOver {len(found)} rows and {seeds} seeds, the median saving is {np.median(wrong):.2f}% under the medium "
        f"error, from {wrong.min():.2f}% to {wrong.max():.2f}%. With the exact weather it is {np.median(exact):.2f}%. "
        f"Of the mean saving {wrong.sum() / exact.sum():.0%} is left. {np.sum(added_kh <= NO_ADDED_KH_A_DAY)} rows add "
        f"at most {NO_ADDED_KH_A_DAY} K·h a day under every seed."
    )


def speed(building="medium_office"):
    """A week under primal_dual. A closed loop is the engine's start and the run, with no KPIs."""
    simulation = simulation_of(building, **TIMED)
    loop_s = np.median([timed(lambda: simulation.trial(BUILT_IN["primal_dual"]).recorded()) for _ in range(3)])
    repeats_s = timed(partial(passivac.compare, building, **TIMED, controllers=["primal_dual"], repeats=20))
    spread_s = 20 * loop_s / cores()
    print(f"20 repeats take {repeats_s:.1f} s: {repeats_s / spread_s:.2f} times 20 closed loops on {cores()} cores.")


def memory():
    """The most that this process allocates, for a week of the three-room building. A branch ends with its run."""
    gc.set_threshold(200_000)  # As on the command line, where a reference cycle would outlive many repeats.
    study = TIMED | {"noise": TIMED["noise"] | {"gain_w_per_m2": 2}, "controllers": ["pi"]}
    passivac.compare(**study, repeats=2)
    for repeats in (5, 40):
        tracemalloc.start()
        passivac.compare(**study, repeats=repeats)
        print(f"{repeats} repeats: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB.")
        tracemalloc.stop()


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (losses, bill, speed, memory)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    tasks[sys.argv[1]](*sys.argv[2:])
