"""Switch off each tuned constant of demand response in turn, and print what that costs.

python benchmarks/parameters.py [NAME ...]

docs/benchmarks/parameters.md describes the studies and the columns.
"""

import ast
import inspect
import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from math import inf
from pathlib import Path

import campus
import numpy as np
from common import header, row
from demand_response import THIRD_PARTY, TUNED, Case, event

from controllers.demand import parameters as tuned
from controllers.demand.metering import over_cap_share
from passivac.kpis.definitions import cost_with_comfort, objective, setpoint_travel_k
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import BUILT_IN
from passivac.simulation.scenarios import Scenario, ScenarioRunner

# For each kind of study: the constants that act in it, each with the value that switches it off, or else a plain one.
_BOTH = {
    **dict.fromkeys(["per_occupancy", "per_eve_occupancy", "per_weather", "dry_air_g_kg"], 0),
    **dict.fromkeys(["prior_weight", "sustained_prior_weight", "momentum", "most_bias", "spare_to_deepen"], 0),
    **dict.fromkeys(["small_jump", "depth_w_m2", "rate_w_m2", "precool_margin_errors", "negligible_k"], 0),
    **dict.fromkeys(["outdoor_memory_s", "share_of_cap", "trusted_spare_capacity"], 1),
    "bias_learnt_s": inf,
    "bias_fades_s": inf,
    "weather_units": (1, 1, 1, 1),
    "replan_s": 1800,
    "move_blocks_start_h": tuple(range(0, 24, 3)),
}
_EVENTS = {
    **dict.fromkeys(["far_under", "least_spike_base", "harmless_spike", "at_setpoint_k", "least_metered_heating"], 0),
    **dict.fromkeys(["make_up", "gain", "empty_weight"], 1),
    "least_spike": inf,
    "spikes_kept_s": inf,
    "slow_bias_gain": 0.3,
    "quick_bias_gain": 0.05,
    "least_pull_k": 1000,
    "new_peak_h": 1e-6,
    "prior_per_heat": (1, 1),
    "widest_band_k": 1000,
}
_MONTHS = {"least_peak_share": 0, "least_daily_effort": 0, "overdraft": 1, "recovery_h": 0, "days_kept": 7}
OFF = {
    "events": _BOTH | _EVENTS,
    "bills": _BOTH,
    "months": _MONTHS,
    "energy prices": {"price_levels": 0},
    "a cap out of reach": {"out_of_reach_after_s": inf, "retry_after_s": inf, "over_lowest_reached": 1},
    "ratchet": {"release_k_per_h": 1e6, "spare_to_deepen": 0, "slow_bias_gain": 0.3},
    "primal_dual": {"heat_per_electric": 0.5, "most_unused_heat": 1e6},
    "vav": {"vav_margin_k": 0},
    "a thermal cap": {"unasked_heat_gain": 0},
    "the ideal plant": {"pull_k": 1000, "probe_k": 0, "usual_cap_s": 86400},
    "campuses": dict.fromkeys(["precooling_s", "rebound_s", "empty_k_per_h", "least_moved_k"], 0)
    | {"least_jump": inf, "event_horizon_s": 86400, "most_uneven": 1000},
}
EVENTS = [TUNED[number] for number in (0, 4, 7, 9, 13)] + [Case("emspy_office_95.idf", "sterling", "winter")]
BILLS = [("small_office", "chicago", "pge_b19_2020.json"), ("warehouse", "fresno", "coned_sc9_2025.json")]
MONTHS = [("medium_office", "chicago", "pge_b19_2020.json"), ("supermarket", "las_vegas", "coned_sc9_2025.json")]
ENERGY_PRICES = {"energy": [{"price": 0.1}, {"start": "13:30", "end": "17:30", "price": 0.5}]}
AFTERNOON = {"start": "14:00", "end": "18:00"}
BILL = {
    "start": "07-01",
    "plant": "setpoint",
    "target": "building",
    "bill_rise_k": 1,
    "bill_kh_a_day": 0.18,
}
IDEAL = [
    {"building": "three_room", "start": "07-17", "cap_kw": 3.6, "energy_weight": 0},
    {"building": "small_office", "start": "07-17", "cap_kw": 8, "zones": {"Core_ZN": {"priority": 4}}},
]
CAMPUSES = [campus.TUNED["mixed"] | {"warehouse": 1}, campus.TUNED["shops"]]  # A warehouse has empty zones.
UNITS = {"_k_per_h": "K/h", "_w_m2": "W/m²", "_g_kg": "g/kg", "_s": "s", "_h": "h", "_k": "K", "_kept": "days"}


def tables():
    """They are looked up at each call. A list of them would reach a worker as a copy, which no controller reads."""
    return [table for name, table in vars(tuned).items() if name.isupper() and not name.startswith("_")]


@contextmanager
def changed(values):
    usual = [vars(table).copy() for table in tables()]
    for table in tables():
        vars(table).update({name: value for name, value in values.items() if name in vars(table)})
    try:
        yield
    finally:
        for table, before in zip(tables(), usual, strict=True):
            vars(table).update(before)


class Changed:
    """A controller that takes each step with other values of some constants, in whichever process it is sent to."""

    def __init__(self, controller, values, parts):
        self._values = values
        with changed(values):
            self._controller = BUILT_IN[controller].build(replace(parts))

    def step(self, measurement):
        with changed(self._values):
            return self._controller.step(measurement)


def study(building, **settings):
    return Simulation.of(Commissioning.from_arguments(building, None, False, settings))


def simulations(kind):
    """With the controller that runs in each."""
    if kind == "events":
        return [(event(case), "lookahead") for case in EVENTS if case.path == case.building or case.path.exists()]
    if kind in ("bills", "months"):
        rates, (cases, days) = THIRD_PARTY.parent / "tariffs", (BILLS, 10) if kind == "bills" else (MONTHS, 31)
        return [(study(b, **BILL, days=days, weather=w, tariff_file=rates / r), "lookahead") for b, w, r in cases]
    if kind == "energy prices":
        return [(study(b, **BILL, days=10, weather=w, tariff=ENERGY_PRICES), "lookahead") for b, w, _ in BILLS]
    if kind == "the ideal plant":
        return [(study(**one, step_minutes=15), "lookahead") for one in IDEAL]
    if kind == "ratchet":
        return [(event(TUNED[number]).with_settings(precool_k=2.5, precool_hours=8), kind) for number in (0, 9, 21)]
    office = event(TUNED[1] if kind == "vav" else TUNED[9] if kind == "a cap out of reach" else TUNED[0])
    days = office.study.model_dump(include={"building", "weather", "start", "year", "days", "target"})
    if kind == "a thermal cap":
        return [(study(**days, plant="setpoint", schedule=[AFTERNOON | {"cap_kw": 15}]), "lookahead")]
    if kind == "vav":
        return [(replace(study(**days, plant="vav"), electric_cap_w=office.electric_cap_w), "lookahead")]
    if kind == "a cap out of reach":
        return [(replace(office, electric_cap_w=0.3 * office.electric_cap_w), "ratchet")]
    return [(office, kind)]


def figures_of(kind, variants):
    """By study and variant: the cost, the share over the cap, the travel of the setpoints, and the peak."""
    if kind == "campuses":
        with tempfile.TemporaryDirectory() as models:
            for buildings, season in product(CAMPUSES, campus.TUNING_SEASONS.values()):
                yield [*campus_figures(campus.event_file(buildings, season, Path(models)), variants)]
        return
    for simulation, controller in simulations(kind):
        if controller == "primal_dual":  # Its limiter is outside it, and is set up only for a study's own cap.
            simulation = simulation.with_settings(electric_cap_kw=1e9)
        choices = [replace(BUILT_IN[controller], build=partial(Changed, controller, values)) for values in variants]
        with ScenarioRunner(simulation, "parameters") as runner:
            if controller == "primal_dual":
                runs = [here(runner, BUILT_IN[controller], values) for values in variants]
            else:
                runs = runner.run([Scenario("", choice) for choice in choices], "")
        yield [run_figures(run.data, simulation.electric_cap_w) for run in runs]


def run_figures(run, electric_cap_w):
    over = over_cap_share(run.used_w[:, 0], run.cap_w[:, 0], run.step_s)
    if not run.is_metered:
        return objective(run), over, np.nan, run.peak_kw(run.total("heat_w"))
    over = np.fmax(over, over_cap_share(run.total("electric_w"), electric_cap_w, run.step_s))
    return cost_with_comfort(run), over, setpoint_travel_k(run), run.peak_kw(run.total("electric_w"))


def here(runner, choice, values):
    with changed(values):
        return runner.run_here([Scenario("", choice)])[0]


def campus_figures(file, variants):
    """Under the cap that a fixed step just meets. The cost is of energy and added discomfort, at the default prices."""
    with ExitStack() as cleanup:
        one = campus.Event(file, cleanup)
        cap_w = one.peak_w(one.run(campus.FixedStep())["load_w"].sum(axis=1))
    for values in variants:
        with changed(values), ExitStack() as cleanup:
            one = campus.Event(file, cleanup)
            run = one.run("primal_dual", cap_w, "lookahead")
            kwh = run["load_w"].sum() * one.step_s / 3.6e6
            area_m2 = sum(profile.area_m2 for profile in one.marked.profiles.values())
            yield 0.15 * kwh + 5 * area_m2 / 1000 * run["kh"], run["over"], np.nan, 1 + run["peak"]


def effect(usual, changed):
    """Each has a row a study. The cost and the travel are means, and the cap and the peak are the worst study's."""
    cost, travel_k = np.mean(changed[:, 0] / usual[:, 0] - 1), np.mean(changed[:, 2] - usual[:, 2])
    over = np.max(changed[:, 1].clip(0) - usual[:, 1].clip(0))
    peak = np.max(changed[:, 3] / usual[:, 3] - 1)
    parts = [f"cost {cost:+z.1%}", f"cap {over:+.1%}" * bool(over >= 0.005), f"peak {peak:+.1%}" * bool(peak >= 0.01)]
    return ", ".join(filter(None, [*parts, f"travel {travel_k:+.0f} K" * bool(abs(travel_k) >= 1)]))


def meanings():
    """By constant, the docstring that follows it."""
    classes = [node for node in ast.parse(inspect.getsource(tuned)).body if isinstance(node, ast.ClassDef)]
    pairs = [pair for node in classes for pair in pairwise(node.body) if isinstance(pair[0], ast.AnnAssign)]
    return {field.target.id: docstring.value.value for field, docstring in pairs}


def shown(value):
    return ", ".join(map(shown, value)) if isinstance(value, tuple) else f"{value:g}"


def main(names):
    effects, values = defaultdict(list), {name: value for table in tables() for name, value in vars(table).items()}
    for kind, off in OFF.items():
        if tried := [name for name in off if name in names or not names]:
            found = np.array([*figures_of(kind, [{}, *({name: off[name]} for name in tried)])], float)
            for number, name in enumerate(tried, 1):
                effects[name].append(f"{kind.capitalize()}: {effect(found[:, 0], found[:, number])}.")
                print(name, effects[name][-1], file=sys.stderr, flush=True)
    header("Constant", "Value", "Unit", "Meaning", "Off", "Effect of that")
    for name, meaning in meanings().items():
        if name in effects:
            unit = next((unit for ending, unit in UNITS.items() if name.endswith(ending)), "–")
            off = next(off[name] for off in OFF.values() if name in off)
            row([f"`{name}`", shown(values[name]), unit, meaning, shown(off), " ".join(effects[name])])


if __name__ == "__main__":
    main(sys.argv[1:])
