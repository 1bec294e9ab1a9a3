"""The planner inside `lookahead`, on the linear office."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from linear_office import PER_DAY, LinearOffice, hours, summer_office

from controllers.charges import Charges, DemandCharge
from controllers.demand import program
from controllers.demand.lookahead import Lookahead
from controllers.demand.planner import Planner
from controllers.demand.power_bounds import PowerBounds
from controllers.paper.primal_dual import PrimalDual
from controllers.problem.solvers.heat_program import Unsolved

EVENT = hours(1, 14, 17, day=0)


@pytest.fixture(scope="module")
def office():
    return summer_office()


@pytest.fixture(scope="module")
def cap_w(office):
    return np.where(EVENT, 0.88 * office.run(1).power_w[EVENT].max(), np.inf)


def lookahead(office, thermal_cap_w=np.inf, **outlook):
    return Lookahead(office.design(1, thermal_cap_w), office.outlook(1, **outlook), office.trends(1))


def discomfort_kh(log):
    return (log.temperature_c[EVENT] - 24).clip(0).mean(axis=1).sum() / 4


def test_with_no_cap_and_one_price_the_band_is_left_alone(office):
    office.run(1, lookahead(office).step)
    assert (office.sent_c == office.band_c).all()


def test_pre_cooling_spares_discomfort_and_a_planner_that_fails_still_holds_the_cap(office, cap_w, monkeypatch):
    def unsolved(*_):
        raise Unsolved

    working, failing = (lookahead(office, electric_cap_w=cap_w) for _ in range(2))
    planned = office.run(1, working.step)
    assert office.sent_c[: EVENT.argmax(), 1].min() < 23
    monkeypatch.setattr(program, "solve", unsolved)
    unplanned = office.run(1, failing.step)
    assert office.sent_c[:, 1].min() == 24 and working.fallback_steps == 0 < failing.fallback_steps
    assert discomfort_kh(planned) < 0.75 * discomfort_kh(unplanned)
    for log in (planned, unplanned):  # A step of 15 minutes cannot make up for its own excess.
        assert (log.power_w / cap_w)[EVENT].mean() < 1 and (log.power_w / cap_w).max() < 1.04


def test_load_moves_ahead_of_dear_hours_within_the_band(office):
    price = np.where(EVENT, 2.0, 0.1)
    log = office.run(1, lookahead(office, price=price).step)
    assert price @ log.power_w < 0.99 * price @ office.run(1).power_w
    assert log.temperature_c.min() > 19.99 and log.temperature_c.max() < 24.01


def test_a_cap_that_the_building_meets_or_cheap_discomfort_leaves_the_band_alone(office, cap_w):
    office.run(1, lookahead(office, electric_cap_w=1.06 * office.run(1).power_w.max(), discomfort_price=5).step)
    assert (office.sent_c == office.band_c).all()
    office.run(1, lookahead(office, electric_cap_w=cap_w, discomfort_price=0.05).step)
    assert office.sent_c[:, 1].min() == 24


def test_little_is_spent_on_a_cap_that_only_a_high_forecast_would_pass(office):
    usual_w = office.run(1).power_w
    log = office.run(1, lookahead(office, electric_cap_w=1.05 * usual_w.max(), discomfort_price=5).step)
    assert 1 < log.power_w.sum() / usual_w.sum() < 1.001


def test_an_evening_may_draw_as_much_as_its_afternoon_did(office):
    design, outlook = office.design(1), office.outlook(1)
    bounds, forecast = PowerBounds(design, outlook, outlook.electric_cap_w, EVENT & False), lookahead(office)._forecast
    evening_w, whole_day_w = (bounds.usual_peak_w(slice(first, PER_DAY), forecast)[0] for first in (80, 0))
    assert evening_w == whole_day_w == pytest.approx(office.run(1).power_w.max(), rel=0.05)


@pytest.mark.parametrize(("per_heat", "preheats"), [(0.05, False), (0.5, True)])
def test_heat_from_fuel_is_not_stored_for_an_electric_cap(per_heat, preheats):
    office = LinearOffice(mean_c=-10.0, per_heat=(per_heat, 0.3))
    cap_w = np.where(EVENT, 0.97 * office.run(1).power_w[EVENT].max(), np.inf)
    office.run(1, lookahead(office, electric_cap_w=cap_w).step)
    assert (office.sent_c[:, 0].max() > 20) == preheats


def test_a_new_peak_is_set_only_where_the_comfort_is_worth_its_price(office, cap_w):
    free, dear = (office.run(1, lookahead(office, electric_cap_w=cap_w, peak_price=p).step) for p in (1e-3, 1e3))
    usual_w = office.run(1).power_w.max()
    assert dear.power_w[: EVENT.argmax()].max() < 1.02 * usual_w < 1.03 * usual_w < free.power_w.max()


@pytest.mark.parametrize(("fuel_price", "outdoor_c", "preheats"), [(0, 0, True), (0.5, 0, False), (0, 20, False)])
def test_pre_heating_counts_the_fuel_and_waits_for_the_heating_season(fuel_price, outdoor_c, preheats):
    """Its heat draws a little electricity for fans, and 1.25 W of gas for a watt."""
    office = LinearOffice(mean_c=-10.0, per_heat=(0.2, 0.3))
    trends = office.trends(1)
    with_gas = [replace(log, fuel_w=1.25 * log.heat_w.clip(0).sum(axis=1)) for log in (trends.baseline, trends.trial)]
    price, outdoor_c = np.where(EVENT, 2.0, 0.1), np.full(PER_DAY, outdoor_c)
    outlook = office.outlook(1, price=price, fuel_price=fuel_price, outdoor_c=outdoor_c)
    office.run(1, Lookahead(office.design(1), outlook, replace(trends, baseline=with_gas[0], trial=with_gas[1])).step)
    assert (office.sent_c[:, 0].max() > 20.5) == preheats


def test_a_building_that_sells_all_it_generates_has_its_use_limited(office):
    """Its array covers the afternoon, so the net purchase peaks in the morning, and the billed power does not."""
    usual, trends, everywhere = office.run(1), office.trends(1), np.ones(PER_DAY, bool)
    sold_w = 2500.0 * hours(1, 12, 19, day=0)
    charge = DemandCharge("all hours", 20.0, everywhere, range(PER_DAY), 1.0, 900.0)
    charges = Charges(900.0, 0.1 * everywhere, 0.1 * everywhere, 0 * everywhere, ("",), (charge,))
    outlook = office.outlook(1, charges=replace(charges, sold_w=sold_w, baseline_billed_w=usual.power_w))

    def net(log):
        generated_w = np.resize(sold_w, len(log.power_w))
        return replace(log, power_w=log.power_w - generated_w, generated_w=generated_w)

    trends = replace(trends, baseline=net(trends.baseline), trial=net(trends.trial))
    step = Lookahead(office.design(1), outlook, trends).step
    log = office.run(1, lambda now: step(replace(now, electric_w=now.electric_w - sold_w[now.step - 1])))
    with_no_array = office.run(1, lookahead(office, charges=charges).step)
    assert log.power_w == pytest.approx(with_no_array.power_w) and log.power_w.max() < 0.99 * usual.power_w.max()


def test_nothing_alters_a_plan(office, cap_w, monkeypatch):
    def arrays(plan):
        return plan.inwards_k, plan.jumps_w, plan.limit.cap_w, plan.limit.baseline_w

    def keeping(*arguments, plan=Planner.plan):
        made.append(plan(*arguments))
        copies.extend(array.copy() for array in arrays(made[-1]))
        return made[-1]

    made, copies = [], []
    monkeypatch.setattr(Planner, "plan", keeping)
    office.run(1, lookahead(office, electric_cap_w=cap_w).step)
    kept = [array for plan in made for array in arrays(plan)]
    assert len(made) == 25 and all(map(np.array_equal, kept, copies))
    assert all(array.base is None and not array.flags.writeable for array in kept)
    with pytest.raises(FrozenInstanceError):
        made[0].rise_k = 1.0


def test_behind_thermostats_the_papers_loops_run_only_under_a_thermal_cap(office, cap_w, monkeypatch):
    def counting(*arguments, step=PrimalDual.step_within):
        calls.append(1)
        return step(*arguments)

    calls = []
    monkeypatch.setattr(PrimalDual, "step_within", counting)
    office.run(1, lookahead(office, electric_cap_w=cap_w).step)
    assert not calls
    office.run(1, lookahead(office, thermal_cap_w=np.where(EVENT, 3000, np.inf)).step)
    assert len(calls) == 96
