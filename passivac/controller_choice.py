"""The built-in controllers by name, and users' own from a file."""

import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controllers import baselines
from controllers.design import Design, Foresight
from controllers.primal_dual import PrimalDual
from idf_models.errors import InputError, did_you_mean
from idf_models.text import read_text
from passivac.interface import Controller

AS_IS = "as_is"

_PRIVATE = "_passivac_user_"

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
    is_object: bool = False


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
        Choice(
            "mpc",
            "MPC in cvxpy over 12 hours; present weather and gains persist.",
            lambda d, _: _mpc(d, None),
        ),
        Choice(
            "mpc_perfect",
            f"An ideal: the same MPC with future weather and gains known, {_TRUE_GAINS}.",
            lambda d, foresight: _mpc(d, foresight()),
        ),
        Choice(AS_IS, "The building under its own controls.", lambda d, _: None),
    )
}


def choose(wanted: str | Controller, plant: str) -> Choice:
    """`wanted` is a built-in name, FILE.py:Class, or a controller object or class."""
    if not isinstance(wanted, str):
        instance = _instance(wanted, "The controller")
        return Choice(type(instance).__name__, "Your own controller.", lambda d, _: instance, True, True)
    if ":" in wanted:
        file, _, name = wanted.rpartition(":")
        instance = _instance(_load(Path(file), name), wanted)
        return Choice(name, f"Your own controller, from {Path(file).name}.", lambda d, _: instance, True)
    name = wanted.lower().replace("-", "_")
    if name not in BUILT_IN:
        hint = f"Name the class too: {wanted}:MyController." if name.endswith(".py") else did_you_mean(name, BUILT_IN)
        raise InputError(f"There is no controller '{wanted}' (--controller). {hint}")
    if name == AS_IS and plant == "ideal":
        raise InputError("The controller as_is needs the building's own HVAC. Add --plant setpoint or --plant vav.")
    return BUILT_IN[name]


def _instance(candidate: Any, label: str) -> Controller:
    if not callable(getattr(candidate, "step", None)):
        raise InputError(f"{label} has no step(measurement) method. See docs/controllers.md.")
    try:
        return candidate() if isinstance(candidate, type) else candidate
    except Exception as error:
        raise InputError(f"{label} could not be made with no arguments: {error!r}.") from error


def _load(path: Path, name: str) -> Any:
    """Run the file under a private module name, so that it may be called anything, and leave no bytecode."""
    source, module = read_text(path, "controller file"), types.ModuleType(f"{_PRIVATE}{abs(hash(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{path} could not be loaded: {describe(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = writes_bytecode
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{path} has no class '{name}'. {did_you_mean(name, classes)}")
    return getattr(module, name)


def is_users_fault(error: BaseException) -> bool:
    return bool(_users_lines(error))


def describe(error: BaseException) -> str:
    """An error in a user's code, with the last line of theirs that it passed."""
    place = "".join(f" ({line})" for line in _users_lines(error)[-1:])
    package = (error.name or "").split(".")[0] if isinstance(error, ImportError) else ""
    if package in ("controllers", "identification", "bridge", "idf_models"):
        place += f". passivac has a package of its own called '{package}', which shadows yours: rename yours"
    return f"{type(error).__name__}: {error}{place}."


def _users_lines(error: BaseException) -> list[str]:
    frames = traceback.walk_tb(error.__traceback__)
    return [
        f"{f.f_code.co_filename}, line {n}" for f, n in frames if f.f_globals.get("__name__", "").startswith(_PRIVATE)
    ]
