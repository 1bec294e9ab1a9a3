"""Until 25.1 a branch could list a water heater that named no nodes. The heater then ran alone, on its own draw.

That is now an error, and the ASHRAE 90.1 small office had it. A pipe takes the heater's place in the loop.
"""

from dataclasses import replace

from idf_models.objects.records import Record, engine_key
from idf_models.versions.draft import Draft, made

_PIPE = "Pipe:Adiabatic"


def pipes_for_unconnected_heaters(draft: Draft) -> None:
    alone = {
        (heater.kind.lower(), engine_key(heater.name)): heater
        for heater in draft.of("WaterHeater:Mixed", "WaterHeater:Stratified")
        if not heater["use_side_inlet_node_name"] and not heater["source_side_inlet_node_name"]
    }
    piped = set()

    def key(row: dict[str, str], what: str) -> tuple[str, str]:
        return row.get(f"{what}_object_type", "").lower(), engine_key(row.get(f"{what}_name", ""))

    def branch(old: Record) -> list[Record]:
        rows, pipes = [], []
        for row in old.rows:
            if heater := alone.get(key(row, "component")):
                draft.note("A water heater that names no nodes runs alone, and does not heat its loop", heater)
                piped.add(key(row, "component"))
                name = draft.new_name(f"{heater.name} pipe")
                nodes = {f"{end}_node_name": row.get(f"component_{end}_node_name", "") for end in ("inlet", "outlet")}
                pipes.append(made(_PIPE, name=name, **nodes))
                row = row | {"component_object_type": _PIPE, "component_name": name}
            rows.append(row)
        return [replace(old, rows=tuple(rows)), *pipes]

    def equipment(old: Record) -> Record:
        return replace(old, rows=tuple(row for row in old.rows if key(row, "equipment") not in piped))

    draft.rewrite(["Branch"], branch)
    draft.rewrite(["PlantEquipmentList"], equipment)
