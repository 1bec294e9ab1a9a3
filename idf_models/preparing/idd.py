"""An IDD rendered from a schema. ExpandObjects needs one, and the engine's wheel has none."""

from collections import defaultdict
from collections.abc import Sequence

from idf_models.objects.records import Record
from idf_models.objects.schema import Version, layouts, version_text


def render_idd(records: Sequence[Record], version: Version) -> str:
    """Every type, with room for the repeated fields of `records`. All fields are text, so none is rewritten."""
    rows: dict[str, int] = defaultdict(lambda: 1)
    for record in records:
        rows[record.kind] = max(rows[record.kind], len(record.rows))
    lines, group = [f"!IDD_Version {version_text(version)}.0"], None
    for shape in layouts(version).values():
        if shape.group != group:
            # ExpandObjects reads only what stands under the heading "HVAC Templates", between blank lines.
            lines.append(f"\\group {(group := shape.group) or 'All'}")
        names = [*shape.fields, *(f"{name} {i + 1}" for i in range(rows[shape.kind]) for name in shape.repeated)]
        lines.append(f"\n{shape.kind},")
        for number, name in enumerate(names, start=1):
            lines.append(f"  A{number}{';' if number == len(names) else ','} \\field {name.replace('_', ' ')}")
            if shape.kind.startswith("HVACTemplate:") and "default" in shape.properties.get(name, {}):
                lines.append(f"      \\default {shape.properties[name]['default']}")
    return "\n".join([*lines, ""])
