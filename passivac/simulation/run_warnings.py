"""What a user should know about a finished run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bridge.recording import Recording
from idf_models.errors import some
from passivac.simulation.commissioning import Commissioning

_CVXPY_AGREEMENT_K = 0.01
_OFTEN = 0.1
_SHORT_STEP_MINUTES, _POOR_TRACKING_K = 5, 0.7


def run_warnings(
    commissioning: Commissioning, recording: Recording, totals: pd.DataFrame, summary: dict[str, Any]
) -> Iterator[str]:
    if summary["stopped_by"]:
        yield f"PARTIAL RESULT: the run stopped after {recording.steps} steps. {summary['stopped_by']}"
    yield from commissioning.certificate.failed
    if (totals["heat_w"] > 1.01 * totals["cap_w"] + 1).any():
        over = totals["heat_w"] - totals["cap_w"]
        share, kw = (over > 0.01 * totals["cap_w"]).mean(), over.max() / 1000
        yield f"Delivered heat was more than 1% over the cap for {share:.1%} of the time, by up to {kw:.2f} kW."
    if (over_kw := summary["kpis"]["electric_cap_violation_peak_kw"]) > 0:
        yield f"The electric cap was exceeded: the worst 15-minute mean was {over_kw:.1f} kW over it."
    if summary["cvxpy_check_k"] > _CVXPY_AGREEMENT_K:
        yield f"The static optimum differs from cvxpy's own solution by up to {summary['cvxpy_check_k']:.3f} K."
    yield from _ineffective(commissioning, recording)
    yield from _long_step(commissioning, recording)
    if commissioning.loaded.own_hvac is not None:
        yield from commissioning.loaded.own_hvac.size_warnings(recording.eio)
    # The engine reports an unsettled warm-up as Severe. The first hours of the run absorb that.
    messages = [message for message in recording.engine_messages if "warmup" not in message.lower()]
    yield from (f"EnergyPlus: {message[:300]}" for message in messages[:5])


def _long_step(commissioning: Commissioning, recording: Recording) -> Iterator[str]:
    """A controller sees a change in the gains one step late. Where nothing else holds it back, that is its error."""
    minutes = commissioning.period.step_minutes
    if minutes <= _SHORT_STEP_MINUTES or commissioning.plant.takes_setpoints:
        return
    is_free = np.abs(recording.heat_w - recording.command_w) <= 0.1 * commissioning.sizing.design_load_w
    if "at_limit" in recording.extra:
        is_free &= recording.extra["at_limit"] == 0
    error_k = (recording.temperature_c - recording.reference_c)[is_free & ~np.isnan(recording.reference_c)]
    if error_k.size and (rmse_k := np.sqrt(np.mean(error_k**2))) > _POOR_TRACKING_K:
        yield (
            f"The zones are {rmse_k:.2f} K RMS off the controller's reference although its commands were carried out. "
            f"It corrects them only every {minutes} minutes: use --step-minutes {_SHORT_STEP_MINUTES} or less."
        )


def _ineffective(commissioning: Commissioning, recording: Recording) -> Iterator[str]:
    """Zones whose commands the plant often did not carry out, by cause."""
    steps: dict[str, np.ndarray]
    if commissioning.plant.hvac is None:
        steps = {"unmet": np.abs(recording.heat_w - recording.command_w) > 0.1 * commissioning.sizing.design_load_w}
    else:
        steps = {name: recording.extra[name] for name in ("overridden", "unmet")}
    causes = {"overridden": "other controls overrode them", "unmet": commissioning.plant.why_unmet}
    for name, rows in steps.items():
        shares = rows.mean(axis=0)
        if zones := [
            f"{commissioning.envelope.zones[i]} ({shares[i]:.0%})" for i in np.argsort(-shares) if shares[i] > _OFTEN
        ]:
            yield f"Commands did not take effect for much of the time, as {causes[name]}: {some(zones, 10)}."
