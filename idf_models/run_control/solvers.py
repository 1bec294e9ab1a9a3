"""Solver settings of a building that would defeat a co-simulation, and what takes their place."""

from collections.abc import Sequence

from idf_models.objects.records import Record, of_kind

SHORT_STEP_MINUTES = 3
"""The engine replaces any longer step with this one where a surface uses finite differences."""

_NONLINEAR = (
    "MaterialProperty:PhaseChange",
    "MaterialProperty:PhaseChangeHysteresis",
    "MaterialProperty:VariableThermalConductivity",
)


def needs_short_steps(records: Sequence[Record]) -> bool:
    return any(_is_finite_difference(record) for record in records)


def without_finite_differences(records: Sequence[Record]) -> list[Record]:
    """Transfer functions solve the same conduction at any step, but without phase change."""
    linear = (record for record in records if record.kind not in _NONLINEAR)
    return [r.with_fields(algorithm="ConductionTransferFunction") if _is_finite_difference(r) else r for r in linear]


def with_suitable_solvers(records: Sequence[Record], notes: list[str]) -> list[Record]:
    """For the ideal plant. Each change is added to `notes`."""
    if needs_short_steps(records) and not of_kind(records, *_NONLINEAR):
        notes.append("Conduction uses transfer functions in place of finite differences, which would fix the step.")
        records = without_finite_differences(records)
    if any(map(_is_analytical, records)):
        notes.append(
            "The zone air balance uses EulerMethod in place of AnalyticalSolution, under which the heat that the "
            "engine reports is not the heat that it applies."
        )
    return [r.with_fields(algorithm="EulerMethod") if _is_analytical(r) else r for r in records]


def _is_finite_difference(record: Record) -> bool:
    return record["algorithm"].lower() == "conductionfinitedifference"


def _is_analytical(record: Record) -> bool:
    return record["algorithm"].lower() == "analyticalsolution"
