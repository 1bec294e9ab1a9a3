"""Judge a fitted network on an experiment that the fit did not see."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bridge.signals import Matrix, Vector
from identification.experiments import LEAD_IN_DAYS, Experiment
from identification.model import RCModel, Trace, Validation
from identification.network import Network
from idf_models.errors import some

POOR_FORCED_NRMSE, POOR_WEEK_RMSE_K = 0.3, 1.0

_TRACE_STEP_S = 900.0


def validate(network: Network, entry: sparse.csr_array, experiment: Experiment, zones: Sequence[str]) -> Validation:
    """The response to the excitation alone, and a week of everything together with no measurement fed back."""
    step_s, count = experiment.period.step_s, network.zones
    into_zones = np.eye(count, network.size)
    excited_c = experiment.excited.temperature_c[:, :count]
    response = excited_c - experiment.base.temperature_c[:, :count]
    forced = network.simulate((experiment.excited.heat_w - experiment.base.heat_w) @ into_zones, step_s)[:, :count]

    heat_w = experiment.base.signals[:, :2] @ network.boundary.T + experiment.base.signals[:, 2:] @ entry.T
    lead = LEAD_IN_DAYS * experiment.period.steps_per_day
    start_c = _state_after(network, heat_w[:lead], excited_c[:lead], experiment.base.temperature_c[0, :count], step_s)
    week = network.simulate((heat_w + experiment.excited.heat_w @ into_zones)[lead:], step_s, start_c)[:, :count]

    forced_error, week_error = _rms(forced - response), _rms(week - excited_c[lead:])
    return Validation(
        forced_nrmse=float(_rms(forced_error) / _rms(_rms(response))),
        week_rmse_k=float(_rms(week_error)),
        zone_forced_nrmse=forced_error / _rms(response),
        zone_week_rmse_k=week_error,
        forced_traces=_traces(zones, forced_error, response, forced, step_s),
        week_traces=_traces(zones, week_error, excited_c[lead:], week, step_s),
    )


def fit_warnings(model: RCModel) -> list[str]:
    """A sentence for each measure on which some zones fit poorly."""
    validation, warnings = model.validation, []
    for errors, limit, what, unit in (
        (validation.zone_forced_nrmse, POOR_FORCED_NRMSE, "forced response (NRMSE", ""),
        (validation.zone_week_rmse_k, POOR_WEEK_RMSE_K, "open-loop week (RMSE", " K"),
    ):
        if poor := [f"{model.zones[i]} ({errors[i]:.2f}{unit})" for i in np.argsort(-errors) if errors[i] > limit]:
            warnings.append(f"The model fits poorly in its {what} above {limit:g}{unit}) for: {some(poor, 10)}.")
    return warnings


def _state_after(network: Network, heat_w: Matrix, zones_c: Matrix, before_c: Vector, step_s: float) -> Vector:
    """Node temperatures after some days, from measured zone air alone. The unmeasured nodes start settled."""
    hidden, coupling = network.hidden_part()
    own_w = heat_w[:, network.zones :]
    start_c = network.settled_around(before_c, heat_w[: round(86400 / step_s)].mean(axis=0))[network.zones :]
    return np.concatenate([zones_c[-1], hidden.simulate(own_w + zones_c @ coupling.T, step_s, start_c)[-1]])


def _rms(values: Matrix) -> Vector:
    return np.sqrt(np.mean(values**2, axis=0))


def _traces(zones: Sequence[str], error: Vector, engine: Matrix, model: Matrix, step_s: float) -> list[Trace]:
    order, every = np.argsort(-error), round(_TRACE_STEP_S / step_s)
    rows = slice(every - 1, None, every)
    return [
        Trace(zones[i], _TRACE_STEP_S, engine[rows, i].round(3), model[rows, i].round(3))
        for i in dict.fromkeys([order[0], order[len(order) // 2]])
    ]
