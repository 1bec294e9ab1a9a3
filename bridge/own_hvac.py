"""Prepare a building for the plants that keep its HVAC."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from bridge import library
from bridge.cosimulation import Cosimulation
from bridge.errors import EngineError
from bridge.exchange import Variable
from bridge.rig import Rig
from bridge.setpoint import SetpointPlant
from bridge.signals import Vector
from bridge.templates import expanded
from bridge.vav import VavPlant
from idf_models import hvac
from idf_models.attachments import gather
from idf_models.editor import model_text, open_model
from idf_models.eio import eio_rows
from idf_models.errors import InputError, some
from idf_models.period import Period
from idf_models.records import Building, Record, engine_key, of_kind
from idf_models.run_control import is_run_control, output_control, simulation_control
from idf_models.schema import ENGINE_VERSION, Version, version_text
from idf_models.solvers import SHORT_STEP_MINUTES, needs_short_steps
from idf_models.upgrade import NotCarriedError, upgrade
from idf_models.weather import Weather
from idf_models.zones import ZoneIndex, zones_to_control


@dataclass(frozen=True, eq=False)
class OwnHvac:
    """The whole building in its engine's version, with templates expanded."""

    records: tuple[Record, ...]
    attachments: dict[str, bytes]
    weather: Weather
    installation: Path | None
    version: Version
    notes: tuple[str, ...]

    @classmethod
    def of(cls, building: Building, weather: Weather, installation: Path | None = None) -> Self:
        engine = library.load(installation)
        sizing = next(iter(of_kind(building.records, "SimulationControl")), None)
        records, notes = _carried(building, engine.version)
        if external := of_kind(records, "PythonPlugin:Instance", "ExternalInterface"):
            raise InputError(
                f"{external[0].label} runs outside code, which passivac does not. Remove it, or use --plant ideal."
            )
        if templates := of_kind(records, "HVACTemplate:"):
            records = [r for r in expanded(records, engine) if not is_run_control(r.kind)]
            notes.append(f"{len(templates)} HVACTemplate objects are expanded.")
        records, attachments = gather(records, building.folder)
        records += [
            simulation_control(sizing),
            *([output_control(engine.version, "eio")] if engine.version >= (9, 4) else []),
        ]
        return cls(tuple(records), attachments, weather, installation, engine.version, (*building.notes, *notes))

    def zones(self, plant: str, chosen: Sequence[str] = ()) -> list[str]:
        """The zones that a plant can control, or those of them that are chosen."""
        able = list(hvac.vav_boxes(self.records)) if plant == "vav" else hvac.thermostat_zones(self.records)
        needs = "a single-duct VAV box" if plant == "vav" else "a thermostat with HVAC equipment"
        if not able:
            other = "--plant setpoint or ideal" if plant == "vav" else "--plant ideal"
            raise InputError(f"No zone has {needs}, which --plant {plant} needs. Use {other}.")
        wanted = ZoneIndex(self.records).require(chosen) if chosen else able
        if unable := [zone for zone in wanted if zone not in able]:
            raise InputError(
                f"--plant {plant} needs {needs} in each controlled zone, and there is none in {some(unable)}."
            )
        return wanted

    def as_it_is(self, zones: Sequence[str], multipliers: Vector) -> Rig:
        return self._rig("setpoint", model_text(open_model(self.records, self.version)), zones, multipliers, [])

    def setpoint_rig(self, zones: Sequence[str], multipliers: Vector) -> Rig:
        text, notes = hvac.under_our_control(self.records, self.version, zones)
        return self._rig("setpoint", text, zones, multipliers, notes)

    def vav_rig(
        self,
        zones: Sequence[str],
        multipliers: Vector,
        period: Period,
        keep_minimum: bool,
        target_c: Callable[[int], Vector],
    ) -> Rig:
        """Runs the building as it is, to learn how the engine sizes the boxes and how far they may close."""
        by_zone, plain = hvac.vav_boxes(self.records), self.as_it_is(zones, multipliers)
        boxes = [by_zone[zone] for zone in zones]
        is_scheduled = [bool(box.own_schedule) for box in boxes]
        deck = plain.deck(period if any(is_scheduled) else replace(period, days=1))
        recording = Cosimulation(deck, plain.plant(), None, list(map(_minimum_probe, boxes))).run()
        # A box that is off may report no minimum. The engine sizes a scheduled one for the middle of its range.
        highest = recording.probes.max(axis=0)
        minimums = np.where(is_scheduled, recording.probes.min(axis=0), highest)
        for_sizing, max_flow = ((minimums + highest) / 2).tolist(), _max_flows_kg_s(boxes, recording.eio)
        text, notes = hvac.under_our_control(self.records, self.version, zones, boxes, for_sizing, keep_minimum)
        notes.append(
            "Each box keeps its ventilation minimum." if keep_minimum else "The boxes' ventilation minimums are off."
        )
        nodes = hvac.air_nodes(self.records, zones)
        plant = partial(VavPlant, boxes, nodes, multipliers, max_flow, minimums if keep_minimum else None, target_c)
        return replace(self._rig("vav", text, zones, multipliers, notes), plant=plant)

    def left_alone(self, zones: Sequence[str]) -> list[str]:
        return [zone for zone in zones_to_control(self.records)[0] if zone not in zones]

    def _rig(self, name: str, text: str, zones: Sequence[str], multipliers: Vector, notes: list[str]) -> Rig:
        if others := self.left_alone(zones):
            notes = [*notes, f"These zones stay under their own control: {some(others, 20)}."]
        plant = partial(SetpointPlant, zones, hvac.air_nodes(self.records, zones), multipliers)
        minutes = SHORT_STEP_MINUTES if needs_short_steps(self.records) else 15
        return Rig(
            name,
            text,
            self.weather,
            plant,
            self.attachments,
            (*self.notes, *notes),
            minutes,
            self.installation,
            self.version,
        )


def _carried(building: Building, version: Version) -> tuple[list[Record], list[str]]:
    records = [record for record in building.records if not is_run_control(record.kind)]
    if building.version == version:
        return records, []
    if version != ENGINE_VERSION:
        raise InputError(
            f"The building is for EnergyPlus {version_text(building.version)}, and the installation (--energyplus) is "
            f"{version_text(version)}. They must match."
        )
    try:
        return upgrade(records, building.version)
    except NotCarriedError as error:
        raise InputError(
            f"{error} Or point --energyplus at your own EnergyPlus {version_text(building.version)}, "
            "or use --plant ideal, which needs no HVAC objects."
        ) from error


def _minimum_probe(box: hvac.Box) -> Variable:
    if box.own_schedule:
        return "Schedule Value", engine_key(box.own_schedule)
    return "Zone Air Terminal Minimum Air Flow Fraction", engine_key(box.name)


def _max_flows_kg_s(boxes: Sequence[hvac.Box], eio: str) -> Vector:
    """The boxes' maximum flows as given or as sized, at the site's standard air density."""
    rows = eio_rows(eio)
    density = next(float(row[-1]) for row in rows if row[0] == "SITE:LOCATION")
    sized = {
        row[2]: row[4]
        for row in rows
        if row[0] == "COMPONENT SIZING INFORMATION" and row[3] == "DESIGN SIZE MAXIMUM AIR FLOW RATE [M3/S]"
    }
    flows = []
    for box in boxes:
        given = box.record["maximum_air_flow_rate"]
        if (flow := sized.get(engine_key(box.name)) if given.lower() == "autosize" else given) is None:
            raise EngineError(f"EnergyPlus reported no size for the box '{box.name}'.")
        flows.append(max(float(flow), 1e-6))
    return density * np.array(flows)
