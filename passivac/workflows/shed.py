"""How much power can this building shed, and at what discomfort?"""

from typing import Any

from idf_models.errors import InputError
from passivac.files.folder import claimed
from passivac.files.json_file import plain
from passivac.files.paths import PathLike
from passivac.kpis.run_data import RunData, quarter_hour_means
from passivac.results.types import Shedding
from passivac.shedding.event import Event, clock
from passivac.shedding.ladder import ANSWERED, CONTROLLERS, RISES_K, RUNS, STEP_K, Ladder, Rung, most_shed
from passivac.shedding.setting import EventSetting, event_minutes
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.evaluation import unserved
from passivac.simulation.progress import Stages
from passivac.simulation.provenance import base_files, base_summary
from passivac.study.settings import EventSettings

_HELD = 1.02


def shed(
    building: Any = None,
    *,
    date: str | None = None,
    start: str | None = None,
    end: str | None = None,
    config: PathLike | None = None,
    out: PathLike | None = None,
    progress: bool = False,
    **settings: Any,
) -> Shedding:
    """Run `lookahead` and `ratchet` under a ladder of electric caps, beside a fixed 2 K step.

    The event is on `date` (MM-DD), from `start` to `end` (HH:MM, standard time). By default that is the weekday of
    highest demand and the four hours around its peak. The other arguments are those of `run`, with the defaults
    `plant="setpoint"`, `target="building"` and `comfort_limit_k=4`.
    """
    if unused := {"controller", "controllers", "days"} & set(settings):
        raise InputError(f"shed chooses its controllers and days itself. Leave out {', '.join(sorted(unused))}.")
    setting = EventSetting(building, config, settings, Stages(progress))
    saved = setting.saved_event()
    date = saved.date if date is None else date
    hours = event_minutes(saved.start, saved.end) if start is None and end is None else event_minutes(start, end)
    with claimed(out, "shed") as folder:
        day = setting.day(date)
        commissioning = setting.commissioning(day, hours and hours[1])
        with commissioning.blaming():
            event = setting.event(commissioning, day, hours)
            with commissioning.stages.stage("ladder", "Running a ladder of caps", RUNS) as advance:
                rungs = Ladder(commissioning, event, advance).climb()
        ran = EventSettings(date=f"{day:%m-%d}", start=clock(event.start), end=clock(event.end))
        commissioning.study = commissioning.study.model_copy(update={"event": ran})
        shedding = Shedding(plain(_summary(commissioning, event, rungs)), base_files(commissioning))
        shedding._write(folder)
    return shedding


def _summary(commissioning: Commissioning, event: Event, rungs: list[Rung]) -> dict[str, Any]:
    step = rungs[0]
    ladders = {name: [rung for rung in rungs if rung.controller == name] for name in CONTROLLERS}
    table = [
        {"controller": name, "rise_k": rise_k, **most_shed(ladder, rise_k)}
        for name, ladder in ladders.items()
        for rise_k in RISES_K
    ]
    table.append({"controller": step.controller, **{name: step.figures[name] for name in ("rise_k", *ANSWERED)}})
    like_the_step = min(ladders[CONTROLLERS[-1]], key=lambda rung: abs(rung.figures["rise_k"] - STEP_K))
    shown = [rung for rung in rungs if rung.cap_kw == like_the_step.cap_kw]
    summary: dict[str, Any] = base_summary(commissioning, commissioning.testbed, "shed") | {
        "event": {
            "date": f"{event.day:%m-%d}",
            "start": clock(event.start),
            "end": clock(event.end),
            "hours": [event.start / 60, event.end / 60],
            "usual_kw": event.usual_kw,
            "usual_day_kw": event.usual_day_kw,
        },
        "answer": _answer(commissioning, event, table),
        "table": table,
        "ladder": [{"controller": rung.controller, "cap_kw": rung.cap_kw, **rung.figures} for rung in rungs],
        "days": [
            _day("as it is", None, event, event.as_is),
            *(_day(r.controller, r.cap_kw, event, r.run) for r in (*shown, step)),
        ],
        "unserved_zones": unserved(event.as_is, commissioning.envelope.zones),
    }
    summary["warnings"] += [warning for ladder in ladders.values() for warning in _floor_warning(ladder)]
    if (limit_k := commissioning.study.comfort_limit_k) is not None and limit_k < max(RISES_K):
        summary["warnings"].append(
            f"comfort_limit_k is {limit_k:g}, so the rows for greater rises show only what can be shed within that. "
            f"The {step.controller} is not limited."
        )
    return summary


def _day(controller: str, cap_kw: float | None, event: Event, run: RunData) -> dict[str, Any]:
    """What the plot shows of one run, by quarter hour."""
    worst_k = quarter_hour_means(run.occupied_beyond_k[:, run.is_served].max(axis=1), run.step_s)
    power_kw = event.day_kw(run)
    return {
        "controller": controller,
        "cap_kw": cap_kw,
        "power_kw": power_kw.round(3),
        "worst_k": worst_k[-len(power_kw) :].round(3),
    }


def _answer(commissioning: Commissioning, event: Event, table: list[dict[str, Any]]) -> str:
    ours, rival = (next(r for r in table if (r["controller"], r["rise_k"]) == (name, STEP_K)) for name in CONTROLLERS)
    step, limit_k = table[-1], commissioning.study.comfort_limit_k
    rise_k = STEP_K if limit_k is None else min(STEP_K, limit_k)
    return (
        f"On {event.day:%A %m-%d} from {clock(event.start)} to {clock(event.end)}, {commissioning.envelope.name} can "
        f"shed {ours['shed_kw']:,.1f} kW ({ours['shed_w_m2']:.1f} W/m²) of its {event.usual_kw:,.1f} kW under "
        f"lookahead for a rise of {rise_k:g} K, against {rival['shed_kw']:,.1f} kW under ratchet and "
        f"{step['shed_kw']:,.1f} kW with a {step['controller']}."
    )


def _floor_warning(ladder: list[Rung]) -> list[str]:
    missed = [rung for rung in ladder if rung.figures["event_peak_kw"] > _HELD * (rung.cap_kw or 0)]
    if not missed:
        return []
    lowest = min(ladder, key=lambda rung: rung.figures["event_peak_kw"])
    return [
        f"{lowest.controller} could not hold {len(missed)} of the {len(ladder)} caps, the highest of them "
        f"{missed[0].cap_kw:,.1f} kW. The lowest that it held was {lowest.figures['event_peak_kw']:,.1f} kW. The "
        "figures go by what the meter showed."
    ]
