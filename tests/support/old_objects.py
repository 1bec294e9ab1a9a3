"""An air loop as old versions write it, and the carrying of a few objects."""

from pathlib import Path

from idf_models.objects.schema import version_text
from idf_models.reading.buildings import parse_building
from idf_models.versions.upgrade import upgrade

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


def carry(text, version):
    """The records of a few objects, and the notes."""
    building = parse_building(f"Version,{version_text(version)}; Zone,Room;\n{text}", "old.idf", Path())
    records, notes = upgrade(building.records, version)
    return records[2:], notes
