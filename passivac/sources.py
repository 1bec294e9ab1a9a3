"""Find a study's building and weather: files, bundled names or eppy objects."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge import bundled
from idf_models import three_room
from idf_models.epw import read_epw
from idf_models.errors import InputError, did_you_mean
from idf_models.reading import parse_building, read_building
from idf_models.records import Building, of_kind
from idf_models.text import read_bytes
from idf_models.weather import Weather

SOURCE_FILE = "source.idf"
"""The name under which a building that came as an eppy object is saved with its results."""

_FALLBACK_WEATHER = "chicago"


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


def open_sources(building: str | Any, weather: str | None) -> Sources:
    """`building` is a path, a bundled name or an eppy `IDF`."""
    text, warnings = "", list[str]()
    if not isinstance(building, str):
        text, name = _eppy_text(building), SOURCE_FILE
        origin = getattr(building, "idfabsname", None)
        path = Path(origin if isinstance(origin, str | os.PathLike) else "building.idf").resolve()
        model, content = parse_building(text, path.name, path.parent), text.encode()
    elif bundled.lookup(building, {three_room.NAME: Path(three_room.NAME)}):
        name = three_room.NAME
        model = three_room.three_room()
        content = three_room.three_room_text().encode()
    else:
        name, path = _locate(building, bundled.buildings(), "building", [three_room.NAME])
        model, content = read_building(path), read_bytes(path, "building file")
    if weather is None:
        weather, warnings = _weather_for(model)
    weather_name, weather_path = _locate(weather, bundled.weather_files(), "weather", [])
    hashes = {"building": sha256(content), "weather": sha256(read_bytes(weather_path, "weather file"))}
    return Sources(model, name, Weather(read_epw(weather_path)), weather_name, hashes, tuple(warnings), text)


def _locate(wanted: str, choices: dict[str, Path], what: str, others: list[str]) -> tuple[str, Path]:
    if os.path.isabs(wanted):
        return wanted, Path(wanted)
    if name := bundled.lookup(wanted, choices):
        return name, choices[name]
    if Path(wanted).suffix:
        raise InputError(f"The {what} file {wanted} does not exist. Check the path.")
    raise InputError(f"'{wanted}' is neither a file nor a bundled {what}. {did_you_mean(wanted, [*others, *choices])}")


def _weather_for(building: Building) -> tuple[str, list[str]]:
    for site in of_kind(building.records, "Site:Location"):
        name, distance_km = bundled.nearest_weather(float(site["latitude"] or 0), float(site["longitude"] or 0))
        far = f"No weather was given. The nearest bundled one, {name}, is {distance_km:.0f} km away; use --weather."
        return name, [far] if distance_km > 100 else []
    return _FALLBACK_WEATHER, [f"No weather was given and the building has no site, so {_FALLBACK_WEATHER} is used."]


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
