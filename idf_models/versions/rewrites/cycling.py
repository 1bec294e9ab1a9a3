"""23.2 moved a heat pump's cycling to its coils, which now take their losses from a part-load curve."""

import math

from idf_models.objects.records import Record, engine_key
from idf_models.versions.draft import Draft, made, text_of, without

_PARENTS = ("AirLoopHVAC:UnitarySystem", "AirLoopHVAC:UnitaryHeatPump:WaterToAir", "ZoneHVAC:WaterToAirHeatPump")

# The parent's field, with its name in a cooling coil and its old default.
_MOVED = {
    "maximum_cycling_rate": ("maximum_cycling_rate", "2.5"),
    "heat_pump_time_constant": ("latent_capacity_time_constant", "60"),
    "heat_pump_fan_delay_time": ("fan_delay_time", "60"),
}
_NEED_A_CURVE = [
    f"Coil:{mode}:WaterToAirHeatPump:{model}"
    for mode in ("Cooling", "Heating")
    for model in ("EquationFit", "ParameterEstimation")
]
_COILS = (*_NEED_A_CURVE, "Coil:Cooling:WaterToAirHeatPump:VariableSpeedEquationFit", "Coil:Cooling:DX:VariableSpeed")


def cycling_in_coils(draft: Draft) -> None:
    parents = {
        (parent[f"{mode}_coil_object_type"].lower(), engine_key(parent[f"{mode}_coil_name"])): parent
        for parent in draft.of(*_PARENTS)
        for mode in ("cooling", "heating")
    }

    def carried(coil: Record) -> list[Record]:
        parent = parents.get((coil.kind.lower(), engine_key(coil.name)))
        if parent is None and coil.kind not in _NEED_A_CURVE:
            return [coil]
        cycling = {new: (parent[old] if parent else "") or default for old, (new, default) in _MOVED.items()}
        if coil.kind.startswith("Coil:Cooling:"):
            coil = coil.with_fields(**cycling)
        if coil.kind not in _NEED_A_CURVE:
            return [coil]
        draft.note("Cycling losses follow a straight part-load curve, without the power used while off", coil)
        per_hour = draft.number(parent or coil, cycling["maximum_cycling_rate"])
        lag_s = draft.number(parent or coil, cycling["latent_capacity_time_constant"])
        curve = _part_load_curve(draft.new_name(f"{coil.name} part load"), per_hour, lag_s)
        return [coil.with_fields(part_load_fraction_correlation_curve_name=curve.name), curve]

    draft.rewrite(_COILS, carried)
    draft.rewrite(_PARENTS, lambda parent: without(parent, *_MOVED, "fraction_of_on_cycle_power_use"))


def _part_load_curve(name: str, cycles_per_hour: float, lag_s: float) -> Record:
    """PLF = 1 - Cd (1 - PLR), where Cd is the loss of a first-order start in the shortest run."""
    lag_per_run = 4 * lag_s * cycles_per_hour / 3600
    degradation = lag_per_run * (1 - math.exp(-1 / lag_per_run)) if lag_per_run > 0 else 0.0
    return made(
        "Curve:Linear",
        name=name,
        coefficient1_constant=text_of(1 - degradation),
        coefficient2_x=text_of(degradation),
        minimum_value_of_x="0",
        maximum_value_of_x="1",
    )
