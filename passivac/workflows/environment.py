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
    """Make a study into a Gymnasium environment. It needs the extra ``gym``.

    Parameters
    ----------
    building : str, path or eppy IDF, optional
        An IDF or epJSON file, a bundled name, or an object from `read_idf`. By default it is the one that `config`
        names, or else the bundled ``three_room``.
    config : path, optional
        A study.toml. The other arguments override it.
    reward : callable, optional
        ``reward(measurement, info)`` gives each step's reward. By default that is minus the study's objective in K²,
        less a penalty for passing an electric cap.
    start_between : pair of str, optional
        Each episode draws its first day between these two, given as MM-DD. By default it is the study's `start`.
    weathers : sequence of str or path, optional
        Each episode draws its weather from these EPW files or bundled names. By default it is the study's.
    render_mode : None
        Gymnasium passes this. The environment draws nothing, so it takes no other value.
    **settings
        The keys of study.toml, as for `run`. There is no `controller`, as your policy acts.

    Returns
    -------
    BuildingEnv
        A ``gymnasium.Env``. An episode is one run of the study's days.

    Raises
    ------
    InputError
        If a file or a setting is wrong.
    ImportError
        If Gymnasium is not installed.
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
