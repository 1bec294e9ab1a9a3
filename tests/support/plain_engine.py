"""Run a file on the engine's stock interface, with none of our own preparation."""

from dataclasses import dataclass

import pandas as pd
from buildings import chicago_path, write
from pyenergyplus.api import EnergyPlusAPI


@dataclass
class PlainRun:
    status: int
    log: str
    table: pd.DataFrame | None

    def series(self, key, variable):
        return self.table.filter(like=f"{key.upper()}:{variable} [").iloc[:, 0].to_numpy()


def plain_run(text, folder, weather=None, name="in.idf"):
    """The table has the file's `Output:Variable`s, if it asks for a CSV with `outputs`."""
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    api.runtime.set_console_output_status(state, False)
    arguments = ["-w", str(weather or chicago_path()), "-d", str(folder), str(write(folder, name, text))]
    status = api.runtime.run_energyplus(state, arguments)
    api.state_manager.delete_state(state)
    table = folder / "eplusout.csv"
    log = (folder / "eplusout.err").read_text("latin-1")
    return PlainRun(status, log, pd.read_csv(table) if status == 0 and table.is_file() else None)


def one_day(month=7, day=10):
    return f"Timestep, 4; RunPeriod, Day, {month}, {day}, 2017, {month}, {day}, 2017;\n"


def outputs(*variables):
    return "OutputControl:Files, Yes;\n" + "".join(f"Output:Variable, *, {name}, Hourly;\n" for name in variables)
