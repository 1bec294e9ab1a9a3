"""Read IDF and epJSON of any supported version into records."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from idf_models.errors import InputError, did_you_mean, some
from idf_models.objects.records import Building, Record, from_values
from idf_models.objects.schema import ENGINE_VERSION, Layout, Version, known_versions, layouts, version_text
from idf_models.text import read_text

_IDF_SYNTAX = re.compile(r"[,;!\n\r]")
_WHOLE = re.compile(r"([+-]?\d+)\.0*")
_OBSOLETE_SECTIONS = {"LEAD INPUT", "END LEAD INPUT", "SIMULATION DATA", "END SIMULATION DATA"}
_DAY_TYPES = re.compile(r"for:?(\s*(?!until|through|interpolate)[a-z]+[12]?\b)+", re.IGNORECASE)

_JSON_STRING = r'"(?:[^"\\]|\\.)*"'
_JSON_COMMENT = re.compile(rf"({_JSON_STRING})|//[^\n]*|/\*[\s\S]*?\*/")
_JSON_TOKEN = re.compile(rf"({_JSON_STRING})(\s*:)?|[{{}}]")


def read_building(path: Path) -> Building:
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path} is a study file, not a building. Give it with --config.")
    return parse_building(read_text(path, "building file"), str(path), path.resolve().parent)


def parse_building(text: str, source: str, folder: Path) -> Building:
    """A building from IDF or epJSON text. The content decides which, not the file's extension."""
    start = text.lstrip()
    if start.lstrip('"')[:9].upper() == "LOCATION," and "DATA PERIODS" in start[:20_000].upper():
        raise InputError(f"{source} is a weather file (EPW), not a building. Give it with --weather.")
    version, records, notes = (_parse_epjson if is_epjson(text) else parse_idf)(text, source)
    if not any(record.kind == "Zone" for record in records):
        raise InputError(f"{source} has no Zone object, so there is nothing to control. Is the file whole?")
    return Building(Path(source).stem, version, tuple(records), folder, tuple(notes))


def is_epjson(text: str) -> bool:
    return text.lstrip().startswith(("{", "//", "/*"))


def split_objects(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each object of an IDF as its first line's number and its words, the type first."""
    *objects, rest = re.sub("!.*", "\t", text).split(";")
    # The engine needs no last semicolon. But a file that stops within a line, or after a comma, may be cut short.
    if "," in rest and re.search(r"[^,\s] *[\t\n]\s*\Z", rest[-1000:]):
        objects, rest = [*objects, rest], ""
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


def parse_idf(text: str, source: str) -> tuple[Version, list[Record], list[str]]:
    """The version, the records and notes."""
    if macro := re.search(r"^[ \t]*(##(include|def|set1|if))", text, re.MULTILINE | re.IGNORECASE):
        line = 1 + text.count("\n", 0, macro.start())
        raise InputError(f"{source}, line {line}: the file holds the macro '{macro[1]}'. Expand it with EPMacro first.")
    objects = list(split_objects(text, source))
    stated = [(line, "".join(words[1:2])) for line, words in objects if words[0].upper() == "VERSION"]
    reader = _Reader(source, *stated[:1])
    records = [reader.from_words(line, words) for line, words in objects if words[0].upper() not in _OBSOLETE_SECTIONS]
    return reader.version, records, reader.notes()


def _parse_epjson(text: str, source: str) -> tuple[Version, list[Record], list[str]]:
    # The engine allows comments, which JSON does not.
    text = _JSON_COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
    try:
        document = json.loads(text)
        if "format" in document:
            raise InputError(f"{source} is a model or result of passivac, not a building. A model goes with --model.")
        lines = _json_lines(text)
        stated = [
            (lines["Version", name], str(body.get("version_identifier", "")))
            for name, body in document.get("Version", {}).items()
        ]
        reader = _Reader(source, *stated[:1])
        records = []
        for kind, objects in document.items():
            shape = reader.shape(kind, lines[kind, None])
            # The engine takes a type's objects in the order of their names, which decides among EMS managers and
            # holidays. Zones keep the file's order, since that of every array and table follows it.
            names = list(objects.keys()) if shape.kind == "Zone" else sorted(objects.keys(), key=_in_engine_order)
            records += [reader.from_json(shape, name, objects[name], lines[kind, name]) for name in names]
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: {error.msg}. The file is cut short or damaged.") from error
    except (AttributeError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{source} is JSON, but not an epJSON building. Check that it is the right file.") from error
    return reader.version, records, reader.notes()


def _json_lines(text: str) -> dict[tuple[str, str | None], int]:
    """In valid JSON, the line of each object by its type and name, and of each type by itself and None."""
    lines: dict[tuple[str, str | None], int] = {}
    depth, line, counted, kind = 0, 1, 0, ""
    for token in _JSON_TOKEN.finditer(text):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if token[2] and depth <= 2:
            line += text.count("\n", counted, token.start())
            counted, key = token.start(), json.loads(token[1])
            kind, name = (key, None) if depth == 1 else (kind, key)
            lines[kind, name] = line
    return lines


class _Reader:
    """Makes the records of one file, and keeps what there is to say about them."""

    def __init__(self, source: str, stated: tuple[int, str] = (0, "")) -> None:
        """`stated` is the line and the text of the file's Version object."""
        self._source, self._is_assumed = source, not stated[1]
        self.version = ENGINE_VERSION if self._is_assumed else _version(stated[1], f"{source}, line {stated[0]}")
        self._reworded: dict[str, None] = {}
        self._ignored: list[str] = []

    def notes(self) -> list[str]:
        notes = []
        if self._is_assumed:
            notes.append(f"The file states no Version, so it is read as one of {version_text(self.version)}.")
        if self._reworded:
            notes.append(f"An IDF cannot hold , ; or ! in a name, so they became _ in: {some(self._reworded)}.")
        if self._ignored:
            notes.append(f"These fields are unknown and ignored, as EnergyPlus ignores them: {some(self._ignored)}.")
        return notes

    def shape(self, kind: str, line: int) -> Layout:
        known = layouts(self.version)
        if kind.upper() not in known:
            hint = did_you_mean(kind[:60], (shape.kind for shape in known.values()))
            raise self._refused(f"{self._source}, line {line}: there is no object type '{kind[:60]}'. {hint}")
        return known[kind.upper()]

    def from_words(self, line: int, words: list[str]) -> Record:
        shape = self.shape(words[0], line)
        values = words[1:]
        if shape.kind == "Schedule:Compact":
            values = [" ".join(v.split()) if "\n" in v and _DAY_TYPES.fullmatch(v) else v for v in values]
        if broken := next((value for value in values if "\n" in value), None):
            named = Record(shape.kind, {"name": values[0].splitlines()[0].strip()} if "name" in shape.fields else {})
            raise InputError(
                f"{self._source}, line {line}: a field of this {named.label} spans lines. A comma or semicolon is "
                f"missing after '{broken.splitlines()[0].strip()[:40]}'."
            )
        record = from_values(shape, values, line)
        # The grids of the ground preprocessors have fields that no schema lists.
        if not shape.repeated and any(values[len(shape.fields) :]) and not shape.kind.endswith("FACE"):
            raise self._refused(
                f"{self._source}: {record.label} has {len(values)} fields, and may have {len(shape.fields)}. "
                "Check the Version object, and look for a missing semicolon or a decimal comma."
            )
        return self._checked(record, shape)

    def from_json(self, shape: Layout, name: str, body: dict[str, Any], line: int) -> Record:
        label = Record(shape.kind, {"name": name}, line=line).label

        def named(values: dict[str, Any], allowed: tuple[str, ...]) -> dict[str, str]:
            given = {key: value for key, value in values.items() if value not in ("", None) and key[:4] != "idf_"}
            self._ignored += [f"'{key}' of {label}" for key in given if key not in allowed]
            return {key: self._idf_value(shape, key, value) for key, value in given.items() if key in allowed}

        fields = {key: value for key, value in body.items() if key != shape.list_key}
        if "name" in shape.fields:
            fields["name"] = name
        rows = tuple(named(row, shape.repeated) for row in body.get(shape.list_key, []))
        return self._checked(Record(shape.kind, named(fields, shape.fields), rows, line), shape)

    def _idf_value(self, shape: Layout, field: str, value: Any) -> str:
        written = str(value).strip()
        if shape.kind == "Schedule:Compact" and field == "field":
            written = written.replace(",", " ")
        if _IDF_SYNTAX.search(written):
            self._reworded[written] = None
        return _IDF_SYNTAX.sub("_", written)

    def _checked(self, record: Record, shape: Layout) -> Record:
        """Refuse what is no number, and write 25.0 as 25, which integer fields demand."""
        for values in (record.fields, *record.rows):
            for name, value in values.items():
                if not value or not shape.is_numeric(name):
                    continue
                if whole := _WHOLE.fullmatch(value):
                    values[name] = whole[1]
                elif not _is_automatic(value, shape, name) and value[0] not in "$=":
                    number = _number(value)
                    if number is None or not math.isfinite(number):
                        fault = f"{self._source}: {record.label} has '{value}' for {name}. It must be a finite number."
                        raise self._refused(fault) if number is None else InputError(fault)
        return record

    def _refused(self, fault: str) -> InputError:
        """For the faults at which the engine's own parser stops."""
        assumed = " The file has no Version object; if it is for another version, add one." if self._is_assumed else ""
        return InputError(f"{fault} The stock EnergyPlus {version_text(self.version)} refuses this too.{assumed}")


def _in_engine_order(name: str) -> list[tuple[int, ...]]:
    """Digits count as one number, and come before any other character."""
    parts = re.findall("[0-9]+|.", name, re.DOTALL)
    return [(0, int(part), -len(part)) if "0" <= part[0] <= "9" else (1, ord(part)) for part in parts]


def _is_automatic(value: str, shape: Layout, field: str) -> bool:
    """The engine takes either word where a field allows one. Preprocessors' objects never reach its parser."""
    may_be = bool(shape.choices(field)) or shape.kind.startswith(("HVACTemplate:", "GroundHeatTransfer:"))
    return may_be and value.lower() in ("autosize", "autocalculate")


def _version(stated: str, where: str) -> Version:
    numbers = re.match(r"(\d+)(?:\.(\d+))?", stated)
    version, known = (int(numbers[1]), int(numbers[2] or 0)) if numbers else None, known_versions()
    if version is not None and version < known[0]:
        raise InputError(
            f"{where}: the Version is {stated}, and the oldest that passivac reads is "
            f"{version_text(known[0])}. Upgrade a copy with the IDFVersionUpdater that comes with EnergyPlus."
        )
    if version is None or version not in known:
        raise InputError(
            f"{where}: the Version is {stated[:40]}, which passivac does not know. It reads "
            f"{', '.join(map(version_text, known))}. Check the Version object, or upgrade idfkit."
        )
    return version


def _number(value: str) -> float | None:
    try:
        return float(value.lower().replace("d", "e"))
    except ValueError:
        return None
