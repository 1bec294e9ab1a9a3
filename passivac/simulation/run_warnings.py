"""What a user should know about a finished run."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import groupby
from typing import Any

import numpy as np

from bridge.recording import Recording
from idf_models.errors import some
from passivac.kpis.headlines import counted
from passivac.kpis.run_data import RunData, quarter_hour_means
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import Choice
from passivac.study.settings import Study

_CVXPY_AGREEMENT_K = 0.01
_OFTEN = 0.1
_SHORT_STEP_MINUTES, _POOR_TRACKING_K = 5, 0.7
_OVER_CAP, _LONG_OVER_QUARTERS = 1.02, 2

END_USES = {
    "lights": "InteriorLights:Electricity",
    "equipment": "InteriorEquipment:Electricity",
    "fans": "Fans:Electricity",
    "pumps": "Pumps:Electricity",
    "cooling": "Cooling:Electricity",
    "heating": "Heating:Electricity",
}
"""The meters that are recorded under an electric cap, to say what keeps the power above it."""


def run_warnings(
    commissioning: Commissioning, choice: Choice, recording: Recording, run: RunData, summary: dict[str, Any]
) -> Iterator[str]:
    totals = run.totals
    if summary["stopped_by"]:
        yield f"PARTIAL RESULT: the run stopped after {recording.steps} steps. {summary['stopped_by']}"
    yield from summary["certificate"].failed
    if (totals["heat_w"] > 1.01 * totals["cap_w"] + 1).any():
        over = totals["heat_w"] - totals["cap_w"]
        share, kw = (over > 0.01 * totals["cap_w"]).mean(), over.max() / 1000
        sentence = f"Delivered heat was more than 1% over the cap for {share:.1%} of the time, by up to {kw:.2f} kW."
        yield f"{sentence} {_what_comes_first(choice, run, int(over.argmax()))}".strip()
    if (over_kw := summary["kpis"]["electric_cap_violation_peak_kw"]) > 0:
        yield f"The electric cap was exceeded: the worst 15-minute mean was {over_kw:.1f} kW over it."
        yield from _cap_out_of_reach(commissioning, choice, recording, run)
    if summary["cvxpy_check_k"] > _CVXPY_AGREEMENT_K:
        yield f"The static optimum differs from cvxpy's own solution by up to {summary['cvxpy_check_k']:.3f} K."
    yield from _unused_settings(run.study, choice)
    yield from _ineffective(commissioning, recording)
    yield from _long_step(commissioning, recording)
    if commissioning.loaded.own_hvac is not None:
        yield from commissioning.loaded.own_hvac.size_warnings(recording.eio)
    # The engine reports an unsettled warm-up as Severe. The first hours of the run absorb that.
    messages = [message for message in recording.engine_messages if "warmup" not in message.lower()]
    yield from (f"EnergyPlus: {message[:300]}" for message in messages[:5])


def _cap_out_of_reach(
    commissioning: Commissioning, choice: Choice, recording: Recording, run: RunData
) -> Iterator[str]:
    """Of the longest stretch above the electric cap: the lowest power in it, and what that was made of."""
    power_w = quarter_hour_means(run.total("electric_w"), run.step_s)
    cap_w = quarter_hour_means(np.nan_to_num(run.total("electric_cap_w"), nan=1e12), run.step_s)
    is_over = power_w > _OVER_CAP * cap_w
    stretches = [list(quarters) for over, quarters in groupby(range(len(is_over)), is_over.__getitem__) if over]
    quarters = max(stretches, key=len, default=[])
    if len(quarters) < _LONG_OVER_QUARTERS or END_USES["fans"] not in recording.extra:
        return
    lowest = min(quarters, key=lambda quarter: power_w[quarter])
    step = min(int((lowest + 0.99) * 900 / run.step_s), run.steps - 1)
    uses_w = {use: quarter_hour_means(recording.extra[meter], run.step_s)[lowest] for use, meter in END_USES.items()}
    uses_w["other uses"] = quarter_hour_means(run.total("consumption_w"), run.step_s)[lowest] - sum(uses_w.values())
    uses = sorted((use for use in uses_w if uses_w[use] > 0.01 * power_w[lowest]), key=lambda use: -uses_w[use])
    made_of = ", ".join(f"{uses_w[use] / 1000:,.1f} kW for {use}" for use in uses)
    start, end = (commissioning.period.time(0) + timedelta(minutes=15 * q) for q in (quarters[0], quarters[-1] + 1))
    yield (
        f"The electric cap of {cap_w[lowest] / 1000:,.1f} kW could not be held on {start:%m-%d} from {start:%H:%M} to "
        f"{end:%H:%M}. It peaked at {power_w[quarters].max() / 1000:,.1f} kW. The lowest power reached was "
        f"{power_w[lowest] / 1000:,.1f} kW, with {made_of}. "
        f"{_what_comes_first(choice, run, step) or _what_holds_the_hvac(run, step)}"
    )


def _what_comes_first(choice: Choice, run: RunData, step: int) -> str:
    """Where the controller does not even try to hold the cap in this step."""
    if not choice.heeds_caps:
        return f"{choice.name} ignores caps."
    limit_k = None if choice.is_users else run.study.comfort_limit_k
    if limit_k is not None and (at_limit := (run.occupied_beyond_k[step] > max(limit_k - 0.2, 0.01)).sum()):
        return f"comfort_limit_k kept the HVAC running for {counted(at_limit, 'zone')}."
    return ""


def _unused_settings(study: Study, choice: Choice) -> Iterator[str]:
    if study.event is not None:
        yield "[event] is for shed alone. Here a cap needs an entry of [[schedule]]."
    if choice.is_users or choice.is_as_is:
        return
    if study.forecast is not None and (study.forecast.outdoor_error_k or study.forecast.relative_error):
        yield f"[forecast] serves your own controllers. Its errors do not reach {choice.name}."
    plans_for_the_bill = choice.name == "lookahead" and study.plant_kind.hvac
    if study.price_file and not (study.costs.uses_price or plans_for_the_bill):
        yield "The prices change only the bill, as no cost uses them. For that, set linear = 1 under [costs]."


def _what_holds_the_hvac(run: RunData, step: int) -> str:
    if with_air := (run.signals["mass_flow_kg_s"][step] > 0).sum():
        return f"The HVAC still supplied air to {counted(with_air, 'zone')}, as ventilation and minimum flows need."
    return "The HVAC supplied no air by then."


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
