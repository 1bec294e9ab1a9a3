"""Edit a model with eppy, whatever IDD the user's own program has given eppy."""

import io
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from eppy.modeleditor import IDF

from idf_models.records import Record, idf_text
from idf_models.schema import ENGINE_VERSION, layouts, version_text


def open_model(records: Sequence[Record] = ()) -> Any:
    """An eppy `IDF` of the records. Fields have their epJSON names, and repeated ones end in _1, _2, …"""

    # eppy keeps its IDD on the class and allows one, so each model gets a class of its own.
    class Model(IDF):
        iddname = idd_info = block = None

    Model.setiddname(io.StringIO(_idd(records)))
    return Model(io.StringIO(idf_text(records)))


def add(model: Any, kind: str, **fields: str | float) -> None:
    model.newidfobject(kind, **{name: str(value) for name, value in fields.items()})


def model_text(model: Any) -> str:
    """The model as IDF text. eppy's own writer takes seconds and damages names outside Latin-1."""
    shapes = layouts()
    return "".join(
        f"{shapes[kind].kind},\n  " + ",\n  ".join(map(str, item.fieldvalues[1:])) + ";\n\n"
        for kind, items in model.idfobjects.items()
        for item in items
    )


def _idd(records: Sequence[Record]) -> str:
    """eppy ships no IDD for the engine's version. All fields are text here, so no number is rewritten."""
    rows: dict[str, int] = defaultdict(lambda: 1)
    for record in records:
        rows[record.kind] = max(rows[record.kind], len(record.rows))
    lines = [f"!IDD_Version {version_text(ENGINE_VERSION)}.0", "\\group All"]
    for shape in layouts().values():
        names = [*shape.fields, *(f"{name} {i + 1}" for i in range(rows[shape.kind]) for name in shape.repeated)]
        lines.append(f"{shape.kind},")
        for number, name in enumerate(names, start=1):
            lines.append(f"  A{number}{';' if number == len(names) else ','} \\field {name.replace('_', ' ')}")
    return "\n".join(lines)
