"""A building on its way between two versions."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cached_property

from idf_models.errors import InputError, some
from idf_models.objects.records import Record, engine_key
from idf_models.objects.schema import ENGINE_VERSION, Version, version_text


class NotCarriedError(InputError):
    """An object has no safe equivalent in the engine's version."""


class Draft:
    """The list of records changes from step to step. A record itself never does: it is replaced."""

    def __init__(self, records: Iterable[Record], source: Version) -> None:
        self.records = list(records)
        self.source = source
        self._noted: dict[str, dict[str, None]] = {}

    def of(self, *kinds: str) -> list[Record]:
        return [record for record in self.records if record.kind in kinds]

    def by_name(self, *kinds: str) -> dict[str, Record]:
        return {engine_key(record.name): record for record in self.of(*kinds)}

    def rewrite(self, kinds: Collection[str], change: Callable[[Record], Record | list[Record]]) -> None:
        """Replace each record of these types by one, several or none. They all take its place and its line."""
        result = []
        for record in self.records:
            if record.kind not in kinds:
                result.append(record)
                continue
            changed = change(record)
            for new in changed if isinstance(changed, list) else [changed]:
                result.append(new if new.line == record.line else replace(new, line=record.line))
        self.records = result

    def new_name(self, wanted: str, separator: str = " ") -> str:
        """A name for a new object or node that nothing else in the building has."""
        name, count = wanted, 1
        while name.upper() in self._words:
            count += 1
            name = f"{wanted}{separator}{count}"
        self._words.add(name.upper())
        return name

    @cached_property
    def _words(self) -> set[str]:
        return {value.upper() for record in self.records for value in (record.name, *record.values())}

    def number(self, record: Record, text: str) -> float:
        """One of the record's values, for arithmetic."""
        try:
            return float(text.lower().replace("d", "e"))
        except ValueError:
            raise self.refusal(record, f"it has '{text}' where a number is needed") from None

    def note(self, sentence: str, record: Record) -> None:
        """Tell the user of a change that can move a result. Objects with the same sentence share one note."""
        self._noted.setdefault(sentence, {})[record.label] = None

    def notes(self) -> list[str]:
        return [f"{sentence}: {some(labels, 3)}." for sentence, labels in self._noted.items()]

    def refusal(self, record: Record, reason: str) -> NotCarriedError:
        source, engine = version_text(self.source), version_text(ENGINE_VERSION)
        return NotCarriedError(
            f"{record.label} cannot be carried from EnergyPlus {source} to {engine}: {reason}. "
            f"Write that object as EnergyPlus {engine} expects it."
        )


def made(kind: str, *rows: dict[str, str], **fields: str) -> Record:
    """A new record, without its blank fields."""
    return Record(kind, {}, rows).with_fields(**fields)


def without(record: Record, *names: str) -> Record:
    return record.with_fields(**dict.fromkeys(names, ""))


def text_of(number: float) -> str:
    return f"{number:.12g}"
