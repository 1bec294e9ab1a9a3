"""The planner's programme against cvxpy, and the parts of the meter's feedback that need no building."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import linalg

from controllers.lookahead import program
from controllers.metered_caps.quarter_hours import DemandAim
from controllers.metered_caps.throttle import Leeway

STRETCHES = 8


@pytest.mark.parametrize("seed", range(4))
def test_the_programme_reaches_the_least_cost_that_cvxpy_finds(seed):
    random, ones = np.random.default_rng(seed), np.ones(STRETCHES)
    pulse = np.r_[3000, -1200 * 0.5 ** np.arange(STRETCHES - 1)]
    response, usual_w = np.linalg.inv(linalg.toeplitz(pulse, 0 * pulse)), random.uniform(5000, 12000, STRETCHES)
    price = random.uniform(1e-4, 3e-4, STRETCHES)
    groups = program.Groups(
        response, usual_w, 0 * ones, 15000 * ones, 0 * ones, 2 * ones, price, 0 * ones, 9 * ones, 9 * ones
    )
    rise = program.Rise(1.0, 0.05 * ones, ones, 0.7)
    cap, charge = program.Ceiling(np.eye(STRETCHES), 9000 * ones), program.Ceiling(np.eye(STRETCHES), 6000 * ones, 2e-3)
    path = program.solve(groups, rise, [cap, charge])

    x, v, r, raised = (cp.Variable(size, nonneg=True) for size in (STRETCHES, STRETCHES, STRETCHES, 1))
    deeper = 1000 * response @ x - response @ usual_w
    cost = 1000 * (price @ x + 2e-3 * raised[0]) + 9 * cp.sum(v + v**2) + 0.05 * cp.sum(r)
    limits = [-v - r <= deeper, deeper <= 2 + v, x <= 9, x <= 6 + raised, r <= 1, cp.sum(r) <= 0.7]
    least = cp.Problem(cp.Minimize(cost), limits).solve(cp.CLARABEL)
    with_ours = cp.Problem(cp.Minimize(cost), [*limits, cp.abs(x - path.load_w / 1000) <= 1e-4]).solve(cp.CLARABEL)
    assert with_ours == pytest.approx(least, rel=1e-3)
    assert path.raised_w == pytest.approx([0, 1000 * raised.value[0]], abs=10)


def test_empty_zones_give_way_first_and_favoured_ones_last():
    inwards_k, outwards_k = np.array([[0.0] * 3, [2.0] * 3]), np.full((2, 3), 4.0)
    leeway = Leeway(np.zeros((2, 3)), inwards_k, outwards_k, np.array([10, 1, 0.1]), np.array([True, False, False]))
    cooling_k = leeway.moves_k(np.array([-2, -1.5, 1]))[:, 1]
    assert cooling_k == pytest.approx(np.array([[-2, -2, -2], [3, -1.5, -1.5], [4, 1, 0.1]]))


def aims_w(powers_w):
    """Under a cap of 100 W, in steps of 5 minutes, after each of these powers."""
    aim, cap_w = DemandAim(300.0), np.full(20, 100.0)
    return [aim.aim_w(cap_w, step, power_w, False) for step, power_w in enumerate(powers_w, 1)]


def test_a_quarter_hour_makes_up_for_its_own_excess_alone():
    after_first, *_, in_the_next = aims_w([112, 90, 90])
    assert 112 + 2 * after_first <= 300 and in_the_next == pytest.approx(99)


def test_room_is_left_for_a_spike_but_not_for_a_step():
    *_, after_spike = aims_w([90, 90, 90, 120, 90, 90])
    *_, after_step = aims_w([75, 75, 75, 98, 98, 98])
    assert (3 * after_spike + 30) / 3 < 102 and after_step == pytest.approx(99)
