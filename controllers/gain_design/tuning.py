"""Choose α, k_P, k_I and κ for one building and one step, on the sampled loop."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from bridge.signals import Matrix
from controllers.gain_design.conditions import Conditions, gain_eigenvalues
from controllers.paper.gains import Gains
from controllers.paper.optimizer import objective_scale
from controllers.problem.statement import Schedule
from identification.network import Network

MAX_SENSITIVITY = 1.7
"""The most that the loop may amplify a disturbance at any frequency. It sets the robustness."""

_OPTIMIZER_POLE = 0.02
_ANGLES = np.geomspace(1e-4, np.pi, 160)


def design_gains(
    network: Network,
    schedule: Schedule,
    step_s: float,
    given: Mapping[str, float] | None = None,
    by_setpoints: bool = False,
) -> Gains:
    """The gains that the user has not `given`."""
    given = given or {}
    kp, ki = _pi_gains(network, step_s, given.get("kp"), given.get("ki"))
    if by_setpoints:
        # A thermostat answers within the step, and the PI only filters the delivered heat. Moving the setpoint
        # less for each watt, and filtering longer, keeps that quicker loop from ringing.
        kp, ki = given.get("kp", 1.5 * kp), given.get("ki", 0.6 * ki)
    conditions = Conditions(network)
    allowed = min(limit for limit in (conditions.kappa_max, conditions.kappa_stable) if limit > 0)
    kappa = given.get("kappa", min(allowed / 2, kp / 20))

    alpha = given.get("alpha") or optimizer_rate(network, schedule, step_s, kp + 2 * kappa)
    return Gains(float(alpha), float(kp), float(ki), float(kappa), given.get("theta"))


def optimizer_rate(network: Network, schedule: Schedule, step_s: float, loop_gain: float) -> float:
    """The α that puts even the slowest mode of the sampled optimizer near zero, so that it keeps up with the PI."""
    capacitance = network.capacitance[: network.zones]
    multiplier = schedule.at(0).limits.cap_rows[0]
    root = np.sqrt(np.min([problem.weight for problem in schedule.problems], axis=0))
    slowest = gain_eigenvalues(network, root)[0]
    rate = 2 * objective_scale(capacitance, multiplier) * slowest / loop_gain
    return float((1 / _OPTIMIZER_POLE - 1) / (rate * step_s))


def _pi_gains(network: Network, step_s: float, kp: float | None, ki: float | None) -> tuple[float, float]:
    """The PI gains with the least squared error after a step in the gains, among the robust ones."""
    z = np.exp(1j * _ANGLES)
    plants, first_step = _responses(network, step_s, z)
    # The engine's default third-order air balance answers about half a step later than the model.
    plants = np.vstack([plants, plants * (1 + 1 / z) / 2])
    proportional = np.array([kp]) if kp else np.geomspace(0.05, 2, 40) / first_step
    integral = np.array([ki * step_s]) if ki else np.geomspace(0.002, 1.5, 40) / first_step
    grid = np.array(np.meshgrid(proportional, integral)).reshape(2, -1)
    return_difference = 1 + (grid[0, :, None] + grid[1, :, None] / (z - 1))[:, None, :] * plants
    distance = np.abs(return_difference)
    sensitivity = 1 / distance.min(axis=(1, 2))
    squared_error = np.trapezoid((np.abs(plants / (z - 1)) / distance) ** 2, _ANGLES).mean(axis=1)
    ranked = np.lexsort((squared_error, np.maximum(sensitivity - MAX_SENSITIVITY, 0)))
    stable = (index for index in ranked if not _encircles(return_difference[index]))
    best = next(stable, np.argmin(squared_error))
    return float(grid[0, best]), float(grid[1, best] / step_s)


def _encircles(return_differences: Matrix) -> bool:
    """Nyquist's test, with a row for each direction of the plant."""
    return bool(np.abs(np.unwrap(np.angle(return_differences))[:, -1]).max() > 1)


def _responses(network: Network, step_s: float, z: Matrix) -> tuple[Matrix, float]:
    """The sampled plant along some of its principal directions, and its largest gain over one step."""
    decay, weight = network.sampled(step_s)
    root = np.sqrt(network.capacitance[: network.zones])
    outputs, inputs = network.modes[1][: network.zones] * root[:, None], network.modal_inputs[:, : network.zones] * root
    one_step = ((outputs * weight) @ inputs).real
    gains, directions = linalg.eigh((one_step + one_step.T) / 2)
    picked = directions[:, np.unique(np.linspace(0, network.zones - 1, 5).round().astype(int))]
    residues = (picked.T @ outputs) * (inputs @ picked).T
    return residues @ (weight[:, None] / (z - decay[:, None])), float(gains[-1])
