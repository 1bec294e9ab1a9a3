"""What the Matplotlib figures share."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib import dates
from matplotlib.figure import Figure

_MOST_POINTS = 1200
_STYLE: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.1,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "passivac",
    "text.parse_math": False,
}

P = ParamSpec("P")
T = TypeVar("T")


def styled(function: Callable[P, T]) -> Callable[P, T]:
    """Draw in our style without touching the user's Matplotlib settings."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with mpl.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text.
            return function(*args, **kwargs)

    return wrapper


class _ShownFigure(Figure):
    """A notebook shows it as a picture, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        styled(self.savefig)(buffer, format="png", dpi=100)
        return buffer.getvalue()


def new_figure(height: float) -> Figure:
    return _ShownFigure(figsize=(10, height), layout="constrained")


def panels(count: int, columns: int = 1, height: float = 1.9, sharex: bool = True) -> tuple[Figure, list[Any]]:
    rows = -(-count // columns)
    figure = new_figure(0.5 + height * rows)
    axes = list(figure.subplots(rows, columns, sharex=sharex, squeeze=False).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def line(axes: Any, series: pd.Series, **style: Any) -> None:
    """Plot a series. A long one is cut to the lowest and highest value of each short stretch, so peaks stay."""
    size = -(-2 * len(series) // _MOST_POINTS)
    if size > 2:
        values = np.pad(series.to_numpy(), (0, -len(series) % size), mode="edge").reshape(-1, size)
        picks = np.sort(np.c_[values.argmin(axis=1), values.argmax(axis=1)]) + size * np.arange(len(values))[:, None]
        series = series.iloc[np.minimum(picks.ravel(), len(series) - 1)]
    axes.plot(series.index, series.to_numpy(), **style)
    if isinstance(series.index, pd.DatetimeIndex):
        date_axis(axes)


def date_axis(axes: Any) -> None:
    """Month and day, but no year: a typical year's is arbitrary."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    formats = ["%b", "%b", "%b %d", "%H:%M", "%H:%M", "%H:%M"]
    zero_formats = ["", "%b", "%b %d", "%b %d", "%H:%M", "%H:%M"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, formats=formats, zero_formats=zero_formats, show_offset=False)
    )
    axes.margins(x=0)


def legend_on_top(figure: Figure) -> Figure:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        entries |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(list(entries.values()), list(entries), loc="outside upper right", ncols=min(len(entries), 7))
    return figure


@styled
def picture(figure: Figure) -> Markup:
    """The figure for a page. An SVG that is loaded as an image can run nothing."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None}, dpi=120)
    data = base64.b64encode(buffer.getvalue()).decode()
    return Markup('<img alt="Figure" src="data:image/svg+xml;base64,{}">').format(data)
