"""What summary.json of `shed` holds. docs/shed_and_bill.md defines each figure.

A result that release 0.1 stored lacks some of the figures, such as `mean_shed_kw`.
"""

from typing import TypedDict

from passivac.results.summary import AnswerSummary

RISES_K = (1.0, 2.0, 3.0)
"""The rises in temperature for which the table says what can be shed."""
CONTROLLERS = ("lookahead", "ratchet")
STEP_K = 2.0
"""Of the fixed step, which is the usual practice. The answer compares all ways at this rise."""


class ShedFigures(TypedDict):
    """A run against the baseline."""

    rise_k: float
    shed_kw: float
    shed_w_m2: float
    mean_shed_kw: float
    rebound_kw: float
    added_kwh: float
    added_fuel_kwh: float


class ShedRow(ShedFigures):
    """A row of table.csv: the most that a controller sheds within an allowed rise."""

    controller: str
    allowed_rise_k: float


class EventFigures(ShedFigures):
    """Those, and the run's own."""

    event_peak_kw: float
    event_mean_kw: float
    day_peak_kw: float
    occupied_discomfort_kh: float


class SweepRow(EventFigures):
    """A row of ladder.csv: one run. The fixed step has no cap."""

    controller: str
    cap_kw: float | None


class EventFacts(TypedDict):
    date: str
    start: str
    end: str
    hours: list[float]
    usual_kw: float
    """The baseline's highest quarter hour in the event."""
    usual_day_kw: float
    """The same in the event's whole day."""


class DayProfile(TypedDict):
    """What the plot shows of one run, by quarter hour from the midnight before the event."""

    controller: str
    cap_kw: float | None
    power_kw: list[float]
    worst_k: list[float]


class ShedSummary(AnswerSummary):
    event: EventFacts
    table: list[ShedRow]
    ladder: list[SweepRow]
    days: list[DayProfile]
    """The baseline comes first."""


COLUMNS = {
    "controller": "Controller",
    "allowed_rise_k": "Allowed (K)",
    "rise_k": "Rise (K)",
    "shed_kw": "Shed (kW)",
    "shed_w_m2": "Shed (W/m²)",
    "mean_shed_kw": "Mean shed (kW)",
    "rebound_kw": "Rebound (kW)",
    "added_kwh": "Added kWh",
    "added_fuel_kwh": "Added fuel kWh",
}
"""The table's headings, in the terminal and in the report."""
