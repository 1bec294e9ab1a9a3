"""From 24.2 a VRF terminal unit takes no Fan:VariableVolume. A Fan:SystemModel with the same power replaces it."""

from idf_models.objects.records import Record, engine_key
from idf_models.versions.draft import Draft, made, text_of

_UNIT = "ZoneHVAC:TerminalUnit:VariableRefrigerantFlow"
_SAME_FIELDS = (
    "name",
    "availability_schedule_name",
    "air_inlet_node_name",
    "air_outlet_node_name",
    "motor_efficiency",
    "fan_total_efficiency",
    "end_use_subcategory",
)
_TERMS = ("coefficient1_constant", "coefficient2_x", "coefficient3_x_2", "coefficient4_x_3", "coefficient5_x_4")


def system_model_fans(draft: Draft) -> None:
    fans = set()

    def unit(old: Record) -> Record:
        if old["supply_air_fan_object_type"].lower() != "fan:variablevolume":
            return old
        fans.add(engine_key(old["supply_air_fan_object_name"]))
        return old.with_fields(supply_air_fan_object_type="Fan:SystemModel")

    draft.rewrite([_UNIT], unit)
    draft.rewrite(
        ["Fan:VariableVolume"], lambda fan: _system_model(fan, draft) if engine_key(fan.name) in fans else fan
    )


def _system_model(fan: Record, draft: Draft) -> list[Record]:
    curve = made(
        "Curve:Quartic",
        name=draft.new_name(f"{fan.name} power"),
        minimum_value_of_x="0",
        maximum_value_of_x="1",
        **{term: fan[f"fan_power_coefficient_{number}"] or "0" for number, term in enumerate(_TERMS, 1)},
    )
    model = made(
        "Fan:SystemModel",
        design_maximum_air_flow_rate=fan["maximum_flow_rate"] or "Autosize",
        speed_control_method="Continuous",
        electric_power_minimum_flow_rate_fraction=_minimum_fraction(fan, draft),
        design_pressure_rise=fan["pressure_rise"],
        motor_in_air_stream_fraction=fan["motor_in_airstream_fraction"],
        design_electric_power_consumption="Autosize",
        design_power_sizing_method="TotalEfficiencyAndPressure",
        electric_power_function_of_flow_fraction_curve_name=curve.name,
        **{name: fan[name] for name in _SAME_FIELDS},
    )
    return [model, curve]


def _minimum_fraction(fan: Record, draft: Draft) -> str:
    if fan["fan_power_minimum_flow_rate_input_method"].lower() != "fixedflowrate":
        return fan["fan_power_minimum_flow_fraction"] or "0.25"
    least = draft.number(fan, fan["fan_power_minimum_air_flow_rate"] or "0")
    is_autosized = fan["maximum_flow_rate"].lower() in ("", "autosize")
    most = 0.0 if is_autosized else draft.number(fan, fan["maximum_flow_rate"])
    if least and not most:
        draft.note("Dropped fan_power_minimum_air_flow_rate, as an autosized VRF fan takes only a fraction", fan)
    return text_of(min(least / most, 1.0)) if most else "0"
