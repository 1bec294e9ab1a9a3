"""The controller that a name, a FILE.py:Class or an object stands for."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from controllers import baselines
from controllers.design import Design, Foresight
from controllers.primal_dual import PrimalDual
from idf_models.errors import InputError, did_you_mean
from passivac.simulation.interface import Controller
from passivac.simulation.user_code import as_controller, load_class

AS_IS = "as_is"

_Builder = Callable[[Design, Callable[[], Foresight]], Controller | None]


def _mpc(design: Design, foresight: Foresight | None) -> Controller:
    from controllers.mpc import MPC

    return MPC(design, foresight)


@dataclass(frozen=True)
class Choice:
    """A controller before it is built. `build` gives None for the building's own controls."""

    name: str
    description: str
    build: _Builder
    is_users: bool = False
    file: Path | None = None


_TRUE_GAINS = "from a run of the same days with every zone held on target"

BUILT_IN = {
    choice.name: choice
    for choice in (
        Choice("primal_dual", "The paper's optimizer and PI loops.", lambda d, _: PrimalDual(d)),
        Choice(
            "feedforward",
            f"An ideal: the paper's feedforward, given the true gains. They are the loads {_TRUE_GAINS}, "
            "less the model's steady losses.",
            lambda d, foresight: baselines.Feedforward(d, foresight()),
        ),
        Choice(
            "recovery",
            "The optimizer on gains recovered from temperature differences.",
            lambda d, _: baselines.Recovery(d),
        ),
        Choice(
            "pi",
            "The same PI gains on the target, with anti-windup and pro-rata curtailment.",
            lambda d, _: baselines.CurtailedPI(d),
        ),
        Choice("thermostat", "Holds the target ± 0.5 K and ignores caps.", lambda d, _: baselines.Thermostat(d)),
        Choice("mpc", "MPC in cvxpy over 12 hours; present weather and gains persist.", lambda d, _: _mpc(d, None)),
        Choice(
            "mpc_perfect",
            f"An ideal: the same MPC with future weather and gains known, {_TRUE_GAINS}.",
            lambda d, foresight: _mpc(d, foresight()),
        ),
        Choice(AS_IS, "The building under its own controls.", lambda d, _: None),
    )
}


def spelled(wanted: str | Controller) -> str:
    """How study.toml names a controller. It cannot hold an object, and says so with angle brackets."""
    if isinstance(wanted, str):
        return wanted
    return f"<{(wanted if isinstance(wanted, type) else type(wanted)).__name__}>"


def choose(wanted: str | Controller, plant: str) -> Choice:
    """`wanted` is a built-in name, FILE.py:Class, or a controller object or class."""
    if not isinstance(wanted, str):
        instance = as_controller(wanted, "The controller")
        return Choice(type(instance).__name__, "Your own controller.", lambda d, _: instance, True)
    if wanted.startswith("<"):
        raise InputError(f"The study's controller {wanted} was a Python object. Pass it again, or name another one.")
    if ":" in wanted:
        file, _, name = os.path.expanduser(wanted).rpartition(":")
        instance = as_controller(load_class(Path(file), name), wanted)
        return Choice(name, f"Your own controller, from {Path(file).name}.", lambda d, _: instance, True, Path(file))
    name = wanted.lower().replace("-", "_")
    if name not in BUILT_IN:
        hint = f"Name the class too: {wanted}:MyController." if name.endswith(".py") else did_you_mean(name, BUILT_IN)
        raise InputError(f"There is no controller '{wanted}' (--controller). {hint}")
    if name == AS_IS and plant == "ideal":
        raise InputError("The controller as_is needs the building's own HVAC. Add --plant setpoint or --plant vav.")
    return BUILT_IN[name]
