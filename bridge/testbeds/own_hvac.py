"""Prepare a building for the plants that keep its HVAC."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Self

import numpy as np

from bridge.engine import library
from bridge.engine.exchange import Variable
from bridge.engine.sizing_run import sizing_report
from bridge.engine.templates import expanded
from bridge.errors import EngineError
from bridge.loop.cosimulation import Cosimulation
from bridge.plants.setpoint import SetpointPlant, Wiring
from bridge.plants.vav import VavPlant
from bridge.signals import Vector
from bridge.testbeds.testbed import Testbed
from idf_models.engine_reports.eio import eio_rows
from idf_models.errors import InputError, some
from idf_models.objects.records import Building, Record, engine_key, idf_text, of_kind
from idf_models.objects.schema import ENGINE_VERSION, Version, version_text
from idf_models.objects.types import is_report
from idf_models.objects.zones import zones_to_control
from idf_models.period import Period, timeless
from idf_models.preparing.own_hvac import boxes as hvac
from idf_models.preparing.own_hvac import sizes, thermostats
from idf_models.preparing.own_hvac.thermostats import ZoneControls, take_over
from idf_models.preparing.stand_alone.prepared import stand_alone
from idf_models.run_control.control import RunControl, output_control, weather_days_only, without_run_control
from idf_models.run_control.solvers import needs_short_steps
from idf_models.versions.upgrade import NotCarriedError, upgrade
from idf_models.weather.days import Weather

_EXPERIMENT_STEP_MINUTES = 15

_Edit = Callable[[Sequence[Record]], str]
"""From a building's records to the IDF text that a rig runs."""


@dataclass(frozen=True, eq=False)
class OwnHvac:
    """The whole building in its engine's version, with templates expanded."""

    records: tuple[Record, ...]
    run_control: RunControl
    installation: Path | None
    version: Version
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, building: Building, weather: Weather, installation: Path | None = None) -> Self:
        engine = library.load(installation)
        records, notes = _carried(building, engine.version)
        if external := of_kind(records, "PythonPlugin:Instance"):
            raise InputError(
                f"{external[0].label} runs outside code, which passivac does not. Remove it, or use --plant ideal."
            )
        # The preprocessor must not see ground objects, or it would wait for programs that the wheel lacks.
        prepared = stand_alone(records, building, engine.version)
        records, attachments, notes = prepared.records, prepared.attachments, notes + prepared.notes
        if templates := of_kind(records, "HVACTemplate:"):
            records = [r for r in expanded(records, engine) if not is_report(r.kind, engine.version)]
            notes.append(f"{len(templates)} HVACTemplate objects are expanded.")
        simulation_control = weather_days_only(records)
        records = [record for record in records if record.kind != simulation_control.kind]
        records += [simulation_control, output_control(engine.version, "eio")]
        run_control = RunControl.of(records, engine.version, weather, attachments)
        remarks = (*building.notes, *notes), tuple(prepared.warnings)
        return cls(tuple(records), run_control, installation, engine.version, *remarks)

    @cached_property
    def controls(self) -> ZoneControls:
        return ZoneControls(self.records)

    def zones(self, plant: str, chosen: Sequence[str] = ()) -> list[str]:
        """The zones that a plant can control, or those of them that are chosen."""
        controls = self.controls
        able = list(hvac.vav_boxes(controls)) if plant == "vav" else controls.commandable_zones()
        needs = "a single-duct VAV box" if plant == "vav" else "a thermostat with HVAC equipment"
        wanted = controls.index.require(chosen) if chosen else able
        if not able:
            other = "--plant setpoint or ideal" if plant == "vav" else "--plant ideal"
            problem = f"No zone has {needs}, which --plant {plant} needs. Use {other}."
        elif unable := [zone for zone in wanted if zone not in able]:
            problem = f"--plant {plant} needs {needs} in each controlled zone, and there is none in {some(unable)}."
        else:
            return wanted
        raise InputError(" ".join([problem, *self._obstacles(plant, able)]))

    def left_alone(self, zones: Sequence[str]) -> list[str]:
        return [zone for zone in zones_to_control(self.records)[0] if zone not in zones]

    def control_notes(self, plant: str, zones: Sequence[str]) -> list[str]:
        """What taking these zones over changes, and what it cannot reach."""
        boxes = self._boxes(zones) if plant == "vav" else []
        notes = hvac.control_notes(self.records, zones, boxes) + take_over(self.controls, zones).notes
        return notes + self._obstacles(plant, zones) + self._left_alone_note(zones)

    def step_notes(self, minutes: int) -> list[str]:
        own = self.run_control.own_step_minutes
        if minutes == own:
            return []
        return [
            f"The step is {minutes} min and the file's own is {own}. Equipment keeps the sizes of your own run, but "
            f"energy differs a little. With --step-minutes {own}, as_is repeats your run."
        ]

    def size_warnings(self, eio: str) -> list[str]:
        """A check of a finished run's sizes against those of the user's own, where they could differ."""
        if "_own_report" not in vars(self):
            return []
        changed = sizes.changed_sizes(self._own_sizes, sizes.reported_sizes(eio))
        return [f"Some sizes are not those of your own run: {some(changed, 4)}."] if changed else []

    def as_it_is(self, zones: Sequence[str], multipliers: Vector) -> Testbed:
        plant = partial(SetpointPlant, self._wiring(zones), multipliers)
        return self._testbed("setpoint", self._plain_text, False, plant, self._left_alone_note(zones))

    def setpoint_testbed(self, zones: Sequence[str], multipliers: Vector, name: str = "setpoint") -> Testbed:
        def edit(records: Sequence[Record]) -> str:
            return hvac.under_our_control(take_over(ZoneControls(records), zones).records, self.version, zones)

        takeover = take_over(self.controls, zones)
        plant = partial(SetpointPlant, self._wiring(zones, takeover.actuators), multipliers)
        return self._testbed(name, edit, takeover.changes_sizing, plant, self.control_notes("setpoint", zones))

    def vav_testbed(
        self,
        zones: Sequence[str],
        multipliers: Vector,
        period: Period,
        keep_minimum: bool,
        target_c: Callable[[int], Vector],
    ) -> Testbed:
        boxes = self._boxes(zones)
        lowest, highest = self._own_minimums(boxes, multipliers, period)
        # The engine sizes a scheduled box for the middle of its range.
        for_sizing = ((lowest + highest) / 2).tolist()

        def edit(records: Sequence[Record]) -> str:
            taken = take_over(ZoneControls(records), zones).records
            return hvac.under_our_control(taken, self.version, zones, boxes, for_sizing, keep_minimum)

        takeover = take_over(self.controls, zones)
        wiring, minimums = self._wiring(zones, takeover.actuators), lowest if keep_minimum else None
        plant = partial(VavPlant, boxes, wiring, multipliers, self._max_flows_kg_s(boxes), minimums, target_c)
        notes = self.control_notes("vav", zones)
        notes.append(
            "Each box keeps its ventilation minimum." if keep_minimum else "The boxes' ventilation minimums are off."
        )
        changes_sizing = takeover.changes_sizing or not keep_minimum or any(box.turndown_schedule for box in boxes)
        return self._testbed("vav", edit, changes_sizing, plant, notes)

    def _testbed(
        self, name: str, edit: _Edit, changes_sizing: bool, plant: Callable[[], SetpointPlant], notes: list[str]
    ) -> Testbed:
        """The engine sizes the equipment itself wherever that gives the sizes of the user's own run."""
        own_step = self.run_control.own_step_minutes

        @cache
        def text(is_sized_by_us: bool) -> str:
            records = sizes.with_sizes(self.records, self.version, self._own_sizes) if is_sized_by_us else self.records
            return edit(without_run_control(records))

        def text_at(minutes: int) -> str:
            return text((changes_sizing or minutes != own_step) and sizes.needs_sizing(self.records, self.version))

        minutes = own_step if needs_short_steps(self.records) else _EXPERIMENT_STEP_MINUTES
        return Testbed(name, text_at, self.run_control, plant, (*self.notes, *notes), minutes, self.installation)

    def _plain_text(self, records: Sequence[Record]) -> str:
        return idf_text(records, self.version)

    @cached_property
    def _own_report(self) -> str:
        """The `eio` of the building as it is, at its own step."""
        period = timeless(1, self.run_control.own_step_minutes)
        engine_input = self.run_control.engine_input(period, self._plain_text(without_run_control(self.records)))
        return sizing_report(replace(engine_input, installation=self.installation))

    @cached_property
    def _own_sizes(self) -> sizes.Sizes:
        return sizes.reported_sizes(self._own_report)

    def _boxes(self, zones: Sequence[str]) -> list[hvac.Box]:
        by_zone = hvac.vav_boxes(self.controls)
        return [by_zone[zone] for zone in zones]

    def _wiring(self, zones: Sequence[str], setpoints: Sequence[thermostats.SetpointActuator] = ()) -> Wiring:
        units = {zone: self.controls.units.get(zone, []) for zone in zones}
        radiant = [(zone, unit.name) for zone in zones for unit in of_kind(units[zone], *thermostats.INTO_SURFACES)]
        staged = [zone for zone in zones if self.controls.thermostat(zone, thermostats.STAGED)]
        return Wiring(zones, hvac.air_nodes(self.records, zones), setpoints, radiant, staged)

    def _obstacles(self, plant: str, zones: Sequence[str]) -> list[str]:
        notes = self.controls.obstacles(self.controls.index.names)
        if plant == "vav" and (terminals := hvac.other_terminals(self.controls, self._boxes(zones))):
            notes.append(f"The vav plant leaves these air terminals alone: {'; '.join(terminals)}.")
        return notes

    def _left_alone_note(self, zones: Sequence[str]) -> list[str]:
        others = self.left_alone(zones)
        return [f"These zones stay under their own control: {some(others, 20)}."] if others else []

    def _own_minimums(self, boxes: Sequence[hvac.Box], multipliers: Vector, period: Period) -> tuple[Vector, Vector]:
        """Each box's lowest and highest minimum fraction before turndown, from a run of the building as it is."""
        plain = self.as_it_is([box.zone for box in boxes], multipliers)
        is_scheduled = np.array([bool(box.own_schedule) for box in boxes])
        is_turned_down = np.array([bool(box.turndown_schedule) for box in boxes])
        engine_input = plain.engine_input(period if (is_scheduled | is_turned_down).any() else replace(period, days=1))
        probes = [
            *map(_minimum_probe, boxes),
            *(("Schedule Value", engine_key(b.turndown_schedule or "-")) for b in boxes),
        ]
        fraction, turndown = np.hsplit(Cosimulation(engine_input, plain.plant(), None, probes).run().probes, 2)
        fraction /= np.where(is_turned_down & ~is_scheduled & (turndown > 0), turndown, 1)
        # A box that is off may report no minimum.
        highest = fraction.max(axis=0)
        return np.where(is_scheduled, fraction.min(axis=0), highest), highest

    def _max_flows_kg_s(self, boxes: Sequence[hvac.Box]) -> Vector:
        """The boxes' maximum flows as given or as sized, at the site's standard air density."""
        density = next(float(row[-1]) for row in eio_rows(self._own_report) if row[0] == "SITE:LOCATION")
        flows = []
        for box in boxes:
            if (flow := sizes.size_of(box.record, self.version, "maximum_air_flow_rate", self._own_sizes)) is None:
                raise EngineError(f"EnergyPlus reported no size for the box '{box.name}'.")
            flows.append(max(flow, 1e-6))
        return density * np.array(flows)


def _carried(building: Building, version: Version) -> tuple[list[Record], list[str]]:
    records = [record for record in building.records if not is_report(record.kind, building.version)]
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
