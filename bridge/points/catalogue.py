"""What a prepared building offers to be read and set."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from bridge.cache import Cache
from bridge.engine import library
from bridge.engine.exchange import Actuator
from bridge.engine.start_up import start_up
from idf_models.objects.records import idf_text, upper_bytes
from idf_models.run_control.control import output_control
from idf_models.run_control.engine_input import EngineInput

_OUTPUT_CONTROL = re.compile(r"^OutputControl:Files,[^;]*;", re.MULTILINE)
_DICTIONARY_LINE = re.compile(r"^(Zone|HVAC),(Average|Sum),(.*) \[(.*)\]", re.MULTILINE)


@dataclass(frozen=True)
class OfferedVariable:
    name: str
    unit: str
    changes_within_step: bool
    is_summed: bool
    keys: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Catalogue:
    """Names of objects are as `engine_key` gives them."""

    variables: dict[str, OfferedVariable]
    """By name in upper case. Only those that were asked for have their keys."""
    meters: dict[str, str]
    """The unit of each."""
    actuators: dict[Actuator, str]


def catalogue(engine_input: EngineInput, with_keys: Iterable[str], cache: Cache) -> Catalogue:
    """The engine lists a variable's keys only if it is requested, so `with_keys` names the variables wanted."""
    version = library.load(engine_input.installation).version
    requests = "".join(f"Output:Variable,*,{name},RunPeriod;\n" for name in with_keys if not set(name) & set(",;!\n"))
    reports = idf_text([output_control(version, "rdd")], version) + "Output:VariableDictionary,Regular;\n" + requests
    engine_input = replace(engine_input, idf=_OUTPUT_CONTROL.sub("", engine_input.idf) + reports)
    found = cache.get("the building's points", engine_input, lambda: start_up(engine_input))
    variables = {
        upper_bytes(name): OfferedVariable(name, unit, step == "HVAC", kind == "Sum")
        for step, kind, name, unit in _DICTIONARY_LINE.findall(found.rdd)
    }
    meters, actuators = {}, {}
    for line in found.points.split("\n"):
        kind, *parts = [*line.rstrip(";\r").split(","), "", "", "", ""]
        if kind == "OutputMeter":
            meters[parts[0]] = parts[1] or "J"
        elif kind == "Actuator":
            actuators[parts[0], parts[1], upper_bytes(parts[2])] = parts[3].strip("[ ]")
        elif kind == "OutputVariable" and upper_bytes(parts[0]) in variables:
            keys = variables[upper_bytes(parts[0])].keys
            keys.append(upper_bytes(parts[1]))
    return Catalogue(
        {name: replace(v, keys=list(dict.fromkeys(v.keys))) for name, v in variables.items()}, meters, actuators
    )


def as_text(engine_name: str) -> str:
    """A name of the engine's as users read it."""
    return engine_name.encode("latin-1").decode("utf-8", "replace")
