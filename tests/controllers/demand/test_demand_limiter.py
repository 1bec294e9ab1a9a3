"""The demand target and its spikes, and the limiter in a loop with the linear office."""

import numpy as np
import pytest
from linear_office import BASE_W, ZONES, hours, summer_office

from bridge.signals import Command, Measurement
from controllers.demand.demand_limiter import DemandLimiter, HeatCapLimiter, OffsetLimits
from controllers.demand.demand_target import CapSchedule, DemandTarget, Spikes
from controllers.demand.power_model import PowerModel
from controllers.demand.setpoint_limits import OUTWARDS
from controllers.rivals.ratchet import Precooling, RatchetRule

AFTERNOON = hours(1, 13, 17, day=0)


def limited(cap_w, per_heat=0.3):
    """The afternoon's power and offsets. The office really draws 0.3 W for a watt of cooling."""
    office, caps = summer_office(), CapSchedule(np.where(AFTERNOON, cap_w, np.inf))
    limiter = DemandLimiter(office.design(1), PowerModel.constant(np.ones(ZONES), per_heat))
    limits, held_c = OffsetLimits(office.band_c, 0 * office.band_c, np.array([[0.0], [6.0]])), office.band_c.copy()

    def step(now):
        held_c[:] = office.band_c + OUTWARDS * limiter.moves_k(now, now.electric_w, caps, held_c, limits)
        return Command(setpoints_c=held_c)

    return office.run(1, step).power_w[AFTERNOON], (office.sent_c - office.band_c)[AFTERNOON, 1]


@pytest.fixture(scope="module")
def peak_w():
    return summer_office().run(1).power_w[AFTERNOON].max()


@pytest.mark.parametrize("per_heat", [0.2, 0.3, 0.45])
def test_a_cap_is_held_and_used_even_with_a_power_model_that_is_half_off(per_heat, peak_w):
    power_w, _ = limited(0.88 * peak_w, per_heat)
    assert 0.96 < power_w.mean() / (0.88 * peak_w) < 1 and power_w.max() < 1.02 * 0.88 * peak_w


def test_a_cap_that_does_not_bind_moves_no_setpoint(peak_w):
    assert not limited(1.05 * peak_w)[1].any()


def test_a_cap_that_is_out_of_reach_takes_no_zone_past_its_limit():
    power_w, offsets_k = limited(BASE_W)
    assert 3 < offsets_k.max() <= 6 and power_w.min() > BASE_W


@pytest.mark.parametrize("per_heat", [0.25, 1.0])
def test_the_allowed_heat_settles_where_the_meter_is_just_under_the_cap(per_heat):
    limiter, heat_w = HeatCapLimiter(np.ones(1)), 8000.0
    for step in range(40):
        measurement = Measurement(step, np.zeros(1), 0.0, np.array([heat_w]), electric_w=1000 + per_heat * heat_w)
        heat_w = min(8000.0, limiter.thermal_cap_w(measurement, 2000.0))
    assert 1000 + per_heat * heat_w == pytest.approx(0.99 * 2000, rel=1e-4)


def test_empty_zones_give_way_first_and_favoured_ones_last():
    inwards_k, outwards_k = np.array([[0.0] * 3, [2.0] * 3]), np.full((2, 3), 4.0)
    limits = OffsetLimits(0 * inwards_k, inwards_k, outwards_k, np.array([10, 1, 0.1]), np.array([True, False, False]))
    cooling_k = limits.moves_k(np.array([-2, -1.5, 1]))[:, 1]
    assert cooling_k == pytest.approx(np.array([[-2, -2, -2], [3, -1.5, -1.5], [4, 1, 0.1]]))


def targets_w(powers_w, caps=None):
    """In steps of 5 minutes, after each of these powers. By default the cap is 100 W."""
    target, caps = DemandTarget(300.0), caps or CapSchedule(np.full(20, 100.0))
    return [target.target_w(caps, step, power_w, 0.0, False) for step, power_w in enumerate(powers_w, 1)]


def test_nothing_is_given_up_ahead_of_a_cap_that_falls_with_the_baseline():
    cap_w, baseline_w = np.repeat([100.0, 70.0], 6), np.repeat([90.0, 65.0], 6)
    told, untold = (targets_w(baseline_w[:-1], CapSchedule(cap_w, known_w)) for known_w in (baseline_w, None))
    assert (told > baseline_w[:-1]).all() and not (untold > baseline_w[:-1]).all()
    assert told[-1] == untold[-1] < 70


@pytest.mark.parametrize("is_firm", [True, False])
def test_a_setpoint_follows_a_zone_whose_hvac_is_off_only_under_a_firm_limit(is_firm):
    office, caps = summer_office(), CapSchedule(np.full(9, 1.1 * BASE_W))
    limiter = DemandLimiter(office.design(1), PowerModel.constant(np.ones(ZONES), 0.3), is_firm)
    limits = OffsetLimits(office.band_c, np.array([[0.0], [3.0]]) * np.ones(ZONES), 0 * office.band_c)
    held_c = office.band_c - OUTWARDS * limits.inwards_k
    for step in (1, 2):
        now = Measurement(step, np.full(ZONES, 23.5), 30.0, np.zeros(ZONES))
        moves_k = limiter.moves_k(now, BASE_W, caps, held_c, limits)
    assert moves_k[1].min() > -1.5 if is_firm else moves_k[1].max() == -3


def test_a_quarter_hour_makes_up_for_its_own_excess_alone():
    after_first, *_, in_the_next = targets_w([112, 90, 90])
    assert 112 + 2 * after_first <= 300 and in_the_next == pytest.approx(99)


def test_room_is_left_for_a_spike_but_not_for_a_step():
    after_spike, after_step = targets_w([90, 90, 120, 90, 90, 90])[-1], targets_w([75, 75, 98, 98, 98, 98])[-1]
    assert (3 * after_spike + 30) / 3 < 102 and after_step == pytest.approx(99)


def spikes_after(powers_w, for_heat_w=None):
    spikes = Spikes(300.0)
    for reading in zip(powers_w, for_heat_w or [0.0] * len(powers_w), strict=True):
        spikes.record(*reading)
    return spikes


def test_no_room_is_left_for_a_spike_long_ago_or_far_under_the_target():
    assert spikes_after([90, 120, *[90] * 10]).highest_w(99) == 30
    assert spikes_after([90, 120, *[90] * 30]).highest_w(99) == 0
    assert spikes_after([20, 50, 20]).highest_w(99) == 0


def test_a_rise_is_expected_to_pass_only_as_far_as_two_earlier_ones_did_by_themselves():
    twice_w = [90, 110, 90, 115, 90, 120]
    assert spikes_after(twice_w).passing_w(99) == 20
    assert spikes_after(twice_w[2:]).passing_w(99) == 0
    assert spikes_after([*twice_w, 120]).passing_w(99) == 0
    taken_back_by_feedback = spikes_after(twice_w, [60, 60, 40, 40, 15, 15])
    assert taken_back_by_feedback.passing_w(99) == 0


@pytest.mark.parametrize("row", [[1.0, 1, 1], [1.0, 1, 0]])
def test_ratchet_holds_a_thermal_cap_on_the_building_or_on_a_group_from_its_first_step(row):
    office = summer_office()
    cap_w = 0.7 * (np.abs(office.run(1).heat_w[AFTERNOON]) @ row).max()
    design = office.design(1, np.where(AFTERNOON, cap_w, np.inf), of_group=0 in row)
    rule = RatchetRule(design, office.outlook(1), PowerModel.constant(np.ones(ZONES), 0.3), Precooling())
    used = np.abs(office.run(1, rule.step).heat_w[AFTERNOON]) @ row / cap_w
    assert used.max() < 1.04 and 0.95 < used.mean() < 1  # A step of 15 minutes cannot make up for its own excess.
