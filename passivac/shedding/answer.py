"""What `shed` says of its runs. It states only what they showed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from passivac.kpis.run_data import RunData
from passivac.shedding.event import Event, clock
from passivac.shedding.ladder import CONTROLLERS, RISES_K, STEP_K, is_exhausted, is_held, ladder_of
from passivac.shedding.runs import EventRuns, Rung
from passivac.simulation.limit_warnings import made_of

Row = Mapping[str, Any]

_NEARLY_EMPTY = 0.25
"""Of the most people that are there in the event's day and the days before it."""
_AT_LIMIT_K, _SAME_RISE_K = 0.2, 0.05
_OTHER_BASELINE = 0.01


def answer(runs: EventRuns, table: Sequence[Row]) -> str:
    event = runs.event
    when = f"On {event.day:%A %m-%d} from {clock(event.start)} to {clock(event.end)}{_which_clock(runs)}, the building"
    if event.buys_nothing:
        return f"{when} buys no electricity, so it has none to shed. {_why_nothing_is_bought(event)}"
    better, other = sorted((_row(table, name, STEP_K) for name in CONTROLLERS), key=lambda row: -row["shed_kw"])
    step, others_rise = table[-1], "" if _kelvin(better) == _kelvin(other) else f" for {_kelvin(other)}"
    sentences = [
        f"{when} can shed {_kw(better['shed_kw'])} ({better['shed_w_m2']:z.1f} W/m²) of its {_kw(event.usual_kw)} "
        f"under {better['controller']} for a rise of {_kelvin(better)}, against {_kw(other['shed_kw'])} under "
        f"{other['controller']}{others_rise} and {_kw(step['shed_kw'])} with a {step['controller']}.",
        f"On average over the event they shed {_kw(better['mean_shed_kw'])}, {_kw(other['mean_shed_kw'])} and "
        f"{_kw(step['mean_shed_kw'])}.",
        *_which_way(event),
        *_who_is_there(runs),
    ]
    return " ".join(sentences)


def shed_warnings(runs: EventRuns, as_is: Event, rungs: Sequence[Rung], table: Sequence[Row]) -> Iterator[str]:
    """`as_is` is the event beside the building under its own controls."""
    event, limit_k = runs.event, runs.event.usual.study.comfort_limit_k
    if abs(event.usual_kw - as_is.usual_kw) > _OTHER_BASELINE * as_is.usual_kw + 0.05:
        yield (
            f"Under its own controls the building draws {_kw(as_is.usual_kw)} in the event. With our plant holding "
            f"the study's band it draws {_kw(event.usual_kw)}, and what is shed counts from that, as every run has "
            "that plant. The notes say what the plant changes."
        )
    for name in () if event.buys_nothing else CONTROLLERS:
        ladder = ladder_of(name, rungs)
        if short := [k for k in RISES_K if _row(table, name, k)["rise_k"] < k - _SAME_RISE_K]:
            row = _row(table, name, short[0])
            used = f"uses only {_kelvin(row)} of it" if row["shed_kw"] else "sheds nothing"
            stop = _what_stops_it(ladder, event, limit_k, short[0])
            yield f"For an allowed rise of {short[0]:g} K, {name} {used}. {stop}"
        if missed := [rung for rung in ladder if not is_held(rung)]:
            lowest_kw = min(rung.figures["event_peak_kw"] for rung in ladder)
            yield (
                f"{name} could not hold {len(missed)} of the {len(ladder)} caps that were tried. The mildest that it "
                f"missed was {_kw(missed[0].cap_kw or 0.0)}, and its lowest peak under any was {_kw(lowest_kw)}. The "
                "figures go by what the meter showed."
            )


def _what_stops_it(ladder: Sequence[Rung], event: Event, limit_k: float | None, rise_k: float) -> str:
    best = max(ladder, key=lambda rung: rung.figures["shed_kw"])
    if max(rung.figures["rise_k"] for rung in ladder) > rise_k:
        return f"Deeper caps went past {rise_k:g} K, and shed no more on the way there."
    if limit_k is not None and any(event.worst_beyond_k(rung.run) > limit_k - _AT_LIMIT_K for rung in ladder):
        return f"comfort_limit_k is {limit_k:g}, and keeps the HVAC running. It does not limit the fixed step."
    if not is_exhausted(ladder, event.usual_kw):
        return f"The search ended at a cap of {_kw(ladder[-1].cap_kw or 0.0)}, and a deeper one may shed more."
    if best.figures["event_peak_kw"] < 0.05:
        return "It then buys nothing."
    uses = made_of(best.recording, best.run, event.highest_quarter(best.run))
    return (
        f"A deeper cap sheds no more, as wider setpoints have nothing left to give up. The building then draws {uses}."
    )


def _which_clock(runs: EventRuns) -> str:
    event = runs.event
    if not event.is_daylight_saving(runs.usual):
        return " standard time"
    return f" standard time ({clock(event.start + 60)} to {clock(event.end + 60)} on its clocks)"


def _which_way(event: Event) -> Iterator[str]:
    if (event.usual.signals["heat_w"][event.is_on] @ event.usual.sizing.multiplier).sum() > 0:
        yield "The building is mostly being heated then, so a rise in discomfort means colder zones."


def _who_is_there(runs: EventRuns) -> Iterator[str]:
    event = runs.event
    people = event.usual.signals["occupants"] @ event.usual.sizing.multiplier
    holiday = "It is a holiday. " if event.is_holiday(runs.usual) else ""
    if event.is_empty:
        yield f"{holiday}Nobody is there in the event, so the rise is that of the empty zones."
    elif people[event.is_on].max() < _NEARLY_EMPTY * people.max():
        yield (
            f"{holiday}The building is nearly empty then, with at most {people[event.is_on].max():.0f} of its "
            f"{people.max():.0f} people."
        )
    elif holiday:
        yield holiday.strip()


def _why_nothing_is_bought(event: Event) -> str:
    def mean_kw(run: RunData, column: str) -> float:
        return float(run.total(column)[event.is_on].mean()) / 1000

    used_kw, generated_kw = (mean_kw(event.usual, column) for column in ("consumption_w", "generation_w"))
    if generated_kw <= 0:
        return "It uses none in those hours."
    return f"Its own generation and storage give {_kw(generated_kw)} on average, and it uses {_kw(used_kw)}."


def _row(table: Sequence[Row], controller: str, allowed_k: float) -> Row:
    return next(row for row in table if (row["controller"], row["allowed_rise_k"]) == (controller, allowed_k))


def _kw(value: float) -> str:
    return f"{value:z,.1f} kW"


def _kelvin(row: Row) -> str:
    return f"{round(row['rise_k'], 1):g} K"
