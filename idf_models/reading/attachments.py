"""Files that a building refers to, gathered so that a run needs nothing from the user's folder."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from idf_models.errors import InputError
from idf_models.objects.records import Record
from idf_models.text import decode, read_bytes

_FILE_FIELDS = {
    "Schedule:File": "file_name",
    "Schedule:File:Shading": "file_name",
    "Construction:WindowDataFile": "file_name",
    "Table:Lookup": "external_file_name",
    "Table:IndependentVariable": "external_file_name",
}


def gather(records: Sequence[Record], folder: Path) -> tuple[list[Record], dict[str, bytes]]:
    """The records with their paths rewritten to plain names, and the content for each name."""
    files: dict[str, bytes] = {}
    names: dict[str, str] = {}
    result = []
    for record in records:
        field = _FILE_FIELDS.get(record.kind, "")
        if written := record[field]:
            if written not in names:
                path = _find(written, folder, record)
                content = decode(read_bytes(path, "referenced file")).encode()
                suffix = ".json" if path.suffix.lower() == ".json" else ".csv"
                names[written] = f"attached-{hashlib.sha256(content).hexdigest()[:12]}{suffix}"
                files[names[written]] = content
            record = record.with_fields(**{field: names[written]})
        result.append(record)
    return result, files


def referenced_files(records: Sequence[Record], folder: Path) -> dict[str, Path]:
    """By the name under which each is found when it travels beside a copy of the building."""
    written = ((record[_FILE_FIELDS.get(record.kind, "")], record) for record in records)
    return {_travelling_name(path): _find(path, folder, record) for path, record in written if path}


def _travelling_name(written: str) -> str:
    """Files of one name in different folders stay apart."""
    suffix = ".json" if written.strip('"').lower().endswith(".json") else ".csv"
    return f"referenced-{hashlib.sha256(written.encode()).hexdigest()[:12]}{suffix}"


def _find(written: str, folder: Path, record: Record) -> Path:
    """A path may have been written on another system, so try its bare name, in any letter case, too."""
    path = PureWindowsPath(written.strip('"'))
    for candidate in (folder / _travelling_name(written), folder / path.as_posix(), folder / path.name):
        if os.path.isfile(candidate):
            return candidate
        if os.path.isdir(candidate.parent):
            for sibling in sorted(candidate.parent.iterdir()):
                if sibling.name.lower() == candidate.name.lower() and sibling.is_file():
                    return sibling
    raise InputError(
        f"{record.label} reads the file '{written}', which is missing. Put '{path.name}' in {folder}, "
        "or correct the path."
    )
