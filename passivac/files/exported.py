"""Write an exported building with the files that go with it, and never over a file of the user's."""

import hashlib
import os
import re
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from bridge.processes.interrupts import interrupt_deferred
from idf_models.errors import InputError
from passivac.files.in_use import patiently, refuse_if_in_use
from passivac.files.paths import PathLike, as_path, of_any_length

DEFAULT_NAME = "exported.idf"

_HASH_LINE = re.compile(rb"^! passivac wrote SHA-256 ([0-9a-f]{64})\n", re.MULTILINE)
"""An exported IDF ends with one for itself and for each file beside it. So an unedited export can be told."""


def idf_path(wanted: PathLike) -> Path:
    """The path itself, or where that is a folder or has no extension, `DEFAULT_NAME` within it."""
    path = of_any_length(as_path(wanted, "path"))
    if path.is_dir() or not path.suffix:
        return path / DEFAULT_NAME
    if path.suffix.lower() != ".idf":
        raise InputError(f"The export is an IDF, and {path} does not end in .idf. Its CSV is written beside it.")
    return path


def belongs_to_an_export(path: Path) -> bool:
    """Whether the IDF of the same stem is an export."""
    try:
        return bool(_HASH_LINE.search(path.with_suffix(".idf").read_bytes()))
    except OSError:
        return False


def write_export(path: Path, idf: bytes, beside: Mapping[str, bytes]) -> None:
    """Nothing is replaced until all files are whole. Only an earlier export that is unedited is replaced at all."""
    hashes = "".join(f"! passivac wrote SHA-256 {_sha256(content)}\n" for content in (idf, *beside.values()))
    files = {**beside, path.name: idf + hashes.encode()}
    try:
        _refuse_users_files(path, files)
        changed = [name for name, content in files.items() if not _holds(path.with_name(name), content)]
        refuse_if_in_use(path.parent, changed)
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".passivac-export-", dir=path.parent) as scratch:
            for name, content in files.items():
                Path(scratch, name).write_bytes(content)
            with interrupt_deferred():
                for name in changed:
                    patiently(partial(os.replace, Path(scratch, name), path.with_name(name)))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another path.") from error


def _refuse_users_files(path: Path, files: Mapping[str, bytes]) -> None:
    earlier = {found.decode() for found in _HASH_LINE.findall(path.read_bytes())} if path.is_file() else set()
    for name, content in reversed(list(files.items())):
        place = path.with_name(name)
        if not os.path.lexists(place) or _holds(place, content):
            continue
        is_plain_file = place.is_file() and not place.is_symlink()
        if not (is_plain_file and _sha256(_HASH_LINE.sub(b"", place.read_bytes())) in earlier):
            raise InputError(
                f"{place} exists, and is not an unedited export of passivac's. Move it, or export under another name."
            )


def _holds(place: Path, content: bytes) -> bool:
    return place.is_file() and place.read_bytes() == content


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
