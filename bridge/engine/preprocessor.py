"""Find and run ExpandObjects. The engine for Windows has none, so it then comes from an installed EnergyPlus."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bridge.engine.library import Library
from bridge.errors import EngineError
from idf_models.objects.schema import ENGINE_VERSION, Version, known_versions, layouts
from idf_models.preparing.idd import render_idd
from idf_models.text import decode

FOLDER_VARIABLE = "ENERGYPLUS_DIR"

_PROGRAM = "ExpandObjects.exe" if sys.platform == "win32" else "ExpandObjects"
_TIME_LIMIT_S = 300
_WITHIN_OPENSTUDIO = ("[Oo]pen[Ss]tudio*/EnergyPlus", "ladybug_tools/openstudio/EnergyPlus")


@dataclass(frozen=True)
class Preprocessor:
    """The ExpandObjects in a folder. It reads and writes the objects of its own version."""

    folder: Path
    version: Version

    def run(self, idf: bytes) -> bytes:
        """What it makes of a file. It reads and writes fixed names in its working folder."""
        with tempfile.TemporaryDirectory(prefix="passivac-expand-", ignore_cleanup_errors=True) as name:
            work = Path(name)
            (work / "in.idf").write_bytes(idf)
            (work / "Energy+.idd").write_bytes(_idd(self))
            try:
                done = subprocess.run(
                    [self.folder / _PROGRAM],
                    cwd=work,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_TIME_LIMIT_S,
                    check=False,
                )
            except (OSError, subprocess.TimeoutExpired) as error:
                raise EngineError(f"{self.folder / _PROGRAM} failed: {error}") from error
            if done.returncode != 0 or not (work / "expanded.idf").is_file():
                said = decode(done.stdout + done.stderr).strip()[-600:]
                raise EngineError(f"{self.folder / _PROGRAM} failed: {said}")
            return (work / "expanded.idf").read_bytes()


def preprocessor_for(engine: Library, kinds: Collection[str] = ()) -> Preprocessor | None:
    """The engine's own, else the installed one of the nearest version that reads these types of template as it does.

    Without `kinds` only the engine's version will do.
    """
    if (engine.root / _PROGRAM).is_file():
        return Preprocessor(engine.root, engine.version)
    is_carried = bool(kinds) and engine.version == ENGINE_VERSION  # Objects are carried to no other version.
    versions, others = known_versions(), set(installed())
    for found in sorted(others, key=lambda one: (_apart(one.version, engine.version, versions), one.folder)):
        if found.version == engine.version or (
            is_carried and all(_form(kind, found.version) == _form(kind, engine.version) for kind in kinds)
        ):
            return found
    return None


def installed() -> Iterator[Preprocessor]:
    """In `FOLDER_VARIABLE`, on the path, and where the installers of EnergyPlus and OpenStudio put it."""
    from idfkit import ENERGYPLUS_VERSIONS
    from idfkit.exceptions import EnergyPlusNotFoundError
    from idfkit.simulation import find_energyplus

    searches: list[dict] = [{"version": version} for version in ENERGYPLUS_VERSIONS]
    searches += [{"path": path} for root in _roots() for pattern in _WITHIN_OPENSTUDIO for path in root.glob(pattern)]
    for search in searches:
        with suppress(EnergyPlusNotFoundError, OSError):
            found = find_energyplus(**search)
            if found.expand_objects_exe is not None and found.version[:2] in known_versions():
                yield Preprocessor(found.install_dir, found.version[:2])


def _roots() -> list[Path]:
    if sys.platform != "win32":
        return [Path("/usr/local"), Path("/Applications")]
    return [
        Path(os.environ.get("SYSTEMDRIVE", "C:") + os.sep),
        Path(os.environ.get("PROGRAMFILES", "C:/Program Files")),
    ]


def _apart(one: Version, other: Version, versions: list[Version]) -> int:
    return abs(versions.index(one) - versions.index(other))


def _form(kind: str, version: Version) -> list[tuple[str, list[str]]] | None:
    """A type's fields and their keywords."""
    shape = layouts(version).get(kind.upper())
    return None if shape is None else [(name, shape.choices(name)) for name in shape.fields]


@cache
def _idd(preprocessor: Preprocessor) -> bytes:
    own = preprocessor.folder / "Energy+.idd"
    return own.read_bytes() if own.is_file() else render_idd((), preprocessor.version).encode()
