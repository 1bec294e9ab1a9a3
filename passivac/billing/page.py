"""The report of `bill`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from passivac.advice.client_page import client_page, table_section
from passivac.advice.wording import money, recommended
from passivac.billing.columns import PARTS, parts_rows, saving_on, savings_rows
from passivac.billing.summary import FIXED_LIMIT, NO_ADDED_KH_A_DAY, PLANNER, BillSummary, SavingsRow
from passivac.billing.table import keeps_to
from passivac.files.figures import new_figure, styled
from passivac.report.html import Section
from passivac.report.palette import BLUE, GREEN, GREY, ORANGE, PALETTE, PURPLE, RED
from passivac.report.style import legend_on_top, picture

_TERMS = (
    "A rise is how much further outside its band the worst occupied zone goes than in the building as it is. 0 K "
    f"stands for next to no added discomfort: brief rises of up to {NO_ADDED_KH_A_DAY} K·h a day in the month's "
    "mean. The last column has that added discomfort. A fixed limit is the rule ratchet under one cap for the month, "
    "and the best of those tried is chosen by hindsight. lookahead is told no limit. It has a forecast of the "
    "month's weather, and forecasts the building's power from earlier days."
)
_PART_COLORS = dict(zip(PARTS, (PURPLE, GREEN, GREY, PALETTE[6], PALETTE[5]), strict=True))


def savings_page(summary: BillSummary) -> str:
    table, currency = summary["table"], summary.get("currency")
    answer = f"{summary['answer']} {summary.get('finding', '')}"
    findings = [
        Section("What control saves for a given rise", answer, [picture(savings_figure(summary))]),
        table_section("The runs", _TERMS, savings_rows(table, currency)),
    ]
    if "baseline_bill" in summary:
        text = f"Amounts are in {_currency(summary)}, without taxes. Credit for export is negative."
        findings.append(table_section("The runs' bills", text, parts_rows(table, summary["baseline_bill"], currency)))
    costs = Section("The bill by its parts", "The way that is lowest all told is recommended.")
    return client_page(f"{summary['building']}: savings on the bill", summary, findings, costs, _tiles(summary))


def _tiles(summary: BillSummary) -> dict[str, str]:
    if "recommendation" not in summary:
        return {}
    advice, currency = summary["recommendation"], summary.get("currency")
    best, no_change = recommended(advice), advice["ways"][0]
    return {
        "The bill with no change": money(no_change["cost"], currency),
        "Saved as recommended": money(no_change["cost"] - best["cost"], currency),
        f"Peak, against {no_change['peak_kw']:,.1f} kW": f"{best['peak_kw']:,.1f} kW",
        "Rise in the worst zone": f"{best['rise_k']:.1f} K",
    }


@styled
def savings_figure(summary: BillSummary) -> Figure:
    figure, ways = new_figure(3.6), summary["table"][1:]
    against_comfort, by_part = figure.subplots(1, 2)
    _draw_against_comfort(against_comfort, ways)
    _draw_by_part(by_part, ways)
    by_part.set(title="What each way saves on each part", ylabel=f"in {_currency(summary)}")
    for axes in (against_comfort, by_part):
        axes.axhline(0, color=GREY, linewidth=0.8)
    return legend_on_top(figure) if ways else figure


def _draw_against_comfort(axes: Any, ways: Sequence[SavingsRow]) -> None:
    def points(rows: Sequence[SavingsRow]) -> tuple[list[float], list[float]]:
        return [row["added_kh_a_day"] for row in rows], [100 * row["saving_share"] for row in rows]

    for name, color in ((PLANNER, BLUE), (FIXED_LIMIT, ORANGE)):
        if rows := [row for row in ways if row["controller"] == name]:
            axes.plot(*points(rows), "o-", color=color, label=name)
    if passed := [row for row in ways if not keeps_to(row, row["allowed_rise_k"] or 0.0)]:
        axes.plot(*points(passed), "x", color=RED, markersize=11, label="passed what it was allowed")
    axes.set(title="Saving, for 0, 1 and 2 K allowed", xlabel="added discomfort (K·h a day)", ylabel="% of the bill")


def _draw_by_part(axes: Any, ways: Sequence[SavingsRow]) -> None:
    """A group of bars for each way. A part that no way changes has no bar."""
    parts = [part for part in PARTS if any(abs(saving_on(part, row)) >= 0.005 for row in ways)]
    places, width = np.arange(len(ways)), 0.8 / max(len(parts), 1)
    for number, part in enumerate(parts):
        savings, shift = [saving_on(part, row) for row in ways], width * (number - (len(parts) - 1) / 2)
        axes.bar(places + shift, savings, width, color=_PART_COLORS[part], label=f"on {part}")
    names = [f"{row['controller'].removeprefix('best ')}\n{row['allowed_rise_k']:g} K" for row in ways]
    axes.set_xticks(places, names, fontsize=8)


def _currency(summary: BillSummary) -> str:
    return summary.get("currency") or "the tariff's currency"
