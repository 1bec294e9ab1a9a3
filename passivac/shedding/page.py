"""The report of `shed`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from passivac.advice.client_page import client_page
from passivac.advice.wording import money, recommended
from passivac.files.figures import new_figure, styled
from passivac.report.html import Section, to_decimals
from passivac.report.palette import BLUE, GREEN, GREY, ORANGE
from passivac.report.style import legend_on_top, picture
from passivac.shedding.summary import COLUMNS, CONTROLLERS, STEP_K, ShedSummary

_TERMS = (
    "Every figure compares a run with the same day under no event. Shed is how far the event's highest quarter hour "
    "falls, and mean shed how far its mean power falls. The rise is how much further outside its band the worst "
    "occupied zone goes. Rebound is the most by which a quarter hour exceeds that of the day with no event, in the "
    "next three hours. Added energy counts from 20 hours before the event to the end of its day. Values for 1, 2 and "
    "3 K lie on straight lines between the runs, and never beyond them."
)
_COSTS = (
    "Costs are those of all days that were simulated, which begin on the weekday before the event. A way misses the "
    "task if it falls short by more than 0.5% of the event's peak or a tenth of what was asked, or if it passes the "
    "peak of no change by more than 1%. Of the others, the one that is lowest all told is recommended."
)
_FROM_TABLE = ("controller", "rise_k", "shed_kw", "mean_shed_kw", "rebound_kw")
_RUN_COLUMNS = {name: COLUMNS[name] for name in _FROM_TABLE} | {
    "cap_kw": "Cap (kW)",
    "event_peak_kw": "Event's peak (kW)",
    "day_peak_kw": "Day's peak (kW)",
    "occupied_discomfort_kh": "Discomfort (K·h)",
}
_COLORS = dict(zip(CONTROLLERS, (BLUE, ORANGE), strict=True))


def shed_page(summary: ShedSummary) -> str:
    answer, table = f"{summary['answer']} {summary.get('finding', '')}", _shown(summary["table"], COLUMNS)
    findings = [
        Section("What can be shed for a given rise", answer, [picture(shed_figure(summary))], table),
        Section("The runs", f"{_TERMS} {_day_peaks(summary)}", table=_shown(summary["ladder"], _RUN_COLUMNS)),
    ]
    costs = Section("The cost by its parts", _COSTS)
    return client_page(f"{summary['building']}: load shedding", summary, findings, costs, _tiles(summary))


def _tiles(summary: ShedSummary) -> dict[str, str]:
    if "recommendation" not in summary:
        return {}
    advice, event = summary["recommendation"], summary["event"]
    best, no_change = recommended(advice), advice["ways"][0]
    return {
        f"The event on {event['date']}, in standard time": f"{event['start']} to {event['end']}",
        f"Shed as recommended, of {event['usual_kw']:,.1f} kW": f"{best['shed_kw']:z,.1f} kW",
        "Added cost of energy": money(best["cost"] - no_change["cost"], summary.get("currency")),
        "Rise in the worst zone": f"{best['rise_k']:.1f} K",
    }


def _day_peaks(summary: ShedSummary) -> str:
    """The peak of the event's day with no event, and the highest in each way's runs."""
    peaks_kw: dict[str, float] = {}
    for run in summary["ladder"]:
        peaks_kw[run["controller"]] = max(peaks_kw.get(run["controller"], 0.0), run["day_peak_kw"])
    highest = (f"up to {peak_kw:,.1f} kW ({name})" for name, peak_kw in peaks_kw.items())
    return ", ".join([f"The day's peak is {summary['event']['usual_day_kw']:,.1f} kW with no event", *highest]) + "."


def _shown(rows: Sequence[Mapping[str, Any]], columns: Mapping[str, str]) -> pd.DataFrame:
    """Those of the columns that the rows have, to one decimal."""
    return to_decimals(pd.DataFrame(rows).filter(list(columns)), 1).rename(columns=columns)


@styled
def shed_figure(summary: ShedSummary) -> Figure:
    figure = new_figure(4.4)
    axes = figure.subplot_mosaic("AB;AC", width_ratios=[2, 3], height_ratios=[5, 3])
    _draw_shed_against_rise(axes["A"], summary)
    last_hour = 24.0
    for number, day in enumerate(summary["days"]):
        name, hours = day["controller"], np.arange(len(day["power_kw"]) + 1) / 4
        last_hour = hours[-1]
        style: dict[str, Any] = {
            "baseline": None,
            "color": _COLORS.get(name, GREEN) if number else GREY,
            "linewidth": 1.2,
        }
        axes["B"].stairs(day["power_kw"], hours, label=name, **style)
        axes["C"].stairs(day["worst_k"], hours, **style)
    for name, title, unit in (
        ("B", f"Purchased power, in the runs with a rise nearest to {STEP_K:g} K", "kW"),
        ("C", "Worst zone, outside its band", "K"),
    ):
        start, end = summary["event"]["hours"]
        axes[name].axvspan(start, end, color=GREY, alpha=0.1, linewidth=0)
        axes[name].set(title=title, ylabel=unit, xlim=(0, last_hour), xticks=np.arange(0, last_hour + 1, 3))
    axes["C"].set_xlabel(f"hour of {summary['event']['date']}, standard time")
    return legend_on_top(figure)


def _draw_shed_against_rise(axes: Any, summary: ShedSummary) -> None:
    """A point for each run. A controller's line starts at the baseline."""
    has_means = all("mean_shed_kw" in row for row in summary["ladder"])
    for name in dict.fromkeys(row["controller"] for row in summary["ladder"]):
        runs = [row for row in summary["ladder"] if row["controller"] == name]
        origin, color = [0.0] if name in CONTROLLERS else [], _COLORS.get(name, GREEN)
        rises_k = [*origin, *(run["rise_k"] for run in runs)]
        axes.plot(rises_k, [*origin, *(run["shed_kw"] for run in runs)], "o-", color=color, markersize=4)
        if has_means:
            means_kw = [*origin, *(run["mean_shed_kw"] for run in runs)]
            axes.plot(rises_k, means_kw, "o--", color=color, markersize=4, markerfacecolor="white", linewidth=0.8)
    title = "Fall of the event's peak" + (" (●) and of its mean (○)" if has_means else "")
    axes.set(title=title, xlabel="rise in the worst zone (K)", ylabel="kW")
