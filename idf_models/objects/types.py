"""What becomes of each type of object, on the building's own HVAC and on the ideal plant.

A name that ends in a colon stands for a family of types. A type's own entry wins over its family's, and that over
its group's. A test fails on any type of the schema that these tables leave out.
"""

from dataclasses import dataclass
from functools import cache

from idf_models.objects.schema import Version, layouts


@dataclass(frozen=True)
class Fate:
    """`note` is what the user is told of objects that are removed, or else why their removal cannot matter."""

    name: str
    note: str = ""


def _removed(note: str) -> Fate:
    return Fate("removed", note)


SCHEDULES = ("Schedule:Year", "Schedule:Compact", "Schedule:Constant", "Schedule:File")

KEPT = Fate("kept")
DATA = Fate("no effect", "Data does nothing by itself, and stays where a kept object refers to it.")
REPORT = Fate("no effect", "It only asks for or formats a report.")
METERED = Fate("no effect", "It only feeds meters, and the ideal plant has none.")

HVAC = _removed("The HVAC and its controls are removed")
VENTILATION = _removed(
    "Mechanical ventilation is removed, so outdoor air enters by infiltration and natural ventilation alone"
)
TRANSFER_AIR = _removed("Transfer air that a removed exhaust fan drew from other zones is removed")
_WATER_HEATERS = _removed("Water heaters and tanks are removed, with their losses to the zones")
_RADIANT = _removed("Radiant systems are removed; their constructions stay, unheated")
_DUCTS = _removed("Ducts are removed from the airflow network; envelope leaks stay")
_ROOM_AIR = _removed("Room air models are removed, so each zone is well mixed")
_HEAT_SOURCES = _removed("Other heat sources are removed")
_REFRIGERATION = _removed("Detailed refrigeration systems are removed")
_HVAC_SOLVERS = _removed("Settings for solving and sizing the HVAC are removed")
_OUTSIDE_CODE = _removed("Python plugins are not run")
_DEMAND = _removed("Demand limiting is removed, as it needs meters")
_INVERSE = _removed("The inverse model is removed, as it would force measured temperatures on the zones")
UNKNOWN = _removed("Objects that passivac does not know are removed")

_GROUPS = {
    KEPT: (
        "Location and Climate",
        "Schedules",
        "Surface Construction Elements",
        "Thermal Zones and Surfaces",
        "Advanced Construction, Surface, Zone Concepts",
        "Detailed Ground Heat Transfer",
        "Internal Gains",
        "Daylighting",
        "Zone Airflow",
        "Energy Management System (EMS)",
        "External Interface",
        "Parametrics",
    ),
    DATA: ("General Data Entry", "Performance Curves", "Performance Tables", "Fluid Properties"),
    REPORT: ("Compliance Objects", "Economics"),
    METERED: ("Exterior Equipment",),
    HVAC: (
        "HVAC Templates",
        "HVAC Design Objects",
        "Zone HVAC Controls and Thermostats",
        "Zone HVAC Forced Air Units",
        "Zone HVAC Radiative/Convective Units",
        "Zone HVAC Air Loop Terminal Units",
        "Zone HVAC Equipment Connections",
        "Fans",
        "Coils",
        "Evaporative Coolers",
        "Humidifiers and Dehumidifiers",
        "Heat Recovery",
        "Unitary Equipment",
        "Variable Refrigerant Flow Equipment",
        "Controllers",
        "Air Distribution",
        "Node-Branch Management",
        "Pumps",
        "Plant-Condenser Flow Control",
        "Non-Zone Equipment",
        "Plant Heating and Cooling Equipment",
        "Condenser Equipment and Heat Exchangers",
        "Plant-Condenser Loops",
        "Plant-Condenser Control",
        "User Defined HVAC and Plant Component Models",
        "System Availability Managers",
        "Setpoint Managers",
        "Operational Faults",
    ),
    _WATER_HEATERS: ("Water Heaters and Thermal Storage", "Water Systems"),
    _ROOM_AIR: ("Room Air Models",),
    _HEAT_SOURCES: ("Electric Load Center-Generator Specifications", "Solar Collectors"),
    _REFRIGERATION: ("Refrigeration",),
    _OUTSIDE_CODE: ("Python Plugin System",),
    _DEMAND: ("Demand Limiting Controls",),
    _INVERSE: ("Hybrid Model",),
}

_TYPES = {
    KEPT: (
        "Version",
        "Building",
        "Timestep",
        "PerformancePrecisionTradeoffs",
        "ShadowCalculation",
        "SurfaceConvectionAlgorithm:",
        "HeatBalanceAlgorithm",
        "HeatBalanceSettings:",
        "ZoneAirHeatBalanceAlgorithm",
        "ZoneAirContaminantBalance",
        "ZoneCapacitanceMultiplier:",
        "AirflowNetwork:SimulationControl",
        "AirflowNetwork:MultiZone:",
        "AirflowNetwork:OccupantVentilationControl",
        "Refrigeration:Case",
        "Refrigeration:WalkIn",
        "Refrigeration:CaseAndWalkInList",
        "Refrigeration:CompressorRack",
        "WaterUse:Equipment",
        # These two change how shadows are cast, and variables that an EMS program can read.
        "Output:Diagnostics",
        "OutputControl:ReportingTolerances",
        # These are of older versions, whose schemas have no groups.
        "RunPeriod:CustomRange",
        "Construction:InternalSource",
        "WindowProperty:ShadingControl",
    ),
    DATA: ("OutdoorAir:Node", "OutdoorAir:NodeList", "Table:"),
    HVAC: ("AirTerminal:", "DistrictHeating", "FaultModel:", "HeatPump:"),
    REPORT: ("Output:", "OutputControl:"),
    METERED: ("Meter:", "Output:EnvironmentalImpactFactors", "EnvironmentalImpactFactors", "FuelFactors"),
    VENTILATION: (
        "Controller:OutdoorAir",
        "DesignSpecification:OutdoorAir",
        "Fan:ZoneExhaust",
        "AirflowNetwork:MultiZone:Component:ZoneExhaustFan",
        "HVACTemplate:System:",
        "ZoneEarthtube",
        "ZoneEarthtube:",
    ),
    _RADIANT: ("ZoneHVAC:LowTemperatureRadiant:",),
    _DUCTS: ("AirflowNetwork:Distribution:", "AirflowNetwork:ZoneControl:", "Duct:"),
    _ROOM_AIR: ("AirflowNetwork:IntraZone:",),
    _HEAT_SOURCES: ("SwimmingPool:Indoor", "ZoneBaseboard:OutdoorTemperatureControlled", "ZoneCoolTower:Shower"),
    _HVAC_SOLVERS: (
        "SimulationControl",
        "SizingPeriod:",
        "ConvergenceLimits",
        "HVACSystemRootFindingAlgorithm",
        "ZoneAirMassFlowConservation",
    ),
}

_BY_GROUP = {group: fate for fate, groups in _GROUPS.items() for group in groups}
_BY_TYPE = {kind: fate for fate, kinds in _TYPES.items() for kind in kinds}


@cache
def ideal_fate(kind: str, version: Version) -> Fate:
    """What the ideal plant does with a type. The building's own HVAC keeps all but the reports."""
    families = [kind[: end + 1] for end in reversed(range(len(kind))) if kind[end] == ":"]
    for name in (kind, *families):
        if name in _BY_TYPE:
            return _BY_TYPE[name]
    shape = layouts().get(kind.upper()) or layouts(version)[kind.upper()]
    return _BY_GROUP.get(shape.group, UNKNOWN)


def is_report(kind: str, version: Version) -> bool:
    return ideal_fate(kind, version) is REPORT
