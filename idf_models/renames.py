"""What changed between EnergyPlus versions, for the object types that the ideal plant keeps.

Each entry maps straight to the engine's version. A test compares every schema with these tables and
fails on any field or keyword that they leave out.
"""

_ZONES = "zone_or_zonelist_or_space_or_spacelist_name"
_GAIN = {
    "zone_or_zonelist_name": _ZONES,
    "watts_per_zone_floor_area": "watts_per_floor_area",
    "power_per_zone_floor_area": "power_per_floor_area",
}
_ZONE = {"zone_name": "zone_or_space_name"}
_MIXING = _ZONE | {
    "flow_rate_per_zone_floor_area": "flow_rate_per_floor_area",
    "source_zone_name": "source_zone_or_space_name",
    "minimum_zone_temperature_schedule_name": "minimum_receiving_temperature_schedule_name",
    "maximum_zone_temperature_schedule_name": "maximum_receiving_temperature_schedule_name",
    "minimum_source_zone_temperature_schedule_name": "minimum_source_temperature_schedule_name",
    "maximum_source_zone_temperature_schedule_name": "maximum_source_temperature_schedule_name",
}

FIELDS: dict[str, dict[str, str]] = {
    "People": {
        "zone_or_zonelist_name": _ZONES,
        "people_per_zone_floor_area": "people_per_floor_area",
        "zone_floor_area_per_person": "floor_area_per_person",
    },
    "Lights": _GAIN,
    "ElectricEquipment": _GAIN,
    "GasEquipment": _GAIN,
    "HotWaterEquipment": _GAIN,
    "SteamEquipment": _GAIN,
    "OtherEquipment": _GAIN,
    "ElectricEquipment:ITE:AirCooled": _ZONE | _GAIN,
    "ZoneBaseboard:OutdoorTemperatureControlled": {"zone_name": _ZONES},
    "InternalMass": {"zone_name": "zone_or_zonelist_name"},
    "ZoneProperty:UserViewFactors:BySurfaceName": {"zone_name": _ZONES, "zone_or_zonelist_name": _ZONES},
    "ZoneInfiltration:DesignFlowRate": {
        "zone_or_zonelist_name": _ZONES,
        "flow_per_zone_floor_area": "flow_rate_per_floor_area",
        "flow_per_exterior_surface_area": "flow_rate_per_exterior_surface_area",
    },
    "ZoneInfiltration:EffectiveLeakageArea": _ZONE,
    "ZoneInfiltration:FlowCoefficient": _ZONE,
    "ZoneVentilation:DesignFlowRate": {
        "zone_or_zonelist_name": _ZONES,
        "flow_rate_per_zone_floor_area": "flow_rate_per_floor_area",
    },
    "ZoneVentilation:WindandStackOpenArea": _ZONE,
    "ZoneMixing": _MIXING,
    "ZoneCrossMixing": _MIXING,
    "ZoneRefrigerationDoorMixing": {"zone_1_name": "zone_or_space_name_1", "zone_2_name": "zone_or_space_name_2"},
    "ZoneCoolTower:Shower": _ZONE,
    "ZoneAirMassFlowConservation": {
        "adjust_zone_mixing_for_zone_air_mass_flow_balance": "adjust_zone_mixing_and_return_for_air_mass_flow_balance"
    },
    "Daylighting:Controls": _ZONE
    | {"fraction_of_zone_controlled_by_reference_point": "fraction_of_lights_controlled_by_reference_point"},
    "Daylighting:ReferencePoint": _ZONE,
    "WindowShadingControl": {"construction_with_shading_name_": "construction_with_shading_name"},
    "SurfaceProperty:LocalEnvironment": {"external_shading_fraction_schedule_name": "sunlit_fraction_schedule_name"},
    "Site:GroundTemperature:Undisturbed:Xing": {"average_soil_surface_tempeature": "average_soil_surface_temperature"},
    "ShadowCalculation": {
        "calculation_method": "shading_calculation_update_frequency_method",
        "calculation_frequency": "shading_calculation_update_frequency",
        "external_shading_calculation_method": "shading_calculation_method",
    },
    "IndoorLivingWall": {
        "led_intensity_schedule_name_": "led_intensity_schedule_name",
        "led_nominal_intensity_": "led_nominal_intensity",
    },
}

# Types whose fields were renamed wholesale, or became a repeated group, but kept their order.
SAME_ORDER = frozenset(
    {
        "ComfortViewFactorAngles",
        "Construction:ComplexFenestrationState",
        "Curve:DoubleExponentialDecay",
        "MaterialProperty:PhaseChange",
        "MaterialProperty:VariableThermalConductivity",
        "Schedule:Year",
        "ZoneThermalChimney",
    }
)

# Fields that the engine no longer has, with what the user is told (nothing where no heat flow changes).
DROPPED: dict[tuple[str, str], str] = {
    ("ComfortViewFactorAngles", "zone_name"): "",
    ("Construction:AirBoundary", "solar_and_daylighting_method"): "air boundaries now always group their zones",
    ("Construction:AirBoundary", "radiant_exchange_method"): "air boundaries now always group their zones",
}

_FUELS = {
    "fueloil#1": "FuelOilNo1",
    "fueloil#2": "FuelOilNo2",
    "propanegas": "Propane",
    "steam": "DistrictHeatingSteam",
    "districtheating": "DistrictHeatingWater",
}

# Old keywords in lower case, by type and by the field's present name.
VALUES: dict[tuple[str, str], dict[str, str]] = {
    ("People", "mean_radiant_temperature_calculation_type"): {"zoneaveraged": "EnclosureAveraged"},
    ("OtherEquipment", "fuel_type"): _FUELS | {"water": "None"},
    ("Exterior:FuelEquipment", "fuel_use_type"): _FUELS,
    ("EnergyManagementSystem:MeteredOutputVariable", "resource_type"): _FUELS,
    ("WindowMaterial:ComplexShade", "layer_type"): {"venetian": "VenetianHorizontal"},
    ("Schedule:File", "column_separator"): {"fixed": "Space"},
    ("GlobalGeometryRules", "daylighting_reference_point_coordinate_system"): {"absolute": "World"},
    ("GlobalGeometryRules", "rectangular_surface_coordinate_system"): {"absolute": "World"},
    ("ShadowCalculation", "shading_calculation_update_frequency_method"): {
        "averageoverdaysinfrequency": "Periodic",
        "timestepfrequency": "Timestep",
    },
    ("ShadowCalculation", "shading_calculation_method"): {
        "internalcalculation": "PolygonClipping",
        "scheduledshading": "Scheduled",
        "importedshading": "Imported",
    },
    ("ZoneAirMassFlowConservation", "adjust_zone_mixing_and_return_for_air_mass_flow_balance"): {
        "yes": "AdjustMixingOnly",
        "no": "None",
    },
}

# Blank fields whose old default the engine no longer supplies: (type, field): (last version with it, value).
OLD_DEFAULTS: dict[tuple[str, str], tuple[tuple[int, int], str]] = {
    ("AirflowNetwork:MultiZone:ReferenceCrackConditions", "reference_temperature"): ((9, 5), "20")
}
