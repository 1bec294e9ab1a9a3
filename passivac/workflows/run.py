"""The main job, and its first half."""

from collections.abc import Callable
from typing import Any

from identification.experiments import experiment_periods
from idf_models.errors import InputError
from passivac.case import Case
from passivac.controller_choice import Choice, choose, spelled
from passivac.folder import Folder, claimed
from passivac.interface import Controller
from passivac.json_file import plain
from passivac.model import Model
from passivac.paths import PathLike
from passivac.provenance import case_files, case_summary
from passivac.results import Result
from passivac.simulation import RunStopped, Simulation


def run(
    building: Any = None,
    *,
    config: PathLike | None = None,
    out: PathLike | None = None,
    controller: str | Controller | None = None,
    progress: bool = False,
    **settings: Any,
) -> Result:
    """Identify a model, design the controller, run it on EnergyPlus and compare with the static optimum.

    `building` is a path, a bundled name or an eppy `IDF`. `settings` are the keys of study.toml, and
    override those in `config`; `model` may also be a `Model`, and `extra_costs` and `extra_constraints`
    take convex functions of the heat, written in cvxpy. Nothing is written unless `out` is given.

    An exception in the controller reaches the caller as it is, with the steps so far in its attribute
    `partial_result`.
    """
    case, choice = case_and_controller(building, config, controller, progress, settings)
    with claimed(out, "run", case.inputs.model_path) as folder, case.blaming():
        result = keeping_partial(lambda: Simulation.of(case).run(choice), folder)
        result._write(folder)
    return result


def identify(
    building: Any = None,
    *,
    config: PathLike | None = None,
    out: PathLike | None = None,
    progress: bool = False,
    **settings: Any,
) -> Model:
    """Fit and validate the RC model. The arguments are those of `run`, and a `model` among them is not used."""
    unused = {"model": None, "python_terms": None}
    case = Case.from_arguments(building, config, progress, settings | unused, unused)
    with claimed(out, "identify") as folder, case.blaming():
        model = Model(case.model)
        if folder is not None:
            from passivac.report import pages

            rig = case.experiment_rig
            summary = plain(case_summary(case, rig, "identify"))
            fitted_days, _ = experiment_periods(case.period, rig.experiment_step_minutes)
            files = case_files(case) | rig.deck(fitted_days).files()
            folder.write({**files, "report.html": pages.model_page(summary, model)}, summary)
    return model


def case_and_controller(
    building: Any,
    config: PathLike | None,
    controller: str | Controller | None,
    progress: bool,
    settings: dict[str, Any],
) -> tuple[Case, Choice]:
    if settings.get("controllers") or isinstance(controller, list | tuple):
        raise InputError("This runs one controller. To run several, use compare.")
    named = {} if controller is None else {"controller": spelled(controller)}
    case = Case.from_arguments(building, config, progress, settings | named)
    wanted = case.study.controller if controller is None or isinstance(controller, str) else controller
    return case, choose(wanted, case.study.plant)


def keeping_partial(job: Callable[[], Result], folder: Folder | None) -> Result:
    """The job's result. If it stops early, save the steps so far and raise its own exception."""
    try:
        return job()
    except RunStopped as stopped:
        error, partial = stopped.cause, stopped.partial
    if partial is not None and folder is not None:
        error.add_note(f"The steps so far are in {folder.write_partial(partial._write)}, marked as partial.")
    error.partial_result = partial  # type: ignore[attr-defined]
    raise error
