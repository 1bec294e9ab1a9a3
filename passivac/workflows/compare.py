"""Several controllers on the same days."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from idf_models.errors import InputError
from passivac.files.folder import Folder, claimed
from passivac.files.paths import PathLike
from passivac.kpis.intervals import summarize
from passivac.results.failures import add_verdict, mark_interrupted
from passivac.results.partial import save_partial, save_whole
from passivac.results.repeats import REPEATS_FILES
from passivac.results.types import Comparison, Result, controller_folders
from passivac.simulation.closed_loop import RunStopped, Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import (
    AS_IS,
    BUILT_IN,
    HINDSIGHT,
    Choice,
    choose,
    compared_by_default,
    renewing,
    spelled,
)
from passivac.simulation.interface import Controller
from passivac.simulation.provenance import restate
from passivac.simulation.repeats import Repeats, can_repeat_the_best
from passivac.simulation.run_warnings import UNREAD_FORECAST
from passivac.simulation.scenarios import Scenario, ScenarioRunner
from passivac.verdicts.comparison import comparison_verdict
from passivac.verdicts.repeats import repeats_verdict
from passivac.workflows.run import kept

_FEW_ZONES, _FEW_ZONE_STEPS = 4, 3000
"""Up to both, starting a worker takes longer than it saves."""

_Runner = ScenarioRunner | Repeats


def compare(
    building: Any = None,
    *,
    config: PathLike | None = None,
    out: PathLike | None = None,
    controllers: Sequence[str | Controller] = (),
    repeats: int | None = None,
    progress: bool = False,
    **settings: Any,
) -> Comparison:
    """Run several controllers on the same days, with the same model and noise.

    Parameters
    ----------
    building : str, path or eppy IDF, optional
        An IDF or epJSON file, a bundled name, or an object from `read_idf`. By default it is the one that `config`
        names, or else the bundled ``three_room``.
    config : path, optional
        A study.toml. The other arguments override it.
    out : path, optional
        The folder for the result and its report. By default nothing is written.
    controllers : sequence of str or Controller, optional
        Each is a built-in name, ``"FILE.py:Class"``, or an object or class with a `step` method. By default they are
        the study's, or else a selection of the built-in ones that suit the plant.
    repeats : int, optional
        Run every controller under so many seeds, which count up from the `seed` under ``[noise]``. They draw the
        errors that ``[noise]`` and ``[forecast]`` set. Each run of your own controller starts from a fresh one.
    progress : bool, default False
        Whether to show the stages on standard error.
    **settings
        The keys of study.toml, as for `run`.

    Returns
    -------
    Comparison
        A row of KPIs for each controller, and each one's whole result. With `repeats`, its `intervals` has each KPI's
        mean and 95% interval, and its verdict names a winner only where the difference is clear.

    Raises
    ------
    InputError
        If a file or a setting is wrong.
    EngineError
        If EnergyPlus fails.

    Notes
    -----
    A controller's exception is raised once the others have run, and a `KeyboardInterrupt` once what had finished is
    saved. Either has the controllers that finished in its attribute `comparison`.
    """
    if "controller" in settings and not controllers:
        raise InputError("compare takes a list: controllers=[...].")
    wanted: list[Any] = (
        [controllers] if isinstance(controllers, str) or not isinstance(controllers, Iterable) else [*controllers]
    )
    named = {"controllers": list(map(spelled, wanted)), "controller": spelled(wanted[0])} if wanted else {}
    commissioning = Commissioning.from_arguments(building, config, progress, settings | named | {"repeats": repeats})
    wanted = wanted or commissioning.study.controllers
    choices = _numbered(
        [choose(item, commissioning.plant) for item in wanted or compared_by_default(commissioning.study)]
    )
    is_repeated, renewed = (commissioning.study.repeats or 1) > 1, {}
    if is_repeated:
        own = [(choice.name, item) for choice, item in zip(choices, wanted, strict=False) if choice.is_users]
        renewed = {name: renewing(item, commissioning.plant) for name, item in own}
    with (
        claimed(out, "compare", commissioning.loaded.model_path, commissioning.study.has_tariff) as folder,
        commissioning.blaming(),
    ):
        if is_repeated and folder is not None:
            folder.require_free(dict.fromkeys(REPEATS_FILES))
        simulation = Simulation.of(commissioning)
        if not wanted and simulation.finds_the_best and (not is_repeated or can_repeat_the_best(simulation.study)):
            choices.append(BUILT_IN[HINDSIGHT])
        names = [choice.name for choice in choices]
        stated = dict(zip(names, commissioning.study.controllers or names, strict=True))
        simulation.require_what_judges([choice for choice in choices if not choice.is_as_is])
        runner = Repeats(simulation, choices, renewed) if is_repeated else ScenarioRunner(simulation, "cosimulation")
        try:
            _run_all(runner, simulation, choices)
            results, failures = _results(runner, stated)
        except KeyboardInterrupt as interrupt:
            _keep_at_interrupt(interrupt, stated, runner, folder)
            raise
        if failures:
            _keep_and_raise(results, failures, runner, folder)
        comparison = _comparison(results, runner)
        save_whole(comparison, folder)
    return comparison


def _run_all(runner: _Runner, simulation: Simulation, choices: list[Choice]) -> None:
    if isinstance(runner, Repeats):
        runner.run()
        return
    scenarios, zones = [Scenario(choice.name, choice) for choice in choices], len(simulation.design.multiplier)
    is_short = zones <= _FEW_ZONES and simulation.period.steps * zones <= _FEW_ZONE_STEPS
    with runner:
        if is_short or sum(not choice.is_as_is for choice in choices) < 2:
            runner.run_here(scenarios)
        else:
            runner.run(scenarios, "Running the controllers")


def _results(runner: _Runner, stated: dict[str, str]) -> tuple[dict[str, Result], dict[str, RunStopped]]:
    """Of the runs that finished, and of those that stopped early. `stated` has how study.toml names each."""
    results, failures = {}, {}
    for run in runner.runs:
        try:
            results[run.scenario.name] = run.result
            restate(run.result, controller=stated[run.scenario.name])
        except RunStopped as stopped:
            failures[run.scenario.name] = stopped
    if isinstance(runner, Repeats):
        failures |= {name: RunStopped(error, None) for name, (_, error) in runner.failures.items() if name in results}
    return results, failures


def _keep_and_raise(
    results: dict[str, Result], failures: dict[str, RunStopped], runner: _Runner, folder: Folder | None
) -> None:
    """The first failure is raised as `run` raises it, with the others' results in its attribute `comparison`."""
    first = next(iter(failures.values()))
    if results:
        comparison = _partial_comparison(results, failures, runner)
        first.cause.comparison = comparison  # type: ignore[attr-defined]
        if folder is not None:
            folder = Folder(folder.write_partial(comparison._write, "compare"))
            first.cause.add_note(f"The controllers that finished ({', '.join(results)}) are in {folder.path}.")
    raise kept(first, folder)


def _keep_at_interrupt(
    interrupt: KeyboardInterrupt, stated: dict[str, str], runner: _Runner, folder: Folder | None
) -> None:
    results, failures = _results(runner, stated)
    if results:
        comparison = _partial_comparison(results, failures, runner)
        interrupt.comparison = comparison  # type: ignore[attr-defined]
        missing = [name for name in stated if name not in results]
        if isinstance(runner, Repeats):
            missing.append(f"{len(runner.seeds) - len(comparison.summary['repeats']['seeds'])} of the seeds")
        mark_interrupted(comparison.summary, f"It lacks {', '.join(missing) or 'no controller'}.")
        save_partial(interrupt, comparison, folder)


def _partial_comparison(results: dict[str, Result], failures: dict[str, RunStopped], runner: _Runner) -> Comparison:
    comparison = _comparison(results, runner, is_whole=False)
    later, at_once = " in a later repeat, and has no intervals", ", and is left out"
    stopped = [
        f"PARTIAL RESULT: {name} stopped{later if name in results else at_once}. {stop.cause}"
        for name, stop in failures.items()
    ]
    comparison.summary |= {"complete": False, "warnings": stopped + comparison.warnings}
    return comparison


def _comparison(results: dict[str, Result], runner: _Runner, is_whole: bool = True) -> Comparison:
    first = next(iter(results.values())).summary
    shared = set.intersection(*(set(result.warnings) for result in results.values()))
    # Where one controller meets the forecast's errors, it needs no warning that others do not.
    is_read = any(UNREAD_FORECAST not in result.warnings for name, result in results.items() if name != AS_IS)
    said = shared | ({UNREAD_FORECAST} if is_read else set())
    own = [f"{name}: {text}" for name, result in results.items() for text in result.warnings if text not in said]
    summary = first | {
        "kind": "compare",
        "folders": controller_folders(list(results)),
        "comparison": {name: result.summary["kpis"] for name, result in results.items()},
        "bills": {name: result.summary["bill"] for name, result in results.items() if result.bill is not None},
        "first_verdict": first["verdict"],
        "warnings": [text for text in first["warnings"] if text in shared] + own,
        "failures": {
            f"{name}: {part}": cause
            for name, result in results.items()
            for part, cause in result.summary["failures"].items()
        },
    }
    if isinstance(runner, Repeats):
        _add_repeats(summary, results, runner, is_whole)
    else:
        add_verdict(summary, lambda _: comparison_verdict({name: result.summary for name, result in results.items()}))
    return Comparison(summary, results)


def _add_repeats(summary: dict[str, Any], results: dict[str, Result], repeats: Repeats, is_whole: bool) -> None:
    """A controller that stopped has no intervals, as the seeds that it survived would flatter it."""
    finished = [name for name in results if name not in repeats.failures]
    ranked = [name for name in finished if is_whole and not results[name].summary["is_bound"]]
    summary["repeats"] = summarize(repeats.rows, finished, ranked)
    summary["warnings"] += repeats.warnings
    summary["notes"] = [*summary["notes"], *repeats.notes]
    add_verdict(summary, lambda _: repeats_verdict(summary["repeats"]))


def _numbered(choices: list[Choice]) -> list[Choice]:
    """Controllers of one name become name, name 2, and so on."""
    names = [choice.name for choice in choices]
    counts = [names[: i + 1].count(name) for i, name in enumerate(names)]
    return [replace(c, name=f"{c.name} {n}") if n > 1 else c for c, n in zip(choices, counts, strict=True)]
