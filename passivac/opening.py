"""`passivac.load`. It lies above the commands' folders, as each of them has its own kind of result."""

from collections.abc import Callable

from passivac.billing.result import Savings
from passivac.campuses.result import Campus, open_campus
from passivac.files.paths import PathLike, as_path, of_any_length
from passivac.model.model_file import read_model
from passivac.model.public import Model
from passivac.results.loading import StoredFolder, naming_damage, open_comparison, open_findings, open_run
from passivac.results.types import Comparison, Findings, Result
from passivac.shedding.result import Shedding

Opened = Model | Result | Comparison | Findings | Shedding | Savings | Campus

_OPENERS: dict[str, Callable[[StoredFolder], Opened]] = {
    "identify": lambda folder: folder.model,
    "compare": open_comparison,
    "paper": open_findings,
    "batch": open_findings,
    "shed": lambda folder: Shedding(folder.summary, folder.inputs()),
    "bill": lambda folder: Savings(folder.summary, folder.inputs()),
    "campus": open_campus,
}
"""By the `kind` in a folder's summary. Every other kind is one run."""


def load(path: PathLike) -> Opened:
    """Open a result folder or a model that this release or an earlier one saved.

    Only JSON, TOML and CSV are read, so no code runs.

    Parameters
    ----------
    path : path
        A result folder, or a model.json.

    Returns
    -------
    Model, Result, Verification, Comparison, Findings, Shedding, Savings or Campus
        The kind of object that the function which wrote it returned.

    Raises
    ------
    InputError
        If it is missing, damaged, or from a later release.
    """
    path = of_any_length(as_path(path, "path"))
    if not path.is_dir() and (path.exists() or path.suffix):
        return Model(read_model(path))
    with naming_damage(path):
        folder = StoredFolder(path)
        return _OPENERS.get(folder.summary["kind"], open_run)(folder)
