"""Which variables each meter adds up, from the engine's report of meter details."""

import re
from collections.abc import Collection

from bridge.engine.exchange import Variable
from idf_models.objects.records import upper_bytes

_METER = re.compile(r"^ For Meter=([^,\n]*) \[[^\[\]\n]*\].*contents are:\n((?: \S.*\n|  .*\n)*)", re.MULTILINE)
_PART = re.compile(r"^  (.+?)(?: \* (\d+) +\(Zone Multiplier.*)?$", re.MULTILINE)
_SOURCE = re.compile(r"Source Meter=(.*?); but will be decremented")

Parts = list[tuple[Variable, float]]
"""Each variable with its factor, which counts the copies of its zone."""


def meter_contents(report: str, variable_names: Collection[str]) -> dict[str, Parts]:
    """All names are in upper case. A `Meter:CustomDecrement` is its source, less its own list."""
    listed = {upper_bytes(name): lines for name, lines in _METER.findall(report.replace("\r", ""))}

    def parts_of(meter: str) -> Parts:
        lines = listed.get(meter, "")
        own = [(_variable(label, variable_names), float(copies or 1)) for label, copies in _PART.findall(lines)]
        if source := _SOURCE.search(lines):
            return parts_of(upper_bytes(source[1])) + [(variable, -factor) for variable, factor in own]
        return own

    return {meter: parts_of(meter) for meter in listed}


def _variable(label: str, names: Collection[str]) -> Variable:
    """A colon joins key and name, and either may hold more of them."""
    label = upper_bytes(label)
    splits = [(label[colon.end() :], label[: colon.start()]) for colon in re.finditer(":", label)]
    return next((split for split in splits if split[0] in names), splits[-1])
