"""A first, quick run with thermostats on target: the geometry, and the loads to size the supplies for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bridge.engine.start_up import start_up
from bridge.loop.cosimulation import Cosimulation
from bridge.signals import Vector
from bridge.testbeds.ideal import ideal_testbed
from idf_models.engine_reports.geometry import GEOMETRY_REPORTS, Zone, parse_geometry
from idf_models.period import Period
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.preparing.ideal.supply import Supply


@dataclass(frozen=True, eq=False)
class Survey:
    """`zones` has every zone of the building. The arrays have an entry a controlled zone."""

    zones: dict[str, Zone]
    multiplier: Vector
    floor_area_m2: Vector
    peak_load_w: Vector


def supply_around(targets_c: Vector) -> Supply:
    """Supply temperatures that reach any experiment's temperatures."""
    return Supply(min(Supply.cooling_c, targets_c.min() - 9), max(Supply.heating_c, targets_c.max() + 18))


def survey(envelope: Envelope, period: Period, targets_c: Vector, also_held: Sequence[str] = ()) -> Survey:
    """`also_held` are zones that the building's own HVAC will condition, so that they must not float here."""
    count, envelope = len(envelope.zones), replace(envelope.for_long_steps(), zones=(*envelope.zones, *also_held))
    targets_c = np.pad(targets_c, (0, len(also_held)), mode="mean")
    testbed = ideal_testbed(envelope, targets_c, supply_around(targets_c))
    engine_input = testbed.engine_input(replace(period, step_minutes=envelope.longest_step_minutes), GEOMETRY_REPORTS)
    start_up(engine_input)  # A bad file may crash the engine, so its first run is not in this process.
    recording = Cosimulation(engine_input, testbed.plant()).run()
    zones = parse_geometry(recording.eio, envelope.all_zones)
    multiplier = np.array([zones[name].multiplier for name in envelope.zones[:count]], dtype=float)
    area = np.array([zones[name].floor_area_m2 for name in envelope.zones[:count]])
    return Survey(zones, multiplier, area, np.abs(recording.heat_w[:, :count]).max(axis=0) / multiplier)
