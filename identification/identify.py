"""From a site to a validated model."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from bridge.parallel import cores
from bridge.rig import Rig
from bridge.signals import Vector
from identification import experiments, fitting
from identification.experiments import Experiment
from identification.inputs import InputProbes
from identification.model import Origin, RCModel
from identification.network import Network
from identification.objective import Trial
from identification.structure import structure
from identification.survey import Survey
from identification.validation import validate
from idf_models.period import Period
from idf_models.site import Site

STAGES = experiments.RUNS + len(fitting.ROUNDS)
"""How many times `identify` reports progress."""

# Weights of a zone's mean squared error, in 1/K², against a parameter's distance from its starting value.
_FORCED_WEIGHT, _WEATHER_WEIGHT = 1e4, 2e3
_UNCONTROLLED_SHARE = 0.02
_WEATHER_EVERY = 3


def identify(
    site: Site,
    rig: Rig,
    found: Survey,
    study: Period,
    operating_c: Vector,
    on_stage: Callable[[], None] = lambda: None,
) -> RCModel:
    """`rig` is the plant to excite, and must be able to take the zones a few kelvin from `operating_c`."""
    probes, others = InputProbes.of(found.zones), [name for name in found.zones if name not in site.zones]
    periods = experiments.experiment_periods(study, rig.experiment_step_minutes)
    fitted_on, unseen = experiments.run_experiments(rig, others, probes, periods, operating_c, on_stage)
    # Threads only slow the small matrices of a small building down.
    with threadpool_limits(cores() if len(found.zones) > 30 else 1):
        nodes, network, entry = fit_building(found, site.zones, probes.names, fitted_on, on_stage)
        validation = validate(network, entry, unseen, site.zones)
    ambient_c, ground_c = fitted_on.signals[:, :2].mean(axis=0)
    weather, first_day = site.weather.place, f"{fitted_on.period.start:%m-%d}"
    origin = Origin(site.name, site.fingerprint(), weather, first_day, rig.name, operating_c, float(ambient_c), float(ground_c))
    used = np.flatnonzero(np.abs(entry).sum(axis=0))
    return RCModel(nodes, network, [probes.names[i] for i in used], entry[:, used], origin, validation)


def fit_building(
    found: Survey, zones: Sequence[str], names: list[str], experiment: Experiment, on_round: Callable[[], None]
) -> tuple[list[str], Network, sparse.csr_array]:
    """The nodes' names, the network, and the matrix that takes the inputs into the nodes."""
    start = structure(found.zones, zones, names)
    network, gain = fitting.fit(start, _trials(experiment, len(zones)), on_round=on_round)
    return start.nodes, network, sparse.csr_array((gain, start.paths.T), (network.size, len(names)))


def _trials(experiment: Experiment, controlled: int) -> list[Trial]:
    """The excitation alone fixes the network. The weather's run, which is smooth, adds the inputs."""
    base, excited, step_s = experiment.base, experiment.excited, experiment.period.step_s
    weight = np.where(np.arange(base.temperature_c.shape[1]) < controlled, 1.0, _UNCONTROLLED_SHARE)
    heat_w, signals = (
        rows.reshape(-1, _WEATHER_EVERY, rows.shape[1]).mean(axis=1) for rows in (base.heat_w, experiment.signals)
    )
    ends_c = base.temperature_c[_WEATHER_EVERY - 1 :: _WEATHER_EVERY]
    return [
        Trial(step_s, excited.heat_w - base.heat_w, excited.temperature_c - base.temperature_c, _FORCED_WEIGHT * weight),
        Trial(step_s * _WEATHER_EVERY, heat_w, ends_c, _WEATHER_WEIGHT * weight, signals),
    ]
