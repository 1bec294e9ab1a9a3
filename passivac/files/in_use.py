"""Files that another program holds open. Windows does not let them be replaced, and Excel holds each that it shows."""

import os
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from idf_models.errors import InputError, some

_SHARING_VIOLATION = 32
_RETRIES = 20 if sys.platform == "win32" else 0


def patiently(action: Callable[[], object]) -> None:
    """Rename or delete. A virus scanner or the search index may hold a new file for a moment."""
    for _ in range(_RETRIES):
        with suppress(PermissionError):
            action()
            return
        time.sleep(0.1)
    action()


def why_in_use(folder: Path, names: Iterable[str]) -> str:
    """A sentence that names those of the files which are held open, or nothing if none is."""
    held = [name for name in names if sys.platform == "win32" and _is_held(folder / name)]
    return f"Another program, such as Excel, has {some(held)} in {folder} open." if held else ""


def refuse_if_in_use(folder: Path, names: Iterable[str]) -> None:
    if reason := why_in_use(folder, names):
        raise InputError(f"{reason} Nothing was changed. Close it there, or give another --out.")


def _is_held(path: Path) -> bool:
    """Renaming a file to its own name changes nothing, and needs the same access as replacing it."""
    try:
        patiently(lambda: os.rename(path, path))
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False
