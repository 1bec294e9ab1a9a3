"""The door to the Gymnasium environment, which is an optional extra."""

import importlib.util
from typing import TYPE_CHECKING, Any

from idf_models.errors import InputError
from passivac.files.paths import PathLike
from passivac.simulation.commissioning import Commissioning

if TYPE_CHECKING:
    from passivac.simulation.gym_env import BuildingEnv


def make_env(building: Any = None, *, config: PathLike | None = None, **settings: Any) -> "BuildingEnv":
    """The study as a Gymnasium environment. The arguments are those of `run`, less `out` and `controller`."""
    if "controller" in settings:
        raise InputError("An environment has no controller: your policy is the one that acts.")
    if importlib.util.find_spec("gymnasium") is None:
        raise ImportError("make_env needs Gymnasium. Install passivac with its extra: pip install '.[gym]'")
    from passivac.simulation.gym_env import BuildingEnv

    commissioning = Commissioning.from_arguments(building, config, False, settings | {"controller": "<policy>"})
    with commissioning.blaming():
        return BuildingEnv(commissioning)
