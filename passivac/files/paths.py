"""Paths as the public functions take them."""

import os
from pathlib import Path

from idf_models.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(value: PathLike, name: str) -> Path:
    """With ~ expanded. `name` is the argument's, for the error."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, and it is {value!r:.60}.")
    return Path(os.path.expanduser(value))
