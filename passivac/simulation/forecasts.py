"""What a user's controller is told of the coming hours, and of the model's state."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bridge.signals import Command, Matrix, Measurement, Vector
from bridge.testbeds.testbed import Testbed
from controllers.forecast_errors import ForecastErrors
from controllers.problem.statement import Schedule
from identification.inputs import CONSTANT, ROOF_SUN, SKY, WALL_SUN, WINDOW_SUN, InputProbes
from identification.model import RCModel
from idf_models.period import Period
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.interface import Controller
from passivac.simulation.noise import forecast_errors
from passivac.simulation.trial import Trial, occupants_of

_WEATHER = {
    "direct_sun_w_m2": "Site Direct Solar Radiation Rate per Area",
    "diffuse_sun_w_m2": "Site Diffuse Solar Radiation Rate per Area",
}


@dataclass(frozen=True, eq=False)
class Forecast:
    """The coming hours, as `Measurement.forecast`. Each array has a row a step, from the one that starts now.

    Attributes
    ----------
    outdoor_c, direct_sun_w_m2, diffuse_sun_w_m2 : numpy.ndarray
        The weather, in °C and W/m².
    price, cap_w, electric_cap_w : numpy.ndarray
        The study's price of a kWh, and its thermal and electric caps in W.
    heating_target_c, cooling_target_c, occupants : numpy.ndarray
        The band in °C and the number of people, with a column for each controlled zone.
    inputs : numpy.ndarray
        The inputs of ``model.state_space()`` other than the supplied heats, in that model's order.
    period, export_price : numpy.ndarray or None
        With a tariff, the name of its energy period, and the price of an exported kWh.
    demand_price : numpy.ndarray or None
        With a tariff, a column for each demand charge, in the order of `TariffNow.demand_price`.
    """

    outdoor_c: Vector
    direct_sun_w_m2: Vector
    diffuse_sun_w_m2: Vector
    price: Vector
    cap_w: Vector
    electric_cap_w: Vector
    heating_target_c: Matrix
    cooling_target_c: Matrix
    occupants: Matrix
    inputs: Matrix
    period: NDArray[np.str_] | None = None
    export_price: Vector | None = None
    demand_price: Matrix | None = None


class Forecaster:
    """The truth is read from a run with no controller. After the study's end, its last day repeats."""

    def __init__(
        self, commissioning: Commissioning, testbed: Testbed, period: Period, schedule: Schedule, model: RCModel | None
    ) -> None:
        assert commissioning.study.forecast is not None
        self._settings, self._seed = commissioning.study.forecast, commissioning.study.noise.seed
        self.steps = self._settings.steps(period.step_s)
        self._period, self._weather = period, commissioning.envelope.weather
        self._drawn: tuple[int | None, ForecastErrors | None] = None, None
        """The last seed, and its errors."""
        inputs, zones = InputProbes.of(commissioning.survey.zones), len(commissioning.envelope.zones)
        probes = [*((name, "ENVIRONMENT") for name in _WEATHER.values()), *(inputs.probes if model else [])]
        with commissioning.stages.stage("baseline", "Reading the weather and schedules", period.days) as advance:
            recording = Trial(testbed.engine_input(period), testbed.plant(), more_probes=probes).recorded(advance)
        sun, probed = np.hsplit(recording.probes[:, zones:], [len(_WEATHER)])
        names = model.input_names if model else []
        self._is_gain = np.array([False, False] + [name not in (CONSTANT, SKY) for name in names])
        self._is_sun = np.array([False, False] + [name.endswith((WINDOW_SUN, WALL_SUN, ROOF_SUN)) for name in names])
        timetable, band_c = commissioning.timetable, schedule.series(lambda problem: problem.edges_c)
        truth = Forecast(
            recording.outdoor_c,
            sun[:, 0],
            sun[:, 1],
            price=np.resize(timetable.series("price"), period.steps),
            cap_w=schedule.series(lambda problem: problem.limits.cap_w[0]),
            electric_cap_w=1000 * np.resize(timetable.series("electric_cap_kw"), period.steps),
            heating_target_c=band_c[:, 0],
            cooling_target_c=band_c[:, 1],
            occupants=occupants_of(recording),
            inputs=_model_inputs(inputs, probed, names) if model else np.zeros((period.steps, 2)),
        )
        if (charges := commissioning.charges) is not None:
            periods = np.array(charges.period_names)[charges.period]
            truth = replace(
                truth, period=periods, export_price=charges.export_price, demand_price=charges.demand_price()
            )
        beyond = np.arange(self.steps + 1) % period.steps_per_day + period.steps - period.steps_per_day
        self.truth = _rows(truth, np.concatenate([np.arange(period.steps), beyond]))

    def at(self, step: int, seed: int | None = None) -> Forecast:
        """Its errors are drawn from the study's seed, unless another is given."""
        steps = np.arange(step, step + self.steps)
        exact, errors = _rows(self.truth, steps), self._errors(self._seed if seed is None else seed)
        if errors is None:
            return exact
        error_k, sun, people, price, _ = errors.at(step, steps)
        inputs = exact.inputs * np.select([self._is_sun, self._is_gain], [sun[:, None], people[:, None]], 1)
        inputs[:, 0] += error_k
        return replace(
            exact,
            outdoor_c=exact.outdoor_c + error_k,
            direct_sun_w_m2=exact.direct_sun_w_m2 * sun,
            diffuse_sun_w_m2=exact.diffuse_sun_w_m2 * sun,
            price=exact.price * price,
            occupants=exact.occupants * people[:, None],
            inputs=inputs,
        )

    def with_seed(self, seed: int) -> "Forecaster":
        other = copy.copy(self)
        other._seed = seed
        return other

    def _errors(self, seed: int) -> ForecastErrors | None:
        if (drawn := self._drawn)[0] != seed:
            drawn = self._drawn = seed, forecast_errors(self._settings, seed, self._period, self._weather)
        return drawn[1]


class Informed:
    """Adds the forecast and a state estimate to each measurement.

    The estimate runs the model on the heat that was delivered, and takes the zones' air as it is measured.
    """

    def __init__(self, controller: Controller, forecaster: Forecaster, model: RCModel, step_s: float) -> None:
        self._controller, self._forecaster, self._model = controller, forecaster, model
        self._system = model.state_space(step_s)

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        network, inputs = self._model.network, self._forecaster.truth.inputs
        if measurement.step:
            last = np.concatenate([measurement.heat_w, inputs[measurement.step - 1]])
            self._state: Vector = self._system.A @ self._state + self._system.B @ last
            self._state[: network.zones] = measurement.temperature_c
        else:
            usual = inputs[: round(86400 / (self._system.step_s or 1))].mean(axis=0)
            heat_w = network.boundary @ usual[:2] + self._model.entry @ usual[2:]
            self._state = network.settled_around(measurement.temperature_c, heat_w)
        measurement.forecast, measurement.state = self._forecaster.at(measurement.step), self._state.copy()
        return self._controller.step(measurement)


def _model_inputs(inputs: InputProbes, probed: Matrix, names: list[str]) -> Matrix:
    """Ambient, ground, and then the named ones. Outdoor air beyond its mean is taken as none."""
    signals = inputs.signals(probed)
    columns = dict(zip(map(str.upper, inputs.names), signals[:, 2:].T, strict=True))
    return np.column_stack([signals[:, :2], *(columns.get(name.upper(), 0 * signals[:, 0]) for name in names)])


def _rows(forecast: Forecast, rows: Any) -> Forecast:
    return Forecast(**{name: series[rows] for name, series in vars(forecast).items() if series is not None})
