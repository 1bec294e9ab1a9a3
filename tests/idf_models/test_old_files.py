"""Small files of old versions, carried and then run or read."""

import itertools
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from buildings import THREE_ROOM, chicago_path, envelope_of, simulate
from pyenergyplus.api import EnergyPlusAPI

from idf_models.objects.records import Record, idf_text, of_kind
from idf_models.objects.schema import ENGINE_VERSION, layout, version_text
from idf_models.reading.buildings import parse_building
from idf_models.versions.steps import FORWARD
from idf_models.versions.upgrade import NotCarriedError, upgrade

ONE_DAY = "RunPeriod, Day, 1, 10, , 1, 10, , Tuesday; Timestep, 1;"
AIR_LOOP = """
ZoneHVAC:EquipmentConnections, Office, Equipment, Inlets, , Office air, Office return;
NodeList, Inlets, Office inlet;
AirLoopHVAC, Loop, , , 0.2, Branches, , Supply in, Demand out, Demand in, Supply out;
BranchList, Branches, Main;
Branch, Main, , Fan:VariableVolume, Fan, Supply in, Fan out, Coil:Heating:Fuel, Burner, Fan out, Supply out;
Fan:VariableVolume, Fan, Always, 0.6, 500, 0.4, FixedFlowRate, , 0.3, 0.9, 1, 0.1, 0.2, 0.3, 0.4, , Supply in, Fan out;
Coil:Heating:Fuel, Burner, Always, Gas, 0.8, 20000, Fan out, Supply out, Supply out;
Schedule:Constant, Warm, Any, 35;
SetpointManager:Scheduled, Supply, Temperature, Warm, Supply out;
AirLoopHVAC:SupplyPath, Down, Demand in, AirLoopHVAC:ZoneSplitter, Splitter;
AirLoopHVAC:ZoneSplitter, Splitter, Demand in, Office inlet;
AirLoopHVAC:ReturnPath, Back, Demand out, AirLoopHVAC:ZoneMixer, Mixer;
AirLoopHVAC:ZoneMixer, Mixer, Demand out, Office return;
AirTerminal:SingleDuct:Uncontrolled, Grille, Always, Office inlet, 0.2;
ZoneHVAC:EquipmentList, Equipment, SequentialLoad, AirTerminal:SingleDuct:Uncontrolled, Grille, 1, 1;
"""


@cache
def in_version(version):
    """The three-room building as that version writes it."""
    records = parse_building(THREE_ROOM, "", Path()).records
    for step in reversed([step for step in FORWARD if step.to > version]):
        back = {kind: {new: old for old, new in names.items()} for kind, names in step.fields.items()}
        records = [
            replace(r, fields={back.get(r.kind, {}).get(name, name): value for name, value in r.fields.items()})
            for r in records
        ]
    return idf_text(records, version).replace("Version,25.2", f"Version,{version_text(version)}")


def carry(text, version):
    """The records of a few objects, and the notes."""
    building = parse_building(f"Version,{version_text(version)}; Zone,Room;\n{text}", "old.idf", Path())
    records, notes = upgrade(building.records, version)
    return records[2:], notes


def carried_building(text, version):
    return upgrade(parse_building(in_version(version) + text, "old.idf", Path()).records, version)[0]


def stock(records, folder, *variables):
    """The day's mean or sum of each variable on the stock engine, by key and name."""
    reports = "".join(f"Output:Variable, *, {name}, RunPeriod;" for name in variables)
    kept = [r.with_fields(minimum_number_of_warmup_days="1") if r.kind == "Building" else r for r in records]
    (folder / "in.idf").write_text(idf_text(kept) + ONE_DAY + reports)
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    api.runtime.set_console_output_status(state, False)
    code = api.runtime.run_energyplus(state, ["-w", str(chicago_path()), "-d", str(folder), str(folder / "in.idf")])
    api.state_manager.delete_state(state)
    log = (folder / "eplusout.err").read_text()
    assert code == 0 and "** Severe" not in log, log
    dictionary, data = (folder / "eplusout.eso").read_text().split("End of Data Dictionary")
    names = {
        number: (key, name) for number, key, name in re.findall(r"^(\d+),\d+,([^,]+),([^,]+?) \[", dictionary, re.M)
    }
    rows = [line.split(",") for line in data.splitlines()]
    return {names[row[0]]: float(row[1]) for row in rows if row[0] in names and int(row[0]) > 6}


def reported(*expressions):
    """EMS that reports each Erl expression as the variable R0, R1 and so on."""
    text = "EnergyManagementSystem:ProgramCallingManager, Reporter, EndOfZoneTimestepBeforeZoneReporting, Report;"
    lines = ",".join(f"SET r{place} = {expression}" for place, expression in enumerate(expressions))
    text += f"EnergyManagementSystem:Program, Report, {lines};"
    for place in range(len(expressions)):
        text += f"EnergyManagementSystem:OutputVariable, R{place}, r{place}, Averaged, ZoneTimestep, Report;"
        text += f"Output:Variable, *, R{place}, RunPeriod;"
    return text


def reports(results):
    return [value for (key, _), value in results.items() if key == "EMS"]


@cache
def loads_today():
    return simulate(envelope_of(THREE_ROOM.replace("FullExterior;", "FullExterior, , 6;"))).heat_w


@pytest.mark.parametrize("version", [(8, 9), (9, 5), (23, 2), (26, 2)], ids=version_text)
def test_the_same_building_in_another_version_is_the_same_building(version):
    assert version > (9, 5) or in_version(version) != in_version(ENGINE_VERSION).replace("25.2", version_text(version))
    records = carried_building("", version)
    (warm_up,) = [r["minimum_number_of_warmup_days"] for r in of_kind(records, "Building")]
    assert warm_up == ("6" if version < (9, 3) else "")
    same = [r.with_fields(minimum_number_of_warmup_days="") for r in records]
    assert same == list(parse_building(THREE_ROOM, "", Path()).records)
    assert envelope_of(in_version(version)).fingerprint() == envelope_of(THREE_ROOM).fingerprint()


def test_a_shading_control_of_8_9_still_shades():
    text = in_version((8, 9)).replace("Meeting room south,,,,", "Meeting room south,,,Blinds,")
    text += """
    WindowMaterial:Shade, Cloth, 0.05, 0.8, 0.05, 0.8, 0.9, 0, 0.003, 0.1;
    WindowProperty:ShadingControl, Blinds, ExteriorShade, , AlwaysOn, , , No, No, Cloth;
    """
    assert simulate(envelope_of(text)).heat_w[48, 1] > loads_today()[48, 1] + 100


def test_a_radiant_construction_of_9_2_keeps_its_layers():
    old = "Construction:InternalSource,Floor,2,2,1,0,Floor insulation,Concrete,Carpet;"
    text = in_version((9, 2)).replace("Construction,Floor,Floor insulation,Concrete,Carpet;", old)
    assert old in text
    assert simulate(envelope_of(text)).heat_w == pytest.approx(loads_today(), abs=5)
    assert envelope_of(text).fingerprint() == envelope_of(THREE_ROOM).fingerprint()


def test_an_air_loop_of_8_9_heats_through_its_uncontrolled_terminal_and_its_ems_still_reads(tmp_path):
    ems = """
    EnergyManagementSystem:Sensor, gas, , Gas:Facility;
    EnergyManagementSystem:Sensor, burning, Burner, Heating Coil Gas Rate;
    EnergyManagementSystem:Sensor, fan, Fan, Fan Electric Power;
    EnergyManagementSystem:InternalVariable, most, Grille, AirTerminal:SingleDuct:Uncontrolled Maximum Mass Flow Rate;
    EnergyManagementSystem:Actuator, flow, Grille, AirTerminal:SingleDuct:Uncontrolled, Mass Flow Rate;
    Output:Table:SummaryReports, ABUPS, NoSuchReport;
    Output:Diagnostics, DisplayExtraWarnings; Output:Diagnostics, DisplayUnusedSchedules;
    """ + reported("burning", "fan", "@CpAirFnWTdb 0.01 20")
    records = carried_building(AIR_LOOP + ems, (8, 9))
    flow, warmth = "System Node Standard Density Volume Flow Rate", "System Node Temperature"
    results = stock(records, tmp_path, flow, warmth, "Heating Coil Heating Rate")
    assert results["OFFICE INLET", flow] == pytest.approx(0.2, rel=1e-3)
    assert results["OFFICE INLET", warmth] == pytest.approx(35, abs=0.01)
    gas_w, fan_w, specific_heat = reports(results)
    assert gas_w == pytest.approx(results["BURNER", "Heating Coil Heating Rate"] / 0.8, rel=0.01)
    assert fan_w == pytest.approx((0.1 + 0.2 * 0.75 + 0.3 * 0.75**2 + 0.4 * 0.75**3) * 0.4 * 500 / 0.6)
    assert specific_heat == pytest.approx(1023, abs=1)


def test_the_fan_that_replaces_a_vrf_unit_s_draws_the_same_power(tmp_path):
    records = carried_building(AIR_LOOP, (8, 9))
    (fan,) = of_kind(records, "Fan:VariableVolume")
    named = {"supply_air_fan_object_type": "Fan:VariableVolume", "supply_air_fan_object_name": "FAN"}
    unit = Record("ZoneHVAC:TerminalUnit:VariableRefrigerantFlow", named)
    (unit, *new_fan, other), _ = upgrade([unit, fan, fan.with_fields(name="Other")], (24, 1))
    assert (unit["supply_air_fan_object_type"], other.kind) == ("Fan:SystemModel", "Fan:VariableVolume")
    text = idf_text([r for r in records if r is not fan] + new_fan).replace("Fan:VariableVolume", "Fan:SystemModel")
    results = stock(parse_building(text, "", Path()).records, tmp_path, "Fan Electricity Rate")
    at_least_flow = 0.1 + 0.2 * 0.75 + 0.3 * 0.75**2 + 0.4 * 0.75**3
    assert results["FAN", "Fan Electricity Rate"] == pytest.approx(at_least_flow * 0.4 * 500 / 0.6)


def test_ems_gives_each_scheduled_vrf_system_its_mode(tmp_path):
    scheduled = {"master_thermostat_priority_control_type": "Scheduled"}
    systems = [
        Record(
            "AirConditioner:VariableRefrigerantFlow",
            scheduled | {"name": name, "thermostat_priority_schedule_name": name},
        )
        for name in ("Heat", "Cool", "Off")
    ]
    records, notes = upgrade(systems, (9, 5))
    actuators = of_kind(records, "EnergyManagementSystem:Actuator")
    assert [r["actuated_component_unique_name"] for r in actuators] == ["Heat", "Cool", "Off"] and len(notes) == 1
    # Plain variables stand in for the actuators, as the three rooms have no VRF.
    programs = [r for r in of_kind(records, "EnergyManagementSystem:") if r not in actuators]
    text = "Schedule:Constant, Heat, Any, 0; Schedule:Constant, Cool, Any, 1; Schedule:Constant, Off, Any, 5;"
    text += f"EnergyManagementSystem:GlobalVariable, {','.join(r.name for r in actuators)};"
    text += reported(*(r.name for r in actuators))
    assert reports(stock(carried_building(text, ENGINE_VERSION) + programs, tmp_path)) == [2, 1, 0]


def test_a_list_of_inlets_that_a_zone_shares_with_its_air_loop_stays_the_zone_s():
    records, _ = carry(AIR_LOOP.replace("Demand out, Demand in,", "Demand out, Inlets,"), (9, 2))
    nodes = {r.name: r.column("node_name") for r in of_kind(records, "NodeList")}
    (loop,), (terminal,) = of_kind(records, "AirLoopHVAC"), of_kind(records, "AirTerminal:")
    assert nodes["Inlets"] == [terminal["air_outlet_node_name"]] == ["Office inlet"]
    assert nodes[loop["demand_side_inlet_node_names"]] == [terminal["air_inlet_node_name"]] != ["Office inlet"]


def test_an_airflow_network_runs_on_through_the_new_terminal():
    network = """
    AirflowNetwork:Distribution:Node, Register, Office inlet;
    AirflowNetwork:Distribution:Linkage, Last, Tee, Register, Duct;
    """
    records, notes = carry(AIR_LOOP + network, (9, 2))
    nodes = {r.name: r["component_name_or_node_name"] for r in of_kind(records, "AirflowNetwork:Distribution:Node")}
    first, second = of_kind(records, "AirflowNetwork:Distribution:Linkage")
    (terminal,) = of_kind(records, "AirTerminal:")
    assert nodes[first["node_2_name"]] == nodes[second["node_1_name"]] == terminal["air_inlet_node_name"]
    assert (first["node_1_name"], second["node_2_name"]) == ("Tee", "Register") and "repeats the duct" in notes[0]


def test_old_tables_give_their_values_on_the_engine(tmp_path):
    def plane(x, y, z=0):
        return 1 + 2 * x + 30 * y + 400 * z

    shuffled = ",".join(f"{x},{y},{plane(x, y)}" for x, y in [(1, 2), (0, 0), (1, 0), (0, 2)])
    bowl = ",".join(f"{x},{y},{x * x + x * y + 3 * y * y}" for x, y in itertools.product((10, 20, 35), (1, 2, 4)))
    matrices = ",".join(f"{z}," + ",".join(str(plane(x, y, z)) for y in (2, 0) for x in (0, 1, 3)) for z in (1, 5))
    tables = f"""
    Table:OneIndependentVariable, line, Linear, LinearInterpolationOfTable, , , , 70, , , 10, 2, 80, 0, 20, 1, 40;
    Table:OneIndependentVariable, onward, Linear, LagrangeInterpolationLinearExtrapolation, 0, 5, , , , , , 0, 1, 1, 3;
    Table:OneIndependentVariable, fit, Linear, EvaluateCurveToLimits, , , , , , , , 0, 0, 1, 3, 2, 0;
    Table:TwoIndependentVariables, flat, , LinearInterpolationOfTable, {"," * 11} {shuffled};
    Table:TwoIndependentVariables, bowl, BiQuadratic, EvaluateCurveToLimits, {"," * 11} {bowl};
    Table:MultiVariableLookup, cube, LinearInterpolationOfTable, , , , , Ascending, Descending, {"," * 22}
      3, 3, 2, 2, 0, 1, 3, 0, 2, 1, 5, {matrices};
    """
    tables += "".join(
        f"EnergyManagementSystem:CurveOrTableIndexVariable, {name}, {name};"
        for name in ("line", "onward", "fit", "flat", "bowl", "cube")
    )
    right = {
        "line 0.5": 3,
        "line 2": 7,
        "onward 4": 9,
        "fit 1": 1,
        "flat 0.25 0.5": plane(0.25, 0.5),
        "bowl 15 3": 225 + 45 + 27,
        "cube 2 0.5 2": plane(2, 0.5, 2),
    }
    records = carried_building(tables + reported(*(f"@CurveValue {call}" for call in right)), (9, 1))
    assert reports(stock(records, tmp_path)) == pytest.approx(list(right.values()))


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (f"Table:TwoIndependentVariables, T, {',' * 13} 0, 0, 1, 1, 0, 2, 0, 1, 3;", "do not fill a grid"),
        (f"Table:MultiVariableLookup, T, {',' * 29} 1, 3, 0, 1, 2, 5;", "fewer values"),
        (f"Table:OneIndependentVariable, T, {',' * 9} 0, 1, 2;", "where a number is needed"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(table, reason):
    with pytest.raises(NotCarriedError, match=rf"'T' \(line 2\).*{reason}"):
        carry(table, (9, 1))


def test_an_actuator_of_9_3_still_sets_the_lights(tmp_path):
    ems = """
    EnergyManagementSystem:Actuator, dimmer, Office lights, Lights, Electric Power Level;
    EnergyManagementSystem:Program, Dim, SET dimmer = 123;
    EnergyManagementSystem:ProgramCallingManager, Always dim, BeginTimestepBeforePredictor, Dim;
    """
    results = stock(carried_building(ems, (9, 3)), tmp_path, "Lights Electricity Rate")
    assert results["OFFICE LIGHTS", "Lights Electricity Rate"] == pytest.approx(123)


def test_kiva_of_9_5_runs_with_the_depth_that_it_had(tmp_path):
    kiva = """
    Foundation:Kiva:Settings, , , , , , , 5, ZeroFlux, Autocalculate, 0.2, 3;
    Foundation:Kiva, Slab;
    Construction, Bare, Concrete;
    SurfaceProperty:ExposedFoundationPerimeter, Office floor, TotalExposedPerimeter, 16;
    """
    on_kiva = {"outside_boundary_condition": "Foundation", "outside_boundary_condition_object": "Slab"}
    records = [
        r.with_fields(construction_name="Bare", **on_kiva) if r.name == "Office floor" else r
        for r in carried_building(kiva, (9, 5))
    ]
    assert of_kind(records, "Foundation:Kiva:Settings")[0]["deep_ground_depth"] == "40"
    assert stock(records, tmp_path, "Zone Air Temperature")
    for left_alone in ("Autoselect, Autocalculate", "GroundWater, 12"):
        (settings,), _ = carry(f"Foundation:Kiva:Settings, , , , , , , , {left_alone};", (9, 5))
        assert ", ".join(settings.values()) == left_alone


def test_a_heat_exchanger_keeps_its_effectiveness_at_both_flows():
    old = "HeatExchanger:AirToAir:SensibleAndLatent, Wheel, , 1, 0.7, 0.6, 0.8, 0.6, 0, , 0.1, , a, b, c, d;"
    (wheel, *curves), _ = carry(old, (23, 2))

    def effectiveness(heat, mode, flow):
        named = [c for c in curves if c.name == wheel[f"{heat}_effectiveness_of_{mode}_air_flow_curve_name"]]
        factor = float(named[0]["coefficient1_constant"]) + float(named[0]["coefficient2_x"]) * flow if named else 1
        return float(wheel[f"{heat}_effectiveness_at_100_{mode}_air_flow"] or 0) * factor

    cases = itertools.product(("heating", "cooling"), (1, 0.75), ("sensible", "latent"))
    found = [effectiveness(heat, mode, flow) for mode, flow, heat in cases]
    assert found == pytest.approx([0.7, 0.6, 0.8, 0.6, 0, 0, 0.1, 0], abs=1e-5)


def test_a_water_source_heat_pump_of_9_4_hands_its_coefficients_and_its_cycling_on():
    kind = "Coil:Cooling:WaterToAirHeatPump:EquationFit"
    coil = f"{kind}, Coil, a, b, c, d, 1, 1, 1, 1, 4, {','.join(map(str, range(1, 17)))};"
    unit = {"cooling_coil_object_type": kind.upper(), "cooling_coil_name": "COIL", "maximum_cycling_rate": "3"}
    old = parse_building(f"Version,9.4; Zone,Room; {coil}", "", Path()).records[2]
    (unit, coil, *curves), notes = upgrade([Record("ZoneHVAC:WaterToAirHeatPump", unit), old], (9, 4))

    def coefficients(fit):
        (curve,) = [curve for curve in curves if curve.name == coil[f"{fit}_curve_name"]]
        return [float(curve[name]) for name in layout(curve.kind).fields if name.startswith("coefficient")]

    fits = ("total_cooling_capacity", "sensible_cooling_capacity", "cooling_power_consumption")
    assert [value for fit in fits for value in coefficients(fit)] == list(range(1, 17))
    assert coefficients("part_load_fraction_correlation") == pytest.approx([0.80135, 0.19865], abs=1e-5)
    assert (coil["maximum_cycling_rate"], coil["latent_capacity_time_constant"]) == ("3", "60")
    assert unit["no_load_supply_air_flow_rate_control_set_to_low_speed"] == "No" and len(notes) == 1


@pytest.mark.parametrize(
    ("version", "old", "new"),
    [
        ((8, 9), "RunPeriod,,1,1,2,3,UseWeatherFile;", "RunPeriod,Run period,1,1,,2,3;"),
        ((8, 9), "RunPeriod,P,1,1,2,3,Monday,No,,,,,1,Yes,2014;", "RunPeriod,P,1,1,2014,2,3,,,No;"),
        ((8, 9), "RunPeriod:CustomRange,P,1,1,2013,2,3,2014,UseWeatherFile;", "RunPeriod,P,1,1,2013,2,3,2014;"),
        ((8, 9), "Schedule:Year,Y,,A,1,1,6,30,B,7,1,12,31;", "Schedule:Year,Y,,A,1,1,6,30,B,7,1,12,31;"),
        (
            (9, 0),
            "PlantEquipmentList,L,DistrictHeating,H;DistrictHeating,H;",
            "PlantEquipmentList,L,DistrictHeating:Water,H;DistrictHeating:Water,H;",
        ),
        (
            (9, 1),
            "ZoneHVAC:EquipmentList,L,,Fan:ZoneExhaust,F,1,1,,0.5;",
            "ZoneHVAC:EquipmentList,L,,Fan:ZoneExhaust,F,1,1,,L heating fraction 1;"
            "Schedule:Constant,L heating fraction 1,,0.5;",
        ),
        (
            (9, 1),
            "ThermalStorage:Ice:Detailed,I,,1,a,b,QuadraticLinear,D,CubicLinear,C;",
            "ThermalStorage:Ice:Detailed,I,,1,a,b,FractionDischargedLMTD,D,LMTDMassFlow,C;",
        ),
        (
            (9, 2),
            "GlobalGeometryRules,ULC,CCW,Absolute;",
            "GlobalGeometryRules,UpperLeftCorner,Counterclockwise,World;",
        ),
        ((9, 2), "FuelFactors,Fuel Oil #2,kg,1,1.2;", "FuelFactors,FuelOilNo2,1.2;"),
        ((9, 2), "Output:Meter,Gas:Facility,Fortnightly;", ""),
        ((9, 3), "Output:DebuggingData,1,0;Output:DebuggingData,0;", "Output:DebuggingData,Yes,No;"),
        ((9, 3), "PerformancePrecisionTradeoffs,,,Mode05;", "PerformancePrecisionTradeoffs,,,Mode07;"),
        (
            (9, 3),
            "Meter:Custom,My:Gas,Steam,,Heating:Gas,,My Electric Power;Output:Meter,my:gas;"
            "EnergyManagementSystem:OutputVariable,My Electric Power;",
            "Meter:Custom,My:Gas,DistrictHeatingSteam,,Heating:NaturalGas,,My Electric Power;Output:Meter,my:gas;"
            "EnergyManagementSystem:OutputVariable,My Electric Power;",
        ),
        (
            (24, 1),
            "SetpointManager:Scheduled,S;SetpointManager:MixedAir,s;",
            "SetpointManager:Scheduled,S;SetpointManager:MixedAir,s 2;",
        ),
        (
            (25, 1),
            "WaterHeater:Mixed,W;Branch,B,,WaterHeater:Mixed,w,a,b;"
            "PlantEquipmentList,L,WaterHeater:Mixed,W,Boiler:Steam,S;",
            "WaterHeater:Mixed,W;Branch,B,,Pipe:Adiabatic,W pipe,a,b;Pipe:Adiabatic,W pipe,a,b;"
            "PlantEquipmentList,L,Boiler:Steam,S;",
        ),
        ((26, 2), "ZoneControl:Humidistat,H,Room,A,B,RelativeHumidity;", "ZoneControl:Humidistat,H,Room,A,B;"),
        (
            (26, 1),
            "AirTerminal:SingleDuct:SeriesPIU:Reheat,T,,,,,,,,,,Coil:Heating:Electric,C;Coil:Heating:Electric,C,,,,in;",
            "AirTerminal:SingleDuct:SeriesPIU:Reheat,T,,,,,,,,in,,,Coil:Heating:Electric,C;"
            "Coil:Heating:Electric,C,,,,in;",
        ),
    ],
)
def test_an_object_is_written_as_the_engine_wants_it(version, old, new):
    records, _ = carry(old, version)
    assert idf_text(records).replace("\n", "") == new
    assert all(record.line == 2 for record in records)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("gas:facility", "NaturalGas:facility"),
        ("Gas:*", "NaturalGas:*"),
        ("Gas:InteriorEquipment:Gas:Zone:Gas", "Gas:InteriorEquipment:NaturalGas:Zone:Gas"),
        ("Heating:FuelOil#2", "Heating:FuelOilNo2"),
        ("WaterSystems:DistrictHeating", "WaterSystems:DistrictHeatingWater"),
        ("ElectricEmissions:CO2", "ElectricityEmissions:CO2"),
        ("Facility Total HVAC Electric Demand Power [W]", "Facility Total HVAC Electricity Demand Rate"),
        ("Zone Electric Equipment Electric Energy", "Zone Electric Equipment Electricity Energy"),
        ("Zone Gas Equipment Gas Rate", "Zone Gas Equipment NaturalGas Rate"),
        ("Generator Produced Electric Power", "Generator Produced AC Electricity Rate"),
        ("Converter Electric Loss Power", "Converter Electricity Loss Rate"),
        ("Water to Water Heat Pump Electric Power", "Heat Pump Electricity Rate"),
        (
            "Chilled Water Thermal Storage Use Side Mass Flow Rate",
            "Chilled Water Thermal Storage Tank Use Side Mass Flow Rate",
        ),
        ("District Heating Hot Water Rate", "District Heating Water Rate"),
        (
            "Zone Windows Total Transmitted Solar Radiation Rate",
            "Enclosure Windows Total Transmitted Solar Radiation Rate",
        ),
        ("Zone Infiltration Air Change Rate", "Zone Infiltration Current Density Air Change Rate"),
        ("Electric Storage Charge Power [W]", "Electric Storage Charge Power [W]"),
    ],
)
def test_a_variable_or_meter_gets_its_present_name(old, new):
    (sensor,), _ = carry(f"EnergyManagementSystem:Sensor, s, Key, {old};", (8, 9))
    assert sensor["output_variable_or_output_meter_name"] == new


def test_dropped_values_share_one_note():
    _, notes = carry("".join(f"Construction:AirBoundary, Opening {n}, , IRTSurface;" for n in range(9)), (9, 4))
    assert len(notes) == 1 and re.match(r"Dropped radiant_exchange_method.*'Opening 0' \(line 2\).* 6 more", notes[0])
