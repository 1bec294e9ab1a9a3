"""The planner over the paper's optimizer and PI loops."""

from bridge.signals import Command, Measurement
from controllers.lookahead.followers import Follower
from controllers.lookahead.planner import Planner
from controllers.metered_caps.meter_model import MeterModel
from controllers.outlook import Outlook
from controllers.paper.design import Design
from controllers.trends import Trends


class Lookahead:
    """`design` has the gain matched to the caps. `follower` is the one for the plant, and knows all that differs."""

    def __init__(self, design: Design, outlook: Outlook, trends: Trends, follower: type[Follower]) -> None:
        meter = MeterModel.of(trends, design.multiplier)
        self._planner = Planner(design, outlook, trends, meter, follower.aims(design, outlook))
        self._follower = follower(design, outlook, meter, self._planner.ceiling)

    @property
    def fallback_steps(self) -> int:
        return self._follower.hierarchy.fallback_steps + self._planner.fallback_steps

    def step(self, measurement: Measurement) -> Command:
        plan = self._planner.step(self._follower.seen(measurement), self._follower.has_acted)
        return self._follower.follow(measurement, plan)
