"""Find a study's building and weather: files, bundled names or eppy objects."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge import bundled
from idf_models.errors import InputError, did_you_mean
from idf_models.objects.records import Building
from idf_models.reading import three_room
from idf_models.reading.buildings import parse_building, read_building
from idf_models.text import decode, read_bytes
from idf_models.weather.days import Weather
from idf_models.weather.epw import read_epw
from passivac.study.weather_search import WeatherChoice, bundled_weather, find_weather

SOURCE_FILE = "source.idf"
"""The name under which a building that came as an eppy object is saved with its results."""


@dataclass(frozen=True)
class Sources:
    """The inputs, read. The names are what a study.toml needs to find them again."""

    building: Building
    building_name: str
    weather: Weather
    weather_name: str
    hashes: dict[str, str]
    warnings: tuple[str, ...] = ()
    source_text: str = ""
    notes: tuple[str, ...] = ()
    """Which weather was taken and why, where none was given."""
    building_file: Path | None = None
    """None for the built-in building and for an eppy object."""
    weather_file: Path = Path()


def open_sources(building: str | Any, weather: str | None) -> Sources:
    """`building` is a path, a bundled name or an eppy `IDF`."""
    text, path = "", None
    if not isinstance(building, str):
        text, name = _eppy_text(building), SOURCE_FILE
        origin = getattr(building, "idfabsname", None)
        has_own_folder = isinstance(origin, str | os.PathLike)
        place = Path(origin if isinstance(origin, str | os.PathLike) else "building.idf").resolve()
        model, content = parse_building(text, place.name, place.parent), text.encode()
    elif bundled.lookup(building, {three_room.NAME: Path(three_room.NAME)}):
        name, has_own_folder = three_room.NAME, False
        model = three_room.three_room()
        content = three_room.three_room_text().encode()
    else:
        name, path = _locate(building, bundled.buildings(), "building", [three_room.NAME])
        model, content, has_own_folder = read_building(path), read_bytes(path, "building file"), os.path.isabs(name)
    if weather is not None:
        choice = WeatherChoice(weather)
    else:
        choice = find_weather(model, decode(content)) if has_own_folder else bundled_weather(model)
    weather_name, weather_path = weather_file(choice.name)
    hashes = {"building": sha256(content), "weather": sha256(read_bytes(weather_path, "weather file"))}
    epw = read_epw(weather_path)
    warnings = (*choice.warnings, *epw.warnings)
    return Sources(model, name, Weather(epw), weather_name, hashes, warnings, text, choice.notes, path, weather_path)


def weather_file(wanted: str) -> tuple[str, Path]:
    """The name and place of a bundled weather, or of a file given by its full path."""
    return _locate(wanted, bundled.weather_files(), "weather", [])


def _locate(wanted: str, choices: dict[str, Path], what: str, others: list[str]) -> tuple[str, Path]:
    if os.path.isabs(wanted):
        return wanted, Path(wanted)
    if name := bundled.lookup(wanted, choices):
        return name, choices[name]
    if Path(wanted).suffix:
        raise InputError(f"The {what} file {wanted} does not exist. Check the path.")
    raise InputError(f"'{wanted}' is neither a file nor a bundled {what}. {did_you_mean(wanted, [*others, *choices])}")


def _eppy_text(model: Any) -> str:
    """The object's values as they stand, read without its IDD and without changing it."""
    if not hasattr(model, "idfobjects"):
        raise InputError(f"A building is a path, a bundled name or an eppy IDF, not a {type(model).__name__}.")
    objects = [item.fieldvalues for items in model.idfobjects.values() for item in items]
    for values in objects:
        if bad := [value for value in map(str, values) if set(value) & set(",;!\n")]:
            raise InputError(f"The {values[0]} field '{bad[0]}' holds , ; ! or a line break, which an IDF cannot.")
    return "".join(",".join(map(str, values)) + ";\n" for values in objects)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
