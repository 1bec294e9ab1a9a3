"""Expand HVACTemplate objects with the engine's own preprocessor."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from bridge.errors import EngineError
from bridge.library import Library
from idf_models.errors import InputError
from idf_models.idd import render_idd
from idf_models.reading import parse_building
from idf_models.records import Record, idf_text, of_kind
from idf_models.schema import version_text
from idf_models.text import decode


def expanded(records: Sequence[Record], engine: Library) -> list[Record]:
    """The records, of the engine's version, with each template replaced by the objects that it stands for."""
    program = shutil.which("ExpandObjects", path=engine.root)
    if program is None:
        raise EngineError(f"HVACTemplate objects need ExpandObjects, which is missing from {engine.root}.")
    text = f"Version,{version_text(engine.version)};\n{idf_text(records, engine.version)}"
    # It reads and writes fixed names in its working folder, and cuts long lines short.
    with tempfile.TemporaryDirectory(prefix="passivac-expand-") as name:
        folder = Path(name)
        (folder / "in.idf").write_text(text.replace(",", ",\n"), "utf-8")
        own = engine.root / "Energy+.idd"
        (folder / own.name).write_bytes(own.read_bytes() if own.is_file() else render_idd((), engine.version).encode())
        done = subprocess.run([program], cwd=folder, capture_output=True, timeout=300, check=False)
        if not (folder / "expanded.idf").is_file():
            raise EngineError(f"ExpandObjects failed: {decode(done.stdout + done.stderr).strip()[-600:]}")
        result = parse_building(
            decode((folder / "expanded.idf").read_bytes()), "the expanded templates", folder
        ).records
    for message in of_kind(result, "Output:PreprocessorMessage"):
        if message["error_severity"].lower() in ("severe", "fatal"):
            raise InputError(f"The HVACTemplate objects cannot be expanded: {' '.join(message.values()[2:])}")
    return list(result)
