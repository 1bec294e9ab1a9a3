"""What there is to say about a study's edits: which were made, and which may have no effect."""

import re
from collections.abc import Iterator

from idf_models.errors import some
from idf_models.objects.records import Building, Edit, of_kind
from idf_models.objects.references import needed_by
from idf_models.objects.types import SCHEDULES, ideal_fate, is_report

_AMOUNT = re.compile(r"_per_|_Level$|^Number_of_People$|^Design_Flow_Rate$")
_PERIOD_FIELDS = ("Begin_Month", "Begin_Day_of_Month", "End_Month", "End_Day_of_Month")
_IDLE_UNLESS_USED = (
    *("Material", "Material:", "WindowMaterial:", "Construction", "Construction:", "Curve:", "Table:Lookup"),
    *(*SCHEDULES, "Schedule:Day:", "Schedule:Week:"),
)


def edit_notes(building: Building) -> list[str]:
    changes = [f"{edit} (was {edit.old or 'blank'})" for edit in building.edits]
    return [f"Edited: {some(changes)}."] if changes else []


def edit_warnings(building: Building, is_ideal: bool) -> list[str]:
    doubted: dict[str, list[str]] = {}
    unused = _unused(building) if building.edits else set()
    for edit in building.edits:
        for doubt in _doubts(edit, building, is_ideal, unused):
            doubted.setdefault(doubt, []).append(str(edit))
    return [f"These edits may have no effect, as {doubt}: {some(edits, 3)}." for doubt, edits in doubted.items()]


def _unused(building: Building) -> set[tuple[str, str]]:
    """The types and names of the materials, constructions, curves and schedules that nothing in use refers to."""
    idle = of_kind(building.records, *_IDLE_UNLESS_USED)
    idle_kinds = {record.kind for record in idle}
    acting = [record for record in building.records if record.kind not in idle_kinds]
    used = {(record.kind, record.name) for record in needed_by(acting, idle, building.version)}
    return {(record.kind, record.name) for record in idle} - used


def _doubts(edit: Edit, building: Building, is_ideal: bool, unused: set[tuple[str, str]]) -> Iterator[str]:
    if edit.kind == "Timestep" or (edit.kind == "RunPeriod" and edit.field in _PERIOD_FIELDS):
        yield "the study's start, days and step_minutes decide what runs"
    elif is_report(edit.kind, building.version):
        yield "reports are left out"
    elif (edit.kind, edit.name) in unused:
        yield "nothing in the building uses their objects"
    elif is_ideal and ideal_fate(edit.kind, building.version).name == "removed":
        yield "the ideal plant removes their objects (the plants vav and setpoint keep them)"
    elif edit.old in ("", "0") and edit.new not in ("", "0") and (method := _unedited_method(edit, building)):
        yield f"their objects' calculation method is {method}, which may not read that field"


def _unedited_method(edit: Edit, building: Building) -> str:
    """Lights, People and the like give an amount in one of several ways, and read only the field of that way."""
    own = [other.field for other in building.edits if (other.kind, other.name) == (edit.kind, edit.name)]
    if not _AMOUNT.search(edit.field) or any(field.endswith("Calculation_Method") for field in own):
        return ""
    named = (record for record in of_kind(building.records, edit.kind) if record.name == edit.name)
    return next((v for record in named for name, v in record.fields.items() if name.endswith("calculation_method")), "")
