"""Run every building and every weather file in some folders, with default settings.

python benchmarks/own_files.py FOLDER ...
"""

import sys
import tempfile
from pathlib import Path

from common import command, header, last_error, row, summary


def main() -> None:
    header("File", "Status", "Zones", "forced_nrmse", "week_rmse_k", "To optimum (K)")
    for path in sorted(path for folder in sys.argv[1:] for path in Path(folder).iterdir()):
        with tempfile.TemporaryDirectory() as name:
            outcome, *_ = command("run", *["--weather"] * (path.suffix.lower() == ".epw"), path, "--out", name)
            if outcome.returncode:
                row([path.name, outcome.returncode, last_error(outcome)])
                continue
            found = summary(Path(name))
        figures = *found["validation"].values(), found["kpis"]["optimum_rmse_k"]
        row([path.name, 0, len(found["zones"]), *(f"{value:.2f}" for value in figures)])


if __name__ == "__main__":
    main()
