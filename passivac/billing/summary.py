"""What summary.json of `bill` holds. docs/shed_and_bill.md defines each figure."""

from typing import NotRequired, TypedDict

from passivac.results.summary import AnswerSummary

BASELINE, PLANNER, FIXED_LIMIT = "as it is", "lookahead", "best fixed limit"
"""What the table calls its rows."""
RISES_K = (0.0, 1.0, 2.0)
"""How far occupied zones may go beyond their band. 0 stands for no added discomfort."""
NO_ADDED_KH_A_DAY = 0.2
"""Up to this, discomfort counts as not added."""


class SavingsRow(TypedDict):
    """A row of table.csv. Savings are against the baseline, in the tariff's currency."""

    controller: str
    allowed_rise_k: float | None
    bill: float
    saving: float
    saving_share: float
    energy_saving: float
    demand_saving: float
    fixed_saving: float
    fuel_saving: float
    export_saving: float
    peak_kw: float
    limit_kw: float | None
    rise_k: float
    added_kh_a_day: float


class BillSummary(AnswerSummary):
    """A result that release 0.2 stored lacks `currency` and `baseline_bill`."""

    table: list[SavingsRow]
    """The baseline comes first."""
    baseline_bill: NotRequired[dict[str, float]]
    """By the columns of bill.csv."""
