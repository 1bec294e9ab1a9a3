"""Find the objects that a message of the engine is about. Its messages have no common form, and no lines."""

import re
from collections.abc import Sequence

from idf_models.objects.records import Record, of_kind

_MOST = 3
_SCHEMA_PATH = re.compile(r"<root>\[([^\]]+)\](?:\[(.*?)\](?=\[| -))?")
_CITED = re.compile(r'"([^"]+)"|= ?([^"=,]+?)(?=[,.]?\s*$|,|\.\s| not | was | is |, )')


def culprits(message: str, records: Sequence[Record]) -> list[Record]:
    """The likeliest few records, or none."""
    path = _SCHEMA_PATH.search(message)
    if path and (found := _at_path(path[1], path[2], records)):
        return found[:_MOST]
    text = message.upper()
    cited = {(quoted or assigned).strip() for quoted, assigned in _CITED.findall(text)}
    named = _named(text, records)
    undefined = cited - {record.name.upper() for record in records}
    # From the surest sign to the weakest.
    guesses = (
        [r for r in named if re.search(rf"{_word(r.kind)}\W{{1,4}}((NAMED|OBJECT)\W+)?{_word(_key(r))}", text)],
        [r for r in named if _key(r) in cited and re.search(_word(r.kind), text)],
        [r for r in records if undefined & {value.upper() for value in r.values() if _is_name(value)}],
        [r for r in named if _key(r) in cited],
        [r for r in named if re.search(_word(_key(r)), message)],
        [r for r in records if not r.name and r.kind in message and re.search(_word(r.kind), text)],
    )
    return next((guess[:_MOST] for guess in guesses if guess), [])


def _at_path(kind: str, name: str | None, records: Sequence[Record]) -> list[Record]:
    """The engine calls the second object of a type without names "<type> 2"."""
    same_kind = of_kind(records, kind)
    if name is None:
        return same_kind if len(same_kind) <= _MOST else []
    numbered = re.fullmatch(rf"{re.escape(kind)} (\d+)", name)
    if numbered and same_kind and not same_kind[0].name:
        return same_kind[int(numbered[1]) - 1 :][:1]
    return [record for record in same_kind if record.name.upper() == name.upper()]


def _named(text: str, records: Sequence[Record]) -> list[Record]:
    """The records whose names are in the text, other than as a part of a longer name."""
    names = {key for key in map(_key, records) if key and key in text}
    whole = set()
    for name in sorted(names, key=len, reverse=True):
        text, count = re.subn(_word(name), "\0", text)
        if count:
            whole.add(name)
    return [record for record in records if _key(record) in whole]


def _key(record: Record) -> str:
    """What messages call an object. One with no name, such as a zone's template, goes by its zone or surface."""
    return (record.name or record.starting("zone_") or record["surface_name"]).upper()


def _word(name: str) -> str:
    return rf"(?<!\w){re.escape(name.upper())}(?!\w)"


def _is_name(value: str) -> bool:
    return any(letter.isalpha() for letter in value) and value.upper() not in ("YES", "NO", "AUTOSIZE", "AUTOCALCULATE")
