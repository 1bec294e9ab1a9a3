"""The static optimum at every step of a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from bridge.signals import Matrix, Vector
from controllers.problem import Limits, Problem, Schedule
from controllers.solvers.band_step import BandStep
from controllers.solvers.choice import StepSolvers

CVXPY_SOLVES = 60


@dataclass(frozen=True, eq=False)
class Optima:
    """Rows are steps. `check_k` is the largest difference from cvxpy's own solution where that was run."""

    heat_w: Matrix
    temperature_c: Matrix
    check_k: float


def static_optima(
    schedule: Schedule, gain: Matrix, unheated_c: Matrix, outdoor_c: Vector, limits: Sequence[Limits] = ()
) -> Optima:
    """`limits` has those of each step, where the plant or a governor narrowed the schedule's.

    cvxpy needs a millisecond a step, more than the engine. So an exact active-set solver takes every step,
    and cvxpy solves `CVXPY_SOLVES` of them, spread evenly, as an independent check.
    """
    from controllers.solvers.convex import StaticProgram  # Bad input is refused sooner without cvxpy loaded.

    def hessians(problem: Problem) -> tuple[Matrix, Matrix]:
        return (2 * (gain.T * problem.weight) @ gain,) * 2

    solvers, heat_w, last = StepSolvers(hessians), np.empty_like(unheated_c), np.zeros(len(gain))
    steps = len(unheated_c)
    limits = limits or [schedule.at(step).limits for step in range(steps)]
    linear = unheated_c - schedule.series(lambda p: p.target_c)[:steps]
    linear *= schedule.series(lambda p: 2 * p.weight)[:steps]
    linear = linear @ gain
    band_step, programs = BandStep(gain, gain, np.zeros(len(gain))), cache(lambda p: StaticProgram(p, gain))
    for step, outdoor in enumerate(outdoor_c.tolist()):
        problem = schedule.at(step)
        if problem.band_c is None:
            heat_w[step] = solvers(problem).solve(linear[step], limits[step], outdoor, lambda: last)
        elif problem.is_custom:
            heat_w[step], _ = programs(problem).solve(unheated_c[step], outdoor, limits[step])
        else:
            heat_w[step] = band_step.solve(problem, limits[step], unheated_c[step], outdoor, last)
    temperature_c = unheated_c + heat_w @ gain.T

    differences = [
        programs(schedule.at(step)).solve(unheated_c[step], outdoor_c[step], limits[step])[1] - temperature_c[step]
        for step in np.unique(np.linspace(0, steps - 1, CVXPY_SOLVES).astype(int)).tolist()
    ]
    return Optima(heat_w, temperature_c, float(np.abs(differences).max()))
