"""Correct a model's conductances by the steady-state gain that step tests measured.

The optimum of the static problem satisfies  2 W (T − h) = −G⁻ᵀ p,  where p is the marginal cost of heat in each zone.
So it depends on the inverse of the gain G. Where zones are strongly coupled, G⁻ᵀ p is a small difference of large
numbers, which a fit to temperatures hardly sees. Correcting that gradient by measurement is known as modifier
adaptation.
"""

from dataclasses import replace

import numpy as np
import scipy  # For scipy.optimize, which loads on first use.
from scipy import linalg, sparse

from bridge.signals import Matrix, Progress, Vector
from bridge.testbeds.ideal import ideal_testbed
from identification.air_flows import AirFlows
from identification.experiments import Run, run_experiments
from identification.inputs import CONSTANT, OUTDOOR_AIR, InputProbes, input_name
from identification.model import RCModel
from identification.network import Network
from identification.survey import Survey, supply_around
from identification.validation import validate
from idf_models.period import Period
from idf_models.preparing.ideal.envelope import Envelope

# The least-squares fit has three kinds of residual, and divides each by the error that is acceptable for it.
_OPTIMUM_K = 0.002
"""A zone's offset from its target by the model's optimality condition, against that by the measured gain."""
_STEP_HEAT_SHARE = 0.02
"""The heat that the model needs for the temperatures of a step test, against the step. The tests are good to 1%."""
_LOG_CONDUCTANCE = 0.2
"""The change of a conductance. It keeps the fit to the building's dynamics, of which step tests say nothing."""
_LARGEST_FACTOR = 1000.0


def corrected_network(network: Network, measured_gain: Matrix, offset_k: Vector, weight: Vector) -> Network:
    """The same nodes and links, with conductances that agree with the measured gain (K/W). They stay positive.

    `offset_k` is T − h at the optimum of the measured gain, and `weight` is the diagonal of W.
    """
    half_price = measured_gain.T @ (weight * offset_k)  # −p / 2
    size = np.sqrt(np.diag(measured_gain))  # Scaled by this, small zones count as much as large ones.
    steps = measured_gain / size
    prior = np.eye(len(network.conductance)) / _LOG_CONDUCTANCE

    def scaled(log_factor: Vector) -> Network:
        return replace(network, conductance=network.conductance * np.exp(log_factor))

    def residuals(log_factor: Vector) -> Vector:
        admittance = linalg.inv(scaled(log_factor).steady_gain)
        optimum_k = half_price @ admittance / weight - offset_k
        heat_share = size[:, None] * admittance @ steps - np.eye(len(size))
        return np.concatenate([optimum_k / _OPTIMUM_K, heat_share.ravel() / _STEP_HEAT_SHARE, prior @ log_factor])

    def jacobian(log_factor: Vector) -> Matrix:
        to_zones, flow = _link_terms(scaled(log_factor))
        optimum = (flow * (to_zones @ half_price)[:, None] / weight).T
        heat_share = np.einsum("ki,kj->ijk", to_zones * size, flow @ steps).reshape(len(size) ** 2, -1)
        return np.vstack([optimum / _OPTIMUM_K, heat_share / _STEP_HEAT_SHARE, prior])

    bound = np.log(_LARGEST_FACTOR)
    found = scipy.optimize.least_squares(
        residuals, np.zeros(len(prior)), jacobian, (-bound, bound), ftol=1e-5, max_nfev=200
    )
    return scaled(found.x)


def _link_terms(network: Network) -> tuple[Matrix, Matrix]:
    """Two matrices with a row a link and a column a zone. A link's two rows multiply to dG⁻¹/d(log conductance).

    The first is the share of a heat flow through the link that the zone must make up for. The second is the flow in W
    for a kelvin in the zone, with the other zones held.
    """
    zones = network.zones

    def settled(stiffness: Matrix) -> Matrix:
        return np.vstack([np.eye(zones), -linalg.solve(stiffness[zones:, zones:], stiffness[zones:, :zones])])

    drop_k = network.incidence[:, :-2] @ settled(network.stiffness)
    return network.acts_on[:, :-2] @ settled(network.stiffness.T), network.conductance[:, None] * drop_k


def rebalanced_and_validated(
    model: RCModel, envelope: Envelope, found: Survey, study: Period, operating_c: Vector, on_progress: Progress
) -> RCModel:
    """Run the experiments of `identify` on the ideal plant, for a model whose conductances have changed.

    The model gets the right mean heat balance on the days of the fit, and errors of its own from the other days.
    Its progress sums to 1.
    """
    network, probes = model.network, InputProbes.of(found.zones)
    testbed = ideal_testbed(envelope, operating_c, supply_around(operating_c), found.multiplier)
    data = run_experiments(envelope, testbed, found, probes, study, operating_c, on_progress)
    flows = AirFlows.of(data.fitted_on)
    names = [*probes.names, *(input_name(zone, OUTDOOR_AIR) for zone in envelope.zones)]
    entry = model.entry @ np.equal.outer(np.array(model.input_names, object), np.array(names, object))
    held = flows.with_outdoor_air_inputs(data.fitted_on).base
    entry[: network.zones, names.index(CONSTANT)] += _missing_heat_w(network, entry, held)
    errors = validate(network, sparse.csr_array(entry), flows.with_outdoor_air_inputs(data.unseen), model.zones)
    before = model.validation  # What the experiments showed of the building itself still holds.
    validation = replace(
        errors,
        ignoring_zones=before.ignoring_zones,
        runaway_zones=before.runaway_zones,
        self_heating_w_per_k=before.self_heating_w_per_k,
    )
    used = np.flatnonzero(entry.any(axis=0))
    used_names, used_entry = [names[i] for i in used], sparse.csr_array(entry[:, used])
    return replace(model, input_names=used_names, entry=used_entry, validation=validation)


def _missing_heat_w(network: Network, entry: Matrix, run: Run) -> Vector:
    """The constant heat into each zone with which the run's means would be a steady state of the network."""
    zones, signals = network.zones, run.signals.mean(axis=0)
    inflow_w = network.boundary @ signals[:2] + entry @ signals[2:]
    nodes_c = network.settled_around(run.temperature_c[:, :zones].mean(axis=0), inflow_w)
    return (network.stiffness @ nodes_c - inflow_w)[:zones] - run.heat_w.mean(axis=0)
