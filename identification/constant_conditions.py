"""A building under constant conditions that are typical of a period."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bridge.engine.exchange import variables
from bridge.loop.cosimulation import Cosimulation
from bridge.signals import Vector
from bridge.testbeds.ideal import ideal_testbed
from identification import inputs
from identification.survey import Survey, supply_around
from idf_models.objects.records import of_kind
from idf_models.objects.types import SCHEDULES
from idf_models.period import Period
from idf_models.preparing.ideal.constant import held_constant
from idf_models.preparing.ideal.envelope import Envelope


@dataclass(frozen=True, eq=False)
class ConstantConditions:
    """A building with weather, ground and schedules held at their means over a period."""

    envelope: Envelope
    survey: Survey

    @classmethod
    def of(cls, envelope: Envelope, found: Survey, period: Period, targets_c: Vector) -> Self:
        envelope = envelope.for_long_steps()
        schedules = [record.name for record in of_kind(envelope.records, *SCHEDULES)]
        outside = [
            (f"Site {name} Temperature", "ENVIRONMENT")
            for name in ("Ground", "Simple Factor Model Ground", "Mains Water")
        ]
        measured = inputs.InputProbes.of(found.zones)
        testbed = ideal_testbed(envelope, targets_c, supply_around(targets_c))
        engine_input = testbed.engine_input(replace(period, step_minutes=math.gcd(30, envelope.longest_step_minutes)))
        probes = [*outside, *variables("Schedule Value", schedules), *measured.probes]
        means = Cosimulation(engine_input, testbed.plant(), None, probes).run().probes.mean(axis=0)
        outside_c, levels, rest = np.split(means, np.cumsum([len(outside), len(schedules)]))
        signals = dict(zip(measured.names, measured.signals(rest[None])[0, 2:], strict=True))
        sun = {zone: signals.get(inputs.input_name(zone, inputs.WINDOW_SUN), 0.0) for zone in found.zones}
        records = held_constant(envelope.records, dict(zip(schedules, levels, strict=True)), outside_c.tolist(), sun)
        return cls(replace(envelope, records=tuple(records), weather=envelope.weather.averaged(period)), found)
