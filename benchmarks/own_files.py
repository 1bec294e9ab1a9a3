"""Run every building and every weather file in some folders, with default settings.

python benchmarks/own_files.py [--plant PLANT] FOLDER | FILE ...
"""

import argparse
import tempfile
from pathlib import Path

from common import command, header, last_error, row, summary


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plant", default="ideal")
    parser.add_argument("places", nargs="+", type=Path)
    arguments = parser.parse_args()
    paths = [path for place in arguments.places for path in (sorted(place.iterdir()) if place.is_dir() else [place])]
    header("File", "Status", "Zones", "forced_nrmse", "week_rmse_k", "To optimum (K)")
    for path in paths:
        with tempfile.TemporaryDirectory() as name:
            given = ["--weather", path] if path.suffix.lower() == ".epw" else [path]
            outcome, *_ = command("run", *given, "--plant", arguments.plant, "--out", name)
            if outcome.returncode:
                row([path.name, outcome.returncode, last_error(outcome)])
                continue
            found = summary(Path(name))
        figures = *found["validation"].values(), found["kpis"]["optimum_rmse_k"]
        row([path.name, 0, len(found["zones"]), *(f"{value:.2f}" for value in figures)])


if __name__ == "__main__":
    main()
