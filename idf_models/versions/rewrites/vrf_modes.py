"""A VRF system whose mode follows a schedule, which engine 25.2 cannot read.

Its schema allows only the keyword Scheduled, and its code only ScheduledPriority. An EMS program sets the mode instead.
"""

from idf_models.objects.records import Record
from idf_models.versions.draft import Draft, made, without

_EMS = "EnergyManagementSystem"


def scheduled_modes_by_ems(draft: Draft) -> None:
    def carried(system: Record) -> list[Record]:
        if system["master_thermostat_priority_control_type"].lower() != "scheduled":
            return [system]
        draft.note("The engine cannot read a VRF priority of Scheduled, so EMS sets the mode from the schedule", system)
        by_load = without(system, "thermostat_priority_schedule_name")
        return [by_load.with_fields(master_thermostat_priority_control_type="LoadPriority"), *_ems(system, draft)]

    draft.rewrite(["AirConditioner:VariableRefrigerantFlow"], carried)


def _ems(system: Record, draft: Draft) -> list[Record]:
    """In the schedule 0 is heating, 1 cooling and anything else off. The actuator has 2, 1 and 0 for those."""
    asked, mode, program = (draft.new_name(f"passivac_vrf_{part}", "_") for part in ("asked", "mode", "program"))
    lines = (f"IF {asked} == 0", f"SET {mode} = 2", f"ELSEIF {asked} == 1", f"SET {mode} = 1")
    otherwise = ("ELSE", f"SET {mode} = 0", "ENDIF")
    return [
        made(
            f"{_EMS}:Sensor",
            name=asked,
            output_variable_or_output_meter_index_key_name=system["thermostat_priority_schedule_name"],
            output_variable_or_output_meter_name="Schedule Value",
        ),
        made(
            f"{_EMS}:Actuator",
            name=mode,
            actuated_component_unique_name=system.name,
            actuated_component_type="Variable Refrigerant Flow Heat Pump",
            actuated_component_control_type="Operating Mode",
        ),
        made(f"{_EMS}:Program", *({"program_line": line} for line in lines + otherwise), name=program),
        made(
            f"{_EMS}:ProgramCallingManager",
            {"program_name": program},
            name=draft.new_name(f"{system.name} mode"),
            energyplus_model_calling_point="BeginTimestepBeforePredictor",
        ),
    ]
