"""Run an event under a ladder of caps, and read off what can be shed for a given rise in temperature."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bridge.processes.parallel import in_parallel
from controllers.ratchet import FixedStep
from passivac.kpis.run_data import RunData
from passivac.shedding.event import Event
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import BUILT_IN, Choice, Parts
from passivac.simulation.trial import Trial

RISES_K = (1.0, 2.0, 3.0)
CONTROLLERS = ("lookahead", "ratchet")
STEP_K, STEP_NAME = 2.0, "fixed 2 K step"
ANSWERED = ("shed_kw", "shed_w_m2", "rebound_kw", "added_kwh", "added_fuel_kwh")

_DEEP_STEP_K = 4.0
_DEPTHS = (0.3, 0.55, 0.75, 1.0)
"""The caps, as shares of the way from the usual peak down to the mean power under the deep step."""
RUNS = 2 + len(_DEPTHS) * len(CONTROLLERS)


@dataclass(frozen=True, eq=False)
class Rung:
    controller: str
    cap_kw: float | None
    run: RunData
    figures: dict[str, float]


class Ladder:
    def __init__(self, commissioning: Commissioning, event: Event, on_run: Callable[[], None] = lambda: None) -> None:
        self._commissioning, self._event, self._on_run = commissioning, event, on_run
        self._simulation = Simulation.of(commissioning)

    def climb(self) -> list[Rung]:
        """The fixed step, then each controller's caps from the highest down."""
        deep_k = min(_DEEP_STEP_K, self._commissioning.study.comfort_limit_k or _DEEP_STEP_K)
        step, deep = self.fixed_steps([STEP_K, deep_k])
        usual_kw = self._event.usual_kw
        reach_kw = max(usual_kw - deep.figures["event_mean_kw"], 0.02 * usual_kw)
        caps_kw = [max(usual_kw - depth * reach_kw, 0.0) for depth in _DEPTHS]
        return [step, *self.capped(CONTROLLERS, caps_kw)]

    def fixed_steps(self, offsets_k: Sequence[float]) -> list[Rung]:
        def trial(offset_k: float) -> Trial:
            offsets_k = np.where(self._event.is_on, offset_k, 0.0)

            def build(parts: Parts) -> FixedStep:
                return FixedStep(parts.design, parts.outlook, offsets_k)

            return self._simulation.trial(Choice("", "", build, heeds_comfort_limit=False))

        return self._rungs([(f"fixed {offset_k:g} K step", None, trial(offset_k)) for offset_k in offsets_k])

    def capped(self, controllers: Sequence[str], caps_kw: Sequence[float]) -> list[Rung]:
        studies = {
            cap_kw: Simulation.of(self._commissioning.with_schedule(self._event.caps(cap_kw))) for cap_kw in caps_kw
        }
        return self._rungs(
            [(name, cap, study.trial(BUILT_IN[name])) for name in controllers for cap, study in studies.items()]
        )

    def _rungs(self, trials: list[tuple[str, float | None, Trial]]) -> list[Rung]:
        rungs = []
        recordings = in_parallel([trial.recorded for *_, trial in trials])
        for recording, (name, cap_kw, _) in zip(recordings, trials, strict=True):
            run = self._simulation.evaluation.run_data(recording)
            rungs.append(Rung(name, cap_kw, run, self._event.figures(run)))
            self._on_run()
        return rungs


def most_shed(rungs: Sequence[Rung], rise_k: float) -> dict[str, float]:
    """The best point at which the rise is no greater, on straight lines from the usual day through the rungs."""
    points = [np.zeros(1 + len(ANSWERED))]
    points += [np.array([rung.figures[name] for name in ("rise_k", *ANSWERED)]) for rung in rungs]
    allowed = [point for point in points if point[0] <= rise_k]
    for near, far in pairwise(points):
        if near[0] < rise_k < far[0]:
            allowed.append(near + (far - near) * (rise_k - near[0]) / (far[0] - near[0]))
    return dict(zip(ANSWERED, max(allowed, key=lambda point: point[1])[1:].tolist(), strict=True))
