"""Expand HVACTemplate objects with the engine's own preprocessor."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from bridge.engine.library import Library
from bridge.errors import EngineError
from idf_models.errors import InputError
from idf_models.objects.records import Record, of_kind
from idf_models.objects.schema import Version, layout, version_text
from idf_models.preparing.idd import render_idd
from idf_models.reading.buildings import parse_idf
from idf_models.reading.culprits import culprits
from idf_models.text import decode

_TIME_LIMIT_S = 300
_MOST_FAULTS = 7

# For these blank fields ExpandObjects puts in a keyword that it then refuses, so they get the documented default.
_WRONG_DEFAULTS = {
    "HVACTemplate:System:DualDuct": ("system_configuration_type", "economizer_type"),
    "HVACTemplate:System:Unitary": ("economizer_type",),
}

# ExpandObjects reads these alone, besides the ground objects that it would rewrite.
_PLANT = (
    "Boiler:HotWater",
    "Chiller:Electric:EIR",
    "Chiller:Electric:ReformulatedEIR",
    "CoolingTower:SingleSpeed",
    "CoolingTower:TwoSpeed",
    "CoolingTower:VariableSpeed",
)


def expanded(records: Sequence[Record], engine: Library) -> list[Record]:
    """The records, of the engine's version, with each template replaced by the objects that it stands for.

    The other records come back as they are, and then the new ones, which have no `line`.
    """
    templates = of_kind(records, "HVACTemplate:")
    if not templates:
        return list(records)
    if not has_preprocessor(engine):
        raise InputError(
            f"{templates[0].label} needs the program ExpandObjects, and the EnergyPlus {version_text(engine.version)} "
            f"in {engine.root} has none; most of its Python packages leave it out, as does the one for Windows. Give "
            "--energyplus the folder of a full installation, or expand the file there (energyplus -x) and use the "
            "expanded IDF."
        )
    # It reads plant equipment only for the templates that refer to it.
    referred = {value.upper() for template in templates for value in template.values()}
    plant = [record for record in of_kind(records, *_PLANT) if record.name.upper() in referred]
    text = f"Version,{version_text(engine.version)};\n"
    text += "".join(_written_out(record, engine.version) for record in plant + templates)
    try:
        _, result, _ = parse_idf(decode(preprocessed(text.encode(), engine)), "the expanded templates")
    except InputError as error:
        raise EngineError(f"ExpandObjects wrote an object that is not valid, in {error}") from error
    generated = [replace(record, line=None) for record in result if record.kind != "Version" and record not in plant]
    messages = of_kind(generated, "Output:PreprocessorMessage")
    faults = [" ".join(r.values()[2:]) for r in messages if r["error_severity"].lower() in ("severe", "fatal")]
    if faults:
        lines = ["EnergyPlus's own ExpandObjects refuses the HVACTemplate objects:"]
        for fault in list(dict.fromkeys(faults))[:_MOST_FAULTS]:
            lines += [f"  {fault}", *(f"    See {record.label}." for record in culprits(fault, templates))]
        raise InputError("\n".join(lines))
    return [record for record in records if not record.kind.startswith("HVACTemplate:")] + generated


def _written_out(record: Record, version: Version) -> str:
    """ExpandObjects cuts long lines short, and miscounts a template that stops before one of its early fields."""
    shape = layout(record.kind, version)
    defaults = {name: shape.properties[name]["default"] for name in _WRONG_DEFAULTS.get(record.kind, ())}
    values = replace(record, fields=defaults | record.fields).in_order(shape)
    if record.kind.startswith("HVACTemplate:"):
        values += [""] * (len(shape.fields) - len(values))
    return ",\n".join([record.kind, *values]) + ";\n"


def has_preprocessor(engine: Library) -> bool:
    return shutil.which("ExpandObjects", path=engine.root) is not None


def preprocessed(idf: bytes, engine: Library) -> bytes:
    """What ExpandObjects makes of a file. It reads and writes fixed names in its working folder."""
    with tempfile.TemporaryDirectory(prefix="passivac-expand-") as name:
        folder = Path(name)
        (folder / "in.idf").write_bytes(idf)
        (folder / "Energy+.idd").write_bytes(_idd(engine))
        program = str(shutil.which("ExpandObjects", path=engine.root))
        try:
            done = subprocess.run([program], cwd=folder, capture_output=True, timeout=_TIME_LIMIT_S, check=False)
        except (OSError, subprocess.TimeoutExpired) as error:
            raise EngineError(f"ExpandObjects failed: {error}") from error
        if done.returncode != 0 or not (folder / "expanded.idf").is_file():
            raise EngineError(f"ExpandObjects failed: {decode(done.stdout + done.stderr).strip()[-600:]}")
        return (folder / "expanded.idf").read_bytes()


@cache
def _idd(engine: Library) -> bytes:
    own = engine.root / "Energy+.idd"
    return own.read_bytes() if own.is_file() else render_idd((), engine.version).encode()
