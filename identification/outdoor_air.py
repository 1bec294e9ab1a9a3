"""Infiltration varies with wind, schedules and doors, and a link of the network cannot.

The link takes its mean. The rest is a measured heat flow: it is taken out of the excited data before the
fit, which it would bias, and it is one of the model's inputs.
"""

from dataclasses import replace

import numpy as np

from bridge.signals import Matrix, Vector
from identification.experiments import Experiment


def mean_conductance(experiment: Experiment) -> Vector:
    """Each controlled zone's exchange with outdoor air in W/K, from how the excitation changed it."""
    change_w, rise_k = _changes(experiment)
    return np.maximum(-(change_w * rise_k).sum(axis=0) / np.maximum((rise_k**2).sum(axis=0), 1e-9), 0)


def forcing_w(experiment: Experiment, conductance: Vector) -> Matrix:
    """The heat that would have caused the same response had the exchange stayed at its mean."""
    change_w, rise_k = _changes(experiment)
    return experiment.excited.heat_w - experiment.base.heat_w + change_w + conductance * rise_k


def with_outdoor_air_inputs(experiment: Experiment, conductance: Vector) -> Experiment:
    """Adds an input a zone: what outdoor air brings beyond the mean exchange, at the operating point."""
    base = experiment.base
    beyond_w = base.outdoor_air_w - conductance * (base.signals[:, :1] - base.temperature_c[:, : len(conductance)])
    return replace(experiment, base=replace(base, signals=np.hstack([base.signals, beyond_w])))


def _changes(experiment: Experiment) -> tuple[Matrix, Matrix]:
    base, excited = experiment.base, experiment.excited
    change_w = excited.outdoor_air_w - base.outdoor_air_w
    return change_w, (excited.temperature_c - base.temperature_c)[:, : change_w.shape[1]]
