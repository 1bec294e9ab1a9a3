"""Figures of a model's validation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from identification.validation import POOR_FORCED_NRMSE, POOR_WEEK_RMSE_K
from passivac.model.public import Model
from passivac.report.style import BLUE, ORANGE, RED, legend_on_top, line, panels, short, styled

_MOST_BARS = 15


@styled
def traces(model: Model) -> Figure:
    validation = model._rc.validation
    pairs = list(zip(validation.forced_traces, validation.week_traces, strict=False))
    figure, axes = panels(2 * len(pairs), 2, sharex=False)
    for row, (pair, rank) in enumerate(zip(pairs, ("worst", "median"), strict=False)):
        kinds = (("Forced response", "K"), ("Open-loop week", "°C"))
        for panel, trace, (title, unit) in zip(axes[2 * row :], pair, kinds, strict=False):
            days = (1 + np.arange(len(trace.engine))) * trace.step_s / 86400
            line(panel, pd.Series(trace.engine, days), color=BLUE, label="EnergyPlus")
            line(panel, pd.Series(trace.model, days), color=ORANGE, linewidth=0.9, label="RC model")
            panel.set(title=f"{title}, {rank} zone: {short(trace.zone, 26)}", ylabel=unit, xlabel="day")
    return legend_on_top(figure)


@styled
def errors(model: Model) -> Figure:
    """The zones with the largest errors, and the spectrum of time constants."""
    count = min(len(model.zones), _MOST_BARS)
    figure, axes = panels(3, 3, max(0.18 * count, 1.6), sharex=False)
    measures = (("forced_nrmse", "Forced NRMSE", POOR_FORCED_NRMSE), ("week_rmse_k", "Week RMSE (K)", POOR_WEEK_RMSE_K))
    for panel, (name, title, poor) in zip(axes, measures, strict=False):
        worst = model.validation[name].nlargest(count)[::-1]
        panel.barh(range(len(worst)), worst, color=np.where(worst > poor, RED, BLUE))
        panel.set_yticks(range(len(worst)), [short(zone, 24) for zone in worst.index], fontsize=7)
        panel.set_title(title + (f", worst {count}" if count < len(model.zones) else ""))
        panel.grid(False)
    hours = model.time_constants_s / 3600
    axes[2].hist(hours, np.geomspace(0.9 * hours.min(), 1.1 * hours.max(), 24), color=BLUE)
    axes[2].set(title="Time constants", xscale="log", xlabel="hours", ylabel="modes")
    axes[2].xaxis.set_major_formatter("{x:g}")
    axes[2].xaxis.set_minor_formatter("")
    return figure
