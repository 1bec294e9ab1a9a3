"""Ask the stock engine whether it takes a building as the user wrote it. It runs in a process of its own."""

import os
import subprocess
import sys
import tempfile
from ctypes import c_char_p, c_void_p
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bridge.engine import library, log
from bridge.engine.preprocessor import preprocessor_for
from bridge.engine.switches import environment_without_switches
from bridge.errors import EngineError
from bridge.processes.children import python_command
from idf_models.objects.records import Building, idf_text, of_kind
from idf_models.objects.schema import version_text
from idf_models.reading.buildings import is_epjson
from idf_models.text import decode

TIME_LIMIT_S = 120

_ACCEPTED, _REFUSED = 0, 3
_WEATHER_FILE_DAYS = 3
# These would start other programs, open connections, or need preprocessors that the engine's package lacks.
_NOT_TRIED = ("ExternalInterface", "PythonPlugin:", "GroundHeatTransfer:", "Parametric:")


@dataclass(frozen=True)
class Verdict:
    answer: Literal["takes", "refuses", "unknown"]
    messages: tuple[str, ...] = ()
    """The Severe and Fatal lines of a refusal."""
    why_unknown: str = ""


def stock_verdict(
    building: Building, building_file: Path | None, weather_file: Path, installation: Path | None
) -> Verdict:
    """Without a `building_file`, or after a study's edits, the records are tried as they stand."""
    building_file = None if building.edits else building_file
    engine = library.load(installation)
    if building.version != engine.version:
        versions = f"it is for {version_text(building.version)}, and was carried to {version_text(engine.version)}"
        return Verdict("unknown", why_unknown=versions)
    if outside := of_kind(building.records, *_NOT_TRIED):
        return Verdict("unknown", why_unknown=f"{outside[0].label} needs another program")
    try:
        content = building_file.read_bytes() if building_file else idf_text(building.records, building.version).encode()
        is_json = is_epjson(decode(content))
        if of_kind(building.records, "HVACTemplate:"):
            if is_json or (program := preprocessor_for(engine)) is None:
                return Verdict("unknown", why_unknown="its templates need a preprocessor that this engine lacks")
            content = program.run(content)
        with tempfile.TemporaryDirectory(prefix="passivac-stock-") as name:
            copy = Path(name, "in.epJSON" if is_json else "in.idf")
            copy.write_bytes(content)
            return _run_in_child(copy, building.folder, weather_file, installation)
    except subprocess.TimeoutExpired:
        return Verdict("unknown", why_unknown=f"the engine gave no answer in {TIME_LIMIT_S} s")
    except (OSError, EngineError) as error:
        return Verdict("unknown", why_unknown=f"the trial failed ({error})")


def _run_in_child(copy: Path, home: Path, weather_file: Path, installation: Path | None) -> Verdict:
    places = [copy, weather_file, *([installation] if installation else [])]
    done = subprocess.run(
        python_command("bridge.blame.stock", *map(os.path.abspath, places)),
        # The engine looks in this variable's folder for the files that a building refers to.
        env=environment_without_switches() | {"input_path": f"{home.resolve()}{os.sep}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=TIME_LIMIT_S,
        check=False,
    )
    if done.returncode == _ACCEPTED:
        return Verdict("takes")
    messages = tuple(log.serious_messages(copy.with_name("eplusout.err")))
    if done.returncode == _REFUSED or messages:
        return Verdict("refuses", messages)
    return Verdict("unknown", why_unknown=f"the trial crashed (status {done.returncode})")


def _run_until_accepted(copy: Path, weather_file: Path, installation: Path | None = None) -> int:
    """The engine reads much of its input only as it first needs it, so it has to get through its warm-up."""
    os.chdir(copy.parent)
    engine = library.load(installation)
    api = engine.quick
    state = c_void_p(api.stateNew())

    def end_if_running(_state: int) -> None:
        if api.kindOfSim(state) == _WEATHER_FILE_DAYS and not api.warmupFlag(state):
            os._exit(_ACCEPTED)

    callback = library.CALLBACK(end_if_running)
    api.callbackEndOfZoneTimeStepAfterZoneReporting(state, callback)
    api.setConsoleOutputState(state, 0)
    api.setEnergyPlusRootDirectory(state, os.fsencode(engine.root))
    arguments = [b"energyplus", b"-w", os.fsencode(weather_file), b"-d", os.fsencode(copy.parent), os.fsencode(copy)]
    status = api.energyplus(state, len(arguments), (c_char_p * len(arguments))(*arguments))
    return _REFUSED if status else _ACCEPTED


if __name__ == "__main__":
    sys.exit(_run_until_accepted(*map(Path, sys.argv[1:])))
