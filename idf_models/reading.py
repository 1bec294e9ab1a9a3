"""Read IDF and epJSON of any supported version into records."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from idf_models.errors import InputError, did_you_mean, some
from idf_models.records import Building, Record, from_values
from idf_models.schema import Layout, Version, known_versions, layouts, version_text
from idf_models.text import read_text

_IDF_SYNTAX = re.compile(r"[,;!\n\r]")
_WHOLE = re.compile(r"([+-]?\d+)\.0*")
_OBSOLETE_SECTIONS = {"LEAD INPUT", "END LEAD INPUT", "SIMULATION DATA", "END SIMULATION DATA"}


def read_building(path: Path) -> Building:
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path} is a study file, not a building. Give it with --config.")
    return parse_building(read_text(path, "building file"), str(path), path.resolve().parent)


def parse_building(text: str, source: str, folder: Path) -> Building:
    """A building from IDF or epJSON text. The content decides which, not the file's extension."""
    start = text.lstrip()
    if start.lstrip('"')[:9].upper() == "LOCATION," and "DATA PERIODS" in start[:20_000].upper():
        raise InputError(f"{source} is a weather file (EPW), not a building. Give it with --weather.")
    version, records, notes = (_parse_epjson if start.startswith("{") else _parse_idf)(text, source)
    if not any(record.kind == "Zone" for record in records):
        raise InputError(f"{source} has no Zone object, so there is nothing to control. Is the file whole?")
    return Building(Path(source).stem, version, tuple(records), folder, tuple(notes))


def split_objects(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each object of an IDF as its first line's number and its words, the type first."""
    *objects, rest = re.sub("!.*", "", text).split(";")
    line = 1
    for body in objects:
        if body.strip():
            yield line + _leading_lines(body), [word.strip() for word in body.split(",")]
        line += body.count("\n")
    if rest.strip():
        raise InputError(
            f"{source}, line {line + _leading_lines(rest)}: '{rest.strip().splitlines()[0][:40]}' has no closing "
            "semicolon. The file is cut short or is not an IDF; save or copy it again."
        )


def _leading_lines(body: str) -> int:
    return body[: len(body) - len(body.lstrip())].count("\n")


def _parse_idf(text: str, source: str) -> tuple[Version, list[Record], list[str]]:
    if macro := re.search(r"^\s*##(include|def|set1|if)", text, re.MULTILINE | re.IGNORECASE):
        raise InputError(f"{source} holds the macro '{macro[0].strip()}'. Expand it with EPMacro first.")
    objects = list(split_objects(text, source))
    stated = next((words[1] for _, words in objects if words[0].upper() == "VERSION" and words[1:]), None)
    version = _version(stated, source)
    records = []
    for line, (kind, *values) in objects:
        if kind.upper() in _OBSOLETE_SECTIONS:
            continue
        where = f"{source}, line {line}"
        shape = _shape(kind, version, where)
        if any("\n" in value for value in values):
            raise InputError(f"{where}: a field of this {shape.kind} spans lines. A comma or semicolon is missing.")
        if not shape.repeated and any(values[len(shape.fields) :]):
            raise InputError(
                f"{where}: {shape.kind} has {len(values)} fields, and version {version_text(version)} allows "
                f"{len(shape.fields)}. Check the Version object, and look for a missing semicolon or a decimal comma."
            )
        records.append(_checked(from_values(shape, values, line), shape, source))
    return version, records, []


def _parse_epjson(text: str, source: str) -> tuple[Version, list[Record], list[str]]:
    try:
        document = json.loads(text)
        if "format" in document:
            raise InputError(f"{source} is a model or result of passivac, not a building. A model goes with --model.")
        stated = next((str(body["version_identifier"]) for body in document.get("Version", {}).values()), None)
        version = _version(stated, source)
        reworded: dict[str, None] = {}
        records = []
        for kind, objects in document.items():
            shape = _shape(kind, version, source)
            for name, body in objects.items():
                records.append(_checked(_json_record(shape, name, body, reworded, source), shape, source))
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: {error.msg}. The file is cut short or damaged.") from error
    except (AttributeError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{source} is JSON, but not an epJSON building. Check that it is the right file.") from error
    notes = [f"An IDF cannot hold , ; or ! in a name, so they became _ in: {some(reworded)}."] if reworded else []
    return version, records, notes


def _json_record(shape: Layout, name: str, body: dict[str, Any], reworded: dict[str, None], source: str) -> Record:
    def named(values: dict[str, Any], allowed: tuple[str, ...]) -> dict[str, str]:
        result = {}
        for key, value in values.items():
            if key.startswith("idf_") or value in ("", None):
                continue
            if key not in allowed:
                raise InputError(f"{source}: {shape.kind} '{name}' has no field '{key}'. {did_you_mean(key, allowed)}")
            written = str(value).strip()
            if shape.kind == "Schedule:Compact" and key == "field":
                written = written.replace(",", " ")
            result[key] = _IDF_SYNTAX.sub("_", written)
            if result[key] != written:
                reworded[written] = None
        return result

    fields = {key: value for key, value in body.items() if key != shape.list_key}
    if "name" in shape.fields:
        fields = {"name": name} | fields
    rows = tuple(named(row, shape.repeated) for row in body.get(shape.list_key, []))
    return Record(shape.kind, named(fields, shape.fields), rows)


def _version(stated: str | None, source: str) -> Version:
    numbers = re.match(r"(\d+)(?:\.(\d+))?", stated or "")
    if not numbers:
        raise InputError(f"{source} has no Version object, so its fields cannot be told apart. Add one: Version,25.2;")
    version, known = (int(numbers[1]), int(numbers[2] or 0)), known_versions()
    if version < known[0]:
        raise InputError(
            f"{source} is for EnergyPlus {stated}, and the oldest version that passivac reads is "
            f"{version_text(known[0])}. Upgrade a copy with the IDFVersionUpdater that comes with EnergyPlus."
        )
    if version not in known:
        raise InputError(
            f"{source} is for EnergyPlus {stated}, which passivac does not know. It reads "
            f"{', '.join(map(version_text, known))}. Check the Version object, or upgrade idfkit."
        )
    return version


def _shape(kind: str, version: Version, where: str) -> Layout:
    known = layouts(version)
    if kind.upper() not in known:
        hint = did_you_mean(kind[:60], (shape.kind for shape in known.values()))
        raise InputError(f"{where}: EnergyPlus {version_text(version)} has no object type '{kind[:60]}'. {hint}")
    return known[kind.upper()]


def _checked(record: Record, shape: Layout, source: str) -> Record:
    """Refuse what is no number, and write 25.0 as 25, which integer fields demand."""
    for values in (record.fields, *record.rows):
        for name, value in values.items():
            if not shape.is_numeric(name):
                continue
            if whole := _WHOLE.fullmatch(value):
                values[name] = whole[1]
            elif not (_is_number(value) or value.lower() in ("autosize", "autocalculate") or value[0] in "$="):
                raise InputError(f"{source}: {record.label} has '{value}' for {name}. It must be a finite number.")
    return record


def _is_number(value: str) -> bool:
    try:
        return math.isfinite(float(value.lower().replace("d", "e")))
    except ValueError:
        return False
