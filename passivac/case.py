"""The stages from a study's inputs to its design. Each is worked out when first needed."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import Any, Self

from bridge.blame import blaming
from bridge.rig import Rig, ideal_rig
from bridge.signals import Matrix, Vector
from controllers.certificate import Certificate, certify
from controllers.design import Design
from controllers.problem import Schedule
from controllers.tuning import design_gains
from identification import identify
from identification.model import RCModel
from identification.survey import Survey, supply_around, survey
from idf_models.site import Site
from idf_models.supply import Supply
from passivac.formulation import Sizing, flow_per_watt, formulate
from passivac.inputs import Inputs, read_inputs
from passivac.paths import PathLike
from passivac.progress import Stages

_FLOW_MARGIN = 1.5
_CAVEATS = {
    "ideal": "",
    "vav": "The boxes' changing limits, reheat, and an air handler that stops lie outside the theorem.",
    "setpoint": "The theorem does not cover this plant: the building's own controls take the place of the PI loops, "
    "and a cap is held by feedback alone. The numerical checks are of the PI loops, not of those controls.",
}


class Case:
    def __init__(self, inputs: Inputs, stages: Stages) -> None:
        self.inputs, self.stages = inputs, stages
        self.study, self.site, self.period = inputs.study, inputs.site, inputs.period
        self.operating_c = inputs.timetable.mean_target_c()

    @classmethod
    def from_arguments(
        cls,
        building: Any,
        config: PathLike | None,
        progress: bool,
        settings: Mapping[str, Any],
        forced: Mapping[str, Any] | None = None,
    ) -> Self:
        """See `read_inputs`."""
        stages = Stages(progress)
        with stages.stage("prepare", "Reading the building"):
            return cls(read_inputs(building, config, settings, forced), stages)

    def blaming(self) -> AbstractContextManager[None]:
        """Within this, the engine's refusal of the building says whose fault it is, and where in the file."""
        sources, own = self.inputs.sources, self.inputs.own_hvac
        return blaming(sources.building, sources.building_file, sources.weather_file, own.installation if own else None)

    @cached_property
    def survey(self) -> Survey:
        own = self.inputs.own_hvac
        with self.stages.stage("prepare", "Sizing the zones"):
            return survey(self.site, self.period, self.operating_c, own.left_alone(self.site.zones) if own else [])

    @cached_property
    def sizing(self) -> Sizing:
        return Sizing.of(self.survey, self.site.zones, self.inputs.timetable)

    @cached_property
    def schedule(self) -> Schedule:
        inputs = self.inputs
        return formulate(self.study, inputs.timetable, self.sizing, inputs.costs, inputs.constraints)

    @cached_property
    def rig(self) -> Rig:
        """The building as the study controls it."""
        own, multiplier = self.inputs.own_hvac, self.sizing.multiplier
        if own is None:
            return self.ideal_rig(self.site)
        if self.study.plant == "setpoint":
            return self.experiment_rig
        target_c = partial(_target_at, self.inputs.timetable.series("target_c"))
        with self.stages.stage("prepare", "Sizing the VAV boxes"):
            return own.vav_rig(self.site.zones, multiplier, self.period, self.study.keep_ventilation_minimum, target_c)

    @cached_property
    def untouched_rig(self) -> Rig:
        """The building under its own controls."""
        assert self.inputs.own_hvac is not None
        return self.inputs.own_hvac.as_it_is(self.site.zones, self.sizing.multiplier)

    @cached_property
    def experiment_rig(self) -> Rig:
        return self._experiment_rig(self.operating_c)

    def ideal_rig(self, site: Site) -> Rig:
        sizing, supply = self.sizing, Supply(**dict(self.study.supply))
        flows = flow_per_watt(self.study, self.operating_c) * [sizing.max_heating_w, sizing.max_cooling_w]
        return ideal_rig(site, self.operating_c, supply, sizing.multiplier, _FLOW_MARGIN * flows.max(axis=0))

    def _experiment_rig(self, operating_c: Vector) -> Rig:
        """The model must suit the plant, so a building's own HVAC is excited too, through its thermostats."""
        own, multiplier = self.inputs.own_hvac, self.survey.multiplier
        if own is None:
            return ideal_rig(self.site, operating_c, supply_around(operating_c), multiplier)
        return own.setpoint_rig(self.site.zones, multiplier, self.study.plant)

    @cached_property
    def model(self) -> RCModel:
        return self.inputs.model or self.identified_at(self.operating_c)

    def identified_at(self, operating_c: Vector) -> RCModel:
        found = self.survey
        with self.stages.stage("identification", "Identifying the model", identify.STAGES) as advance:
            rig = self._experiment_rig(operating_c)
            return identify.identify(self.site, rig, found, self.period, operating_c, advance)

    @cached_property
    def design(self) -> Design:
        model, schedule = self.model, self.schedule
        with self.stages.stage("design", "Designing the gains"):
            given = self.study.gains.model_dump(exclude_none=True)
            gains = design_gains(model.network, schedule, self.period.step_s, given, self.study.plant == "setpoint")
            return Design(model.network, model.origin.ground_c, schedule, self.period.step_s, gains)

    @cached_property
    def certificate(self) -> Certificate:
        design = self.design
        with self.stages.stage("design", "Checking the design"):
            return certify(design, _CAVEATS[self.study.plant], self.study.plant != "setpoint")


def _target_at(targets_c: Matrix, step: int) -> Vector:
    return targets_c[min(step, len(targets_c) - 1)]
