"""Disconnect a building from the outside program that it was written to exchange values with.

BCVTB and FMU objects feed schedules, EMS variables and actuators. Each becomes the engine's ordinary object of
that sort, held at its initial value.
"""

from collections.abc import Sequence

import numpy as np

from idf_models.errors import some
from idf_models.objects.ems import EMS, words
from idf_models.objects.records import Record, engine_key, from_values, of_kind
from idf_models.objects.schema import Version, layout

_EXTERNAL = ("ExternalInterface", "ExternalInterface:")

# The engine clears EMS variables as each environment begins, and an interface writes them before each step's weather.
_CALLING_POINTS = ("BeginNewEnvironment", "BeginZoneTimestepBeforeSetCurrentWeather")


def disconnected(records: Sequence[Record], version: Version) -> tuple[list[Record], list[str]]:
    """The records with no `ExternalInterface` object, and notes on what stands in for them."""
    external = of_kind(records, *_EXTERNAL)
    if not external:
        return list(records), []
    others = [record for record in records if not record.kind.startswith("ExternalInterface")]
    inputs = [record for record in external if ":From:" not in record.kind]
    schedules, variables, actuators = (
        [record for record in inputs if record.kind.endswith(f":{sort}")]
        for sort in ("Schedule", "Variable", "Actuator")
    )
    # An actuator with no initial value overrides nothing. It is needed only where an EMS object names it.
    idle = [actuator for actuator in actuators if not _initial_text(actuator)]
    held = [actuator for actuator in actuators if _initial_text(actuator)]
    mentioned = set().union(*map(words, of_kind(others, EMS)))
    declared = held + [actuator for actuator in idle if engine_key(actuator.name) in mentioned]

    limits = {engine_key(record.name): record for record in of_kind(records, "ScheduleTypeLimits")}
    stand_ins = [_constant_schedule(schedule, limits) for schedule in schedules]
    stand_ins += [from_values(layout(f"{EMS}GlobalVariable", version), [r.name], r.line) for r in variables]
    stand_ins += [_ems_actuator(actuator) for actuator in declared]

    notes = [f"The external interface is disconnected: {len(external)} objects exchange nothing with outside programs."]
    for sort, found in (("schedules", schedules), ("EMS variables", variables), ("actuators", held)):
        if found:
            values = some(f"{_name(record)} = {_initial_value(record):g}" for record in found)
            notes.append(f"External {sort} stay at their initial values: {values}.")
    if blank := [_name(record) for record in schedules + variables if not _initial_text(record)]:
        notes.append(f"These external inputs have no initial value, and stay at 0: {some(blank)}.")
    if idle:
        notes.append(f"External actuators with no initial value override nothing: {some(r.name for r in idle)}.")
    # Managers of one calling point run in the file's order, and the user's programs must find the values set.
    return _holding_programs(variables + held, version) + others + stand_ins, notes


def _name(record: Record) -> str:
    return record.name or record["schedule_name"]


def _initial_text(record: Record) -> str:
    return record["initial_value"] or record["optional_initial_value"]


def _initial_value(record: Record) -> float:
    return record.number("initial_value", record.number("optional_initial_value", 0.0))


def _constant_schedule(schedule: Record, all_limits: dict[str, Record]) -> Record:
    """An initial value is often a placeholder outside the type's limits, which a constant schedule may not be."""
    value = _initial_value(schedule)
    fields = {"name": _name(schedule), "hourly_value": _plain(value)}
    limits = all_limits.get(engine_key(schedule.starting("schedule_type_limits_name")))
    if limits and limits.number("lower_limit_value", -np.inf) <= value <= limits.number("upper_limit_value", np.inf):
        fields["schedule_type_limits_name"] = limits.name
    return Record("Schedule:Constant", fields, line=schedule.line)


def _ems_actuator(actuator: Record) -> Record:
    fields = {name: value for name, value in actuator.fields.items() if name.startswith(("name", "actuated_"))}
    return Record(f"{EMS}Actuator", fields, line=actuator.line)


def _holding_programs(symbols: Sequence[Record], version: Version) -> list[Record]:
    """A program for each symbol, so that one whose equipment is removed takes no other along."""
    program, manager = layout(f"{EMS}Program", version), layout(f"{EMS}ProgramCallingManager", version)
    programs = [
        from_values(program, [f"passivac_hold_{number}", f"SET {symbol.name} = {_plain(_initial_value(symbol))}"])
        for number, symbol in enumerate(symbols, start=1)
    ]
    names = [record.name for record in programs]
    managers = [from_values(manager, [f"passivac hold at {point}", point, *names]) for point in _CALLING_POINTS]
    return managers + programs if programs else []


def _plain(value: float) -> str:
    """Without an exponent, whose sign an EMS program could take for an operator."""
    return np.format_float_positional(value, trim="-")
