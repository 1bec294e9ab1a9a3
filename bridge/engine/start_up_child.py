"""Run the engine until it has read and sized a building. This is a script, and imports nothing but Python's own.

python start_up_child.py LIBRARY FOLDER READY_VALUE TIMEOUT_S
"""

import ctypes
import os
import signal
import sys
import threading
import time
from pathlib import Path

HANGS = 3
POINTS_FILE = "points.csv"

_CRASHES = 4
_WEATHER_DAYS = 3


def main(library: Path, folder: Path, ready: int, timeout_s: int) -> int:
    api = ctypes.CDLL(str(library))
    api.stateNew.restype, api.listAllAPIDataCSV.restype = ctypes.c_void_p, ctypes.c_char_p
    state = ctypes.c_void_p(api.stateNew())
    last_step = time.monotonic()

    def after_step(_state: int) -> None:
        nonlocal last_step
        last_step = time.monotonic()
        if api.kindOfSim(state) == _WEATHER_DAYS and api.apiDataFullyReady(state) == ready:
            (folder / POINTS_FILE).write_bytes(api.listAllAPIDataCSV(state))
            api.stopSimulation(state)

    def watch() -> None:
        while time.monotonic() - last_step < timeout_s:
            time.sleep(0.2)
        os._exit(HANGS)

    if timeout_s:
        threading.Thread(target=watch, daemon=True).start()
    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(after_step)
    api.callbackEndOfZoneTimeStepAfterZoneReporting(state, callback)
    api.setConsoleOutputState(state, 0)
    api.setEnergyPlusRootDirectory(state, os.fsencode(library.parent))
    weather, building = os.fsencode(folder / "weather.epw"), os.fsencode(folder / "building.idf")
    arguments = [b"energyplus", b"-w", weather, b"-d", os.fsencode(folder), building]
    try:
        return 1 if api.energyplus(state, len(arguments), (ctypes.c_char_p * len(arguments))(*arguments)) else 0
    except OSError:  # On Windows, ctypes catches a crash.
        return _CRASHES


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which decides whether this goes on.
    os._exit(main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4])))
