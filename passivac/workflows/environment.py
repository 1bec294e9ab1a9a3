"""The door to the Gymnasium environment, which is an optional extra."""

import importlib.util
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from bridge.signals import Measurement
from idf_models.errors import InputError
from passivac.files.paths import PathLike

if TYPE_CHECKING:
    from passivac.environment.gym_env import BuildingEnv


def make_env(
    building: Any = None,
    *,
    config: PathLike | None = None,
    reward: Callable[[Measurement, dict[str, Any]], float] | None = None,
    start_between: Sequence[str] | None = None,
    weathers: Sequence[PathLike] = (),
    render_mode: None = None,
    **settings: Any,
) -> "BuildingEnv":
    """The study as a Gymnasium environment. The other arguments are those of `run`, less `out` and `controller`.

    `reward(measurement, info)` takes the place of the usual reward. Each episode draws its first day from
    `start_between`, a pair of MM-DD, and its weather from `weathers`.
    """
    if render_mode is not None:
        raise TypeError("The environment draws nothing, so it takes no render_mode. Use env.result().plot().")
    if reward is not None and not callable(reward):
        raise InputError("reward must be a function of the measurement and the info.")
    if "controller" in settings:
        raise InputError("An environment has no controller: your policy is the one that acts.")
    if importlib.util.find_spec("gymnasium") is None:
        raise ImportError("make_env needs Gymnasium. Install passivac with its extra: pip install '.[gym]'")
    import passivac.gym  # noqa: F401
    from passivac.environment.gym_env import BuildingEnv
    from passivac.environment.variation import Variation

    return BuildingEnv(Variation(building, config, settings, start_between, weathers), reward)
