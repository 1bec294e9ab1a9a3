"""A demand limit: one offset on all setpoints, moved by feedback from the meter.

Guideline 36's demand limits move it in three steps. Here it moves continuously, which sheds no more than is needed.
It also predicts with the identified model, so it is a stronger rival than the limits in today's buildings.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from bridge.signals import Command, Matrix, Measurement, between
from controllers.demand.demand_limiter import DemandLimiter, OffsetLimits
from controllers.demand.demand_target import CapSchedule
from controllers.demand.parameters import LIMITER
from controllers.demand.power_model import COOLING, HEATING, PowerModel
from controllers.demand.setpoint_limits import OUTWARDS
from controllers.outlook import Outlook
from controllers.paper.design import Design
from controllers.rivals.zone_thermostats import ZoneThermostats


@dataclass(frozen=True)
class Precooling:
    """For so many hours before a cap falls, the offset may go this far below zero. In winter that pre-heats."""

    depth_k: float = 0.0
    hours: float = 0.0


class RatchetRule:
    """Each cap, electric or thermal, has a demand limiter, and the highest of their offsets holds.

    It knows nothing of priorities, costs or occupancy. An electric cap lowers no heating that the meter does not show.
    """

    def __init__(self, design: Design, outlook: Outlook, power: PowerModel, precooling: Precooling) -> None:
        self._schedule, self._multiplier = design.schedule, design.multiplier
        self._thermostats, self._electric_caps = ZoneThermostats(design, outlook), CapSchedule(outlook.electric_cap_w)
        self._electric = DemandLimiter(design, power) if np.isfinite(outlook.electric_cap_w).any() else None
        thermal_caps_w = design.schedule.series(lambda problem: problem.limits.cap_w)
        self._thermal = [
            (row, DemandLimiter(design, PowerModel.constant(row)), CapSchedule(cap_w))
            for row, cap_w in zip(design.schedule.at(0).limits.cap_rows, thermal_caps_w.T, strict=True)
            if np.isfinite(cap_w).any()
        ]
        self._is_metered, self._depth_k = power.is_metered, precooling.depth_k
        self._release_k = LIMITER.release_k_per_h * design.step_s / 3600
        self._events_bands_c = _coming_events_bands_c(design, outlook, precooling)
        self._recent_heat_w, self._forgetting = 0.0, design.step_s / 86400
        self._held_c = design.schedule.at(0).edges_c
        self._moves_k = np.zeros_like(self._held_c)

    def step(self, measurement: Measurement) -> Command:
        band_c = self._schedule.at(measurement.step).edges_c
        outwards_k = self._thermostats.limits.outwards_k(band_c)
        limits = OffsetLimits(band_c, self._precooling_k(measurement, band_c), outwards_k)
        moves_k = [np.where(self._moves_k > self._release_k, self._moves_k - self._release_k, -limits.inwards_k)]
        for row, limiter, caps in self._thermal:
            moves_k.append(limiter.moves_k(measurement, row @ np.abs(measurement.heat_w), caps, self._held_c, limits))
        if self._electric is not None:
            metered, caps = limits._replace(outwards_k=outwards_k * self._is_metered[:, None]), self._electric_caps
            moves_k.append(self._electric.moves_k(measurement, measurement.electric_w, caps, self._held_c, metered))
        self._moves_k = np.minimum(np.max(moves_k, axis=0), outwards_k)
        self._held_c = band_c + OUTWARDS * self._moves_k
        return self._thermostats.command(measurement, self._held_c)

    def _precooling_k(self, measurement: Measurement, band_c: Matrix) -> Matrix:
        """How far each edge moves inwards: to the depth inside the coming event's band, on the side that works most."""
        self._recent_heat_w += self._forgetting * (float(self._multiplier @ measurement.heat_w) - self._recent_heat_w)
        inwards_k, side = np.zeros_like(band_c), HEATING if self._recent_heat_w > 0 else COOLING
        events_band_c = self._events_bands_c[measurement.step]
        if events_band_c is not None and self._depth_k and self._is_metered[side]:
            wanted_k = self._depth_k + OUTWARDS[side] * (band_c[side] - events_band_c[side])
            inwards_k[side] = between(wanted_k, 0, self._thermostats.limits.inwards_k(band_c)[side])
        return inwards_k


def _coming_events_bands_c(design: Design, outlook: Outlook, precooling: Precooling) -> list[Matrix | None]:
    """By step: the narrowest band of the event that is on or is being prepared for, or None.

    An event is a time in which a cap that varies is at its lowest.
    """
    caps_w = np.column_stack([design.schedule.series(lambda problem: problem.limits.cap_w), outlook.electric_cap_w])
    is_event = ((caps_w == caps_w.min(axis=0)) & (caps_w < caps_w.max(axis=0))).any(axis=1)
    events = [list(steps) for is_on, steps in groupby(range(len(is_event)), is_event.__getitem__) if is_on]
    edges_c = design.schedule.series(lambda problem: problem.edges_c)
    bands_c: list[Matrix | None] = [None] * len(is_event)
    for steps in reversed(events):
        first = max(steps[0] - round(3600 * precooling.hours / design.step_s), 0)
        band_c = np.array([edges_c[steps, 0].max(axis=0), edges_c[steps, 1].min(axis=0)])
        bands_c[first : steps[-1] + 1] = [band_c] * (steps[-1] + 1 - first)
    return bands_c
