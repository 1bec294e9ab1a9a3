"""Edit a model with eppy, whatever IDD the user's own program has given eppy."""

import io
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from eppy.modeleditor import IDF

from idf_models.objects.records import Record, idf_text
from idf_models.objects.schema import ENGINE_VERSION, Version, layouts
from idf_models.preparing.idd import render_idd


def open_model(records: Sequence[Record], version: Version = ENGINE_VERSION) -> Any:
    """An eppy `IDF` of the records. Fields have their epJSON names, and repeated ones end in _1, _2, …"""
    model_class = _model_class(render_idd(records, version))
    model_class.iddname.seek(0)  # eppy reads the version from it for each model.
    return model_class(io.StringIO(idf_text(records, version)))


@lru_cache(maxsize=2)
def _model_class(idd: str) -> Any:
    """eppy keeps its IDD on the class, allows one, and is slow to read it. So each IDD gets a class of its own."""

    class Model(IDF):
        iddname = idd_info = block = None

    Model.setiddname(io.StringIO(idd))
    return Model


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
