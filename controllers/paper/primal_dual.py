"""The paper's hierarchy: the optimizer on top, the zones' PI loops below, coupled by the gain estimate."""

from bridge.signals import Command, Matrix, Measurement, Vector, between
from controllers.paper.design import Design
from controllers.paper.optimizer import Optimizer
from controllers.paper.zone_pi import ZonePI
from controllers.problem.statement import Limits, Problem


class PrimalDual:
    """The interconnection v_o = −y_p, v_p = y_o, in its closed form  r = (ẑ − ξ − F w_a + k̄ x) / (κ + k̄)."""

    def __init__(self, design: Design) -> None:
        gains, self._steady, self._schedule = design.gains, design.steady, design.schedule
        capacitance = self._steady.capacitance
        self._per_watt = 1 / (gains.loop * capacitance)
        self._kbar = (gains.kp + gains.kappa) * capacitance
        self.optimizer = Optimizer(design, self._per_watt)
        self.zones = ZonePI(gains, capacitance, design.step_s)

    @property
    def fallback_steps(self) -> int:
        return self.optimizer.fallback_steps

    def step(self, measurement: Measurement) -> Command:
        problem = self._schedule.at(measurement.step)
        limits, (unheated_c, feedforward_w) = problem.limits.now(measurement), self._observe(measurement)
        reference_c = self.optimizer.step(problem, limits, unheated_c, measurement.outdoor_c)
        heat_w = self.zones.command(measurement.temperature_c, reference_c, feedforward_w)

        # The estimate is the gain under which the optimizer's heat would settle at its reference.
        gain_w = self._steady.admittance.dot(reference_c) + feedforward_w - self.optimizer.heat_w
        return Command(limits.guard(heat_w), reference_c, gain_w)

    def step_within(self, band_c: Matrix, problem: Problem, limits: Limits, measurement: Measurement) -> Command:
        """For a planner's problem. Each zone's target is the band's point nearest to where it would float."""
        unheated_c, feedforward_w = self._observe(measurement)
        idle_w = limits.least_w if measurement.minimum_flow_heat_w is None else measurement.minimum_flow_heat_w
        target_c = between(unheated_c + self._per_watt * idle_w, band_c[0], band_c[1])
        reference_c = self.optimizer.step_towards(target_c, problem, limits, unheated_c, measurement.outdoor_c)
        return Command(
            limits.guard(self.zones.command(measurement.temperature_c, reference_c, feedforward_w)), reference_c
        )

    def _observe(self, measurement: Measurement) -> tuple[Vector, Vector]:
        """The reference under no heat, r₀, and the feedforward."""
        temperature_c, feedforward_w = measurement.temperature_c, self._steady.feedforward_w(measurement.outdoor_c)
        self.zones.observe(temperature_c, measurement.heat_w, feedforward_w)
        if not measurement.step:
            self.optimizer.heat_w = measurement.heat_w
        return (self._kbar * temperature_c - self.zones.integral_w - feedforward_w) * self._per_watt, feedforward_w
