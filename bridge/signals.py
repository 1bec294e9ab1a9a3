"""What passes between a plant and a controller in each step, in physical units."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]

OPEN_BAND_C = (-50.0, 100.0)
"""The edges of a band that has no heating side, or no cooling side."""

Progress = Callable[[float], None]
"""It is told how much more of a piece of work is done. A run counts in simulated days."""


def no_progress(amount: float) -> None:
    """For work that nobody watches."""


def scaled(on_progress: Progress, factor: float) -> Progress:
    """For a part of the work that counts in other units than the whole."""
    return lambda amount: on_progress(factor * amount)


def between(values: Any, low: Any, high: Any) -> Vector:
    """`np.clip` for code that runs in every step. It takes a third of the time on a few zones."""
    return np.minimum(np.maximum(values, low), high)


@dataclass(slots=True)
class Measurement:
    """What a controller may know at the start of a step. Arrays have an entry for each controlled zone.

    Heat is positive for heating, and counts one copy of a multiplied zone.

    Attributes
    ----------
    step : int
        How many steps have passed.
    temperature_c : numpy.ndarray
        The zones' air temperature now, in °C. It is their operative temperature if ``[comfort]`` asks for that.
    outdoor_c : float
        The outdoor dry-bulb temperature in °C.
    heat_w : numpy.ndarray
        The heat delivered over the last step, in W.
    min_heat_w, max_heat_w : numpy.ndarray or None
        The least and the most heat in W that the plant can deliver now, where that varies, as it does for VAV boxes.
    electric_w : float or None
        The electric power that was purchased over the last step in W, where its own HVAC runs.
    target_c : numpy.ndarray or None
        The temperatures wanted now, in °C. Of a band, it is the point nearest to the zone. A study always fills this
        in.
    cap_w : float
        The bound on Σ multiplier · |heat| now, in W. It is infinite where there is none. Under an electric cap it is
        lowered by feedback from the meter, so a controller that obeys it works towards that cap too.
    heating_target_c, cooling_target_c : numpy.ndarray or None
        The lower and upper edge of the band that is wanted now, in °C. Both are the target where that is one
        temperature.
    minimum_flow_heat_w : numpy.ndarray or None
        What a VAV box delivers at its minimum flow with no reheat, in W.
    sensors : mapping
        The study's ``[sensors]`` over the last step, in the engine's units. Each is a number or an array.
    forecast : Forecast or None
        With ``[forecast]``, what comes in this step and the following ones.
    state : numpy.ndarray or None
        With ``[forecast]``, an estimate of the state of ``model.state_space()``, in °C.
    tariff : TariffNow or None
        With a tariff, its prices and period in this step, and the peaks already set this month.
    """

    step: int
    temperature_c: Vector
    outdoor_c: float
    heat_w: Vector
    min_heat_w: Vector | None = None
    max_heat_w: Vector | None = None
    electric_w: float | None = None
    target_c: Vector | None = None
    cap_w: float = math.inf
    heating_target_c: Vector | None = None
    cooling_target_c: Vector | None = None
    minimum_flow_heat_w: Vector | None = None
    sensors: Mapping[str, Any] = field(default_factory=dict)
    forecast: Any = None
    state: Vector | None = None
    tariff: Any = None


@dataclass(slots=True)
class Command:
    """A decision for one step. It needs only what the plant applies, and one number stands for all zones.

    Parameters
    ----------
    heat_w : array_like, optional
        Each zone's heat in W, with heating positive. The ideal and vav plants apply this, and the other arrays are then
        recorded for the report.
    reference_c : array_like, optional
        The temperature in °C that the controller steers to. The setpoint plant applies this instead of the heat.
    gain_estimate_w : array_like, optional
        The controller's estimate of each zone's heat gain in W. It is recorded, and the static optimum uses it.
    setpoints_c : array_like, optional
        For the setpoint plant, a row of heating and a row of cooling setpoints in °C, in place of the one reference.
    actuators : mapping of str to float or None, optional
        Values for the study's ``[actuators]``, in the engine's units. Each holds until it is set again, and None hands
        it back to the building.
    """

    heat_w: ArrayLike | None = None
    reference_c: ArrayLike | None = None
    gain_estimate_w: ArrayLike | None = None
    setpoints_c: ArrayLike | None = None
    actuators: Mapping[str, float | None] | None = None


class Policy(Protocol):
    def step(self, measurement: Measurement) -> Command | ArrayLike: ...
