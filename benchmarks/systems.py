"""Each command's numbers and time on two systems, such as Linux and Windows, or with and without forks.

python benchmarks/systems.py record FOLDER [COMMAND ...]     on each system, into a folder of its own
python benchmarks/systems.py compare FIRST SECOND

No cache is used. `compare` exits with 1 if a command's temperatures differ by more than 0.01 K. shed and bill save
none, so theirs are each run's largest rise over the baseline. `.ci/check-windows --commands` does all this under Wine.
"""

import json
import os
import shutil
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import numpy as np
import pandas as pd
from common import header, row

SAME_K = 0.01
NOON_ON_10_JULY = 190.5 * 86400

PASSIVAC = [sys.executable, "-P", "-m", "passivac"]
FILES = {
    "campus.toml": """
plant = "setpoint"
target = "building"
days = 1
step_minutes = 15
buildings.offices = { building = "small_office", copies = 3 }
buildings.takeaway = { building = "quick_service_restaurant" }
schedule = [{ start = "14:00", end = "18:00", electric_cap_kw = 67 }]
""",
    "batch.toml": "days = 2\n[grid]\ncap_kw = [3, 3.6]\ncontroller = ['primal_dual', 'pi']",
}
COMMANDS = {
    "run": "",
    "verify": "",
    "shed": "small_office --date 07-19 --step-minutes 15",
    "bill": "small_office --month july --tariff time_of_use --step-minutes 15",
    "campus": "campus.toml",
    "batch": "batch.toml",
    "serve": "small_office --port 0",
}


def record(folder: Path, commands: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    os.environ["PASSIVAC_CACHE"] = "off"
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")
    for command in commands:
        shutil.rmtree(command, ignore_errors=True)
        line, began = [*PASSIVAC, command, *COMMANDS[command].split()], time.perf_counter()
        if command == "serve":
            step_a_server(line, Path(command))
        else:
            subprocess.run([*line, "--out", command], check=True)
        Path(f"{command}.seconds").write_text(str(time.perf_counter() - began), "utf-8")


def step_a_server(line: list[str], out: Path) -> None:
    """Half a day in steps of five minutes, and then a second half on a branch."""
    opener, states = urllib.request.build_opener(urllib.request.ProxyHandler({})), []

    def ask(method: str, path: str, **body: float) -> dict:
        with opener.open(urllib.request.Request(url + path, json.dumps(body).encode(), method=method)) as reply:
            return json.load(reply)

    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            test = ask("POST", "/testcases/small_office/select")["testid"]
            ask("PUT", f"/initialize/{test}", start_time=NOON_ON_10_JULY, warmup_period=3600)
            ask("PUT", f"/step/{test}", step=300)
            point = next(name for name in ask("GET", f"/inputs/{test}")["payload"] if name.endswith("oveTSetCoo_u"))
            for step in range(288):
                test = ask("POST", f"/branch/{test}")["testid"] if step == 144 else test
                inputs = {point: 297 + step % 3, point[:-1] + "activate": 1}
                states.append(ask("POST", f"/advance/{test}", **inputs)["payload"])
        finally:
            server.terminate()
    out.mkdir()
    zones_k = pd.DataFrame(states).filter(like="reaTZon").stack()
    (zones_k - 273.15).rename("temperature_c").to_csv(out / "timeseries.csv")


def temperatures(result: Path) -> np.ndarray:
    if series := sorted(result.rglob("timeseries.csv")):
        return np.concatenate([pd.read_csv(file)["temperature_c"] for file in series])
    return pd.read_csv(result / "table.csv")["rise_k"].fillna(0).to_numpy()


def compare(first: Path, second: Path) -> bool:
    header("Command", f"{first.name} (s)", f"{second.name} (s)", "Ratio", "Largest difference (K)")
    differences = []
    for command in (name for name in COMMANDS if (second / f"{name}.seconds").exists()):
        one, other = (float((folder / f"{command}.seconds").read_text("utf-8")) for folder in (first, second))
        ours, theirs = temperatures(first / command), temperatures(second / command)
        differences.append(np.abs(ours - theirs).max() if ours.shape == theirs.shape else np.inf)
        row([f"`{command}`", f"{one:.0f}", f"{other:.0f}", f"{other / one:.1f}", f"{differences[-1]:.2g}"])
    return bool(differences) and all(difference <= SAME_K for difference in differences)


if __name__ == "__main__":
    action, folder, *rest = sys.argv[1:]
    if action == "record":
        record(Path(folder), rest or list(COMMANDS))
    elif not compare(Path(folder), Path(rest[0])):
        sys.exit(f"The temperatures differ by more than {SAME_K} K.")
