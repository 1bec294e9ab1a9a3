"""Make a building one that the engine runs by itself, with no other program and nothing from the user's folder."""

from collections.abc import Sequence
from dataclasses import dataclass

from idf_models.objects.records import Building, Record
from idf_models.objects.schema import Version
from idf_models.preparing.stand_alone.external import disconnected
from idf_models.preparing.stand_alone.ground import with_engine_ground_models
from idf_models.reading.attachments import gather
from idf_models.run_control.shading import with_working_shading


@dataclass(frozen=True)
class Prepared:
    """Records in the engine's version, the files that they read, and what the user is told of the changes."""

    records: list[Record]
    attachments: dict[str, bytes]
    notes: list[str]
    warnings: list[str]


def stand_alone(records: Sequence[Record], building: Building, engine: Version) -> Prepared:
    """`records` are those of the `building` that a plant keeps, carried to the `engine`'s version."""
    records, notes = disconnected(records, engine)
    records, warnings = with_engine_ground_models(records, engine)
    records, attachments = gather(records, building.folder)
    records = with_working_shading(records, attachments, building.version, engine, notes, warnings)
    return Prepared(records, attachments, notes, warnings)
