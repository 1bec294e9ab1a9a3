"""The building with its own HVAC and sizes, from which the plants that keep that HVAC make their testbeds."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Self

from bridge.cache import Cache
from bridge.engine import library
from bridge.engine.exchange import Actuator
from bridge.engine.start_up import StartUp, start_up
from bridge.engine.templates import expanded
from bridge.errors import EngineError
from bridge.plants.setpoint import SetpointPlant, Wiring
from bridge.points.open_setpoints import declarations, open_setpoints_in, require_commanded
from bridge.points.requests import listing_unused_objects
from bridge.signals import Vector
from bridge.testbeds.testbed import Testbed
from idf_models.errors import InputError, some
from idf_models.objects.records import Building, Record, idf_text, of_kind
from idf_models.objects.schema import ENGINE_VERSION, Version, version_text
from idf_models.objects.types import is_report
from idf_models.objects.zones import zones_to_control
from idf_models.period import timeless
from idf_models.preparing.own_hvac import boxes as hvac
from idf_models.preparing.own_hvac import thermostats
from idf_models.preparing.own_hvac.sizes import (
    Sizes,
    changed_sizes,
    needs_sizing,
    reported_sizes,
    with_exact_sizes_reported,
    with_sizes,
)
from idf_models.preparing.own_hvac.thermostats import ZoneControls
from idf_models.preparing.stand_alone.prepared import stand_alone
from idf_models.run_control.control import RunControl, output_control, weather_days_only, without_run_control
from idf_models.run_control.solvers import needs_short_steps
from idf_models.versions.upgrade import NotCarriedError, upgrade
from idf_models.weather.days import Weather

_EXPERIMENT_STEP_MINUTES = 15

_Edit = Callable[[Sequence[Record]], str]
"""From a building's records to the IDF text that a testbed runs."""


@dataclass(frozen=True, eq=False)
class OwnHvac:
    """The whole building in its engine's version, with templates expanded."""

    records: tuple[Record, ...]
    run_control: RunControl
    installation: Path | None
    version: Version
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    cache: Cache
    commanded: Collection[tuple[str, ...]] = ()
    """The study's actuators, each part as an `engine_key`."""
    is_operative: bool = False
    """Whether the study's temperatures are operative ones."""

    @classmethod
    def of(
        cls, building: Building, weather: Weather, installation: Path | None = None, cache: Cache | None = None
    ) -> Self:
        engine = library.load(installation)
        records, notes = _carried(building, engine.version)
        if external := of_kind(records, "PythonPlugin:Instance"):
            raise InputError(
                f"{external[0].label} runs outside code, which passivac does not. Remove it, or use --plant ideal."
            )
        # The preprocessor must not see ground objects, or it would wait for programs that the wheel lacks.
        prepared = stand_alone(records, building, engine.version)
        records, attachments, notes = prepared.records, prepared.attachments, notes + prepared.notes
        if of_kind(records, "HVACTemplate:"):
            records, on_templates = expanded(records, engine)
            records, notes = [r for r in records if not is_report(r.kind, engine.version)], notes + on_templates
        simulation_control = weather_days_only(records)
        records = [record for record in records if record.kind != simulation_control.kind]
        records += [simulation_control, output_control(engine.version, "eio")]
        run_control = RunControl.of(records, engine.version, weather, attachments)
        remarks = (*building.notes, *notes), tuple(prepared.warnings)
        return cls(tuple(records), run_control, installation, engine.version, *remarks, cache or Cache(False))

    @cached_property
    def controls(self) -> ZoneControls:
        return ZoneControls(self.records)

    def left_alone(self, zones: Sequence[str]) -> list[str]:
        return [zone for zone in zones_to_control(self.records)[0] if zone not in zones]

    def step_notes(self, minutes: int) -> list[str]:
        own = self.run_control.own_step_minutes
        if minutes == own:
            return []
        return [
            f"The step is {minutes} min and the file's own is {own}. Equipment keeps the sizes of your own run, but "
            f"energy differs a little. With --step-minutes {own}, the building as it is repeats a run of "
            "the file in EnergyPlus alone."
        ]

    def size_warnings(self, eio: str) -> list[str]:
        """A check of a finished run's sizes against those of the user's own."""
        changed = changed_sizes(self.sizes, reported_sizes(eio))
        return [f"Some sizes are not those of your own run: {some(changed, 4)}."] if changed else []

    def as_it_is(self, zones: Sequence[str], multipliers: Vector) -> Testbed:
        plant = partial(SetpointPlant, self.wiring(zones), multipliers)
        return self.testbed("setpoint", self._plain_text, False, plant, self.left_alone_note(zones))

    def testbed(
        self, name: str, edit: _Edit, changes_sizing: bool, plant: Callable[[], SetpointPlant], notes: list[str]
    ) -> Testbed:
        """The engine sizes the equipment itself wherever that gives the sizes of the user's own run."""
        own_step = self.run_control.own_step_minutes

        @lru_cache
        def text(is_sized_by_us: bool) -> str:
            records = with_sizes(self.records, self.version, self.sizes) if is_sized_by_us else self.records
            return edit(without_run_control(records)) + self._plain_text(declarations(self.open_setpoints))

        def text_at(minutes: int) -> str:
            self.require_sound()
            return text((changes_sizing or minutes != own_step) and needs_sizing(self.records, self.version))

        minutes = own_step if needs_short_steps(self.records) else _EXPERIMENT_STEP_MINUTES
        return Testbed(name, text_at, self.run_control, plant, (*self.notes, *notes), minutes, self.installation)

    def require_sound(self) -> str:
        """The first run of the building is in a process of its own, where a crash is only an error."""
        require_commanded(self.open_setpoints, self.commanded)
        return self.report

    def _plain_text(self, records: Sequence[Record]) -> str:
        return idf_text(records, self.version)

    @property
    def report(self) -> str:
        """The `eio` of the building as it is, at its own step."""
        return self.own_start.eio

    @property
    def own_start(self) -> StartUp:
        return self._first_contact[0]

    @property
    def open_setpoints(self) -> tuple[Actuator, ...]:
        """The setpoints of nodes that the file leaves to the runtime API."""
        return self._first_contact[1]

    @cached_property
    def _first_contact(self) -> tuple[StartUp, tuple[Actuator, ...]]:
        period = timeless(1, self.run_control.own_step_minutes)
        records = with_exact_sizes_reported(without_run_control(self.records))
        engine_input = self.run_control.engine_input(period, self._plain_text(records))
        engine_input = listing_unused_objects(replace(engine_input, installation=self.installation))

        def started() -> tuple[StartUp, tuple[Actuator, ...]]:
            try:
                return start_up(engine_input), ()
            except EngineError as error:
                if not (setpoints := open_setpoints_in(error)):
                    raise
                error.remove_scratch_folder()
            declared = engine_input.idf + self._plain_text(declarations(setpoints))
            return start_up(replace(engine_input, idf=declared)), setpoints

        return self.cache.get("the equipment's sizes", engine_input, started)

    @cached_property
    def sizes(self) -> Sizes:
        return reported_sizes(self.report, self.own_start.exact_sizes)

    def wiring(self, zones: Sequence[str], setpoints: Sequence[thermostats.SetpointActuator] = ()) -> Wiring:
        units = {zone: self.controls.units.get(zone, []) for zone in zones}
        radiant = [(zone, unit.name) for zone in zones for unit in of_kind(units[zone], *thermostats.INTO_SURFACES)]
        staged = [zone for zone in zones if self.controls.thermostat(zone, thermostats.STAGED)]
        return Wiring(zones, hvac.air_nodes(self.records, zones), setpoints, radiant, staged, self.is_operative)

    def left_alone_note(self, zones: Sequence[str]) -> list[str]:
        others = self.left_alone(zones)
        return [f"These zones stay under their own control: {some(others, 20)}."] if others else []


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
