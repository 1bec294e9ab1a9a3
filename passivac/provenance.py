"""What every result says about the case that it came from."""

from typing import Any

from bridge import library
from bridge.rig import Rig
from passivac import __version__
from passivac.case import Case
from passivac.model import Model
from passivac.model_file import model_text
from passivac.results import FORMAT
from passivac.sources import SOURCE_FILE, sha256
from passivac.study_file import study_text


def case_summary(case: Case, rig: Rig, kind: str) -> dict[str, Any]:
    """What every summary.json starts with. `rig` is the one that ran."""
    model, sizing, site = Model(case.model), case.sizing, case.site
    columns = {
        "name": site.zones,
        "multiplier": sizing.multiplier.astype(int),
        "comfort_weight": case.schedule.usual().weight,
        "floor_area_m2": sizing.floor_area_m2,
        "design_load_w": sizing.design_load_w,
        "max_heating_w": sizing.max_heating_w,
        "max_cooling_w": sizing.max_cooling_w,
    }
    return {
        "format": FORMAT,
        "kind": kind,
        "building": site.name,
        "weather": site.weather.place,
        "plant": case.study.plant,
        "start": case.study.start,
        "year": case.study.year,
        "versions": {"passivac": __version__, "energyplus": library.load(rig.installation).description},
        "inputs": case.inputs.sources.hashes
        | {name: sha256(data) for name, data in rig.run_control.attachments.items()},
        "zones": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "validation": {"forced_nrmse": model.forced_nrmse, "week_rmse_k": model.week_rmse_k},
        "notes": [
            f"Controlled zones: {len(site.zones)} of {len(site.all_zones)} ({site.why_these_zones}).",
            *case.inputs.notes,
            *rig.notes,
            *_step_notes(case, rig, kind),
        ],
        "warnings": [*case.inputs.warnings, *model.warnings],
        "timing": case.stages.seconds,
    }


def _step_notes(case: Case, rig: Rig, kind: str) -> list[str]:
    minutes = rig.experiment_step_minutes if kind == "identify" else case.period.step_minutes
    notes = rig.run_control.notes(minutes)
    if case.inputs.own_hvac is not None:
        notes += case.inputs.own_hvac.step_notes(minutes)
    return notes


def case_files(case: Case) -> dict[str, bytes]:
    """study.toml, model.json, and the building itself where it came from no file."""
    inputs = case.inputs
    study = case.study.model_copy(update={"model": "model.json"} if inputs.model else {})
    model = inputs.model_path.read_bytes() if inputs.model_path else model_text(case.model).encode()
    files = {"study.toml": study_text(study).encode(), "model.json": model}
    return files | ({SOURCE_FILE: inputs.sources.source_text.encode()} if inputs.sources.source_text else {})
