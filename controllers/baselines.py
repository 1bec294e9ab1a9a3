"""Controllers to compare with. All use the PI gains that were designed for the building."""

import numpy as np

from bridge.signals import Command, Measurement, Vector
from controllers.conditions import Conditions
from controllers.design import Design, Foresight
from controllers.optimizer import Optimizer
from controllers.zone_pi import ZonePI

THERMOSTAT_BAND_K = 0.5


class CurtailedPI:
    """PI on the target, with anti-windup. Over a cap, every zone gives up the same share of its heat."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._zones = ZonePI(design.gains, design.steady.capacitance, design.step_s)

    def step(self, measurement: Measurement) -> Command:
        problem = self._design.schedule.at(measurement.step)
        feedforward_w = self._design.steady.feedforward_w(measurement.outdoor_c)
        self._zones.observe(measurement.temperature_c, measurement.heat_w, feedforward_w)
        heat_w = self._zones.command(measurement.temperature_c, problem.target_c, feedforward_w)
        heat_w = problem.limits.now(measurement).guard(heat_w)
        return Command(heat_w, self._zones.reachable_c(problem.target_c, heat_w))


class Thermostat:
    """Heats up to half a kelvin below the target and cools down to half a kelvin above. It knows of no cap."""

    def __init__(self, design: Design) -> None:
        self._schedule = design.schedule
        self._loops = [ZonePI(design.gains, design.steady.capacitance, design.step_s) for _ in range(2)]

    def step(self, measurement: Measurement) -> Command:
        problem, temperature_c = self._schedule.at(measurement.step), measurement.temperature_c
        heat_w = none = np.zeros(len(temperature_c))
        for loop, side, offset in zip(self._loops, (np.maximum, np.minimum), (-1, 1), strict=True):
            loop.observe(temperature_c, side(measurement.heat_w, 0), none)
            heat_w = heat_w + side(loop.command(temperature_c, problem.target_c + offset * THERMOSTAT_BAND_K, none), 0)
        limits = problem.limits.now(measurement)
        band_c = problem.target_c + np.array([[-THERMOSTAT_BAND_K], [THERMOSTAT_BAND_K]])
        return Command(np.clip(heat_w, limits.lower_w, limits.upper_w), problem.target_c, setpoints_c=band_c)


class _Cascade:
    """The optimizer is given the gains, and the PI loops follow its reference without answering back."""

    def __init__(self, design: Design) -> None:
        self._design, steady = design, design.steady
        multiplier = design.schedule.at(0).limits.cap_rows[0]
        self._optimizer = Optimizer(steady, steady.gain, design.gains, multiplier, design.step_s)
        self._zones = ZonePI(design.gains, steady.capacitance, design.step_s)

    def _follow(self, measurement: Measurement, gain_w: Vector) -> Command:
        steady, problem = self._design.steady, self._design.schedule.at(measurement.step)
        limits = problem.limits.now(measurement)
        feedforward_w = steady.feedforward_w(measurement.outdoor_c)
        reference_c = self._optimizer.step(
            problem, limits, steady.gain @ (gain_w - feedforward_w), measurement.outdoor_c
        )
        self._zones.observe(measurement.temperature_c, measurement.heat_w, feedforward_w)
        heat_w = self._zones.command(measurement.temperature_c, reference_c, feedforward_w)
        return Command(limits.guard(heat_w), reference_c, gain_w)


class Feedforward(_Cascade):
    """The paper's ideal: the true gains go straight to the optimizer."""

    def __init__(self, design: Design, foresight: Foresight) -> None:
        super().__init__(design)
        self._gain_w = design.steady.implied_gain_w(foresight.temperature_c, foresight.heat_w, foresight.outdoor_c)

    def step(self, measurement: Measurement) -> Command:
        return self._follow(measurement, self._gain_w[measurement.step])


class Recovery(_Cascade):
    """The rival that the paper discusses: gains from the zones' heat balance and a difference of temperatures.

    The recovered gain closes a loop through the PI, of gain up to k̄ λ_max(M) a step. The filter is the
    lightest that takes this below 1.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        gains = design.gains
        self._filter = 1 / (1 + (gains.kp + gains.kappa) / Conditions(design.network).kappa_stable)

    def step(self, measurement: Measurement) -> Command:
        steady, now_c = self._design.steady, measurement.temperature_c
        settled_w = steady.admittance @ now_c + steady.feedforward_w(measurement.outdoor_c) - measurement.heat_w
        if not measurement.step:
            self._gain_w, self._before_c = settled_w, now_c
        recovered_w = settled_w + steady.capacitance * (now_c - self._before_c) / self._design.step_s
        self._gain_w, self._before_c = self._gain_w + self._filter * (recovered_w - self._gain_w), now_c
        return self._follow(measurement, self._gain_w)
