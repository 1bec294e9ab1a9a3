"""From a building to a validated model."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from bridge.signals import Vector
from bridge.testbeds.testbed import Testbed
from identification import experiments, fitting, outdoor_air
from identification.experiments import SLOW_PERIOD, Experiment, Run
from identification.inputs import OUTDOOR_AIR, InputProbes, input_name
from identification.model import Origin, RCModel
from identification.objective import Trial
from identification.structure import structure
from identification.survey import Survey
from identification.validation import validate
from idf_models.period import Period
from idf_models.preparing.ideal.envelope import Envelope

STAGES = experiments.RUNS + len(fitting.ROUNDS)
"""How many times `identify` reports progress."""

# Weights of a zone's mean squared error, in 1/K², against a parameter's distance from its starting value.
_FORCED_WEIGHT, _WEATHER_WEIGHT, _SLOW_WEIGHT = 5e3, 1.5e3, 4e4
_UNCONTROLLED_SHARE = 0.02
_WEATHER_EVERY = 3


def identify(
    envelope: Envelope,
    testbed: Testbed,
    found: Survey,
    study: Period,
    operating_c: Vector,
    on_stage: Callable[[], None] = lambda: None,
) -> RCModel:
    """`testbed` is the plant to excite, and must be able to take the zones a few kelvin from `operating_c`."""
    probes = InputProbes.of(found.zones)
    data = experiments.run_experiments(envelope, testbed, found, probes, study, operating_c, on_stage)
    conductance = outdoor_air.mean_conductance(data.fitted_on)
    fitted_on, unseen = (outdoor_air.with_outdoor_air_inputs(e, conductance) for e in (data.fitted_on, data.unseen))
    names = [*probes.names, *(input_name(zone, OUTDOOR_AIR) for zone in envelope.zones)]
    start = structure(found.zones, envelope.zones, names, dict(zip(envelope.zones, conductance, strict=True)))
    # One thread gives the same numbers on any number of cores, and small matrices gain nothing from more.
    with threadpool_limits(1):
        network, gain = fitting.fit(start, _trials(fitted_on, data.slow, conductance), on_round=on_stage)
        entry = sparse.csr_array((gain, start.paths.T), (network.size, len(names)))
        validation = validate(network, entry, unseen, envelope.zones)
    ambient_c, ground_c = fitted_on.base.signals[:, :2].mean(axis=0).tolist()
    first_day = f"{fitted_on.period.start:%m-%d}"
    origin = Origin(
        envelope.name,
        envelope.fingerprint(),
        envelope.weather.place,
        first_day,
        testbed.name,
        operating_c,
        ambient_c,
        ground_c,
    )
    used = np.flatnonzero(np.abs(entry).sum(axis=0))
    return RCModel(start.nodes, network, [names[i] for i in used], entry[:, used], origin, validation)


def _trials(experiment: Experiment, slow: Run | None, conductance: Vector) -> list[Trial]:
    """The excitation alone fixes the network. The weather's run, which is smooth, adds the inputs."""
    base, step_s = experiment.base, experiment.period.step_s
    weight = np.where(np.arange(base.temperature_c.shape[1]) < len(conductance), 1.0, _UNCONTROLLED_SHARE)
    response_k = experiment.excited.temperature_c - base.temperature_c
    heat_w, signals = (
        rows.reshape(-1, _WEATHER_EVERY, rows.shape[1]).mean(axis=1) for rows in (base.heat_w, base.signals)
    )
    ends_c = base.temperature_c[_WEATHER_EVERY - 1 :: _WEATHER_EVERY]
    trials = [
        Trial(step_s, outdoor_air.forcing_w(experiment, conductance), response_k, _FORCED_WEIGHT * weight),
        Trial(step_s * _WEATHER_EVERY, heat_w, ends_c, _WEATHER_WEIGHT * weight, signals),
    ]
    if slow is not None:
        trials.append(
            Trial(SLOW_PERIOD.step_s, slow.heat_w, slow.temperature_c, np.full(len(conductance), _SLOW_WEIGHT))
        )
    return trials
