"""Charts of closed-loop runs."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from passivac.files.tables import SETPOINTS, has_own_signal
from passivac.report.charts.bars import bar_chart
from passivac.report.charts.frame import TimeAxis, together
from passivac.report.charts.lines import MOST_POINTS, Line, line_chart
from passivac.report.palette import BLUE, GREEN, GREY, ORANGE, PALETTE, RED, short
from passivac.report.views import ComparisonView, RunView

MOST_ZONES = 6

_MOST_SENSORS = 12
_POINTS_FOR_OTHER_ZONES = 1_000_000
_DASHED, _DOTTED, _PALE_ORANGE, _PALE_BLUE = "5 3", "2 3", "#eca85b", "#7fb3dc"


def clock_of(result: RunView) -> TimeAxis:
    minutes = result.summary["step_minutes"]
    return TimeAxis(result.totals.index[0] - pd.Timedelta(minutes=minutes), minutes, result.summary["kind"] == "verify")


def shown_zones(result: RunView, most: int = MOST_ZONES) -> list[str]:
    """All zones, or some spread from the one farthest from its target to the nearest."""
    if len(result.zones) <= most:
        return list(result.zones.index)
    errors = (_error_k(result) ** 2).mean().sort_values(ascending=False)
    return list(errors.index[np.linspace(0, len(errors) - 1, most).round().astype(int)])


def has_best(result: RunView) -> bool:
    return has_own_signal(result.summary, "best_c")


def is_operative(result: RunView) -> bool:
    return result.summary.get("temperature") == "operative"


def has_setpoints(result: RunView) -> bool:
    return any(
        has_own_signal(result.summary, name) and result.signal(name).notna().any(axis=None) for name in SETPOINTS
    )


def temperature_lines(result: RunView, zone: str) -> list[Line]:
    summary, lines = result.summary, []
    if not summary.get("has_band"):
        lines.append(Line("target", result.signal("target_c")[zone], GREY, 1, _DASHED))
    if summary.get("has_band") or summary.get("as_is"):
        lines += [
            Line("band", result.signal(edge)[zone], GREY, 1, _DOTTED)
            for edge in ("heating_target_c", "cooling_target_c")
        ]
    if "plant_optimum_c" in result.zones:
        lines.append(
            Line(
                "plant optimum", np.full(len(result.totals), result.zones["plant_optimum_c"][zone]), GREEN, 1.3, _DOTTED
            )
        )
    if has_best(result):
        lines.append(Line("best possible", result.signal("best_c")[zone], GREEN, 1.3))
    optimum = Line("static optimum", result.signal("optimum_c")[zone], _PALE_ORANGE, 2.8)
    if is_operative(result) and has_own_signal(summary, "air_c"):
        lines.append(Line("zone air", result.signal("air_c")[zone], _PALE_BLUE, 1))
    return [*lines, optimum, Line(_controlled(result), result.signal("temperature_c")[zone], BLUE)]


def _controlled(result: RunView) -> str:
    return "operative" if is_operative(result) else "zone air"


def temperatures(result: RunView) -> list[Markup]:
    clock, zones = clock_of(result), shown_zones(result)
    blocks = [together([line_chart(f"{zone} (°C)", temperature_lines(result, zone), clock) for zone in zones])]
    if others := [zone for zone in result.zones.index if zone not in zones]:
        from passivac.report.charts.heat_map import heat_map

        name = _controlled(result)
        zone_c, most = result.signal("temperature_c"), min(_POINTS_FOR_OTHER_ZONES // len(others), MOST_POINTS)
        charts = [line_chart(f"{zone} (°C)", [Line(name, zone_c[zone], BLUE)], clock, 2, (), most) for zone in others]
        blocks += [
            together(charts, "The other zones"),
            heat_map(f"{name.capitalize()} − target", _error_k(result), "K", clock),
        ]
    return blocks


def setpoints(result: RunView) -> Markup:
    """Each beside the edge of the band from which it was moved."""
    charts, sides = [], (("heating", RED), ("cooling", BLUE))
    for zone in shown_zones(result):
        lines = [Line("band", result.signal(f"{side}_target_c")[zone], GREY, 1, _DOTTED) for side, _ in sides]
        lines += [
            Line(f"{side} setpoint", result.signal(name)[zone], color)
            for (side, color), name in zip(sides, SETPOINTS, strict=True)
            if has_own_signal(result.summary, name)
        ]
        charts.append(line_chart(f"{zone} (°C)", lines, clock_of(result)))
    return together(charts)


def power(result: RunView) -> Markup:
    totals, clock = result.totals, clock_of(result)
    heat = [Line("delivered", totals["heat_w"] / 1000, BLUE), Line("cap", totals["cap_w"] / 1000, RED, 1.3, _DASHED)]
    charts = [line_chart("Heating plus cooling in the zones, thermal (kW)", heat, clock, includes=[0])]
    if totals["electric_w"].notna().any():
        lines = [
            Line("purchased", totals["electric_w"] / 1000, BLUE),
            Line("cap", totals["electric_cap_w"] / 1000, RED, 1.3, _DASHED),
        ]
        if "generation_w" in totals and (totals["generation_w"] > 0).any():
            lines.append(Line("generated on site", totals["generation_w"] / 1000, ORANGE))
        charts.append(line_chart("Electric power (kW)", lines, clock, includes=[0]))
    if totals["price"].nunique() > 1:
        charts.append(line_chart("Price (per kWh)", [Line("price", totals["price"], ORANGE)], clock))
    return together([*charts, line_chart("Outdoor air (°C)", [Line("outdoor air", totals["outdoor_c"], GREY)], clock)])


def gains(result: RunView) -> Markup:
    gain_kw, heat_kw, zones = result.signal("gain_estimate_w"), result.signal("heat_w"), shown_zones(result)
    return together(
        [
            line_chart(
                f"{zone} (kW)",
                [
                    Line("estimated gain", gain_kw[zone] / 1000, ORANGE),
                    Line("supplied heat", heat_kw[zone] / 1000, BLUE),
                ],
                clock_of(result),
                2 if len(zones) in (4, 6) else 1,
            )
            for zone in zones
        ]
    )


def points(result: RunView) -> Markup:
    """The first sensors and actuators. Those of every zone are drawn for three."""
    charts = []
    for name, unit in list(result.summary["points"].items())[:_MOST_SENSORS]:
        if name in result.totals:
            lines = [Line(name, result.totals[name], BLUE)]
        elif name in result.summary["signals"]:
            zones = shown_zones(result, 3)
            lines = [Line(short(zone, 24), result.signal(name)[zone], PALETTE[i]) for i, zone in enumerate(zones)]
        else:
            continue
        charts.append(line_chart(f"{name} ({unit})" if unit else name, lines, clock_of(result)))
    return together(charts)


def comparison_series(comparison: ComparisonView) -> Markup:
    """A row a controller, on common scales."""
    results = comparison.results
    is_metered = next(iter(results.values())).totals["electric_w"].notna().any()
    column, cap, kind = ("electric_w", "electric_cap_w", "electric") if is_metered else ("heat_w", "cap_w", "thermal")
    errors_k = {name: _error_k(result) for name, result in results.items()}
    error_ends = [end for error in errors_k.values() for end in (error.min(axis=None), error.max(axis=None))]
    power_ends = [0, *(result.totals[column].max() / 1000 for result in results.values())]
    charts = []
    for color, (name, result) in zip(_colors(len(results)), results.items(), strict=True):
        error, totals, clock = errors_k[name], result.totals / 1000, clock_of(result)
        extremes = [Line("warmest", error.max(axis=1), color, 1), Line("coolest", error.min(axis=1), color, 1)]
        drawn = [Line(kind, totals[column], color), Line("cap", totals[cap], RED, 1.3, _DASHED)]
        charts.append(line_chart(f"{short(name, 20)}: zones − target (K)", extremes, clock, 2, error_ends))
        charts.append(line_chart(f"{short(name, 20)}: {kind} power (kW)", drawn, clock, 2, power_ends))
    return together(charts)


def comparison_bars(comparison: ComparisonView) -> Markup:
    titles = {"objective": "Objective (K²)", "discomfort_kh": "Discomfort (K·h a zone)", "cost": "Cost"}
    if comparison.summary.get("as_is"):
        titles = {
            **({"cost": "Cost"} if comparison.summary["as_is"].get("bill") is None else {"bill": "Bill"}),
            "peak_electric_kw": "Peak (kW)",
            "occupied_discomfort_kh": "Occupied discomfort (K·h)",
        }
    table, colors = comparison.kpis, _colors(len(comparison.kpis))
    return together([bar_chart(title, table[name], colors, most_decimals=3) for name, title in titles.items()])


def _colors(count: int) -> list[str]:
    return [PALETTE[number % len(PALETTE)] for number in range(count)]


def _error_k(result: RunView) -> pd.DataFrame:
    return result.signal("temperature_c") - result.signal("target_c")
