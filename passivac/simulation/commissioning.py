"""The stages from a study's inputs to its design. Each is worked out when first needed."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any, Self

from bridge.blame.verdicts import blaming
from bridge.signals import Vector
from bridge.testbeds.ideal import ideal_testbed
from bridge.testbeds.kind import PlantRequest
from bridge.testbeds.setpoint import setpoint_testbed
from bridge.testbeds.testbed import Testbed
from controllers.certificate import Certificate, certify
from controllers.design import Design
from controllers.problem import Schedule
from controllers.tuning import design_gains
from identification import identify
from identification.model import RCModel
from identification.survey import Survey, supply_around, survey
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.preparing.ideal.supply import Supply
from passivac.files.paths import PathLike
from passivac.simulation.progress import Stages
from passivac.study.formulation import Sizing, flow_per_watt, formulate
from passivac.study.loading import LoadedStudy, load_study

_FLOW_MARGIN = 1.5


class Commissioning:
    def __init__(self, loaded: LoadedStudy, stages: Stages) -> None:
        self.loaded, self.stages = loaded, stages
        self.study, self.envelope, self.period = loaded.study, loaded.envelope, loaded.period
        self.plant = loaded.study.plant_kind
        self.operating_c = loaded.timetable.mean_target_c()

    @classmethod
    def from_arguments(
        cls,
        building: Any,
        config: PathLike | None,
        progress: bool,
        settings: Mapping[str, Any],
        forced: Mapping[str, Any] | None = None,
    ) -> Self:
        """See `load_study`."""
        stages = Stages(progress)
        with stages.stage("prepare", "Reading the building"):
            return cls(load_study(building, config, settings, forced), stages)

    def blaming(self) -> AbstractContextManager[None]:
        """Within this, the engine's refusal of the building says whose fault it is, and where in the file."""
        sources, own = self.loaded.sources, self.loaded.own_hvac
        return blaming(sources.building, sources.building_file, sources.weather_file, own.installation if own else None)

    @cached_property
    def survey(self) -> Survey:
        own = self.loaded.own_hvac
        with self.stages.stage("prepare", "Sizing the zones"):
            return survey(
                self.envelope, self.period, self.operating_c, own.left_alone(self.envelope.zones) if own else []
            )

    @cached_property
    def sizing(self) -> Sizing:
        return Sizing.of(self.survey, self.envelope.zones, self.loaded.timetable)

    @cached_property
    def schedule(self) -> Schedule:
        loaded = self.loaded
        return formulate(self.study, loaded.timetable, self.sizing, loaded.costs, loaded.constraints)

    @cached_property
    def testbed(self) -> Testbed:
        """The building as the study controls it."""
        return self.testbed_for(self.envelope)

    @cached_property
    def untouched_testbed(self) -> Testbed:
        """The building under its own controls."""
        assert self.loaded.own_hvac is not None
        return self.loaded.own_hvac.as_it_is(self.envelope.zones, self.sizing.multiplier)

    @cached_property
    def experiment_testbed(self) -> Testbed:
        return self.testbed if self.plant.takes_setpoints else self._experiment_testbed(self.operating_c)

    def testbed_for(self, envelope: Envelope) -> Testbed:
        study, sizing = self.study, self.sizing
        flows = flow_per_watt(study, self.operating_c) * [sizing.max_heating_w, sizing.max_cooling_w]
        request = PlantRequest(
            envelope=envelope,
            own_hvac=self.loaded.own_hvac,
            period=self.period,
            multiplier=sizing.multiplier,
            operating_c=self.operating_c,
            target_c=self.loaded.timetable.series("target_c"),
            supply=Supply(**dict(study.supply)),
            max_flow_kg_s=_FLOW_MARGIN * flows.max(axis=0),
            keep_ventilation_minimum=study.keep_ventilation_minimum,
        )
        with self.stages.stage("prepare", "Preparing the plant"):
            return self.plant.testbed(request)

    def _experiment_testbed(self, operating_c: Vector) -> Testbed:
        """The model must suit the plant, so a building's own HVAC is excited too, through its thermostats."""
        own, multiplier = self.loaded.own_hvac, self.survey.multiplier
        if own is None:
            return ideal_testbed(self.envelope, operating_c, supply_around(operating_c), multiplier)
        return setpoint_testbed(own, self.envelope.zones, multiplier, self.study.plant)

    @cached_property
    def model(self) -> RCModel:
        return self.loaded.model or self.identified_at(self.operating_c)

    def identified_at(self, operating_c: Vector) -> RCModel:
        found = self.survey
        with self.stages.stage("identification", "Identifying the model", identify.STAGES) as advance:
            testbed = self._experiment_testbed(operating_c)
            return identify.identify(self.envelope, testbed, found, self.period, operating_c, advance)

    @cached_property
    def design(self) -> Design:
        model, schedule = self.model, self.schedule
        with self.stages.stage("design", "Designing the gains"):
            given = self.study.gains.model_dump(exclude_none=True)
            gains = design_gains(model.network, schedule, self.period.step_s, given, self.plant.takes_setpoints)
            return Design(model.network, model.origin.ground_c, schedule, self.period.step_s, gains)

    @cached_property
    def certificate(self) -> Certificate:
        design = self.design
        with self.stages.stage("design", "Checking the design"):
            return certify(design, self.plant.caveat, not self.plant.takes_setpoints)

    def require_stable_gains(self) -> Certificate:
        """Certifying the design raises where its gains are unstable."""
        return self.certificate
