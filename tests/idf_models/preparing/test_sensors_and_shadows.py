"""What goes from the envelope because its source has gone, or because a run does not need it."""

import pytest
from buildings import THREE_ROOM, WITH_THERMOSTATS, envelope_of, simulate

from idf_models.objects.records import of_kind
from idf_models.preparing.ideal.shadows import MANY_SHADING_SURFACES, without_many_shadows

PROGRAM = """
EnergyManagementSystem:Actuator, Power, Office equipment, ElectricEquipment, Electricity Rate;
EnergyManagementSystem:Program, Follow, SET Power = Reading / 100;
EnergyManagementSystem:ProgramCallingManager, Manager, BeginTimestepBeforePredictor, Follow;
EnergyManagementSystem:Sensor, Reading,
"""
VENTILATION = "ZoneVentilation:DesignFlowRate, {0} vent, {0}, Always, Flow/Zone, 0.01, , , , {1};"
NAMESAKE = WITH_THERMOSTATS.replace("Office unit", "Office")
FLOW = "Office, Zone Ventilation Mass Flow Rate"


@pytest.mark.parametrize(
    ("building", "sensor", "stays"),
    [
        (THREE_ROOM + "Meter:Custom, Lamps, Electricity, , InteriorLights:Electricity;", ", Lamps", False),
        (
            THREE_ROOM + VENTILATION.format("Office", "Exhaust") + VENTILATION.format("Laboratory", "Natural"),
            FLOW,
            False,
        ),
        (
            THREE_ROOM + VENTILATION.format("Office", "Natural") + VENTILATION.format("Laboratory", "Exhaust"),
            FLOW,
            True,
        ),
        (NAMESAKE, "Office, Zone Ideal Loads Supply Air Total Cooling Rate", False),
        (NAMESAKE, "Office, Zone Mean Air Temperature", True),
    ],
    ids=["a custom meter", "a removed vent", "a kept vent", "a unit named as its zone", "that zone itself"],
)
def test_a_program_stays_exactly_if_its_sensor_still_has_a_source(building, sensor, stays):
    envelope = envelope_of(f"{building}{PROGRAM}{sensor};")
    assert simulate(envelope, step_minutes=60).steps == 24
    assert bool(of_kind(envelope.records, "EnergyManagementSystem:Program")) == stays
    assert any("Follow" in note for note in envelope.notes) != stays


def fins(count):
    return "".join(f"Shading:Site, Fin {i}, 180, 90, {i}, -3, 0, 0.5, 3;" for i in range(count))


def test_only_many_shading_surfaces_go_and_not_one_that_a_program_reads():
    few = envelope_of(THREE_ROOM + fins(MANY_SHADING_SURFACES - 1)).records
    assert without_many_shadows(few) == list(few)
    sensor = f"{PROGRAM} Fin 3, Surface Outside Face Sunlit Fraction;"
    many = envelope_of(THREE_ROOM + fins(MANY_SHADING_SURFACES) + sensor).records
    assert [surface.name for surface in of_kind(without_many_shadows(many), "Shading:")] == ["Fin 3"]
