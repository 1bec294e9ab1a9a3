"""What the command line prints."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from rich import box
from rich.console import Console
from rich.table import Table

from passivac.advice.schedule_text import shown_rows
from passivac.advice.wording import cost_rows, trade_off_rows
from passivac.billing.columns import savings_rows
from passivac.campuses import columns as campus
from passivac.campuses.summary import CampusSummary
from passivac.kpis.bills import bill_table
from passivac.kpis.headlines import counted, headlines, subtitle, unserved_zones, whole_cost
from passivac.shedding.summary import COLUMNS as SHED_COLUMNS
from passivac.verdicts.repeats import plus_minus

_COSTS = {"cost": "cost", "demand_cost": "demand charge", "whole_cost": "total", "emissions_kg": "CO₂ kg"}
_COMPARED = {
    "objective": "objective K²",
    "excess_over_best": "over best K²",
    "tracking_rmse_k": "RMSE K",
    "discomfort_kh": "discomfort K·h",
    "cap_violation_kwh": "over cap kWh",
    **_COSTS,
}
_COMPARED_ON_OWN_HVAC = {
    "bill": "bill",
    **_COSTS,
    "peak_electric_kw": "peak kW",
    "occupied_discomfort_kh": "occupied discomfort K·h",
    "worst_discomfort_k": "worst zone K",
    "electric_cap_violation_peak_kw": "over electric cap kW",
    "objective": "objective K²",
}
_COMFORT = {
    "operative_discomfort_kh": "operative discomfort K·h",
    "ppd_percent": "PPD %",
    "pmv_outside_h": "PMV outside h",
    "humid_h": "humid h",
    "co2_excess_ppm_h": "CO₂ excess ppm·h",
}
_BATCH_COLUMNS = {
    "study": "study",
    "status": "status",
    "bill": "bill",
    "objective": "objective K²",
    "tracking_rmse_k": "RMSE K",
    "ppd_percent": "PPD %",
    "error": "error",
}


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 150)


def say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def _column(values: Sequence[Any]) -> list[str]:
    """Its numbers all get the same decimals, which are those that the largest needs."""
    largest = max((abs(value) for value in values if isinstance(value, float)), default=0.0)
    decimals = 0 if largest >= 1000 else 1 if largest >= 100 else 2 if largest >= 0.1 or not largest else 3
    return ["" if v is None else f"{v:z,.{decimals}f}" if isinstance(v, float) else str(v) for v in values]


def _table(heads: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    table = Table(*heads, box=box.SIMPLE_HEAD if any(heads) else None, show_header=any(heads), show_edge=False)
    for row in zip(*map(_column, zip(*rows, strict=True)), strict=True):
        table.add_row(*row)
    _console().print(table)


def show_summary(summary: Mapping[str, Any], out: Path) -> None:
    kind = summary["kind"]
    if kind == "paper":
        _table(
            ["Claim", "Plant", "Holds", "Measured"],
            ([r[k] for k in ("claim", "plant", "holds", "measured")] for r in summary["table"]),
        )
    elif kind == "batch":
        keys = [
            key
            for key in _BATCH_COLUMNS
            if key not in ("bill", "ppd_percent") or any(row.get(key) for row in summary["table"])
        ]
        _table([_BATCH_COLUMNS[key] for key in keys], ([row.get(key) for key in keys] for row in summary["table"]))
        if "repeats" in summary:
            say("")
            _show_intervals(summary["repeats"])
    elif kind == "campus":
        _show_campus(cast(CampusSummary, summary))
    else:
        under = f" under {summary['controller']}" if kind in ("run", "verify") else ""
        say(f"\n{summary['building']}{under}: {subtitle(summary)}", "bold")
        for note in summary["notes"]:
            say(f"  {note}", "dim")
        if summary["from_cache"]:
            say(f"  From the cache: {', '.join(summary['from_cache'])}. --no-cache works them out again.", "dim")
        say("")
        if bills := bill_table(summary):
            _table(list(bills[0]), (row.values() for row in bills))
            say("")
        if kind == "shed":
            say(summary["answer"] + "\n")
            rows = ([row[key] for key in SHED_COLUMNS] for row in summary["table"])
            _table(list(SHED_COLUMNS.values()), ([name, *(f"{value:z.1f}" for value in rest)] for name, *rest in rows))
        elif kind == "bill":
            say(summary["answer"] + "\n")
            savings = savings_rows(summary["table"], summary.get("currency"))
            _table(list(savings[0]), (row.values() for row in savings))
        elif kind == "compare" and "repeats" in summary:
            _show_intervals(summary["repeats"])
        elif kind == "compare":
            _show_comparison(summary)
        else:
            _table(["", ""], headlines(summary).items())
        if "recommendation" in summary:
            _show_advice(summary)
        if unserved := unserved_zones(summary):
            say(f"Left out of the discomfort, as the HVAC cannot serve them: {'; '.join(unserved)}.")
    _show_ending(summary)
    say(f"Report: {out / 'report.html'}")


def _show_advice(summary: Mapping[str, Any]) -> None:
    advice, currency = summary["recommendation"], summary["currency"]
    if summary.get("finding", summary["verdict"]) != summary["verdict"]:
        say(f"\n{summary['finding']}")
    tables = {
        "The best way of each kind:": cost_rows(advice, currency),
        "What more comfort would cost:": trade_off_rows(advice, currency),
        **{f"The best fixed schedule, for {one['days']}:": shown_rows(one) for one in advice["schedules"]},
    }
    for title, rows in tables.items():
        if rows:
            say(f"\n{title}")
            _table(list(rows[0]), (row.values() for row in rows))


def _show_ending(summary: Mapping[str, Any]) -> None:
    for warning in summary["warnings"]:
        say(f"Warning: {warning}", "yellow")
    say(f"\n{summary['verdict']}" if "verdict" in summary else "", "bold")


def _show_campus(summary: CampusSummary) -> None:
    say(f"\n{summary['campus']} under {summary['coordinator']}: {campus.subtitle(summary)}", "bold")
    for note in summary["notes"]:
        say(f"  {note}", "dim")
    say("")
    _table(["", ""], campus.headlines(summary).items())
    say("")
    if events := campus.event_rows(summary):
        _table(list(events[0]), (row.values() for row in events))
        say("\nThe buildings, under the lowest cap that binds:")
    columns = campus.building_columns(summary)
    _table(list(columns.values()), ([row.get(key) for key in columns] for row in summary["table"]))


def _show_comparison(summary: Mapping[str, Any]) -> None:
    columns, compared = _COMPARED, dict(summary["comparison"])
    if summary.get("as_is"):
        columns = _COMPARED_ON_OWN_HVAC
        compared.setdefault("as_is", summary["as_is"])
    for name, kpis in compared.items():
        if kpis.get("cap_violation_kwh"):
            columns = columns | {"cap_violation_kwh": _COMPARED["cap_violation_kwh"]}
        if kpis.get("demand_cost") is not None:
            compared[name] = kpis | {"whole_cost": whole_cost(kpis)}
    shown = [key for key in columns if any(kpis.get(key) is not None for kpis in compared.values())]
    if "bill" in shown:
        shown = [key for key in shown if key not in ("cost", "demand_cost", "whole_cost")]
    rows = ([name, *map(kpis.get, shown)] for name, kpis in compared.items())
    _table(["controller", *(columns[key] for key in shown)], rows)
    if shown := [key for key in _COMFORT if any(kpis.get(key) is not None for kpis in compared.values())]:
        say("")
        rows = ([name, *map(kpis.get, shown)] for name, kpis in compared.items())
        _table(["controller", *(_COMFORT[key] for key in shown)], rows)


def _show_intervals(repeats: Mapping[str, Any]) -> None:
    cells: dict[str, dict[str, str]] = {}
    for row in repeats["intervals"]:
        cells.setdefault(row["controller"], {})[row["kpi"]] = plus_minus(row)
    known = {row["kpi"] for row in repeats["intervals"]}
    columns = _COMPARED
    if "peak_electric_kw" in known:
        columns = {key: head for key, head in _COMPARED_ON_OWN_HVAC.items() if key != "objective"}
        columns["cost_with_comfort"] = "cost with comfort"
    shown = [key for key in columns if key in known and not ("bill" in known and key in ("cost", "demand_cost"))]
    say(f"Means over {len(repeats['seeds'])} seeds, ± their 95% intervals:")
    _table(
        ["controller", *(columns[key] for key in shown)], ([name, *map(own.get, shown)] for name, own in cells.items())
    )


def show_inspection(found: Mapping[str, Any]) -> None:
    say(f"{found['building']}: EnergyPlus {found['version']}, weather of {found['weather']}", "bold")
    for note in found["notes"]:
        say(f"  {note}")
    _table(
        ["Zone", "Controlled", "Copies", "Floor m²", "Volume m³", "HVAC"], (zone.values() for zone in found["zones"])
    )
    for name, plant in found["plants"].items():
        say(
            f"\nPlant {name}: "
            + (f"usable, {counted(len(plant['zones']), 'zone')}" if plant["usable"] else "not usable"),
            "bold",
        )
        for note in plant["notes"]:
            say(f"  {note}")
    _show_ending(found)


def show_bundled(names: Any) -> None:
    for kind, rows in names.groupby("kind", sort=False):
        _table([kind.capitalize(), "Description"], rows["description"].items())
        say("")
    say("Give a name in place of a file, as in: passivac run small_office --weather miami")


def show_points(points: Any) -> None:
    """As TOML. There may be thousands of lines, so they are printed plainly."""
    lines = ["# No point matches."] if points.empty else []
    for table, rows in points.groupby("table", sort=False):
        lines += [f"[{table}]", *(f"{row.line}  # {row.unit or 'no unit'}" for row in rows.itertuples()), ""]
    with suppress(BrokenPipeError):
        print("\n".join(lines), flush=True)
