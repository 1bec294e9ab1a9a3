"""What `bill` says of its table: the answer, the warnings and the finding.

A saving is claimed for an allowed rise only if the runs behind it kept to that rise.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from passivac.billing.columns import saving_on
from passivac.billing.summary import FIXED_LIMIT, NO_ADDED_KH_A_DAY, PLANNER, RISES_K, SavingsRow
from passivac.billing.table import best_row, keeps_to
from passivac.verdicts import MISSING_FIGURES

NEXT_TO_NOTHING = 0.005
"""A saving below this share of the bill. A baseline this near the building's own controls is the building as it is."""
BEST_WAY_FILE = "best_way.toml"

_LEAST_DISCOMFORT = f"at most {NO_ADDED_KH_A_DAY} K·h of added discomfort a day"
_PARTS = {"energy": "energy", "demand": "demand", "fixed": "fixed charges", "fuel": "fuel", "export": "export"}


def when(first_days: Sequence[date], wanted: Sequence[date]) -> str:
    """How the answer begins. `first_days` are those of the months that ran, and `wanted` all days asked for."""
    starts = [day for day in wanted if day.day == 1 or day == wanted[0]]
    if len(first_days) < len(starts):
        return f"Over the months that could be run ({', '.join(f'{day:%B}' for day in first_days)})"
    if len(starts) == 1:
        return f"In {wanted[0]:%B}"
    first, last = (f"{day.day} {day:%B}" for day in (wanted[0], wanted[-1]))
    return "Over the year" if len(wanted) >= 365 else f"From {first} to {last}"


def answer(
    opening: str, table: Sequence[SavingsRow], parts: Mapping[str, float], own_bill: float, currency: str | None
) -> str:
    """The baseline's bill by its `parts`, and for each allowed rise the way that saves most, and then the other."""
    how = "as it is" if _is_as_it_is(table[0], own_bill) else "with the study's band held and no limit"
    amounts = ", ".join(f"{parts[part]:z,.0f} for {name}" for part, name in _PARTS.items() if round(parts[part]))
    bill = f"{opening}, the building's bill is {_money(table[0]['bill'], currency)} {how}{amounts and ': '}{amounts}."
    return " ".join([bill, *filter(None, (_for_a_rise(table, allowed_k, currency) for allowed_k in RISES_K))])


def headline_row(table: Sequence[SavingsRow]) -> SavingsRow | None:
    """The best way with no added discomfort, or if that saves next to nothing, the best of all. None if none saves."""
    best_of_all = max(table[1:], key=lambda row: row["saving"], default=None)
    return next((row for row in (best_row(table, 0), best_of_all) if row and _saves(row)), None)


def finding(table: Sequence[SavingsRow], has_best_way_file: bool, has_forecast_errors: bool = False) -> str:
    if len(table) == 1:
        return MISSING_FIGURES
    if (best := headline_row(table)) is None:
        return (
            "Control saves next to nothing on this bill, even at some discomfort. Another tariff or month may differ."
        )
    saves = f"{_way(best, 0)} saves {best['saving_share']:.1%} of this bill"
    forecast = "the study's errors in the forecast" if has_forecast_errors else "an exact weather forecast"
    caveat = forecast if best["controller"] == PLANNER else "the limit chosen by hindsight"
    to_see = f" To see its days, give the {BEST_WAY_FILE} of this result to passivac run --config." * has_best_way_file
    if keeps_to(best, 0):
        return (
            f"With {_LEAST_DISCOMFORT}, {saves}. That is with {caveat}, and its worst zone rises by "
            f"{best['rise_k']:.1f} K.{to_see}"
        )
    return (
        f"Control saves next to nothing on this bill unless comfort gives way. For {_discomfort(best)}, "
        f"{_way(best, best['allowed_rise_k'])} saves {best['saving_share']:.1%}. That is with {caveat}.{to_see}"
    )


def other_baseline(table: Sequence[SavingsRow], own_bill: float, currency: str | None) -> Iterator[str]:
    """`own_bill` is that of the building under its own controls."""
    if not _is_as_it_is(table[0], own_bill):
        yield (
            f"Under its own controls the building's bill is {_money(own_bill, currency)}. With our plant holding the "
            f'study\'s band it is {_money(table[0]["bill"], currency)}. That is the row "as it is", and savings count '
            "from it, as every run has that plant. The notes say what the plant changes."
        )


def against_own_controls(table: Sequence[SavingsRow], own_bill: float, bill: float, currency: str | None) -> str:
    """What ends the verdict on a way with this `bill`. Nothing, if the baseline is the building as it is."""
    if _is_as_it_is(table[0], own_bill):
        return ""
    change = f"{_money(abs(bill - own_bill), currency)} {'higher' if bill > own_bill else 'lower'}"
    return f" All that counts from holding the study's band. Against the building's own controls, the bill is {change}."


def bill_warnings(table: Sequence[SavingsRow], own_bill: float, currency: str | None) -> Iterator[str]:
    yield from other_baseline(table, own_bill, currency)
    for row in table[1:]:
        if not keeps_to(row, allowed_k := row["allowed_rise_k"] or 0.0):
            aim = f"a rise of up to {allowed_k:g} K" if allowed_k else _LEAST_DISCOMFORT
            yield (
                f"{row['controller']} was to keep to {aim}, and did not: its row has {_discomfort(row)}. The answer "
                "does not count it as keeping to that."
            )


def _for_a_rise(table: Sequence[SavingsRow], allowed_k: float, currency: str | None) -> str:
    by_way = [[row for row in table if row["controller"] == name] for name in (PLANNER, FIXED_LIMIT)]
    kept = sorted(filter(None, (best_row(rows, allowed_k) for rows in by_way)), key=lambda row: -row["saving"])
    clauses = [f"{_way(row, allowed_k)} saves {_saved(row, currency)}" for row in kept]
    if kept and not allowed_k:
        clauses[0] += _where_from(kept[0])
    lead = f"For a rise of up to {allowed_k:g} K" if allowed_k else f"With {_LEAST_DISCOMFORT}"
    passed = [
        f"{row['controller']} passed that, with {_discomfort(row)}"
        for row in table
        if row["allowed_rise_k"] == allowed_k and not keeps_to(row, allowed_k)
    ]
    return f"{lead}, {'; '.join(clauses + passed)}." if clauses or passed else ""


def _way(row: SavingsRow, allowed_k: float | None) -> str:
    """Its name in a sentence about this allowed rise. The best row for a rise may have been run for another."""
    if row["controller"] == PLANNER:
        run_for_k = row["allowed_rise_k"]
        return PLANNER if run_for_k == allowed_k else f"{PLANNER} (in its run for {run_for_k:g} K)"
    return "the best fixed limit" if row["limit_kw"] is None else f"a fixed limit of {row['limit_kw']:,.1f} kW"


def _saved(row: SavingsRow, currency: str | None) -> str:
    if round(row["saving_share"], 3) < 0:
        return f"nothing (it costs {-row['saving_share']:.1%} more)"
    if not _saves(row):
        return f"next to nothing ({row['saving_share']:z.1%})"
    return f"{_money(row['saving'], currency)} ({row['saving_share']:.1%})"


def _where_from(row: SavingsRow) -> str:
    """The part of the bill that it saves most on, and the part that grows most."""
    if not _saves(row):
        return ""
    savings = {name: saving_on(part, row) for part, name in _PARTS.items()}
    most, least = max(savings, key=savings.__getitem__), min(savings, key=savings.__getitem__)
    against = f" less {-savings[least]:,.0f} more for {least}" if savings[least] <= -0.5 else ""
    return f", with {savings[most]:,.0f} on {most}{against}"


def _discomfort(row: SavingsRow) -> str:
    return f"a rise of {row['rise_k']:.1f} K and {row['added_kh_a_day']:z.2f} K·h of added discomfort a day"


def _saves(row: SavingsRow) -> bool:
    return row["saving_share"] >= NEXT_TO_NOTHING


def _is_as_it_is(baseline: SavingsRow, own_bill: float) -> bool:
    return abs(baseline["bill"] - own_bill) <= NEXT_TO_NOTHING * abs(own_bill)


def _money(amount: float, currency: str | None) -> str:
    return f"{amount:z,.0f} {currency or ''}".strip()
