"""List what can be given by name in place of a file."""

import re
from collections.abc import Callable, Iterator

import pandas as pd

from bridge.bundled import buildings, weather_files
from idf_models.errors import InputError, did_you_mean
from idf_models.reading import three_room
from idf_models.weather.epw import read_position
from passivac.study.tariffs.loading import examples

_Row = tuple[str, str, str]
"""A name, its description and its file."""


def bundled(kind: str | None = None) -> pd.DataFrame:
    """List the buildings, weather files and tariffs that can be given by name.

    Parameters
    ----------
    kind : str, optional
        One of ``"building"``, ``"weather"`` and ``"tariff"``. By default all three are listed.

    Returns
    -------
    pandas.DataFrame
        A row for each name, with its `kind`, `description` and `file`.
    """
    wanted = None if kind is None else str(kind).lower().removesuffix("s")
    if wanted is not None and wanted not in _KINDS:
        raise InputError(f"Nothing of the kind '{kind}' is bundled. {did_you_mean(wanted, _KINDS)}")
    rows = [(name, *row) for name, listed in _KINDS.items() if wanted in (None, name) for row in listed()]
    return pd.DataFrame(rows, columns=["kind", "name", "description", "file"]).set_index("name")


def _buildings() -> Iterator[_Row]:
    yield three_room.NAME, f"Rooms in a row, without HVAC, {_zones(three_room.three_room_text())}", ""
    for name, path in buildings().items():
        family = "ASHRAE 90.1-2019 prototype" if name.startswith("ashrae_") else "DOE reference building"
        yield name, f"{family}, {_zones(path.read_text('latin-1'))}", str(path)


def _zones(text: str) -> str:
    """Parsing every building would take many seconds."""
    count = len(re.findall(r";\s*Zone\s*,", re.sub("!.*", "", text), re.IGNORECASE))
    return f"{count} zones"


def _weather() -> Iterator[_Row]:
    for name, path in sorted(weather_files().items()):
        latitude, longitude = read_position(path)
        position = f"{abs(latitude):.1f}° {'NS'[latitude < 0]}, {abs(longitude):.1f}° {'EW'[longitude < 0]}"
        yield name, f"{path.stem}, {position}", str(path)


def _tariffs() -> Iterator[_Row]:
    for name, path in examples().items():
        first_comment = path.read_text("utf-8").partition("\n")[0]
        yield name, first_comment.strip("# ."), str(path)


_KINDS: dict[str, Callable[[], Iterator[_Row]]] = {"building": _buildings, "weather": _weather, "tariff": _tariffs}
