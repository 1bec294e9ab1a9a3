"""The verdict on a campus, and on each of its buildings."""

from collections.abc import Mapping
from typing import Any

from passivac.kpis.headlines import counted
from passivac.verdicts import MISSING_FIGURES
from passivac.verdicts.settling import settling_verdict

_NEVER_REACHED, _NO_DISCOMFORT_KH = 0.015, 0.005

OF_A_MEMBER = "This building ran as part of a campus, under a cap on the sum. The campus's own report has the verdict."


def campus_verdict(summary: Mapping[str, Any], allowed_over: float) -> str:
    """`allowed_over` is the share by which a quarter hour may exceed a cap that counts as held."""
    if not summary["complete"]:
        return f"The run stopped after {counted(summary['steps'], 'step')}, so it is not judged. The warnings say why."
    if "settled" in summary:
        return settling_verdict(summary)
    kpis = summary["kpis"]
    if (over := kpis["over_cap_share"]) is None:
        return "No cap on the sum applies in these days, so there was nothing to hold. Set one in the campus file."
    if None in (kpis["given_kw"], kpis["added_discomfort_kh"], kpis["worst_discomfort_k"]):
        return MISSING_FIGURES
    worst = f"its worst quarter hour was {abs(over):.1%} {'over' if over > 0 else 'under'} it"
    measure = f"{worst} (up to {allowed_over:.0%} over is good)"
    if over > allowed_over:
        reached = "" if (peak_kw := kpis.get("capped_peak_kw")) is None else f"It got down to {peak_kw:,.1f} kW. "
        return f"The campus did not hold its cap: {measure}. {reached}Try a higher cap, or another --coordinator."
    if over < -_NEVER_REACHED and abs(kpis["added_discomfort_kh"]) < _NO_DISCOMFORT_KH:
        return f"The campus never reached its cap: {worst}. Choose one below the usual peak in the capped hours."
    return (
        f"The campus held its cap: {measure}. The buildings gave {kpis['given_kw']:z,.1f} kW on average, for "
        f"{kpis['added_discomfort_kh']:z.2f} K·h of added discomfort, and the worst occupied zone was "
        f"{kpis['worst_discomfort_k']:.1f} K outside its band."
    )
