"""What summary.json of `shed` and `bill` holds under `recommendation`. docs/shed_and_bill.md defines each figure."""

from typing import NotRequired, TypedDict

NO_CHANGE, SCHEDULE, STEP, LIMIT, PLANNER = KINDS = (
    "no change",
    "fixed schedule",
    "fixed step",
    "demand limit",
    "lookahead",
)
"""The kinds of way, from the simplest to the one that asks most of a building's controls."""


class WayRow(TypedDict):
    """One way to run the building, from whole runs. Amounts are in the currency of the prices."""

    way: str
    kind: str
    cost: float
    """The bill, or with no tariff the cost of energy."""
    parts: dict[str, float]
    payment: float
    """What a programme pays for the load that it sheds."""
    added_kh: float
    rise_k: float
    peak_kw: float
    cost_with_comfort: float
    """Its cost and its discomfort at the user's price, less the payment."""
    missed_kw: float
    """By how much it fails the task, if there is one."""
    shed_kw: NotRequired[float]
    shed_kwh: NotRequired[float]


class TradeOffRow(TypedDict):
    """A way that is the best at some price of discomfort. Each has less discomfort than the one before."""

    way: str
    added_cost: float
    """Against no change, with any payment taken off."""
    added_kh: float
    cost_per_kh: float | None
    """Of each K·h that it spares against the row before."""
    from_price: float
    to_price: float | None
    """The values of `discomfort_price` between which it is the best."""


class EntryRow(TypedDict):
    """Times are minutes of standard time from the day's midnight, and may lie in the day before or after."""

    start: int
    end: int
    action: str
    change_k: float
    """From the occupied setpoint. It is positive for a warmer one."""
    setpoints_c: list[float | None]
    """By zone."""


class ScheduleToEnter(TypedDict):
    days: str
    side: str
    clock_shift_minutes: int
    """How far the local clock is ahead of standard time."""
    entries: list[EntryRow]


class Profile(TypedDict):
    """What the plots show of one way, by quarter hour. A setpoint that a zone does not have is None."""

    way: str
    power_kw: list[float]
    temperature_c: list[float]
    heating_setpoint_c: list[float | None]
    cooling_setpoint_c: list[float | None]


class Profiles(TypedDict):
    start: str
    """The time at which they begin."""
    day: str
    """The event's day, or that of the peak."""
    hours: list[float]
    """Of that day: the event's, those of the schedule that is shown, or else the peak hours."""
    zone: str
    ways: list[Profile]


class StoredRuns(TypedDict):
    """What an export needs beside the files."""

    steps: int
    step_minutes: int
    setpoint_actuators: list[dict[str, object]] | None


class Recommendation(TypedDict):
    way: str
    discomfort_price: float
    per_kh: float
    """What a K·h is worth in this building."""
    ways: list[WayRow]
    """The best of each kind, with no change first."""
    trade_off: list[TradeOffRow]
    how: str
    """What to do, in a few sentences."""
    schedules: list[ScheduleToEnter]
    """The best fixed schedule of each month, or of the event, where it is of use."""
    warnings: list[str]
    """Those of the recommended way's own run. The summary has them merged with those of all other runs."""
    profiles: Profiles
    stored: StoredRuns
