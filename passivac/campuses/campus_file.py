"""A campus file: the cap on the sum, the coordinator, and a study for each building."""

import math
import os
import re
import sys
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd
import tomli_w
from pydantic import BeforeValidator, Field, ValidationError

from bridge.signals import Vector
from idf_models.errors import InputError, did_you_mean, some
from idf_models.period import Period
from passivac.campuses.result import BUILDINGS
from passivac.files.paths import PathLike, as_path
from passivac.simulation.controller_choice import AS_IS
from passivac.study.fields import SettingsTable
from passivac.study.settings import Change, Hours, Study
from passivac.study.sources import SOURCE_FILE
from passivac.study.study_file import anchored, merged, read_settings, validated
from passivac.study.timetable import steps_of

NONE = "none"

_CAPS = ("cap_kw", "electric_cap_kw")
_CLOCK = ("start", "days", "year", "step_minutes")
_FOLDER_NAME = re.compile(r'[^\s./\\:*?"<>|\x00-\x1f]([^/\\:*?"<>|\x00-\x1f]{0,98}[^\s./\\:*?"<>|\x00-\x1f])?')
_MOST_NAME_BYTES = 255
"""The limit of the common file systems."""

S = TypeVar("S", bound=SettingsTable)


class MemberSettings(SettingsTable):
    """What a building's table holds beside a study's settings."""

    priority: float = Field(default=1.0, ge=1e-3, le=1e3, strict=True)
    copies: int = Field(default=1, ge=1, le=1_000_000, strict=True)
    share: float | None = Field(default=None, gt=0, allow_inf_nan=False, strict=True)
    drops_out: Annotated[list[Hours], BeforeValidator(lambda v: [v] if isinstance(v, Mapping) else v)] = Field([])


class MessageSettings(SettingsTable):
    delay_steps: int = Field(default=0, ge=0, le=100, strict=True)
    expected_delay_steps: int | None = Field(default=None, ge=0, le=100, strict=True)
    loss: float = Field(default=0.0, ge=0, lt=1, strict=True)
    seed: int = Field(default=0, ge=0, strict=True)


@dataclass(frozen=True)
class CampusFile:
    name: str
    coordinator: str
    messages: MessageSettings
    members: dict[str, MemberSettings]
    studies: dict[str, Study]
    is_electric: bool
    """Which load is summed. With no cap, it is the metered one wherever all buildings have a meter."""
    caps: list[tuple[Hours, float]]
    """Each cap on the sum in kW, with its hours. Where they overlap, the later one holds."""
    eppy_models: dict[str, Any]
    """The buildings that came as eppy objects, by name."""
    settings: dict[str, Any]
    """The file's content, with the overrides and with absolute paths."""

    def text(self, weather_of: Mapping[str, str]) -> str:
        """The file for the result's folder. An eppy object is named by its copy there, with its weather."""
        tables = {
            name: {"building": f"{BUILDINGS}/{name}/{SOURCE_FILE}", "weather": weather_of[name]}
            for name in self.eppy_models
        }
        return tomli_w.dumps(merged(self.settings, {"buildings": tables}))

    def cap_w(self, period: Period) -> Vector:
        cap_w = np.full(period.steps, math.inf)
        for hours, cap_kw in self.caps:
            cap_w[steps_of(hours, period)] = 1000 * cap_kw
        return cap_w


def read_campus(file: PathLike | Mapping[str, Any], overrides: Mapping[str, Any], is_verified: bool) -> CampusFile:
    """`overrides` go on top of the file's first level. Under constant conditions every plant is the ideal one."""
    if isinstance(file, Mapping):
        name, where, data = "Campus", "", _anchored(file, Path.cwd())
    else:
        path = as_path(file, "file")
        name, where, data = path.stem, f"{path}: ", _anchored(read_settings(path, "campus file"), path.resolve().parent)
    data = merged(data, _anchored(overrides, Path.cwd()))
    tables, coordinator = _tables(data.get("buildings"), where), data.get("coordinator", "primal_dual")
    eppy_models = _take_eppy_models(data)
    shared = {key: value for key, value in data.items() if key not in ("buildings", "coordinator", "messages")}
    if not isinstance(coordinator, str):
        raise InputError(f"{where}coordinator is {coordinator!r:.60}: it must be a name, or FILE.py:Class.")
    whole = validated(shared, lambda _: where)
    defaults = {key: value for key, value in shared.items() if key not in _CAPS} | {"schedule": _without_caps(whole)}
    members, studies = {}, {}
    for building, table in tables.items():
        within = f"{where}In [buildings.{building}], "
        beside = {key: table[key] for key in table.keys() & MemberSettings.model_fields}
        members[building] = _section(MemberSettings, beside, within)
        own = {key: value for key, value in table.items() if key not in MemberSettings.model_fields}
        studies[building] = _study(defaults, own | ({"plant": "ideal"} if is_verified else {}), coordinator, within)
    if 0 < sum(member.share is not None for member in members.values()) < len(members):
        raise InputError(f"{where}Give every building a share, or none.")
    is_electric = _is_electric(whole, studies, is_verified, where)
    kind = _CAPS[is_electric]
    caps = [(Hours(), getattr(whole, kind))]
    caps += [(change, getattr(change, kind)) for change in whole.schedule if kind in _caps_on_the_sum(change)]
    messages = _section(MessageSettings, data.get("messages", {}), f"{where}In [messages], ")
    try:
        tomli_w.dumps(data).encode()
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{where}A setting cannot be saved in campus.toml: {error}. Give it as a plain value."
        ) from None
    return CampusFile(name, coordinator, messages, members, studies, is_electric, caps, eppy_models, data)


def _take_eppy_models(data: dict[str, Any]) -> dict[str, Any]:
    """The eppy object of each building that is one. In `data`, the name of its saved copy takes its place."""
    default = data.pop("building") if hasattr(data.get("building"), "idfobjects") else None
    given = {name: table.get("building", default) for name, table in data["buildings"].items()}
    models = {name: building for name, building in given.items() if hasattr(building, "idfobjects")}
    for name in models:
        data["buildings"][name]["building"] = SOURCE_FILE
    return models


def _anchored(data: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The settings with plain values, and with absolute paths both at the top and in the buildings' tables."""
    result = anchored(_plain(data), folder)
    if "coordinator" in result:
        result["coordinator"] = anchored({"controller": result["coordinator"]}, folder)["controller"]
    if isinstance(tables := result.get("buildings"), dict):
        result["buildings"] = {name: anchored(t, folder) if isinstance(t, dict) else t for name, t in tables.items()}
    return result


def _plain(value: Any) -> Any:
    """The value in TOML's own types, from NumPy's and pandas's, from tuples and from paths."""
    if isinstance(value, Mapping):
        if len(keys := [str(key) for key in value]) > len(set(keys)):
            raise InputError(f"Two of the keys {list(value)!r:.80} are the same as text. Give them different names.")
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _tables(buildings: Any, where: str) -> dict[str, dict[str, Any]]:
    if not (buildings and isinstance(buildings, dict) and all(isinstance(table, dict) for table in buildings.values())):
        raise InputError(
            f'{where}A campus needs a table for each building, such as [buildings.hq] with building = "hq.idf".'
        )
    by_folder: dict[str, list[str]] = {}
    for name in buildings:
        if fault := _fault_of_name(name):
            raise InputError(f"{where}{name!r} cannot name a building's folder and column: {fault}. Give another name.")
        by_folder.setdefault(unicodedata.normalize("NFD", name).casefold(), []).append(name)
    if twice := [name for names in by_folder.values() if len(names) > 1 for name in names]:
        raise InputError(
            f"{where}The buildings {some(twice)} differ only in case or in the encoding of an accent, and would share "
            "a folder."
        )
    return buildings


def _fault_of_name(name: str) -> str | None:
    """Why a result could not be saved under that name, on this system or one that it may be copied to."""
    try:
        size = max(len(name.encode()), len(os.fsencode(name)))
    except UnicodeError:
        return "this system cannot write one of its characters"
    if size > _MOST_NAME_BYTES:
        return f"it takes {size} bytes, and a folder's name can have {_MOST_NAME_BYTES}"
    if sys.platform == "win32" and re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", name, re.IGNORECASE):
        return "Windows keeps that name for a device"
    if name == "time":
        return "that is the column of the time"
    if not _FOLDER_NAME.fullmatch(name):
        return 'it must have 1 to 100 characters, none of / \\ : * ? " < > |, and no dot or space at either end'
    return None


def _section(kind: type[S], table: Any, within: str) -> S:
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        problem = error.errors()[0]
        name = ".".join(str(part) for part in problem["loc"] if isinstance(part, str))
        if problem["type"] == "extra_forbidden":
            known = (kind if len(problem["loc"]) == 1 else Hours).model_fields
            raise InputError(
                f"{within}'{name}' is not a setting. {did_you_mean(str(problem['loc'][-1]), known)}"
            ) from None
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        raise InputError(f"{within}{name or 'the value'} is {problem['input']!r:.60}: {reason}.") from None


def _caps_on_the_sum(change: Change) -> set[str]:
    return set() if change.group else {kind for kind in _CAPS if getattr(change, kind) is not None}


def _without_caps(whole: Study) -> list[dict[str, Any]]:
    """The campus's schedule without the caps on the sum. Every building follows what is left."""
    entries = (change.model_dump(exclude_none=True, exclude=_caps_on_the_sum(change)) for change in whole.schedule)
    return [entry for entry in entries if entry.keys() - Hours.model_fields.keys()]


def _study(defaults: dict[str, Any], own: dict[str, Any], coordinator: str, within: str) -> Study:
    if of_the_clock := [key for key in _CLOCK if key in own]:
        raise InputError(f"{within}{of_the_clock[0]} must go to the top of the file, as all buildings step together.")
    settings = merged(defaults, own)
    if "building" not in settings:
        raise InputError(f'{within}name the building, as in building = "hq.idf".')
    if isinstance(own.get("schedule"), list):
        settings["schedule"] = defaults["schedule"] + own["schedule"]
    study = validated(settings, lambda _: within)
    if study.plant_kind.hvac is None:
        return study
    # On its own HVAC, a building leaves its band only for the cap.
    usual = {"energy_weight": 0.0} | ({"controller": AS_IS} if coordinator.lower() == NONE else {})
    return study.model_copy(update={key: value for key, value in usual.items() if key not in settings})


def _is_electric(whole: Study, studies: Mapping[str, Study], is_verified: bool, where: str) -> bool:
    thermal_kw = [whole.cap_kw, *(change.cap_kw for change in whole.schedule if "cap_kw" in _caps_on_the_sum(change))]
    is_thermal = any(cap_kw != math.inf for cap_kw in thermal_kw)
    unmetered = [name for name, study in studies.items() if study.plant_kind.hvac is None]
    if is_thermal and whole.has_electric_cap:
        raise InputError(f"{where}One multiplier holds one kind of cap. Give cap_kw or electric_cap_kw for the sum.")
    if whole.has_electric_cap and is_verified:
        raise InputError("--verify runs on the ideal plant, which has no meters. Give cap_kw and no electric_cap_kw.")
    if whole.has_electric_cap and unmetered:
        raise InputError(
            f"{where}electric_cap_kw needs meters, and the ideal plant of {some(unmetered)} has none. "
            'Give plant = "setpoint" or "vav".'
        )
    return not (is_thermal or unmetered)
