"""Charts of a model's validation."""

from datetime import datetime

import numpy as np
import pandas as pd
from markupsafe import Markup

from identification.validation import POOR_FORCED_NRMSE, POOR_WEEK_RMSE_K
from passivac.model.public import Model
from passivac.report.charts.bars import bar_chart
from passivac.report.charts.frame import Clock, together
from passivac.report.charts.lines import Line, line_chart
from passivac.report.palette import BLUE, ORANGE, RED, short

_MOST_BARS = 15
_SPANS_H = {
    "under 6 min": 0.1,
    "6 min to 1 h": 1,
    "1 to 6 h": 6,
    "6 h to a day": 24,
    "1 to 7 days": 168,
    "longer": np.inf,
}


def traces(model: Model) -> Markup:
    validation, charts = model._rc.validation, []
    for rank, forced, week in zip(("worst", "median"), validation.forced_traces, validation.week_traces, strict=False):
        for title, trace in (("Forced (K)", forced), ("Week (°C)", week)):
            lines = [Line("EnergyPlus", trace.engine, BLUE), Line("RC model", trace.model, ORANGE, 1)]
            clock = Clock(datetime.min, trace.step_s / 60, is_timeless=True, zooms=False)
            charts.append(line_chart(f"{title}, {rank} zone: {short(trace.zone, 20)}", lines, clock, 2))
    return together(charts)


def errors(model: Model) -> Markup:
    """The zones with the largest errors, and the spectrum of time constants."""
    charts = []
    for name, title, poor in (
        ("forced_nrmse", "Forced NRMSE", POOR_FORCED_NRMSE),
        ("week_rmse_k", "Week RMSE (K)", POOR_WEEK_RMSE_K),
    ):
        worst = model.validation[name].nlargest(_MOST_BARS)
        title += f", worst {_MOST_BARS}" if len(model.zones) > _MOST_BARS else ""
        charts.append(bar_chart(title, worst, [RED if error > poor else BLUE for error in worst]))
    counts, _ = np.histogram(model.time_constants_s / 3600, [0, *_SPANS_H.values()])
    return together(
        [*charts, bar_chart("Modes by time constant", pd.Series(counts, list(_SPANS_H)), [BLUE] * len(counts))]
    )
