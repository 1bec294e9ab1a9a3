"""A study with its inputs read and checked. Its stages are worked out when first needed."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from bridge import library
from bridge.own_hvac import OwnHvac
from bridge.rig import Rig, ideal_rig
from bridge.signals import Matrix, Vector
from controllers.certificate import Certificate, certify
from controllers.design import Design
from controllers.problem import Schedule
from controllers.tuning import design_gains
from identification import identify
from identification.model import RCModel
from identification.survey import Survey, supply_around, survey
from idf_models.errors import InputError, some
from idf_models.records import engine_key
from idf_models.site import Site
from idf_models.solvers import SHORT_STEP_MINUTES, needs_short_steps
from idf_models.supply import Supply
from idf_models.zones import ZoneIndex
from passivac import __version__, formulation
from passivac.formulation import ConvexFunction, Sizing
from passivac.model import Model
from passivac.model_file import model_text, read_model
from passivac.progress import Stages
from passivac.results import FORMAT
from passivac.sources import SOURCE_FILE, open_sources, sha256
from passivac.study import Study
from passivac.study_file import PathLike, resolve_study, study_text
from passivac.timetable import Timetable

MAX_ZONE_STEPS = 70_000_000

_FLOW_MARGIN = 1.5
_CAVEATS = {
    "ideal": "",
    "vav": "The boxes' changing limits, reheat, and an air handler that stops lie outside the theorem.",
    "setpoint": "The theorem does not cover this plant: the building's own controls take the place of the PI loops, "
    "and a cap is held by feedback alone. The numerical checks are of the PI loops, not of those controls.",
}


class Case:
    """Making one is quick, and raises every error that can be found without running the engine."""

    def __init__(
        self,
        study: Study,
        stages: Stages,
        building: Any = None,
        model: Model | None = None,
        costs: Sequence[ConvexFunction] = (),
        constraints: Sequence[ConvexFunction] = (),
    ) -> None:
        """`building` and `model` are objects that take the place of the study's files."""
        self.stages, self._costs, self._constraints = stages, costs, constraints
        with stages.stage("prepare", "Reading the building"):
            self.sources = sources = open_sources(study.building if building is None else building, study.weather)
            self.study = study.model_copy(update={"building": sources.building_name, "weather": sources.weather_name})
            month, day = map(int, study.start.split("-"))
            self.period = sources.weather.period(month, day, study.days, study.step_minutes)
            self.warnings = [*sources.warnings, *sources.weather.check(self.period)]
            self.site = self._site()
            self._check_steps()
            self.timetable = Timetable(study, self.period, ZoneIndex(sources.building.records), self.site.zones)
            self.warnings += self.timetable.warnings
            self.operating_c = self.timetable.mean_target_c()
            formulation.check_supply(study, self.timetable)
            self.model_path = Path(study.model) if study.model and model is None else None
            given = model._rc if model else read_model(self.model_path) if self.model_path else None
            self.reuses_model = given is not None
            if given is not None:
                self.model = self._fitting(given)

    @classmethod
    def from_arguments(
        cls,
        building: Any,
        config: PathLike | None,
        progress: bool,
        options: Mapping[str, Any],
        only_looking: bool = False,
    ) -> "Case":
        """From the arguments that the public workflows share. `only_looking` drops what only a run needs."""
        options = dict(options)
        costs, constraints = options.pop("extra_costs", ()), options.pop("extra_constraints", ())
        model = options.pop("model") if isinstance(options.get("model"), Model) else None
        is_object = building is not None and not isinstance(building, str | os.PathLike)
        study = resolve_study(config, options | {"building": SOURCE_FILE if is_object else building})
        if only_looking:
            study = study.model_copy(
                update={"schedule": [], "electric_cap_kw": math.inf, "step_minutes": 3, "model": None}
            )
        return cls(study, Stages(progress), building if is_object else None, model, costs, constraints)

    @cached_property
    def survey(self) -> Survey:
        with self.stages.stage("prepare", "Sizing the zones"):
            others = [] if self.study.plant == "ideal" else self.own_hvac.left_alone(self.site.zones)
            return survey(self.site, self.period, self.operating_c, others)

    @cached_property
    def sizing(self) -> Sizing:
        return Sizing.of(self.survey, self.site.zones, self.timetable)

    @cached_property
    def schedule(self) -> Schedule:
        return formulation.formulate(self.study, self.timetable, self.sizing, self._costs, self._constraints)

    @cached_property
    def rig(self) -> Rig:
        study, zones, multiplier = self.study, self.site.zones, self.sizing.multiplier
        if study.plant == "ideal":
            return self.ideal_rig(self.site)
        if study.plant == "setpoint":
            return self.experiment_rig
        target_c = partial(_target_at, self.timetable.series("target_c"))
        with self.stages.stage("prepare", "Sizing the VAV boxes"):
            return self.own_hvac.vav_rig(zones, multiplier, self.period, study.keep_ventilation_minimum, target_c)

    @cached_property
    def own_hvac(self) -> OwnHvac:
        installation = Path(self.study.energyplus) if self.study.energyplus else None
        return OwnHvac.of(self.sources.building, self.sources.weather, installation)

    @cached_property
    def untouched_rig(self) -> Rig:
        return self.own_hvac.as_it_is(self.site.zones, self.sizing.multiplier)

    def ideal_rig(self, site: Site) -> Rig:
        sizing, supply = self.sizing, Supply(**dict(self.study.supply))
        limits_w = [sizing.max_heating_w, sizing.max_cooling_w]
        flows = formulation.flow_per_watt(self.study, self.operating_c) * limits_w
        return ideal_rig(site, self.operating_c, supply, sizing.multiplier, _FLOW_MARGIN * flows.max(axis=0))

    @cached_property
    def experiment_rig(self) -> Rig:
        return self._experiment_rig(self.operating_c)

    def _experiment_rig(self, operating_c: Vector) -> Rig:
        """The model must suit the plant, so a building's own HVAC is excited too, through its thermostats."""
        plant, multiplier = self.study.plant, self.survey.multiplier
        if plant == "ideal":
            return ideal_rig(self.site, operating_c, supply_around(operating_c), multiplier)
        return replace(self.own_hvac.setpoint_rig(self.site.zones, multiplier), name=plant)

    @cached_property
    def model(self) -> RCModel:
        return self.identified_at(self.operating_c)

    def identified_at(self, operating_c: Vector) -> RCModel:
        found = self.survey
        with self.stages.stage("identification", "Identifying the model", identify.STAGES) as advance:
            return identify.identify(
                self.site, self._experiment_rig(operating_c), found, self.period, operating_c, advance
            )

    @cached_property
    def design(self) -> Design:
        model, schedule = self.model, self.schedule
        with self.stages.stage("design", "Designing the gains"):
            given, by_setpoints = self.study.gains.model_dump(exclude_none=True), self.study.plant == "setpoint"
            gains = design_gains(model.network, schedule, self.period.step_s, given, by_setpoints)
            return Design(model.network, model.origin.ground_c, schedule, self.period.step_s, gains)

    @cached_property
    def certificate(self) -> Certificate:
        design = self.design
        with self.stages.stage("design", "Checking the design"):
            return certify(design, _CAVEATS[self.study.plant], self.study.plant != "setpoint")

    def summary(self, kind: str) -> dict[str, Any]:
        """What every summary.json starts with."""
        model, sizing, site = Model(self.model), self.sizing, self.site
        columns = {
            "name": self.site.zones,
            "multiplier": sizing.multiplier.astype(int),
            "comfort_weight": self.schedule.usual().weight,
            "floor_area_m2": sizing.floor_area_m2,
            "design_load_w": sizing.design_load_w,
            "max_heating_w": sizing.max_heating_w,
            "max_cooling_w": sizing.max_cooling_w,
        }
        engine = library.load(self.rig.installation).description
        return {
            "format": FORMAT,
            "kind": kind,
            "building": self.site.name,
            "weather": self.site.weather.place,
            "plant": self.study.plant,
            "start": self.study.start,
            "versions": {"passivac": __version__, "energyplus": engine},
            "inputs": self.sources.hashes | {name: sha256(data) for name, data in self.rig.attachments.items()},
            "zones": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
            "validation": {"forced_nrmse": model.forced_nrmse, "week_rmse_k": model.week_rmse_k},
            "notes": [
                f"Controlled zones: {len(site.zones)} of {len(site.all_zones)} ({site.why_these_zones}).",
                *self.rig.notes,
            ],
            "warnings": [*self.warnings, *model.warnings],
            "timing": self.stages.seconds,
        }

    def files(self) -> dict[str, bytes]:
        """study.toml, model.json, and the building itself where it came from no file."""
        reused = {"model": "model.json"} if self.reuses_model else {}
        study = self.study.model_copy(update=reused)
        model = self.model_path.read_bytes() if self.model_path else model_text(self.model).encode()
        files = {"study.toml": study_text(study).encode(), "model.json": model}
        return files | ({SOURCE_FILE: self.sources.source_text.encode()} if self.sources.source_text else {})

    def _site(self) -> Site:
        study, building, weather = self.study, self.sources.building, self.sources.weather
        if study.plant != "ideal":
            zones = self.own_hvac.zones(study.plant, study.controlled_zones)
            return replace(Site.of(building, weather, zones), why_these_zones=f"by the {study.plant} plant")
        if study.has_electric_cap:
            raise InputError("electric_cap_kw needs meters, and the ideal plant has none. Use --plant vav or setpoint.")
        if study.energyplus:
            self.warnings.append(
                "The ideal plant always runs on the bundled engine; --energyplus serves the other plants."
            )
        return Site.of(building, weather, study.controlled_zones)

    def _check_steps(self) -> None:
        records = self.site.envelope if self.study.plant == "ideal" else self.own_hvac.records
        if self.period.step_minutes > SHORT_STEP_MINUTES and needs_short_steps(records):
            raise InputError(
                f"The building uses finite-difference conduction, for which EnergyPlus allows steps of at most "
                f"{SHORT_STEP_MINUTES} minutes. Add --step-minutes {SHORT_STEP_MINUTES}."
            )
        if (size := self.period.steps * len(self.site.zones)) > MAX_ZONE_STEPS:
            raise InputError(
                f"The study has {size:,} steps × zones, and the limit is {MAX_ZONE_STEPS:,}. "
                "Use fewer --days or more --step-minutes."
            )

    def _fitting(self, model: RCModel) -> RCModel:
        """The model, if it is this building's."""
        origin, label = model.origin, f"The model {self.model_path or ''}".strip()
        remedy = "Leave out --model, or run passivac identify for this study."
        if origin.fingerprint not in ("", self.site.fingerprint()):
            raise InputError(
                f"{label} is from another building ({origin.building}), or the zones, surfaces or materials have "
                f"changed since. {remedy}"
            )
        if list(map(engine_key, model.zones)) != list(map(engine_key, self.site.zones)):
            raise InputError(
                f"{label} is for the zones {some(model.zones)}, "
                f"and this study controls {some(self.site.zones)}. {remedy}"
            )
        if origin.plant != self.study.plant:
            self.warnings.append(f"The model was identified on the {origin.plant} plant, not on this one.")
        return model


def _target_at(targets_c: Matrix, step: int) -> Vector:
    return targets_c[min(step, len(targets_c) - 1)]
