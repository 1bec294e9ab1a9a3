"""One cap over many buildings: the coordinators against each other, the joint optimum, and the cost of lockstep.

python benchmarks/campus.py [events | verify | scale | CAMPUS ...] [--models FOLDER]

The campuses of `events` share one model for each building, from Phoenix in August. With --models they are kept there.
"""

import argparse
import itertools
import os
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from common import header, row
from joblib import Parallel, delayed
from joblib.externals.loky import get_reusable_executor

import passivac
from bridge.processes.children import cores
from controllers.demand.metering import OVER_CAP
from passivac.campuses.campus_file import read_campus
from passivac.campuses.campus_run import CampusRun
from passivac.campuses.coordinator_choice import choose_coordinator
from passivac.campuses.events import over_cap_share
from passivac.campuses.worker_pool import InProcessWorker, WorkerPool
from passivac.kpis.definitions import occupied_discomfort_kh, worst_discomfort_k
from passivac.kpis.run_data import quarter_hour_means
from passivac.simulation.controller_choice import BUILT_IN
from passivac.simulation.progress import Stages

# Buildings with their copies. In each campus one heats with electricity, so that a winter cap has something to cut.
JUDGED = {
    "office park": {"medium_office": 1, "small_office": 4, "strip_mall": 1, "full_service_restaurant": 1},
    "shopping centre": {
        "standalone_retail": 2,
        "ashrae_office_medium": 1,
        "quick_service_restaurant": 2,
        "warehouse": 1,
    },
    "town centre": {
        "medium_office": 1,
        "ashrae_office_small": 6,
        "ashrae_retail_standalone": 1,
        "full_service_restaurant": 2,
    },
}
TUNED = {
    "mixed": {"medium_office": 1, "standalone_retail": 1, "ashrae_office_small": 3, "quick_service_restaurant": 1},
    "shops": {"ashrae_office_medium": 1, "strip_mall": 2, "small_office": 3, "ashrae_retail_standalone": 1},
}
# The weather, the day before the event, the event's day and its hours.
SEASONS = {
    "summer": ("phoenix", "08-07", "08-08", "14:00", "18:00"),
    "winter": ("chicago", "01-26", "01-27", "07:00", "11:00"),
}
TUNING_SEASONS = {
    "summer": ("tampa", "07-18", "07-19", "13:00", "17:00"),
    "winter": ("denver", "01-17", "01-18", "07:00", "11:00"),
}
STEP_K = 2.0
LEAST_KH = 0.05  # A share of less added discomfort than this means nothing.

UNLIKE = {
    "rooms": {"building": "three_room", "priority": 0.5, "copies": 4},
    "office": {"building": "small_office", "priority": 4, "copies": 2},
    "store": {"building": "standalone_retail", "priority": 1},
    "restaurant": {"building": "quick_service_restaurant", "priority": 2},
    "warehouse": {"building": "warehouse", "priority": 0.7},
}
UNLIKE_CAP_KW = 60

SMALL = ("small_office", "standalone_retail", "warehouse", "full_service_restaurant", "quick_service_restaurant")
SIZES = (5, 50)


def model_of(building, folder):
    if not (path := folder / f"{building}.json").exists():
        passivac.identify(building, plant="setpoint", weather="phoenix", start="08-08", days=1, target="building").save(
            path
        )
    return path


def event_file(buildings, season, models):
    """Its cap only marks the hours."""
    weather, first, date, start, end = season
    return {
        "weather": weather,
        "plant": "setpoint",
        "target": "building",
        "start": first,
        "year": 2017,
        "days": 2,
        "buildings": {b: {"building": b, "copies": n, "model": model_of(b, models)} for b, n in buildings.items()},
        "schedule": [{"date": date, "start": start, "end": end, "electric_cap_kw": 1}],
    }


class FixedStep:
    """In the marked hours, and from as long before them as the others begin."""

    def step(self, reading):
        return passivac.CampusSignal(offset_k=STEP_K) if reading.aim_w <= 1000 else None


class Event:
    """A campus that is commissioned and warmed up once. Each run is on branches of its engines."""

    def __init__(self, file, cleanup):
        worker = InProcessWorker(cleanup)
        self.campus = CampusRun(read_campus(file, {}, False), WorkerPool([worker]), Stages())
        self.campus.admit()
        self.campus.commission()
        self.members = {name: worker.members[name] for name in file["buildings"]}
        self.starts = {name: member.engine for name, member in self.members.items()}
        self.marked = self.campus.coordination
        self.is_event, self.step_s = np.isfinite(self.marked.cap_w), self.marked.step_s
        self.baseline_w = self.marked.baseline_w.sum(axis=1)

    def peak_w(self, load_w):
        return quarter_hour_means(load_w[self.is_event], self.step_s).max()

    def run(self, coordinator, cap_w=None, controller="primal_dual", shares=None):
        profiles = {n: replace(p, plans_ahead=controller == "lookahead") for n, p in self.marked.profiles.items()}
        members = self.marked.file.members
        if shares is not None:
            members = {n: p.model_copy(update={"share": s}) for (n, p), s in zip(members.items(), shares, strict=True)}
        caps_w = self.marked.cap_w if cap_w is None else np.where(self.is_event, cap_w, np.inf)
        file = replace(self.marked.file, members=members)
        self.campus.coordination = replace(self.marked, file=file, profiles=profiles, cap_w=caps_w)
        for name, member in self.members.items():
            member.engine, member.choice = self.starts[name].branch(), BUILT_IN[controller]
        lockstep = self.campus.start(choose_coordinator(coordinator))
        self.campus.step_to_end(lockstep)
        runs = [member.simulation.evaluation.run_data(member.engine.recording()) for member in self.members.values()]
        added_kh = [
            occupied_discomfort_kh(r) - p.baseline_discomfort_kh for r, p in zip(runs, profiles.values(), strict=True)
        ]
        sum_w = lockstep.load_w.sum(axis=1)
        peaks_w = [quarter_hour_means(load_w, self.step_s).max() for load_w in (sum_w, self.baseline_w)]
        return {
            "load_w": lockstep.load_w,
            "over": over_cap_share(sum_w, caps_w, self.step_s),
            "peak": peaks_w[0] / peaks_w[1] - 1,
            "kh": np.average(added_kh, weights=[profile.area_m2 for profile in profiles.values()]),
            "worst_k": max(map(worst_discomfort_k, runs)),
        }


def one_event(file):
    """The cap is the one that a fixed step just meets. Shares are tried in three ways, and the best one counts."""
    with ExitStack() as cleanup:
        event = Event(file, cleanup)
        stepped_w = event.run(FixedStep())["load_w"]
        cap_w, hindsight = event.peak_w(stepped_w.sum(axis=1)), [event.peak_w(own_w) for own_w in stepped_w.T]
        pro_rata, runs = [event.peak_w(own_w) for own_w in event.marked.baseline_w.T], {}
        for controller in ("primal_dual", "lookahead"):
            runs[controller] = {name: event.run(name, cap_w, controller) for name in ("primal_dual", "common_offset")}
            tried = [event.run("shares", cap_w, controller, shares) for shares in (None, pro_rata, hindsight)]
            runs[controller]["shares"] = min(tried, key=lambda run: (max(run["over"], OVER_CAP), run["kh"]))
        return 1 - cap_w / event.peak_w(event.baseline_w), runs


def events(names, models):
    cases = [(name, season) for name in names for season in SEASONS]
    files = [event_file((JUDGED | TUNED)[n], (SEASONS if n in JUDGED else TUNING_SEASONS)[s], models) for n, s in cases]
    order = "primal_dual / common_offset / shares"
    header(
        "Campus",
        "Season",
        "Cut",
        "Controller",
        f"Over the cap: {order}",
        "Added K·h",
        "Worst zone (K)",
        "Against the offset",
        "Against shares",
        "Peak",
    )
    outcomes = Parallel(cores(), return_as="generator")(delayed(one_event)(file) for file in files)
    for case, (cut, by_controller) in zip(cases, outcomes, strict=True):
        for controller, runs in by_controller.items():
            ours, *rivals = runs.values()
            forms = {"over": "+.1%", "kh": "z.2f", "worst_k": ".1f"}
            figures = [" / ".join(format(run[key], form) for run in runs.values()) for key, form in forms.items()]
            against = [f"{ours['kh'] / r['kh'] - 1:+.0%}" if r["kh"] > LEAST_KH else "–" for r in rivals]
            row([*case, f"{cut:.1%}", controller, *figures, *against, f"{ours['peak']:+.1%}"])


def verify():
    file = {
        "weather": "phoenix",
        "start": "08-08",
        "days": 1,
        "step_minutes": 15,
        "cap_kw": UNLIKE_CAP_KW,
        "buildings": UNLIKE,
    }
    header(
        "Delay (steps)",
        "Tolerated",
        "Settled after",
        "Sum against the cap",
        "Multiplier against cvxpy's",
        "To the model optimum",
        "To the plant optimum",
        "After refining",
    )
    for delay in (0, 3):
        result = passivac.campus(file, verify=True, messages={"delay_steps": delay})
        summary, last = result.summary, result.totals.iloc[-1]
        row(
            [
                delay,
                f"{summary['certificate']['tolerated_delay_steps']:g}",
                f"{summary['steps'] // 96} days" if summary["settled"] else "NOT settled",
                f"{last['load_w'] / last['cap_w'] - 1:+.4%}",
                f"{last['multiplier'] / summary['optimal_multiplier'] - 1:+.3%}",
                *(f"{summary[f'gap_to_{kind}_optimum_k']:.4f} K" for kind in ("model", "plant")),
                f"{summary['gap_after_refining_k']:.4f} K" if summary["refining"] else "not refined",
            ]
        )


@contextmanager
def measured():
    """Wall and CPU seconds, and the most memory, of this process and all that it starts. Shared pages count once."""
    figures, cpu_s, done = {"mb": 0.0}, {}, threading.Event()

    def sample(with_memory):
        family, mb = [psutil.Process(), *psutil.Process().children(recursive=True)], 0.0
        for process in family:
            with suppress(psutil.Error):
                cpu_s[process.pid] = sum(process.cpu_times()[:2])
                mb += process.memory_full_info().pss / 1e6 if with_memory else 0.0
        figures["mb"] = max(figures["mb"], mb)

    def watch():
        for turn in itertools.count():
            if done.wait(0.25):
                figures["own_s"] = time.thread_time()
                return
            sample(turn % 12 == 11)

    sample(False)
    before_s, began, watcher = sum(cpu_s.values()), time.perf_counter(), threading.Thread(target=watch)
    watcher.start()
    yield figures
    done.set()
    watcher.join()
    sample(False)
    figures.update(wall_s=time.perf_counter() - began, cpu_s=sum(cpu_s.values()) - before_s - figures["own_s"])


def run_apart(settings, out):
    os.environ["PASSIVAC_JOBS"] = "1"
    passivac.run(**settings, out=out)


def scale(models, sizes=SIZES):
    """A day at 5 minutes from reading to reports, with ready models and a warm cache. Apart is `run` on all cores."""
    shared = {
        "weather": "phoenix",
        "plant": "setpoint",
        "target": "building",
        "start": "08-08",
        "days": 1,
        "energy_weight": 0,
    }
    kinds = [{"building": building, "model": model_of(building, models)} for building in SMALL]

    def file(count):
        cap = {"date": "08-08", "start": "14:00", "end": "18:00", "electric_cap_kw": 52 * count}
        return shared | {"buildings": {f"b{n}": kinds[n % len(kinds)] for n in range(count)}, "schedule": [cap]}

    passivac.campus(file(len(kinds)))
    header(
        "Buildings",
        "Wall (s)",
        "CPU (s)",
        "Memory (MB)",
        "Estimated (MB)",
        "A step of one, a core (ms)",
        "Apart: wall (s)",
        "Apart: CPU (s)",
        "Wall against apart",
        "CPU against apart",
    )
    for count in sizes:
        with tempfile.TemporaryDirectory() as folder:
            with measured() as together:
                summary = passivac.campus(file(count), out=Path(folder, "campus")).summary
            studies = [(shared | kind, Path(folder, name)) for name, kind in file(count)["buildings"].items()]
            with measured() as apart:
                Parallel(cores())(delayed(run_apart)(*study) for study in studies)
            get_reusable_executor().shutdown()
        step_ms = 1000 * summary["timing"]["lockstep_s"] * min(cores(), count) / summary["steps"] / count
        whole = [*map(together.get, ("wall_s", "cpu_s", "mb")), summary["estimated_memory_mb"]]
        ratios = [f"{together[key] / apart[key]:.2f}" for key in ("wall_s", "cpu_s")]
        row([count, *map(round, whole), f"{step_ms:.2f}", round(apart["wall_s"]), round(apart["cpu_s"]), *ratios])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["events", "verify", "scale"])
    parser.add_argument("--models", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        kept = (arguments.models or Path(scratch)).absolute()
        kept.mkdir(parents=True, exist_ok=True)
        if campuses := [
            *(JUDGED if "events" in arguments.parts else []),
            *(p for p in arguments.parts if p in JUDGED | TUNED),
        ]:
            events(campuses, kept)
        if "verify" in arguments.parts:
            verify()
        if "scale" in arguments.parts:
            scale(kept, arguments.sizes)
