"""Expand HVACTemplate objects with the engine's own preprocessor."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from bridge.engine.library import Library
from bridge.engine.preprocessor import FOLDER_VARIABLE, Preprocessor, installed, preprocessor_for
from bridge.errors import EngineError
from idf_models.errors import InputError
from idf_models.objects.records import Record, of_kind
from idf_models.objects.schema import Version, layout, version_text
from idf_models.reading.buildings import parse_idf, split_objects
from idf_models.reading.culprits import culprits
from idf_models.text import decode
from idf_models.versions.upgrade import NotCarriedError, upgrade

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


def expanded(records: Sequence[Record], engine: Library) -> tuple[list[Record], list[str]]:
    """The records, of the engine's version, with each template replaced by the objects that it stands for, and notes.

    The other records come back as they are, and then the new ones, which have no `line`.
    """
    templates = of_kind(records, "HVACTemplate:")
    if not templates:
        return list(records), []
    if (program := preprocessor_for(engine, {template.kind for template in templates})) is None:
        raise _no_preprocessor(templates[0], engine)
    generated = _generated(templates, records, program)
    note = f"{len(templates)} HVACTemplate objects are expanded"
    changes: list[str] = []
    if program.folder != engine.root:
        note += f" by the EnergyPlus {version_text(program.version)} in {program.folder}"
    if program.version != engine.version:
        try:
            generated, changes = upgrade(generated, program.version)
        except NotCarriedError as error:
            raise InputError(f"{note}. {error} Install EnergyPlus {version_text(engine.version)} too.") from error
        note += f", and carried to {version_text(engine.version)}"
    own = [record for record in records if not record.kind.startswith("HVACTemplate:")]
    return own + generated, [f"{note}.", *changes]


def _no_preprocessor(template: Record, engine: Library) -> InputError:
    version = version_text(engine.version)
    others = sorted({f"{version_text(one.version)} in {one.folder}" for one in installed()})
    return InputError(
        f"{template.label} needs the program ExpandObjects, and the EnergyPlus {version} in {engine.root} has none. "
        + (f"That of EnergyPlus {' and '.join(others)} does not suit it. " if others else "")
        + f"Install EnergyPlus {version} from https://energyplus.net/downloads. It is found in the installer's default "
        f"folder, on the PATH, or in the folder that the variable {FOLDER_VARIABLE} names. Or use --plant ideal, which "
        "needs no HVAC objects."
    )


def _generated(templates: list[Record], records: Sequence[Record], program: Preprocessor) -> list[Record]:
    """The objects that the templates stand for, in the preprocessor's version."""
    # It reads plant equipment only for the templates that refer to it.
    referred = {value.upper() for template in templates for value in template.values()}
    plant = [record for record in of_kind(records, *_PLANT) if record.name.upper() in referred]
    text = f"Version,{version_text(program.version)};\n"
    text += "".join(_written_out(record, program.version) for record in plant + templates)
    text = decode(program.run(text.encode()))
    if faults := _faults(text):
        lines = ["EnergyPlus's own ExpandObjects refuses the HVACTemplate objects:"]
        for fault in faults[:_MOST_FAULTS]:
            lines += [f"  {fault}", *(f"    See {record.label}." for record in culprits(fault, templates))]
        raise InputError("\n".join(lines))
    try:
        _, result, _ = parse_idf(text, "the expanded templates")
    except InputError as error:
        raise EngineError(f"ExpandObjects wrote an object that is not valid, in {error}") from error
    echoed = {(record.kind, record.name) for record in plant} | {("Version", "")}
    return [replace(record, line=None) for record in result if (record.kind, record.name) not in echoed]


def _faults(text: str) -> list[str]:
    """Its Severe and Fatal messages. On Windows a long one has too many fields, and ends in stray bytes."""
    faults = []
    with suppress(InputError):
        for _, (kind, *fields) in split_objects(text, ""):
            if kind == "Output:PreprocessorMessage" and "".join(fields[1:2]).lower() in ("severe", "fatal"):
                faults.append(" ".join(filter(None, fields[2:])).partition("\0")[0])
    return list(dict.fromkeys(faults))


def _written_out(record: Record, version: Version) -> str:
    """ExpandObjects cuts long lines short, and miscounts a template that stops before one of its early fields."""
    shape = layout(record.kind, version)
    defaults = {name: shape.properties[name]["default"] for name in _WRONG_DEFAULTS.get(record.kind, ())}
    values = replace(record, fields=defaults | record.fields).in_order(shape)
    if record.kind.startswith("HVACTemplate:"):
        values += [""] * (len(shape.fields) - len(values))
    return ",\n".join([record.kind, *values]) + ";\n"
