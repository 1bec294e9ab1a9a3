"""The plant that commands the thermostats of the building's own HVAC, and reads its meters."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bridge.engine import BEGIN_ZONE_STEP, END_SYSTEM_STEP, END_ZONE_STEP
from bridge.errors import CommandError
from bridge.exchange import OUTDOOR, Exchange, OptionalWriter, Variable, variables
from bridge.plant import Plant
from bridge.recording import Recording
from bridge.signals import Command, Measurement, Vector

Mask = NDArray[np.bool_]

_FUELS = (
    "NaturalGas",
    "Propane",
    "FuelOilNo1",
    "FuelOilNo2",
    "Diesel",
    "Gasoline",
    "Coal",
    "OtherFuel1",
    "OtherFuel2",
    "DistrictHeatingWater",
    "DistrictHeatingSteam",
    "DistrictCooling",
)
_EXPERIMENT_GAP_K = 0.1
_OUTSIDE_K, _FAR_OUTSIDE_K, _SAME_SETPOINT_K = 0.3, 1.0, 0.05


class SetpointPlant(Plant):
    """The building's own controls are the low level, and we set each zone's thermostat.

    The engine may split a zone step into shorter system steps, so heat and flow are averaged over those.
    Sizing and warm-up run under the building's own setpoints, so its equipment is sized as it always was.
    """

    decision_point = BEGIN_ZONE_STEP

    def __init__(self, zones: Sequence[str], air_nodes: Sequence[str], multipliers: ArrayLike) -> None:
        self.zones, self._air_nodes = tuple(zones), air_nodes
        self._multipliers = np.ones(len(zones)) * np.asarray(multipliers)

    def variables(self) -> list[Variable]:
        return self._at_start() + self._over_step()

    def other_callbacks(self) -> dict[str, Callable[[], None]]:
        return {END_SYSTEM_STEP: self._accumulate, END_ZONE_STEP: self._finish_step}

    def connect(self, exchange: Exchange, recording: Recording) -> None:
        self._exchange, self._recording = exchange, recording
        self._read_start = exchange.reader(self._at_start())
        self._read_over = exchange.reader(self._over_step())
        self._electricity = exchange.meter_reader(["Electricity:Facility"])
        self._fuels = exchange.meter_reader([f"{fuel}:Facility" for fuel in _FUELS])
        self._sums, self._hours, self._step = np.zeros(len(self._over_step())), 0.0, 0
        self._rates = np.array(self._read_over())
        self._electric_w: float | None = None
        steps, zones = recording.heat_w.shape
        recording.extra.update(electric_w=np.zeros(steps), fuel_w=np.zeros(steps))
        recording.extra.update({name: np.zeros((steps, zones), bool) for name in ("overridden", "unmet")})
        self._asked: Vector | None = None
        self._setpoints: list[OptionalWriter] = []

    def measure(self, step: int) -> Measurement:
        *temperatures, outdoor_c = self._read_start()
        heating, cooling = self._rates.reshape(-1, len(self.zones))[:2]
        self._step = step
        return Measurement(step, np.array(temperatures), outdoor_c, heating - cooling, electric_w=self._electric_w)

    def apply(self, step: int, command: Command) -> None:
        wanted = command.setpoints_c
        if wanted is None and command.reference_c is None:
            raise CommandError(
                "The setpoint plant applies temperatures: return a Command with reference_c or setpoints_c."
            )
        self._asked = np.broadcast_to(command.reference_c if wanted is None else wanted, (2, len(self.zones)))  # type: ignore[arg-type]
        self._set_thermostats(*self._asked.tolist())

    def holding(self, temperature_c: Vector) -> Command:
        gap = np.array([[-0.5], [0.5]]) * _EXPERIMENT_GAP_K
        return Command(np.zeros(len(self.zones)), temperature_c, setpoints_c=temperature_c + gap)

    def _at_start(self) -> list[Variable]:
        return [*variables("Zone Air Temperature", self.zones), OUTDOOR]

    def _over_step(self) -> list[Variable]:
        """Zone by zone: heating, cooling, flow, and the two setpoints in force."""
        names = ("Zone Air System Sensible Heating Rate", "Zone Air System Sensible Cooling Rate")
        setpoints = (f"Zone Thermostat {side} Setpoint Temperature" for side in ("Heating", "Cooling"))
        return [
            *(item for name in names for item in variables(name, self.zones)),
            *variables("System Node Mass Flow Rate", self._air_nodes),
            *(item for name in setpoints for item in variables(name, self.zones)),
        ]

    def _set_thermostats(self, heating_c: Sequence[float | None], cooling_c: Sequence[float | None]) -> None:
        """None gives a setpoint back to the building."""
        if not self._setpoints:
            controls = ("Heating Setpoint", "Cooling Setpoint")
            self._setpoints = [
                self._exchange.optional_writer("Zone Temperature Control", c, self.zones) for c in controls
            ]
        self._setpoints[0](heating_c)
        self._setpoints[1](cooling_c)

    def _accumulate(self) -> None:
        hours = self._exchange.system_step_hours()
        self._sums += hours * np.array(self._read_over())
        self._hours += hours

    def _finish_step(self) -> None:
        """Meters hold a whole zone step only after its reporting."""
        step, recording, step_s = self._step, self._recording, 3600 * self._hours
        self._rates, self._hours = self._sums / self._hours, 0.0
        self._sums[:] = 0
        heating, cooling, flow = self._rates.reshape(-1, len(self.zones))[:3]
        recording.temperature_c[step] = self._read_start()[:-1]
        recording.heat_w[step], recording.mass_flow_kg_s[step] = heating - cooling, flow / self._multipliers
        recording.extra["electric_w"][step] = self._electric_w = sum(self._electricity()) / step_s
        recording.extra["fuel_w"][step] = sum(self._fuels()) / step_s
        if self._asked is not None:
            overridden, unmet = self._without_effect(self._asked, recording.temperature_c[step])
            recording.extra["overridden"][step], recording.extra["unmet"][step] = overridden, unmet

    def _without_effect(self, asked: Vector, temperature_c: Vector) -> tuple[Mask, Mask]:
        """The zones in which another control won, and those for which the HVAC could not do as asked.

        Both ended outside our setpoints: the first under other setpoints, and the second under ours or none.
        The engine reports 0 for a setpoint that the thermostat does not have.
        """
        in_force = self._rates.reshape(-1, len(self.zones))[3:5]
        is_rival = (np.abs(in_force - asked) > _SAME_SETPOINT_K) & (in_force != 0)
        outside_k = np.array([asked[0] - temperature_c, temperature_c - asked[1]])
        return ((outside_k > _OUTSIDE_K) & is_rival).any(axis=0), ((outside_k > _FAR_OUTSIDE_K) & ~is_rival).any(axis=0)
