"""Edit a model with eppy, whatever IDD the user's own program has given eppy."""

import io
from collections.abc import Sequence
from typing import Any

from eppy.modeleditor import IDF

from idf_models.idd import render_idd
from idf_models.records import Record, idf_text
from idf_models.schema import ENGINE_VERSION, Version, layouts


def open_model(records: Sequence[Record], version: Version = ENGINE_VERSION) -> Any:
    """An eppy `IDF` of the records. Fields have their epJSON names, and repeated ones end in _1, _2, …"""

    # eppy keeps its IDD on the class and allows one, so each model gets a class of its own.
    class Model(IDF):
        iddname = idd_info = block = None

    Model.setiddname(io.StringIO(render_idd(records, version)))
    return Model(io.StringIO(idf_text(records, version)))


def add(model: Any, kind: str, **fields: str | float) -> None:
    model.newidfobject(kind, **{name: str(value) for name, value in fields.items()})


def model_text(model: Any) -> str:
    """The model as IDF text. eppy's own writer takes seconds and damages names outside Latin-1."""
    shapes = layouts(model.idd_version[:2])
    return "".join(
        f"{shapes[kind].kind},\n  " + ",\n  ".join(map(str, item.fieldvalues[1:])) + ";\n\n"
        for kind, items in model.idfobjects.items()
        for item in items
    )
