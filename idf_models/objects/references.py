"""Which objects an object needs, from the fields that the schema declares as references."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from idf_models.objects.records import Record, engine_key
from idf_models.objects.schema import Version, layout


def needed_by(users: Sequence[Record], candidates: Sequence[Record], version: Version) -> list[Record]:
    """The candidates that `users` refer to, directly or through one another, in the candidates' order."""
    by_name: dict[str, list[Record]] = defaultdict(list)
    for candidate in candidates:
        for name in candidate.values() if candidate.kind == "OutdoorAir:NodeList" else [candidate.name]:
            by_name[engine_key(name)].append(candidate)
    needed: set[int] = set()
    pending = list(users)
    while pending:
        for name in _names_in(pending.pop(), version):
            for found in by_name.pop(name, []):
                needed.add(id(found))
                pending.append(found)
    return [candidate for candidate in candidates if id(candidate) in needed]


@cache
def reference_fields(kind: str, version: Version) -> frozenset[str]:
    """The schema gives nodes no list to choose from, and forgets it for a few other names."""
    properties = layout(kind, version).properties
    return frozenset(field for field, spec in properties.items() if "object_list" in spec or "_name" in field)


def _names_in(record: Record, version: Version) -> Iterator[str]:
    references = reference_fields(record.kind, version)
    for values in (record.fields, *record.rows):
        yield from (engine_key(value) for field, value in values.items() if field in references)
