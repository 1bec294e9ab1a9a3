"""Write docs/api.md from the docstrings of the public names.

python docs/make_api.py
"""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import griffe

import passivac
import passivac.gym
from identification.model import StateSpace
from passivac.environment.gym_env import BuildingEnv
from passivac.simulation.forecasts import Forecast
from passivac.simulation.tariff_watch import TariffNow

PAGE = Path(__file__).with_name("api.md")

PUBLIC = {name: getattr(passivac, name) for name in passivac.__all__}
FUNCTIONS = {name: public for name, public in PUBLIC.items() if not inspect.isclass(public)}
CLASSES = {name: public for name, public in PUBLIC.items() if inspect.isclass(public)}
HANDED_OUT = {kind.__name__: kind for kind in (BuildingEnv, Forecast, StateSpace, TariffNow)}

_INTRODUCTION = """\
<!-- docs/make_api.py writes this page from the docstrings. Edit those, and run it again. -->
# API reference

Import these names from `passivac`. They stay supported in later releases. The other packages that are installed with it
are internal, and may change. [Using Python](python.md) has examples, and [the study file](study.md) has the settings.
"""
_LINE_WIDTH = 88


def page() -> str:
    groups = {"Functions": FUNCTIONS, "Classes": CLASSES, "Classes that you get and do not import": HANDED_OUT}
    parts = [_INTRODUCTION.strip()]
    parts += [f"**{title}:** " + ", ".join(map(_link, group)) for title, group in groups.items()]
    for title, group in groups.items():
        parts.append(f"## {title}")
        for name, public in group.items():
            parts += [f"### {name}", *(_class(public) if inspect.isclass(public) else _function(name, public))]
    return "\n\n".join([*parts, "## passivac.gym", *_described(passivac.gym)]) + "\n"


def _function(name: str, function: Callable[..., Any]) -> list[str]:
    return [_signature(name, function), *_described(function)]


def _class(kind: type) -> Iterator[str]:
    """Its docstring, one table of its attributes and properties, and then its methods."""
    if dataclasses.is_dataclass(kind) and "Parameters\n" in inspect.getdoc(kind):
        yield _signature(kind.__name__, kind)
    members = _members(kind)
    properties = {name: member for name, member in members.items() if isinstance(member, property | cached_property)}
    yield from _described(kind, properties)
    for name, member in members.items():
        if inspect.isfunction(member):
            yield f"#### {kind.__name__}.{name}"
            yield from _function(name, member)


def _members(kind: type) -> dict[str, Any]:
    """What the class and its private bases define. A public base has a section of its own."""
    bases = [kind]
    for base in kind.__mro__[1:]:
        if not base.__name__.startswith("_"):
            break
        bases.append(base)
    members = {name: member for base in reversed(bases) for name, member in vars(base).items()}
    return {name: members[name] for name in sorted(members) if not name.startswith("_")}


def _signature(name: str, function: Callable[..., Any]) -> str:
    """Without annotations, as the docstring gives the types in plainer words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    line = f"{name}{inspect.Signature(parameters)}"
    if len(line) > _LINE_WIDTH:
        cut = line.rindex(", ", 0, _LINE_WIDTH) + 1
        line = f"{line[:cut]}\n{' ' * len(name)}{line[cut:]}"
    return f"```text\n{line}\n```"


def _described(thing: Any, properties: dict[str, Any] | None = None) -> Iterator[str]:
    attributes = {}
    for section in griffe.Docstring(inspect.getdoc(thing)).parse("numpy", warnings=False):
        kind, entries = section.kind.value, section.value
        if kind == "text":
            yield from map(_one_line, entries.split("\n\n"))
        elif kind == "parameters":
            yield _table("Parameter", {entry.name: (_type(entry), entry.description) for entry in entries})
        elif kind == "attributes":
            attributes = {entry.name: (_type(entry), entry.description) for entry in entries}
        elif kind == "admonition":
            yield _one_line(entries.description)
        else:
            yield from (
                f"**{kind.title()}** {_type(entry)}. {_one_line(entry.description)}".strip() for entry in entries
            )
    for name, member in (properties or {}).items():
        attributes.setdefault(name, (_returned(member), inspect.getdoc(member)))
    if attributes:
        yield _table("Attribute", attributes)


def _returned(member: Any) -> str:
    """A property's type, by its last name alone, since the modules of pandas and NumPy differ between versions."""
    annotation = inspect.signature(member.fget if isinstance(member, property) else member.func).return_annotation
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"\bndarray\[.*", "ndarray", re.sub(r"(\w+\.)+", "", text))
    return _linked(re.sub(r"\[.*\]", "", text).replace(" | ", " or "))


def _type(entry: Any) -> str:
    """With its default, where the docstring states one."""
    default = getattr(entry, "default", None)
    return _linked(str(entry.annotation or "")) + (f", default `{default}`" if default else "")


def _table(title: str, rows: dict[str, tuple[str, str]]) -> str:
    """Neighbours that share their type and their description share a row."""
    merged: list[tuple[list[str], tuple[str, str]]] = []
    for name, cells in rows.items():
        if not merged or merged[-1][1] != cells:
            merged.append(([], cells))
        merged[-1][0].append(f"`{name}`")
    lines = [(title, "Type", "Meaning"), ("---",) * 3, *((", ".join(names), *cells) for names, cells in merged)]
    return "\n".join("| " + " | ".join(_one_line(cell).replace("|", r"\|") for cell in line) + " |" for line in lines)


def _one_line(text: str) -> str:
    return re.sub(r"\bdocs/(\S+\.md)", r"[\1](\1)", " ".join(text.replace("``", "`").split()))


def _linked(text: str) -> str:
    names = "|".join([*CLASSES, *HANDED_OUT])
    return re.sub(rf"(?<![\w.])({names})\b", lambda found: _link(found[1]), text)


def _link(name: str) -> str:
    """GitHub numbers the second of two headings that differ only in case, such as campus and Campus."""
    is_second = name not in FUNCTIONS and name.lower() in FUNCTIONS
    return f"[`{name}`](#{name.lower()}{'-1' * is_second})"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
