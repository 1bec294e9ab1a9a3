"""An MPC of your own, from the identified model, the forecast and the state estimate.

python examples/my_mpc.py
"""

import cvxpy as cp
import numpy as np

import passivac

STEPS = 24
STUDY = {
    "building": "three_room",
    "days": 2,
    "step_minutes": 15,
    "target": [21, 24],
    "schedule": [{"start": "14:00", "end": "18:00", "cap_kw": 2}],
    "forecast": {"hours": STEPS / 4, "outdoor_error_k": 1, "relative_error": 0.1},
}


class MyMPC:
    def start(self, context):
        self.system = system = context.model.state_space(step_minutes=context.step_s / 60)
        zones = len(context.zones)
        self.by_heat, self.by_inputs = system.B[:, :zones], system.B[:, zones:]
        self.expected_c, self.bias_w = None, np.zeros(zones)

        self.kw = cp.Variable((STEPS, zones))
        self.free_c, self.lower_c, self.upper_c = (cp.Parameter((STEPS, zones)) for _ in range(3))
        self.cap_kw = cp.Parameter(STEPS)
        pulses = [1000 * system.C @ np.linalg.matrix_power(system.A, age) @ self.by_heat for age in range(STEPS)]
        forced_k = sum(np.eye(STEPS, k=-age) @ self.kw @ pulse.T for age, pulse in enumerate(pulses))
        wanted_c = cp.Variable((STEPS, zones))
        comfort = (self.free_c + forced_k - wanted_c) ** 2 @ context.comfort_weight
        effort = self.kw**2 @ (1e6 * context.effort_weight)
        limits = [wanted_c >= self.lower_c, wanted_c <= self.upper_c]
        limits += [cp.abs(self.kw) @ context.multiplier <= self.cap_kw]
        self.program = cp.Problem(cp.Minimize(cp.sum(comfort + effort)), limits)

    def step(self, measurement):
        system, forecast = self.system, measurement.forecast
        if self.expected_c is not None:  # Explain the model's error by a gain that lasts.
            self.bias_w += 0.3 * np.linalg.solve(system.C @ self.by_heat, measurement.temperature_c - self.expected_c)
        state, free_c = measurement.state, []
        for inputs in forecast.inputs:
            state = system.A @ state + self.by_inputs @ inputs + self.by_heat @ self.bias_w
            free_c.append(system.C @ state)
        self.free_c.value = np.array(free_c)
        self.lower_c.value, self.upper_c.value = forecast.heating_target_c, forecast.cooling_target_c
        self.cap_kw.value = np.minimum(forecast.cap_w / 1000, 1e4)
        self.program.solve(cp.CLARABEL)
        heat_w = 1000 * self.kw.value[0]
        self.expected_c = free_c[0] + system.C @ self.by_heat @ heat_w
        return heat_w


if __name__ == "__main__":
    print(passivac.compare(**STUDY, controllers=[MyMPC(), "pi", "lookahead"]).kpis[["objective", "cap_violation_kwh"]])
