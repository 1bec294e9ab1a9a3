"""9.5 split radiant systems, and the constructions that hold their tubes, in two objects each."""

from idf_models.objects.records import Record
from idf_models.versions.draft import Draft, made, without

_HEATING_SIZE = (
    "heating_design_capacity_method",
    "heating_design_capacity_per_floor_area",
    "fraction_of_autosized_heating_design_capacity",
)
_BASEBOARD = (
    *_HEATING_SIZE,
    "convergence_tolerance",
    "fraction_radiant",
    "fraction_of_radiant_energy_incident_on_people",
)
_TUBES = (
    "fluid_to_radiant_surface_heat_transfer_model",
    "hydronic_tubing_inside_diameter",
    "hydronic_tubing_outside_diameter",
    "hydronic_tubing_conductivity",
    "temperature_control_type",
    "condensation_control_type",
    "condensation_control_dewpoint_offset",
    "changeover_delay_time_period_schedule",
)

# The fields that moved to the type's Design object.
_DESIGNS = {
    "ZoneHVAC:Baseboard:RadiantConvective:Water": _BASEBOARD,
    "ZoneHVAC:Baseboard:RadiantConvective:Steam": _BASEBOARD,
    "ZoneHVAC:LowTemperatureRadiant:ConstantFlow": (
        *_TUBES,
        "running_mean_outdoor_dry_bulb_temperature_weighting_factor",
        "motor_efficiency",
        "fraction_of_motor_inefficiencies_to_fluid_stream",
    ),
    "ZoneHVAC:LowTemperatureRadiant:VariableFlow": (
        *_TUBES,
        *_HEATING_SIZE,
        "setpoint_control_type",
        "heating_control_throttling_range",
        "heating_control_temperature_schedule_name",
        "cooling_design_capacity_method",
        "cooling_design_capacity_per_floor_area",
        "fraction_of_autosized_cooling_design_capacity",
        "cooling_control_throttling_range",
        "cooling_control_temperature_schedule_name",
    ),
}


def design_objects(draft: Draft) -> None:
    def split(system: Record) -> list[Record]:
        moved, name = _DESIGNS[system.kind], draft.new_name(f"{system.name} design")
        design = made(f"{system.kind}:Design", name=name, **{field: system[field] for field in moved})
        return [without(system, *moved).with_fields(design_object=name), design]

    draft.rewrite(_DESIGNS, split)


def constructions_and_sources(draft: Draft) -> None:
    def split(old: Record) -> list[Record]:
        layers = {name: value for name, value in old.fields.items() if name.startswith(("outside_layer", "layer_"))}
        source = without(old, *layers, "source_present_after_layer_number").with_fields(
            name=f"{old.name} source",
            construction_name=old.name,
            thermal_source_present_after_layer_number=old["source_present_after_layer_number"],
        )
        construction = made("Construction", name=old.name, **layers)
        return [construction, made("ConstructionProperty:InternalHeatSource", **source.fields)]

    draft.rewrite(["Construction:InternalSource"], split)
