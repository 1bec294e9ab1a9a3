"""A site under constant conditions that are typical of a period."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bridge.cosimulation import Cosimulation
from bridge.exchange import variables
from bridge.rig import ideal_rig
from bridge.signals import Vector
from identification import inputs
from identification.survey import Survey, supply_around
from idf_models.constant import SCHEDULES, held_constant
from idf_models.period import Period
from idf_models.records import of_kind
from idf_models.site import Site


@dataclass(frozen=True, eq=False)
class ConstantSite:
    """A site with weather, ground and schedules held at their means over a period."""

    site: Site
    survey: Survey

    @classmethod
    def of(cls, site: Site, found: Survey, period: Period, targets_c: Vector) -> Self:
        site = site.for_long_steps()
        schedules = [record.name for record in of_kind(site.envelope, *SCHEDULES)]
        outside = [
            (f"Site {name} Temperature", "ENVIRONMENT")
            for name in ("Ground", "Simple Factor Model Ground", "Mains Water")
        ]
        measured = inputs.InputProbes.of(found.zones)
        rig = ideal_rig(site, targets_c, supply_around(targets_c))
        deck = rig.deck(replace(period, step_minutes=math.gcd(30, site.longest_step_minutes)))
        probes = [*outside, *variables("Schedule Value", schedules), *measured.probes]
        means = Cosimulation(deck, rig.plant(), None, probes).run().probes.mean(axis=0)
        outside_c, levels, rest = np.split(means, np.cumsum([len(outside), len(schedules)]))
        signals = dict(zip(measured.names, measured.signals(rest[None])[0, 2:], strict=True))
        sun = {zone: signals.get(inputs.input_name(zone, inputs.WINDOW_SUN), 0.0) for zone in found.zones}
        records = held_constant(site.envelope, dict(zip(schedules, levels, strict=True)), outside_c.tolist(), sun)
        return cls(replace(site, envelope=tuple(records), weather=site.weather.averaged(period)), found)
