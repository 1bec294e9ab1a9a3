"""Several controllers on the same days."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from idf_models.errors import InputError
from passivac.files.folder import claimed
from passivac.files.paths import PathLike
from passivac.results.types import Comparison, Result, controller_folders
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import AS_IS, Choice, choose, compared_by_default, spelled
from passivac.simulation.interface import Controller
from passivac.workflows.run import keeping_partial


def compare(
    building: Any = None,
    *,
    config: PathLike | None = None,
    out: PathLike | None = None,
    controllers: Sequence[str | Controller] = (),
    progress: bool = False,
    **settings: Any,
) -> Comparison:
    """Run each controller on the same days, model and noise. By default, every built-in one that suits the plant.

    The other arguments are those of `run`.
    """
    if "controller" in settings and not controllers:
        raise InputError("compare takes a list: controllers=[...].")
    wanted: list[Any] = (
        [controllers] if isinstance(controllers, str) or not isinstance(controllers, Iterable) else [*controllers]
    )
    named = {"controllers": list(map(spelled, wanted)), "controller": spelled(wanted[0])} if wanted else {}
    commissioning = Commissioning.from_arguments(building, config, progress, settings | named)
    wanted = wanted or list(commissioning.study.controllers or compared_by_default(commissioning.study))
    choices = _numbered([choose(item, commissioning.plant) for item in wanted])
    with claimed(out, "compare", commissioning.loaded.model_path) as folder, commissioning.blaming():
        simulation = Simulation.of(commissioning)
        results = {choice.name: keeping_partial(partial(simulation.run, choice), folder) for choice in choices}
        first = next(iter(results.values())).summary
        shared = set.intersection(*(set(result.warnings) for result in results.values()))
        own = [f"{name}: {text}" for name, result in results.items() for text in result.warnings if text not in shared]
        summary = first | {
            "kind": "compare",
            "folders": controller_folders(list(results)),
            "comparison": {name: result.summary["kpis"] for name, result in results.items()},
            "verdict": _beside_as_is(results)
            + _verdict({name: result.summary["kpis"]["objective"] for name, result in results.items()}),
            "warnings": [text for text in first["warnings"] if text in shared] + own,
        }
        comparison = Comparison(summary, results)
        comparison._write(folder)
    return comparison


def _numbered(choices: list[Choice]) -> list[Choice]:
    """Controllers of one name become name, name 2, and so on."""
    names = [choice.name for choice in choices]
    counts = [names[: i + 1].count(name) for i, name in enumerate(names)]
    return [replace(c, name=f"{c.name} {n}") if n > 1 else c for c, n in zip(choices, counts, strict=True)]


def _beside_as_is(results: dict[str, Result]) -> str:
    """On the building's own HVAC, a sentence for each controller in the operator's terms."""
    sentences = []
    for name, result in results.items():
        if name != AS_IS and (usual := result.summary.get("as_is")):
            cost, peak, discomfort = (
                result.kpis[key] - usual[key] for key in ("cost", "peak_electric_kw", "occupied_discomfort_kh")
            )
            share = f" ({cost / usual['cost']:+.1%})" if usual["cost"] > 0 else ""
            sentences.append(
                f"Against the building as it is, {name} changes the cost by {cost:+,.2f}{share}, the peak by "
                f"{peak:+,.1f} kW and occupied discomfort by {discomfort:+.2f} K·h. "
            )
    return "".join(sentences)


def _verdict(objectives: dict[str, float]) -> str:
    best = min(objectives, key=lambda name: objectives[name])
    sentence = f"The lowest objective is that of {best}, {objectives[best]:.4g} K²."
    if (ours := objectives.get("primal_dual")) is None:
        return sentence
    better = [f"{name} ({value:.4g})" for name, value in objectives.items() if value < ours]
    return sentence + (f" The paper's controller ({ours:.4g}) loses to {', '.join(better)}." if better else "")
