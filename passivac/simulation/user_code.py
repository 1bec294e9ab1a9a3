"""Load and check a user's controller, and tell errors in their code from errors in ours."""

import ast
import inspect
import sys
import traceback
import types
from pathlib import Path
from typing import Any

from idf_models.errors import InputError, did_you_mean
from idf_models.text import read_bytes, read_text
from passivac.about import INNER_PACKAGES
from passivac.simulation.interface import Controller

_PRIVATE = "_passivac_user_"


def load_class(path: Path, name: str) -> Any:
    """Run the file under a private module name, so that it may be called anything, and leave no bytecode."""
    source = read_text(path, "controller file")
    module = types.ModuleType(f"{_PRIVATE}{abs(hash(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} could not be loaded: {describe(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = writes_bytecode
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{path} has no class '{name}'. {did_you_mean(name, classes)}")
    return getattr(module, name)


def imported_files(path: Path) -> dict[str, bytes]:
    """The modules and packages beside a controller's file that it imports, directly or not, by relative path."""
    found: dict[str, bytes] = {}
    pending = [path.read_bytes()]
    while pending:
        for name in sorted(_imported_names(pending.pop())):
            for file in (*path.parent.glob(f"{name}.py"), *sorted(path.parent.glob(f"{name}/**/*.py"))):
                if (relative := file.relative_to(path.parent).as_posix()) not in found:
                    found[relative] = read_bytes(file, "imported file")
                    pending.append(found[relative])
    return found


def _imported_names(source: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return set()  # Loading the file reports this.
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return {name.split(".")[0] for name in names}


def as_controller(candidate: Any, label: str) -> Controller:
    """The object, or an instance of the class, once its methods are known to take what they will be given."""
    if not callable(getattr(candidate, "step", None)):
        raise InputError(f"{label} has no step(measurement) method. See docs/controllers.md.")
    try:
        controller = candidate() if isinstance(candidate, type) else candidate
    except (Exception, SystemExit) as error:
        raise InputError(f"{label} could not be made with no arguments: {describe(error)}") from error
    for name, argument in (("step", "measurement"), ("start", "context")):
        if hasattr(controller, name) and not _takes_one_argument(getattr(controller, name)):
            raise InputError(f"{label} has a {name} that cannot be called. Define it as {name}(self, {argument}).")
    return controller


def _takes_one_argument(method: Any) -> bool:
    try:
        inspect.signature(method).bind(None)
    except TypeError:
        return False
    except ValueError:
        pass  # Compiled code need not tell its signature.
    return True


def is_users_fault(error: BaseException) -> bool:
    return bool(_users_lines(error))


def describe(error: BaseException) -> str:
    """An error in a user's code, with the last line of theirs that it passed."""
    place = "".join(f" ({line})" for line in _users_lines(error)[-1:])
    package = (error.name or "").split(".")[0] if isinstance(error, ImportError) else ""
    if package in INNER_PACKAGES:
        place += f". passivac has a package of its own called '{package}', which shadows yours: rename yours"
    return f"{type(error).__name__}: {error}{place}."


def _users_lines(error: BaseException) -> list[str]:
    return [
        f"{frame.f_code.co_filename}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(_PRIVATE)
    ]
