"""The paper's controller for an objective that is discounted with a horizon τ: its gains, and its passivity.

Let the model be C dT/dt = −K T + B q + d, with the zones at BᵀT, and let ℓ(BᵀT, q) be the objective. The discounted
problem minimizes ∫ e^(−t/τ) ℓ dt under g(q) ≤ 0. By the maximum principle its solution has a costate p, the worth of a
joule in each node, with

    C dp/dt = (Kᵀ + C/τ) p − B ∇_T ℓ,      0 = ∇f(q) + Bᵀ p + ∇g(q) λ

The problem is convex, so these conditions are also sufficient. In a steady state dp/dt = 0, which gives

    G(1/τ)ᵀ ∇_T ℓ + ∇f(q) + ∇g(q) λ = 0,      where  G(s) = Bᵀ (K + sC)⁻¹ B

Those are the paper's optimality conditions with G(1/τ) in the place of the steady-state gain G(0). So the paper's flow
with that gain comes to rest at the optimal steady state of the discounted problem, and becomes the paper's own as τ
grows. `loop_passivity_margin` has the condition under which it converges.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from controllers.gain_design.tuning import optimizer_rate
from controllers.paper.design import Design
from controllers.problem.statement import Problem


def with_horizon(design: Design, horizon_s: float, keeps_alpha: bool) -> Design:
    """The design whose optimizer uses the gain G(1/τ). That gain is smaller than G, so α is designed again for it.

    The PI loops face the same building as before, and keep their gains.
    """
    gains = design.gains
    if not keeps_alpha:
        leaky = design.network.leaky(horizon_s)
        gains = replace(gains, alpha=optimizer_rate(leaky, design.schedule, design.step_s, gains.loop))
    return replace(design, gains=gains, horizon_s=horizon_s)


def loop_passivity_margin(design: Design, problem: Problem) -> float:
    """Positive where the zones with their PI loops are passive, as the optimizer sees them. It is at most 1.

    In the paper's scaled variables they take the optimizer's heat ẑ to the reference by
    H = (I + cP) ((c + 2κ) I − κ²P)⁻¹, where P is the plant and c = k_P + k_I/s. The optimizer is passive from
    −M_τᵀ W r to ẑ for any convex cost and constraints, so the loop converges if M_τᵀ W H is positive real. The margin
    is the least eigenvalue of that product's Hermitian part over its norm, on a grid of frequencies.
    """
    gains, network = design.gains, design.network
    root, one = np.sqrt(design.steady.capacitance), np.eye(network.zones)
    comfort = design.optimizer_gain.T * problem.weight * np.outer(root, 1 / root)
    rates = network.modes[0]
    margins = []
    for s in 1j * np.geomspace(rates[0].real / 100, max(np.abs(rates).max(), gains.ki / gains.kp) * 10, 40):
        plant, pi = network.zone_response(1 / (s + rates)) * np.outer(root, root), gains.kp + gains.ki / s
        product = comfort @ np.linalg.solve((pi + 2 * gains.kappa) * one - gains.kappa**2 * plant, one + pi * plant)
        margins.append(linalg.eigvalsh(product + product.conj().T)[0] / 2 / np.linalg.norm(product, 2))
    return float(min(margins))
