import pytest
from buildings import WITH_VAV, own_hvac, write

from bridge.engine.start_up import sizing_report
from bridge.testbeds.setpoint import setpoint_testbed
from idf_models.objects.records import Record, idf_text, of_kind

OUTDOOR_AIR = 0.2239049
TERMINAL = "AirTerminal:DualDuct:VAV:OutdoorAir"


def with_outdoor_air_terminal(records):
    """The laboratory's box, which has no reheat, gives way to a terminal whose size is its outdoor air."""
    (box,) = of_kind(records, "AirTerminal:SingleDuct:VAV:NoReheat")
    fields = {
        "name": box.name,
        "air_outlet_node_name": box["air_outlet_node_name"],
        "outdoor_air_inlet_node_name": box["air_inlet_node_name"],
        "maximum_terminal_air_flow_rate": "Autosize",
        "design_specification_outdoor_air_object_name": "Fresh",
        "per_person_ventilation_rate_mode": "DesignOccupancy",
    }
    kept = [Record(TERMINAL, fields) if record is box else record for record in records]
    text = idf_text([record for record in kept if record.kind != "OutputControl:Files"]).replace(box.kind, TERMINAL)
    return f"{text}DesignSpecification:OutdoorAir, Fresh, Flow/Zone, , , {OUTDOOR_AIR};"


def test_a_size_that_just_meets_its_bound_still_does_when_we_write_it(tmp_path):
    """The engine's report rounds this one down to 0.22390."""
    plain, _ = own_hvac(write(tmp_path, "vav.idf", WITH_VAV + "Timestep, 2;"))
    building = write(tmp_path, "dual.idf", with_outdoor_air_terminal(plain.records))
    own, day = own_hvac(building, days=1, step_minutes=15)
    engine_input = setpoint_testbed(own, ["Office"], 1.0).engine_input(day)
    assert not own.size_warnings(sizing_report(engine_input))
    (terminal,) = [line for line in engine_input.idf.splitlines() if line.startswith(TERMINAL)]
    assert "0.22390\n" in own.report and float(terminal.split(",")[6]) == pytest.approx(OUTDOOR_AIR, rel=1e-12)
