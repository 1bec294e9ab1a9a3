"""Paths as the public functions take them."""

import os
import sys
from pathlib import Path

from idf_models.errors import InputError

PathLike = str | os.PathLike[str]

_LONGEST_PLAIN = 150
"""Windows takes 260 characters, of which a result needs the rest for the names within it."""


def as_path(value: PathLike, name: str) -> Path:
    """With ~ expanded. `name` is the argument's, for the error."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, and it is {value!r:.60}.")
    return Path(os.path.expanduser(value))


def of_any_length(path: Path) -> Path:
    """The path of a result. On Windows a long one gets the prefix that lifts the limit on its length."""
    whole = os.path.abspath(path)
    if sys.platform != "win32" or len(whole) <= _LONGEST_PLAIN or whole.startswith("\\\\?\\"):
        return path
    return Path(rf"\\?\UNC{whole[1:]}" if whole.startswith("\\\\") else rf"\\?\{whole}")
