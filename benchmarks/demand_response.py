"""lookahead against ratchet with and without pre-cooling, by all that each costs. Also against MPC.

python benchmarks/demand_response.py [events | standing | tuned_events | ideal ...] [BUILDING ...]

The planner was tuned on the rows of `TUNED`. Those of `BLIND` were chosen before any of them was run.
"""

import sys
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import header, in_parallel, row

import passivac
from controllers.demand.metering import OVER_CAP, over_cap_share, quarter_hour_means
from passivac.kpis.definitions import cost, occupied_discomfort_kh, setpoint_travel_k
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import BUILT_IN
from passivac.simulation.scenarios import setpoint_offset
from passivac.study.loading import load_study

THIRD_PARTY = Path(__file__).resolve().parents[2] / "shared/buildings"
PRICES = (2, 5, 20)
RULES = {"none": (0, 0), "light": (1.5, 4), "medium": (2.5, 8), "deep": (6, 20)}
"""How ratchet pre-cools, as `precool_k` and `precool_hours`."""
STEP_K, EVENT_HOURS, STANDING_SHARE, PER_HOUR = 2.0, 4, 0.95, 12
IDEAL_EVENTS = {"07-10": ("14:00", "18:00"), "01-16": ("06:00", "10:00")}


class Case(NamedTuple):
    building: str
    weather: str
    season: str

    def __str__(self):
        return f"{Path(self.building).stem}, {self.weather}, {self.season}"

    @property
    def path(self):
        return THIRD_PARTY / self.building if "." in self.building else self.building

    def day(self):
        """The hottest or the coldest weekday, by mean temperature."""
        loaded = load_study(self.path, None, {"weather": self.weather, "start": "01-15", "days": 340})
        dates = [day for day in loaded.period.dates() if day.weekday() < 5]
        mean_c = loaded.sources.weather.hourly("dry bulb", dates).mean(axis=1)
        return dates[int(mean_c.argmax() if self.season == "summer" else mean_c.argmin())]

    def simulation(self, days):
        """From the day before the case's."""
        first = self.day() - timedelta(days=1)
        study = {"weather": self.weather, "start": f"{first:%m-%d}", "year": first.year, "days": days}
        study |= {"plant": "setpoint", "target": "building"}
        return Simulation.of(Commissioning.from_arguments(self.path, None, False, study))


TUNED = [
    Case("small_office", "phoenix", "summer"),
    Case("medium_office", "phoenix", "summer"),
    Case("strip_mall", "chicago", "summer"),
    Case("standalone_retail", "tampa", "summer"),
    Case("ashrae_office_small", "denver", "summer"),
    Case("quick_service_restaurant", "newark", "summer"),
    Case("eplus_5ZoneAirCooled_251.idf", "boulder", "summer"),
    Case("ashrae_warehouse", "orlando", "summer"),
    Case("ashrae_office_small", "chicago", "winter"),
    Case("medium_office", "chicago", "winter"),
    Case("warehouse", "las_vegas", "summer"),
    Case("full_service_restaurant", "fresno", "summer"),
    Case("ashrae_restaurant_sit_down", "tampa", "summer"),
    Case("ashrae_retail_strip_mall", "oklahoma", "summer"),
    Case("ashrae_office_medium", "miami", "summer"),
    Case("large_office", "las_vegas", "summer"),
    Case("supermarket", "fresno", "summer"),
    Case("eplus_HVACTemplate_FanCoil_232.epJSON", "phoenix", "summer"),
    Case("eplus_5ZoneWithSpaces_232.epJSON", "sterling", "summer"),
    Case("emspy_office_95.idf", "uiw", "summer"),
    Case("ashrae_office_small", "sterling", "winter"),
    Case("ashrae_office_medium", "newark", "winter"),
    Case("medium_office", "golden", "winter"),
    Case("emspy_office_95.idf", "oklahoma", "winter"),
]
BLIND = [
    Case("small_office", "miami", "summer"),
    Case("medium_office", "oklahoma", "summer"),
    Case("standalone_retail", "fresno", "summer"),
    Case("strip_mall", "las_vegas", "summer"),
    Case("ashrae_office_small", "tampa", "summer"),
    Case("ashrae_restaurant_fast_food", "phoenix", "summer"),
    Case("ashrae_retail_standalone", "newark", "summer"),
    Case("ashrae_office_medium", "denver", "summer"),
    Case("eplus_5ZoneAirCooled_251.idf", "orlando", "summer"),
    Case("emspy_office_95.idf", "sterling", "summer"),
    Case("ashrae_office_small", "golden", "winter"),
    Case("ashrae_office_medium", "boulder", "winter"),
    Case("medium_office", "sterling", "winter"),
    Case("emspy_office_95.idf", "newark", "winter"),
]


class Figures(NamedTuple):
    """Of one run, against the building as it is."""

    added_cost: float
    added_kh: float
    floor_m2: float
    over_cap: float
    over_peak: float
    travel_k: float

    @classmethod
    def of(cls, run, as_is, cap_w):
        peaks_kw = [one.peak_kw(one.total("electric_w")) for one in (run, as_is)]
        return cls(
            *(figure(run) - figure(as_is) for figure in (cost, occupied_discomfort_kh)),
            run.sizing.total_area_m2,
            over_cap_share(run.total("electric_w"), cap_w, run.step_s),
            peaks_kw[0] / peaks_kw[1] - 1,
            setpoint_travel_k(run),
        )

    def added(self, price):
        """The added `cost_with_comfort`."""
        return self.added_cost + price * self.floor_m2 / 1000 * self.added_kh


class Row(NamedTuple):
    case: Case
    price: float
    as_is: float
    """The untouched building's `cost_with_comfort`."""
    ours: Figures
    rules: dict[str, Figures]

    @property
    def best_rule(self):
        return min(self.rules, key=lambda name: self.rules[name].added(self.price))

    @property
    def rule(self):
        return self.rules[self.best_rule]

    @property
    def above_rule(self):
        """In `cost_with_comfort`."""
        return (self.as_is + self.ours.added(self.price)) / (self.as_is + self.rule.added(self.price)) - 1

    @property
    def added_above_rule(self):
        """In what the cap adds to that."""
        ours, theirs = self.ours.added(self.price), self.rule.added(self.price)
        return (ours - theirs) / max(abs(theirs), 1e-9)


def run(simulation, choice, **settings):
    return simulation.evaluation.run_data(simulation.with_settings(**settings).trial(choice).recorded())


def as_it_is(simulation):
    return simulation.evaluation.run_data(simulation.commissioning.baseline.recording)


def event(case):
    """Two days, with a cap in the four hours around the second one's peak that a fixed 2 K step just meets."""
    simulation = case.simulation(days=2)
    hourly_w = as_it_is(simulation).total("electric_w").reshape(-1, PER_HOUR).mean(axis=1)
    first = 24 + np.clip(hourly_w[24:].argmax() - EVENT_HOURS // 2 + 1, 0, 24 - EVENT_HOURS)
    is_on = np.repeat((first <= np.arange(48)) & (np.arange(48) < first + EVENT_HOURS), PER_HOUR)
    stepped = run(simulation, setpoint_offset("the step", STEP_K * is_on).choice)
    cap_w = quarter_hour_means(stepped.total("electric_w") * is_on, stepped.step_s).max()
    return replace(simulation, electric_cap_w=np.where(is_on, cap_w, np.inf))


def standing_cap(case):
    """A week, with a cap throughout at 95% of its peak."""
    simulation = case.simulation(days=7)
    peak_w = quarter_hour_means(as_it_is(simulation).total("electric_w"), simulation.period.step_s).max()
    return replace(simulation, electric_cap_w=np.full(simulation.period.steps, STANDING_SHARE * peak_w))


def figures_of(simulation, controller, **settings):
    ran = run(simulation, BUILT_IN[controller], **settings)
    return Figures.of(ran, as_it_is(simulation), simulation.electric_cap_w)


def rows_of(case, simulation, rules, prices):
    rules = {name: figures_of(simulation, "ratchet", precool_k=k, precool_hours=h) for name, (k, h) in rules.items()}
    as_is = as_it_is(simulation)
    per_price = as_is.sizing.total_area_m2 / 1000 * occupied_discomfort_kh(as_is)
    return [
        Row(case, p, cost(as_is) + p * per_price, figures_of(simulation, "lookahead", discomfort_price=p), rules)
        for p in prices
    ]


def event_rows(case):
    return rows_of(case, event(case), RULES, PRICES)


def standing_rows(case):
    """A cap that never falls gives ratchet no time before which to pre-cool."""
    return rows_of(case, standing_cap(case), {"none": RULES["none"]}, [5])


def cells(one):
    """A pair is of lookahead and the best rule."""

    def pair(figure, form):
        return " / ".join(format(figure(figures), form) for figures in (one.ours, one.rule))

    return [
        *(one.case, one.price, one.best_rule, pair(lambda f: f.added(one.price), "z,.1f"), f"{one.above_rule:+z.1%}"),
        *(pair(lambda f: f.added_kh, "z.2f"), pair(lambda f: f.over_cap, "+z.1%")),
        *(pair(lambda f: f.over_peak, "+z.0%"), pair(lambda f: f.travel_k, ".0f")),
    ]


def summary(rows):
    travels = [one.ours.travel_k / one.rule.travel_k for one in rows]
    return (
        f"cost_with_comfort is {np.median([one.above_rule for one in rows]):+z.2%} on the best rule's in the median, "
        f"and lower in {sum(one.above_rule < 0 for one in rows)} of {len(rows)} rows. The added cost is "
        f"{np.median([one.added_above_rule for one in rows]):+z.0%}. lookahead holds "
        f"{sum(one.ours.over_cap <= OVER_CAP for one in rows)} caps, and the rule "
        f"{sum(one.rule.over_cap <= OVER_CAP for one in rows)}. Its setpoints travel {np.median(travels):.2f} times as "
        f"far in the median, and at most {max(travels):.2f} times."
    )


def table(work, cases):
    header(
        *("Building", "Price", "Best rule", "Added cost with comfort", "Whole cost on the rule's", "Added K·h"),
        *("Over the cap", "Peak on the usual", "Travel (K a day)"),
    )
    found = []
    for _, rows in in_parallel(work, cases):
        found += rows
        for one in rows:
            row(cells(one))
    for price in sorted({one.price for one in found}):
        print(f"\nAt a price of {price}, {summary([one for one in found if one.price == price])}")


def ideal():
    """Five weekdays with the band 21 to 24 °C, and each day four hours at 60% of their highest load."""
    header("Building", "From", "lookahead", "mpc_perfect", "primal_dual", "Against mpc_perfect", "Its compute")
    for building in ("three_room", "small_office", "medium_office"):
        for start, (first, last) in IDEAL_EVENTS.items():
            study = {"building": building, "start": start, "days": 5, "target": [21, 24], "hindsight": False}
            free = passivac.run(**study, controller="pi")
            cap_kw = 0.6 * free.totals["heat_w"].between_time(first, last).max() / 1000
            study |= {"model": free.model, "schedule": [{"start": first, "end": last, "cap_kw": cap_kw}]}
            names = ("lookahead", "mpc_perfect", "primal_dual")
            ours, mpc, paper = (passivac.run(**study, controller=name).kpis for name in names)
            objectives = (f"{kpis['objective']:.3f}" for kpis in (ours, mpc, paper))
            compute = f"{mpc['controller_time_ratio'] / ours['controller_time_ratio']:.0f}×"
            row([building, start, *objectives, f"{ours['objective'] / mpc['objective'] - 1:+.1%}", compute])


if __name__ == "__main__":
    parts = {"events": (event_rows, BLIND), "standing": (standing_rows, BLIND), "tuned_events": (event_rows, TUNED)}
    names = [word for word in sys.argv[1:] if word not in (*parts, "ideal")]
    for part in [word for word in sys.argv[1:] if word not in names] or [*parts, "ideal"]:
        if part == "ideal":
            ideal()
            continue
        work, cases = parts[part]
        here = [case for case in cases if case.path == case.building or case.path.exists()]
        table(work, [case for case in here if not names or case.building in names])
