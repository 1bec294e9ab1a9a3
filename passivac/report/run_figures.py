"""Figures of closed-loop runs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.figure import Figure

from passivac.report.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    date_axis,
    legend_on_top,
    line,
    panels,
    short,
    styled,
)
from passivac.report.views import ComparisonView, RunView

MOST_ZONES = 6


def _error_k(result: RunView) -> pd.DataFrame:
    return result.signal("temperature_c") - result.signal("target_c")


def shown_zones(result: RunView, most: int = MOST_ZONES) -> list[str]:
    """All zones, or some spread from the one farthest from its target to the nearest."""
    if len(result.zones) <= most:
        return list(result.zones.index)
    errors = (_error_k(result) ** 2).mean().sort_values(ascending=False)
    return list(errors.index[np.linspace(0, len(errors) - 1, most).round().astype(int)])


@styled
def overview(result: RunView) -> Figure:
    zones = shown_zones(result, 3)
    figure, axes = panels(len(zones) + 1, height=1.5)
    for panel, zone in zip(axes, zones, strict=False):
        _temperature(panel, result, zone)
    _power(axes[-1], result.totals["heat_w"], result.totals["cap_w"], "Heating plus cooling, whole building", GREEN)
    return legend_on_top(figure)


@styled
def temperatures(result: RunView) -> Figure:
    zones = shown_zones(result)
    figure, axes = panels(len(zones), 2 if len(zones) in (4, 6) else 1, 1.6)
    for panel, zone in zip(axes, zones, strict=True):
        _temperature(panel, result, zone)
    return legend_on_top(figure)


def _temperature(axes: Any, result: RunView, zone: str) -> None:
    if not result.summary.get("has_band"):
        line(axes, result.signal("target_c")[zone], color=GREY, linestyle="--", label="target")
    if result.summary.get("has_band") or result.summary.get("as_is"):
        for edge in ("heating_target_c", "cooling_target_c"):
            line(axes, result.signal(edge)[zone], color=GREY, linestyle=":", label="comfort band")
    line(axes, result.signal("optimum_c")[zone], color=ORANGE, linewidth=2.4, alpha=0.7, label="static optimum")
    line(axes, result.signal("temperature_c")[zone], color=BLUE, label="zone air")
    if "plant_optimum_c" in result.zones:
        axes.axhline(result.zones["plant_optimum_c"][zone], color=GREEN, linestyle=":", label="plant optimum")
    axes.set(title=short(zone, 60), ylabel="°C")


@styled
def deviation_map(result: RunView) -> Figure:
    """Every zone at once."""
    error = _error_k(result)
    error = error.groupby(np.arange(len(error)) // -(-len(error) // 1000)).mean().to_numpy().T
    figure, (axes,) = panels(1, height=min(max(0.13 * len(error), 2.0), 16))
    limit = max(np.percentile(np.abs(error), 99.5), 0.1)
    ends = dates.date2num(result.totals.index[[0, -1]])
    extent = (ends[0], ends[1] + 1e-6, len(error) - 0.5, -0.5)
    image = axes.imshow(
        error, aspect="auto", cmap="RdBu_r", vmin=-limit, vmax=limit, extent=extent, interpolation="none"
    )
    every = -(-len(error) // 125)
    axes.set_yticks(range(0, len(error), every), [short(name) for name in result.zones.index[::every]], fontsize=7)
    axes.grid(False)
    date_axis(axes)
    figure.colorbar(image, label="zone air − target (K)", shrink=min(1, 25 / len(error)), pad=0.01, anchor=(0, 1))
    return figure


@styled
def power(result: RunView) -> Figure:
    totals = result.totals
    is_metered = totals["electric_w"].notna().any()
    generates = "generation_w" in totals and (totals["generation_w"] > 0).any()
    figure, axes = panels(2 + is_metered, height=1.7)
    _power(axes[0], totals["heat_w"], totals["cap_w"], "Heating plus cooling delivered to the zones (thermal)", GREEN)
    if is_metered:
        if generates:
            line(axes[1], totals["generation_w"] / 1000, color=ORANGE, label="generated on site")
        _power(axes[1], totals["electric_w"], totals["electric_cap_w"], "Electric power (purchased)", BLUE)
    line(axes[-1], totals["outdoor_c"], color=GREY)
    axes[-1].set(title="Outdoor air", ylabel="°C")
    has_cap = totals[["cap_w", "electric_cap_w"]].notna().any(axis=None)
    return legend_on_top(figure) if has_cap or generates else figure


def _power(axes: Any, power_w: pd.Series, cap_w: pd.Series, title: str, color: str) -> None:
    line(axes, power_w / 1000, color=color)
    _cap(axes, cap_w, title)


def _cap(axes: Any, cap_w: pd.Series, title: str) -> None:
    if cap_w.notna().any():
        axes.plot(cap_w.index, cap_w.to_numpy() / 1000, color=RED, linestyle="--", label="cap")
    axes.set(title=title, ylabel="kW")
    axes.set_ylim(bottom=min(0, axes.dataLim.y0), top=1.08 * max(axes.dataLim.y1, 1e-3))


@styled
def gains(result: RunView) -> Figure:
    zones = shown_zones(result)
    figure, axes = panels(len(zones), 2 if len(zones) in (4, 6) else 1, 1.4)
    for panel, zone in zip(axes, zones, strict=True):
        line(panel, result.signal("gain_estimate_w")[zone] / 1000, color=ORANGE, label="estimated gain")
        line(panel, result.signal("heat_w")[zone] / 1000, color=BLUE, label="supplied heat (cooling is negative)")
        panel.set(title=short(zone, 60), ylabel="kW")
    return legend_on_top(figure)


@styled
def comparison_series(comparison: ComparisonView) -> Figure:
    """A row a controller, on common scales."""
    figure, axes = panels(2 * len(comparison.results), 2, 1.35)
    for number, (name, result) in enumerate(comparison.results.items()):
        left, right, color = axes[2 * number], axes[2 * number + 1], PALETTE[number % len(PALETTE)]
        error, totals = _error_k(result), result.totals
        for edge in (error.min(axis=1), error.max(axis=1)):
            line(left, edge, color=color, linewidth=0.8)
        left.set(title=f"{short(name)}: warmest and coolest zone − target", ylabel="K")
        column, cap, kind = ("electric_w", "electric_cap_w", "electric power")
        if totals[column].isna().all():
            column, cap, kind = ("heat_w", "cap_w", "heating plus cooling")
        line(right, totals[column] / 1000, color=color)
        _cap(right, totals[cap], f"{short(name)}: {kind}")
    for side in (axes[::2], axes[1::2]):
        limits = np.array([panel.get_ylim() for panel in side])
        for panel in side:
            panel.set_ylim(limits.min(), limits.max())
    return figure


@styled
def comparison_bars(comparison: ComparisonView) -> Figure:
    table = comparison.kpis[::-1]
    titles = {"objective": "Objective (K²)", "discomfort_kh": "Discomfort (K·h a zone)", "cost": "Cost"}
    if comparison.summary.get("as_is"):
        titles = {
            "cost": "Cost",
            "peak_electric_kw": "Peak (kW)",
            "occupied_discomfort_kh": "Occupied discomfort (K·h)",
        }
    figure, axes = panels(3, 3, 0.28 * len(table) + 0.4, sharex=False)
    colors = [PALETTE[number % len(PALETTE)] for number in range(len(table))][::-1]
    for panel, (name, title) in zip(axes, titles.items(), strict=True):
        panel.bar_label(panel.barh(range(len(table)), table[name], color=colors), fmt="%.4g", padding=2)
        panel.set_yticks(range(len(table)), [short(n, 20) if panel is axes[0] else "" for n in table.index])
        panel.set(title=title, xticks=[])
        panel.margins(x=0.25)
        panel.grid(False)
    return figure
