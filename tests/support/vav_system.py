"""A VAV system for a few rooms, object by object, since not every machine can expand HVACTemplate objects.

Its figures and curves are those that EnergyPlus gives the templates of such a system by default.
"""

# A coil's type, and its fields after its name and schedule. {air} stands for its two air nodes.
_REHEAT_COILS = {
    "Electric": ("Coil:Heating:Electric", "1, Autosize, {air}"),
    "Gas": ("Coil:Heating:Fuel", "NaturalGas, 0.8, Autosize, {air}, , 0, Burner cycling, 0"),
    "HotWater": (
        "Coil:Heating:Water",
        "Autosize, Autosize, {name} in, {name} out, {air}, UFactorTimesAreaAndDesignWaterFlowRate, Autosize",
    ),
}
_COIL_AIR = "Air handler Mixed Air Outlet, Air handler Cooling Coil Outlet"
_DX_RANGE = "12.77778, 23.88889, 23.88889, 46.11111"
_DX_COIL = f"""
CoilSystem:Cooling:DX, Air handler coil, , {_COIL_AIR}, Air handler Cooling Coil Outlet,
  Coil:Cooling:DX:TwoSpeed, Compressor, None, Yes, No;
Coil:Cooling:DX:TwoSpeed, Compressor, , Autosize, Autosize, 3, Autosize, , , , {_COIL_AIR},
  DX capacity, DX capacity by flow, DX input, DX input by flow, DX cycling, Autosize, Autosize, 4.5, Autosize, , ,
  DX capacity, DX low input;
Curve:Biquadratic, DX capacity, 0.476428, 0.0401147, 2.26411e-4, -8.27136e-4, -7.3224e-6, -4.46278e-4, {_DX_RANGE};
Curve:Biquadratic, DX input, 0.632475, -0.0121321, 5.07773e-4, 0.0155377, 2.7284e-4, -6.79201e-4, {_DX_RANGE};
Curve:Biquadratic, DX low input, 0.774645, -0.0343731, 7.83173e-4, 0.0146596, 4.88851e-4, -7.52036e-4, {_DX_RANGE};
Curve:Cubic, DX capacity by flow, 0.47278589, 1.2433415, -1.0387055, 0.32257813, 0.5, 1.5;
Curve:Cubic, DX input by flow, 1.0079484, 0.34544129, -0.6922891, 0.33889943, 0.5, 1.5;
Curve:Quadratic, DX cycling, 0.85, 0.15, 0, 0, 1;
"""
_WATER_COIL_AND_PLANT = f"""
Coil:Cooling:Water, Air handler coil, , {"Autosize, " * 7}Air handler coil in, Air handler coil out, {_COIL_AIR},
  DetailedAnalysis, CrossFlow;
AirLoopHVAC:ControllerList, Valves, Controller:WaterCoil, Cooling valve;
Controller:WaterCoil, Cooling valve, Temperature, Reverse, Flow, Air handler Cooling Coil Outlet, Air handler coil in,
  Autosize, Autosize, 0;
Boiler:HotWater, Boiler, NaturalGas, Autosize, 0.8, LeavingBoiler, , Autosize, 0, 1.1, 1, Boiler in, Boiler out, 100,
  ConstantFlow;
Chiller:Electric:EIR, Chiller, Autosize, 3.2, 6.67, 29.4, Autosize, Autosize, Even, Even, Proportional, 0, 1, 1, 0.25,
  Chiller in, Chiller out, Condenser in, Condenser out, AirCooled, 0.035, 1, 5, ConstantFlow;
Curve:Biquadratic, Even, 1, 0, 0, 0, 0, 0, 5, 10, 24, 35; Curve:Quadratic, Proportional, 0, 1, 0, 0, 1;
OutdoorAir:Node, Condenser in;
"""


def constant(name, value):
    return f"Schedule:Compact, {name}, Any, Through: 12/31, For: AllDays, Until: 24:00, {value};\n"


def vav_system(units, heating=21, cooling=24, fan_hours="Fan hours", chilled_water=False):
    """`units` gives each room a box that reheats by Electric, Gas or HotWater, or one of `_room`'s other units.

    A setpoint is a number or a schedule's name. Without chilled water the air handler has a compressor.
    """
    text = constant("Always on", 1) + constant("Both setpoints", 4) + constant("Supply air", 12.8)
    setpoints = {"Heating setpoint": heating, "Cooling setpoint": cooling}
    text += "".join(constant(name, value) for name, value in setpoints.items() if not isinstance(value, str))
    names = [value if isinstance(value, str) else name for name, value in setpoints.items()]
    text += f"ThermostatSetpoint:DualSetpoint, Room setpoints, {', '.join(names)};\n"
    text += "".join(_room(room, unit) for room, unit in units.items())
    if "Gas" in units.values():
        text += "Curve:Cubic, Burner cycling, 0.8, 0.2, 0, 0, 0, 1;\n"
    text += _air_handler([room for room, unit in units.items() if unit != "Baseboard"], fan_hours, chilled_water)
    if not chilled_water:
        return text + _DX_COIL
    reheat = [("Coil:Heating:Water", f"{room} Reheat Coil") for room, unit in units.items() if unit == "HotWater"]
    text += _water_loop("Heating", 82, 11, ("Boiler:HotWater", "Boiler"), reheat)
    coils = [("Coil:Cooling:Water", "Air handler coil")]
    return text + _water_loop("Cooling", 7.22, 6.67, ("Chiller:Electric:EIR", "Chiller"), coils) + _WATER_COIL_AND_PLANT


def _room(room, unit):
    """The other units are None, a box without reheat, HeatAndCool, a box that changes over, and Baseboard."""
    inlet, box = f"{room} Supply Inlet", f"{room} VAV"
    if unit == "Baseboard":
        kind, inlet = "ZoneHVAC:Baseboard:Convective:Electric", ""
        text = f"{kind}, {room} unit, , HeatingDesignCapacity, Autosize, , , 1;"
    else:
        if unit in _REHEAT_COILS:
            (coil, fields), name = _REHEAT_COILS[unit], f"{room} Reheat Coil"
            box, terminal = f"{box} Reheat", "AirTerminal:SingleDuct:VAV:Reheat"
            text = f"""{terminal}, {box}, , {room} Damper Outlet, {room} duct, Autosize, Constant, 0.2, , ,
  {coil}, {name}, {"Autosize, 0" if unit == "HotWater" else ","}, {inlet}, 0.001, Reverse;
{coil}, {name}, , {fields.format(name=name, air=f"{room} Damper Outlet, {inlet}")};"""
        else:
            kind, minimum = {"None": ("", "Constant, 0.2"), "HeatAndCool": ("HeatAndCool:", "0.2")}[unit]
            terminal = f"AirTerminal:SingleDuct:VAV:{kind}NoReheat"
            text = f"{terminal}, {box}, , {inlet}, {room} duct, Autosize, {minimum};"
        kind = "ZoneHVAC:AirDistributionUnit"
        text += f"\n{kind}, {room} unit, {inlet}, {terminal}, {box};"
    return f"""{text}
ZoneHVAC:EquipmentList, {room} list, SequentialLoad, {kind}, {room} unit, 1, 1;
ZoneHVAC:EquipmentConnections, {room}, {room} list, {inlet}, , {room} Zone Air Node, {room} return;
ZoneControl:Thermostat, {room} Thermostat, {room}, Both setpoints, ThermostatSetpoint:DualSetpoint, Room setpoints;
DesignSpecification:OutdoorAir, {room} ventilation, Flow/Person, 0.005;
Sizing:Zone, {room}, SupplyAirTemperature, 12.8, , SupplyAirTemperature, 50, , 0.008, 0.008, {room} ventilation;
"""


def _air_handler(rooms, fan_hours, chilled_water):
    coil, valves = ("Coil:Cooling:Water", "Valves") if chilled_water else ("CoilSystem:Cooling:DX", "")
    supply, mixed, cooled = (f"Air handler {node} Outlet" for node in ("Supply Fan", "Mixed Air", "Cooling Coil"))
    return f"""
Sizing:System, Air handler, Sensible, Autosize, 0.3, 2, 0.008, 11, 0.008, 12.8, 10, NonCoincident;
AirLoopHVAC, Air handler, {valves}, Starters, Autosize, Air branches, , Return in, Return out, Supply in, {supply};
BranchList, Air branches, Air branch;
Branch, Air branch, , AirLoopHVAC:OutdoorAirSystem, Intake, Return in, {mixed},
  {coil}, Air handler coil, {_COIL_AIR}, Fan:VariableVolume, Air handler Supply Fan, {cooled}, {supply};
Fan:VariableVolume, Air handler Supply Fan, {fan_hours}, 0.7, 1000, Autosize, Fraction, 0.25, , 0.9, 1,
  0.35071223, 0.30850535, -0.54137364, 0.87198823, 0, {cooled}, {supply};
AirLoopHVAC:SupplyPath, Supply path, Supply in, AirLoopHVAC:ZoneSplitter, Ducts;
AirLoopHVAC:ZoneSplitter, Ducts, Supply in, {", ".join(f"{room} duct" for room in rooms)};
AirLoopHVAC:ReturnPath, Return path, Return out, AirLoopHVAC:ZoneMixer, Returns;
AirLoopHVAC:ZoneMixer, Returns, Return out, {", ".join(f"{room} return" for room in rooms)};
AvailabilityManagerAssignmentList, Starters, AvailabilityManager:NightCycle, Night cycle;
AvailabilityManager:NightCycle, Night cycle, Always on, {fan_hours}, StayOff, 0.2, FixedRunTime, 3600;
SetpointManager:Scheduled, Air handler supply, Temperature, Supply air, {supply};
SetpointManager:MixedAir, Air handler before the fan, Temperature, {supply}, {cooled}, {supply}, Before the fan;
NodeList, Before the fan, {cooled}, {mixed};
OutdoorAir:NodeList, Fresh air;
AirLoopHVAC:OutdoorAirSystem, Intake, Intake controllers, Intake equipment;
AirLoopHVAC:ControllerList, Intake controllers, Controller:OutdoorAir, Air handler OA Controller;
AirLoopHVAC:OutdoorAirSystem:EquipmentList, Intake equipment, OutdoorAir:Mixer, Mixing box;
OutdoorAir:Mixer, Mixing box, {mixed}, Fresh air, Relief air, Return in;
Controller:OutdoorAir, Air handler OA Controller, Relief air, Return in, {mixed}, Fresh air, Autosize, Autosize,
  NoEconomizer, ModulateFlow, , , , , , NoLockout, ProportionalMinimum;
"""


def _water_loop(task, water_c, drop_k, source, coils):
    """`source` and each coil are a type and a name. Their water nodes are that name with "in" and "out"."""
    sides = f"{task} supply", f"{task} demand"
    ends = ", ".join(f"{side} first in, {side} last out, {side} branches, {side} connectors" for side in sides)
    text = f"""
Sizing:Plant, {task} water, {task}, {water_c}, {drop_k};
PlantLoop, {task} water, Water, , {task} schemes, {task} supply last out, 100, 1, Autosize, 0, Autosize, {ends};
PlantEquipmentOperationSchemes, {task} schemes, PlantEquipmentOperation:{task}Load, {task} scheme, Always on;
PlantEquipmentOperation:{task}Load, {task} scheme, 0, 1e15, {task} sources;
PlantEquipmentList, {task} sources, {", ".join(source)};
SetpointManager:Scheduled, {task} water manager, Temperature, {task} water setpoint, {task} supply last out;
{constant(f"{task} water setpoint", water_c)}
Pump:ConstantSpeed, {task} supply first, {task} supply first in, {task} supply first out, Autosize, 179352, Autosize,
  0.9, 0, Intermittent;
"""
    pipe = "Pipe:Adiabatic"
    for side, first, equipment in zip(sides, ("Pump:ConstantSpeed", pipe), ([source], coils), strict=True):
        parts = [(first, f"{side} first"), *equipment, (pipe, f"{side} bypass"), (pipe, f"{side} last")]
        for kind, name in parts:
            text += f"Branch, {name} branch, , {kind}, {name}, {name} in, {name} out;\n"
            text += f"{pipe}, {name}, {name} in, {name} out;\n" * (kind == pipe)
        inlet, *parallel, outlet = (f"{name} branch" for _, name in parts)
        text += f"""BranchList, {side} branches, {inlet}, {", ".join(parallel)}, {outlet};
ConnectorList, {side} connectors, Connector:Splitter, {side} splitter, Connector:Mixer, {side} mixer;
Connector:Splitter, {side} splitter, {inlet}, {", ".join(parallel)};
Connector:Mixer, {side} mixer, {outlet}, {", ".join(parallel)};
"""
    return text
