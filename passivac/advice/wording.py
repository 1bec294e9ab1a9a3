"""The sentences and the table cells that `shed` and `bill` share, for the terminal and the report."""

from collections.abc import Sequence

from passivac.advice.summary import LIMIT, NO_CHANGE, PLANNER, SCHEDULE, STEP, Recommendation, WayRow

NOTHING_TO_ENTER = "Leave the setpoints as they are."
ENTER_THE_SCHEDULE = "Enter the schedule below. It needs no meter and no forecast."

_TO_DO = {
    NO_CHANGE: "change nothing",
    SCHEDULE: "enter a fixed schedule",
    STEP: "make the usual",
    LIMIT: "set",
    PLANNER: "run the predictive controller",
}


def limit_how(limit: str, comfort_limit_k: float | None) -> str:
    most = "" if comfort_limit_k is None else f", by at most {comfort_limit_k:g} K"
    return (
        f"Set the demand limiter to {limit}. Whenever the meter nears that, it must move all setpoints outwards, "
        f"steplessly and only as far as needed{most}. That is the controller ratchet."
    )


def planner_how(settings: str, has_forecast_errors: bool) -> str:
    forecast = (
        "had the study's errors here" if has_forecast_errors else "was exact here, and with a real one expect less"
    )
    return (
        f"Run lookahead {settings}. It plans the setpoints anew from a model of the building, the meter and the "
        f"weather forecast, so it is software beside the building automation system. Its forecast {forecast}."
    )


def to_do(way: WayRow) -> str:
    """What follows "Recommendation:"."""
    action = _TO_DO[way["kind"]]
    if way["kind"] == SCHEDULE:
        return f"{action} ({way['way']})"
    return action if way["kind"] == NO_CHANGE else f"{action} {way['way']}"


def money(amount: float, currency: str | None) -> str:
    return f"{amount:z,.{0 if abs(amount) >= 100 else 2}f} {currency or ''}".strip()


def discomfort(way: WayRow, per_kh: float, currency: str | None) -> str:
    """What follows "That". K·h are a mean over the floor, so the worst zone is named too."""
    if not round(way["added_kh"], 2):
        return "adds no discomfort"
    verb = "adds" if way["added_kh"] > 0 else "removes"
    kh = abs(way["added_kh"])
    said = f"{verb} {kh:,.{1 if kh >= 1 else 2}f} K·h of discomfort, which is priced at {money(per_kh * kh, currency)}"
    return said + f", and the rise in the worst zone is {way['rise_k']:.1f} K" * (round(way["rise_k"], 1) > 0)


def gain(way: WayRow, no_change: WayRow) -> float:
    """How much lower its cost with comfort is."""
    return no_change["cost_with_comfort"] - way["cost_with_comfort"]


def recommended(advice: Recommendation) -> WayRow:
    return next(way for way in advice["ways"] if way["way"] == advice["way"])


def of_kind(advice: Recommendation, kind: str) -> WayRow | None:
    return next((way for way in advice["ways"] if way["kind"] == kind), None)


def where_a_change_pays(advice: Recommendation) -> str:
    """For a recommendation of no change: the nearest lower price at which another way is the best."""
    cheaper = [row for row in advice["trade_off"] if row["added_cost"] < 0 and row["to_price"]]
    if not cheaper:
        return ""
    return f" Below a discomfort_price of {cheaper[-1]['to_price']:.3g}, this would pay: {cheaper[-1]['way']}."


def cost_rows(advice: Recommendation, currency: str | None) -> list[dict[str, str]]:
    """A row for each part of the cost, and a column for each kind of way. A part that no way has is left out."""
    ways, per_kh, unit = advice["ways"], advice["per_kh"], f" ({currency})" if currency else ""
    form = _amount_form([way["cost"] for way in ways])
    figures: dict[str, tuple[list[float], str]] = {
        **{part.capitalize(): ([way["parts"][part] for way in ways], form) for part in ways[0]["parts"]},
        f"Total{unit}": ([way["cost"] for way in ways], form),
        "Added cost": ([way["cost"] - ways[0]["cost"] for way in ways], f"+{form}"),
        "Payment for shedding": ([-way["payment"] for way in ways], f"+{form}"),
        "Added discomfort, at its price": ([per_kh * way["added_kh"] for way in ways], f"+{form}"),
        f"All told, against no change{unit}": ([-gain(way, ways[0]) for way in ways], f"+{form}"),
        "Added discomfort (K·h)": ([way["added_kh"] for way in ways], "z,.2f"),
        "Rise in the worst zone (K)": ([way["rise_k"] for way in ways], "z.1f"),
        "Peak (kW)": ([way["peak_kw"] for way in ways], "z,.1f"),
        "Off the event's peak (kW)": ([way.get("shed_kw", 0.0) for way in ways], "z,.1f"),
        "Shed in the event (kWh)": ([way.get("shed_kwh", 0.0) for way in ways], "z,.1f"),
        "Misses the task by (kW)": ([way["missed_kw"] for way in ways], "z,.2f"),
    }
    heads = [way["kind"].capitalize() + " (recommended)" * (way["way"] == advice["way"]) for way in ways]
    return [
        {"": label, **{head: format(value, form) for head, value in zip(heads, values, strict=True)}}
        for label, (values, form) in figures.items()
        if any(values)
    ]


def trade_off_rows(advice: Recommendation, currency: str | None) -> list[dict[str, str]]:
    unit, form = f" ({currency})" if currency else "", _amount_form([advice["ways"][0]["cost"]])
    return [
        {
            "Way": row["way"],
            f"Added cost{unit}": format(row["added_cost"], f"+{form}"),
            "Added K·h": f"{row['added_kh']:z,.2f}",
            f"Each K·h spared costs{unit}": "" if row["cost_per_kh"] is None else f"{row['cost_per_kh']:,.2f}",
            "Best at a discomfort_price": f"{row['from_price']:,.1f}"
            + (" or more" if row["to_price"] is None else f" to {row['to_price']:,.1f}"),
        }
        for row in advice["trade_off"]
    ]


def _amount_form(costs: Sequence[float]) -> str:
    return "z,.0f" if max(map(abs, costs)) >= 5000 else "z,.2f"
