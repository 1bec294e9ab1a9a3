"""Campuses of the three-room building and its variants."""

import re
import signal
import time
from datetime import date

import numpy as np
import pandas as pd
import pytest
from buildings import FIXTURES, ROOT, THREE_ROOM, WITH_VAV, write
from interrupting import Interrupt
from processes import WINDOWS, crash, soon, workers

import passivac
from idf_models.period import Period
from passivac.campuses import lockstep, verification
from passivac.campuses.campus_file import MessageSettings, read_campus
from passivac.campuses.events import cap_events
from passivac.campuses.member import Member
from passivac.campuses.network import NetworkLink
from passivac.campuses.verdict import campus_verdict
from passivac.cli import commands

ROOMS = {"building": "three_room"}
OFFICES = "=offices & co"
QUICK = {"model": FIXTURES / "model.json", "days": 1, "step_minutes": 15}
EVENT = {"start": "13:00", "end": "17:00"}
PAIR = QUICK | {
    "buildings": {"clinic": ROOMS | {"priority": 5}, OFFICES: ROOMS | {"copies": 2}},
    "schedule": [EVENT | {"cap_kw": 8}],
}


def during(table):
    return table.between_time("13:15", "17:00")


class Doing:
    """A coordinator that leaves the buildings free, and does something in one step."""

    def __init__(self, step, action):
        self._step, self._action = step, action

    def step(self, reading):
        return self._action() if reading.step == self._step else None


@pytest.fixture(scope="module")
def lossy(tmp_path_factory):
    """With files of its own, another calendar in one building, and a poor link."""
    folder = tmp_path_factory.mktemp("campus")
    write(folder, "late.idf", THREE_ROOM + "RunPeriod, Year, 1, 1, 2019, 12, 31, 2019;")
    write(folder, "model.json", (FIXTURES / "model.json").read_bytes())
    text = f"""model = "model.json"
days = 1
step_minutes = 10
messages = {{ delay_steps = 1, loss = 0.1, seed = 3 }}
schedule = [{{ start = "13:00", end = "17:00", cap_kw = 8 }}]
[buildings]
clinic = {{ building = "three_room", priority = 5 }}
"{OFFICES}" = {{ building = "late.idf", copies = 2 }}
"""
    return folder, passivac.campus(write(folder, "campus.toml", text), out=folder / "out")


def test_the_multiplier_holds_the_sum_and_spares_the_building_of_high_priority(lossy):
    _, campus = lossy
    table, totals = campus.table, campus.totals
    own_w = {name: result.totals["heat_w"] for name, result in campus.buildings.items()}
    assert totals["heat_w"].to_numpy() == pytest.approx(own_w["clinic"] + 2 * own_w[OFFICES])
    assert during(totals)["usual_w"].max() > 1.15 * 8000 and campus.kpis["over_cap_share"] < 0.05
    assert table["given_w_m2"][OFFICES] > 2 * table["given_w_m2"]["clinic"] > 0
    assert not totals["multiplier"][:60].any() and during(totals)["multiplier"].max() > 0
    assert campus.summary["certificate"]["tolerated_delay_steps"] >= 1
    assert {result.summary["year"] for result in campus.buildings.values()} == {2017}
    assert f"replaces that of {OFFICES}" in campus.summary["notes"][0]


def test_a_building_with_nobody_in_it_is_named(tmp_path):
    empty = write(tmp_path, "empty.idf", re.sub(r"^People,.*$", "", THREE_ROOM, flags=re.MULTILINE))
    campus = passivac.campus(PAIR | {"buildings": {"clinic": ROOMS, "store": {"building": empty}}})
    assert [text.split(": ")[-1] for text in campus.warnings if "Nobody is in" in text] == ["store."]


def test_the_folder_opens_again_and_so_does_each_buildings(lossy, tmp_path):
    folder, campus = lossy
    passivac.load(folder / "out").save(tmp_path)
    again = passivac.load(tmp_path)
    pd.testing.assert_frame_equal(again.totals, campus.totals, check_freq=False, check_index_type=False)
    pd.testing.assert_frame_equal(again.table, campus.table)
    assert list(again.loads) == list(again.buildings) == ["clinic", OFFICES]
    assert passivac.load(tmp_path / "buildings" / OFFICES).kpis.equals(campus.buildings[OFFICES].kpis)
    assert 'href="buildings/%3Doffices%20%26%20co/report.html">buildings/=offices &amp; co' in (
        tmp_path / "report.html"
    ).read_text("utf-8")
    assert f"'{OFFICES}" in (tmp_path / "loads.csv").read_text("utf-8")
    assert (
        read_campus(tmp_path / "campus.toml", {}, False).studies
        == read_campus(folder / "campus.toml", {}, False).studies
    )


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        **options, processes=False, protocol="tcp", local_directory=tmp_path / "dask"
    ) as started:
        yield started
    assert soon(lambda: not workers())


def test_a_dask_cluster_gives_the_same_tables(lossy, cluster, tmp_path):
    folder, _ = lossy
    passivac.campus(folder / "campus.toml", out=tmp_path / "out", scheduler=cluster.scheduler_address)
    names = [
        path.relative_to(folder / "out") for kind in ("csv", "toml") for path in (folder / "out").rglob(f"*.{kind}")
    ]
    assert len(names) == 10
    assert [
        name for name in names if (tmp_path / "out" / name).read_bytes() != (folder / "out" / name).read_bytes()
    ] == []


def test_a_dask_scheduler_is_not_idle_while_a_campus_runs(cluster):
    def stop_with_idle_time():
        raise LookupError([cluster.scheduler.check_idle() for _ in range(2)])

    with pytest.raises(LookupError, match="None, None"):
        passivac.campus(PAIR, coordinator=Doing(0, stop_with_idle_time), scheduler=cluster.scheduler_address)


def test_a_lost_dask_worker_ends_the_run_and_the_rest_is_kept(cluster, tmp_path):
    losing = Doing(9, lambda: cluster.sync(cluster.workers[0].close) and None)
    with pytest.raises(passivac.EngineError, match=r"In the building .*Dask worker .* was lost"):
        passivac.campus(PAIR, coordinator=losing, out=tmp_path / "out", scheduler=cluster.scheduler_address)
    partial = passivac.load(tmp_path / "out")
    assert partial.loads.shape == (9, 2) and len(partial.buildings) == 1


def test_a_crashed_engine_is_named_and_every_building_keeps_its_steps(tmp_path):
    with pytest.raises(passivac.EngineError, match="In the building clinic: EnergyPlus crashed") as raised:
        passivac.campus(PAIR, coordinator=Doing(30, lambda: crash(workers()[0 if WINDOWS else 1])), out=tmp_path)
    partial = passivac.load(tmp_path)
    assert not partial.summary["complete"] and partial.summary["failed_buildings"] == ["clinic"]
    assert len(raised.value.partial_result.totals) == 30 and not workers()
    crashed, whole = (result.signal("temperature_c") for result in partial.buildings.values())
    assert crashed.equals(whole) and len(crashed) == 30


@pytest.fixture(scope="module")
def metered(tmp_path_factory):
    """One building on its thermostats and one on its boxes. Together they draw up to 5.9 kW."""
    building = write(tmp_path_factory.mktemp("metered"), "vav.idf", WITH_VAV)
    tables = {plant: {"building": building, "plant": plant} for plant in ("setpoint", "vav")}
    return QUICK | {
        "step_minutes": 5,
        "target": "building",
        "buildings": tables,
        "schedule": [EVENT | {"electric_cap_kw": 5.4}],
    }


@pytest.mark.parametrize("coordinator", ["shares", "common_offset"])
def test_the_rivals_hold_an_electric_cap(metered, coordinator):
    campus = passivac.campus(metered, coordinator=coordinator)
    assert during(campus.totals)["usual_w"].max() > 1.06 * 5400 and campus.kpis["over_cap_share"] < 0.02
    assert (campus.table["given_kw"] > 0).all()


def test_buildings_that_plan_ahead_pre_cool_under_the_usual_peak(metered):
    campus = passivac.campus(metered, buildings={"setpoint": {"controller": "lookahead"}})
    before = campus.totals.between_time("09:00", "12:30")
    assert before["load_w"].mean() > 1.03 * before["usual_w"].mean()
    assert campus.kpis["peak_kw"] < 1.02 * campus.kpis["usual_peak_kw"] and campus.kpis["over_cap_share"] < 0.02


def test_with_no_coordinator_a_building_runs_as_it_is(metered, tmp_path, capsys):
    tables = f"[buildings.one]\nbuilding = '{metered['buildings']['vav']['building']}'\nmodel = '{QUICK['model']}'"
    text = f'days = 1\nplant = "setpoint"\ntarget = "building"\nelectric_cap_kw = 2\n{tables}'
    arguments = {"file": write(tmp_path, "one.toml", text), "coordinator": "none", "out": tmp_path / "out"}
    assert commands.carry_out("campus", arguments) == 0
    totals = passivac.load(tmp_path / "out").totals
    assert totals["electric_w"].equals(totals["usual_w"])
    assert "The cap was not held" in capsys.readouterr().out


def test_a_building_that_drops_out_is_free_and_the_other_makes_up_for_it():
    tables = {"stays": ROOMS | {"copies": 4}, "leaves": ROOMS | {"drops_out": {"start": "08:00"}}}
    campus = passivac.campus(
        QUICK | {"buildings": tables, "cap_kw": 14}, coordinator=f"{ROOT}/examples/my_coordinator.py:LargestFirst"
    )
    assert campus.table["given_kw"]["leaves"] == pytest.approx(0, abs=1e-6)
    assert campus.table["given_kw"]["stays"] > 1


def test_verify_settles_at_the_joint_optimum_under_delay(tmp_path):
    tables = {"clinic": ROOMS | {"priority": 3}, "offices": ROOMS | {"copies": 2, "target": 21}}
    file = QUICK | {"step_minutes": 60, "cap_kw": 2, "buildings": tables, "messages": {"delay_steps": 3}}
    summary = passivac.campus(file, verify=True, out=tmp_path).summary
    assert summary["settled"] and summary["optimal_multiplier"] > 0.1
    assert summary["gap_to_model_optimum_k"] < 0.02 and summary["gap_to_plant_optimum_k"] < 0.2
    assert summary["gap_after_refining_k"] < 0.02 < summary["gap_to_plant_optimum_k"]
    opened = passivac.load(tmp_path)
    assert opened.table["gap_after_refining_k"].max() == summary["gap_after_refining_k"]
    assert all(own.refined_model and len(own.steady_gain) == 9 for own in opened.buildings.values())
    assert f"{opened.totals.index[0]:%m-%d}" == summary["start"]


def test_messages_are_late_and_lost_as_the_seed_says():
    def arrived(seed):
        link = NetworkLink(MessageSettings(delay_steps=2, loss=0.25, seed=seed), np.zeros((400, 1), bool), 0)
        return [link.carry(step, [step])[0] for step in range(400)]

    assert arrived(1) == arrived(1) != arrived(2)
    assert all(sent in (None, step - 2) for step, sent in enumerate(arrived(1)))
    assert arrived(1).count(None) == pytest.approx(100, abs=25)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"buildings": {}}, "a table for each building"),
        ({"buildings": {"../up": ROOMS}}, "cannot name a building's folder"),
        ({"buildings": {"楼" * 90: ROOMS}}, "it takes 270 bytes"),
        ({"buildings": {"\ud800": ROOMS}}, "cannot write one of its characters"),
        ({"buildings": {"\u00e9": ROOMS, "e\u0301": ROOMS}}, "would share a folder"),
        ({"buildings": {1: ROOMS, "1": ROOMS}}, "the same as text"),
        ({"buildings": {"a": ROOMS | {"target": range(21, 23)}}}, "target|cannot be saved"),
        ({"buildings": {"a": ROOMS, "A": ROOMS}}, "differ only in case"),
        ({"buildings": {"a": {"priority": 2}}}, r"\[buildings.a\], name the building"),
        ({"buildings": {"a": ROOMS | {"copies": 0}}}, "copies is 0"),
        ({"buildings": {"a": ROOMS | {"targt": 21}}}, r"\[buildings.a\], 'targt' is not a setting"),
        ({"buildings": {"a": ROOMS | {"days": 2}}}, "days must go to the top"),
        ({"buildings": {"a": ROOMS | {"share": 2}, "b": ROOMS}}, "every building a share"),
        ({"buildings": {"a": {"building": "absent.idf"}}}, "In the building a: .*does not exist"),
        ({"buildings": {"a": ROOMS, "b": ROOMS | {"weather": "phoenix"}}}, "UTC-6 for a; UTC-7 for b"),
        ({"electric_cap_kw": 5}, "one kind of cap"),
        ({"electric_cap_kw": 5, "schedule": []}, "needs meters"),
        ({"messages": {"delay": 1}}, "delay_steps"),
        ({"messages": {"loss": 1}}, "loss is 1"),
        ({"coordinator": "share"}, "shares"),
    ],
)
def test_bad_input_is_refused_by_its_cause(change, message, tmp_path):
    with pytest.raises(passivac.InputError, match=message):
        passivac.campus(PAIR | change, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_buildings_that_do_not_fit_in_memory_never_start(monkeypatch):
    monkeypatch.setenv("PASSIVAC_MEMORY_MB", "805")  # Enough for two engines, and not for their zones.
    with pytest.raises(passivac.InputError, match=r"2 engines .* will not fit in memory: .* 0.8 GB are free"):
        passivac.campus(PAIR)


def test_a_thousand_buildings_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.setenv("PASSIVAC_MEMORY_MB", "16000")
    monkeypatch.delattr(Member, "load")
    with pytest.raises(passivac.InputError, match=r"1000 engines .* at least 200.4 GB"):
        passivac.campus(PAIR | {"buildings": {f"b{number}": ROOMS for number in range(1000)}})


def test_a_campus_file_where_the_result_would_go_is_refused_before_the_run(tmp_path, monkeypatch):
    monkeypatch.delattr(Member, "commission")
    file = write(tmp_path, "campus.toml", "# Mine\ndays = 1\nbuildings.a.building = 'three_room'")
    with pytest.raises(passivac.InputError, match=r"holds campus\.toml"):
        passivac.campus(file, out=tmp_path)


def test_a_long_name_an_array_and_an_eppy_object_run_and_their_saved_file_runs_again(tmp_path):
    logged = "Schedule:File, Log, Any, log.csv, 1, 0; OtherEquipment, Logged, None, Office, Log, EquipmentLevel, 99;"
    write(tmp_path, "in/log.csv", "1\n" * 8760)
    idf, name = passivac.read_idf(write(tmp_path, "in/house.idf", THREE_ROOM + logged)), "楼" * 85
    idf.idfobjects["OtherEquipment"][0].Design_Level = 900
    tables = {name: {"building": idf, "target": np.array([21, 23])}, "plain": ROOMS | {"target": (21, 23)}}
    campus = passivac.campus(PAIR | {"step_minutes": 60, "buildings": tables}, out=tmp_path / "out")
    assert campus.table["usual_kw"][name] > campus.table["usual_kw"]["plain"] + 0.3
    (tmp_path / "in/log.csv").unlink()
    again = passivac.campus(tmp_path / "out/campus.toml")
    pd.testing.assert_frame_equal(
        again.loads, passivac.load(tmp_path / "out").loads, check_freq=False, check_index_type=False
    )


def test_each_event_is_reported_by_itself_and_a_lower_cap_that_never_binds_changes_nothing(metered, tmp_path):
    night = {"start": "02:00", "end": "04:00", "electric_cap_kw": 4}
    file = metered | {"step_minutes": 15}
    alone = passivac.campus(file)
    campus = passivac.campus(file | {"schedule": [night, *file["schedule"]]}, out=tmp_path)
    assert campus.loads.equals(alone.loads) and campus.table.equals(alone.table)
    events, binding = passivac.load(tmp_path).events, during(campus.totals).query("usual_w > 5400")
    given_kw = (binding["usual_w"] - binding["load_w"]).mean() / 1000
    assert events["binds"].tolist() == [False, True] and events["cap_kw"].tolist() == [4, 5.4]
    assert [*events["given_kw"], campus.kpis["given_kw"]] == pytest.approx([0, given_kw, given_kw]) and given_kw > 0.2
    assert events["peak_kw"][1] == pytest.approx(during(campus.totals)["load_w"].max() / 1000)
    assert "From 07-10 02:00 to 04:00 the cap of 4 kW did not bind. From 07-10 13:00 to 17:00" in campus.verdict
    assert "<td>07-10 02:00 to 04:00" in (tmp_path / "report.html").read_text("utf-8")


def test_of_many_events_the_verdict_gives_the_range_and_the_worst():
    usual_w, cap_w = np.tile([[10e3], [20e3]], (5, 1)), np.tile([np.inf, 15e3], 5)
    load_w = np.array([[10, 14, 10, 13, 10, 18, 10, 16, 10, 15]]).T * 1e3
    events = cap_events(["a"], load_w, usual_w, cap_w, Period(date(2017, 7, 10), 1, 60))
    kpis = {"over_cap_share": 0.2, "given_kw": 4.8, "added_discomfort_kh": 1.0, "worst_discomfort_k": 1.0}
    verdict = campus_verdict({"complete": True, "kpis": kpis, "events": events})
    assert "binds in 5 of the 5 events, and in those the buildings gave 2.0 to 7.0 kW" in verdict
    assert "passed in 2, and most in this one. From 07-10 05:00 to 06:00 the sum reached 18.0 kW" in verdict


def test_a_run_that_stops_in_an_events_first_quarter_hour_leaves_that_event_out():
    load_w, cap_w = np.full((7, 1), 9e3), np.array([8e3] * 3 + [np.inf] * 3 + [5e3])
    (event,) = cap_events(["a"], load_w, load_w, cap_w, Period(date(2017, 7, 10), 1, 5))
    assert (event["end"], event["over_cap_share"]) == ("2017-07-10T00:15:00", pytest.approx(1 / 8))


def test_a_coordinator_that_hangs_is_named_and_the_steps_so_far_are_kept(tmp_path, monkeypatch):
    def hang():
        time.sleep(600)

    monkeypatch.setattr(lockstep, "whole_number", lambda *_: 1)
    with pytest.raises(
        passivac.InputError, match=r"Step 5 of the coordinator Doing has not returned for 1 s.*campus\.py"
    ):
        passivac.campus(PAIR, coordinator=Doing(5, hang), out=tmp_path)
    assert [len(result.totals) for result in passivac.load(tmp_path).buildings.values()] == [5, 5]


def test_an_interrupt_in_mid_step_keeps_every_buildings_steps(tmp_path):
    with pytest.raises(KeyboardInterrupt) as raised, Interrupt(hours=3, calls=60).in_a_campus():
        passivac.campus(PAIR, out=tmp_path, jobs=2)
    partial = passivac.load(tmp_path)
    assert [len(result.totals) for result in (partial, raised.value.partial_result, *partial.buildings.values())] == [
        13
    ] * 4
    assert partial.warnings[0] == "PARTIAL RESULT: the run stopped after 13 steps. The run was interrupted."
    assert not partial.summary["complete"] and not workers()


def test_an_interrupt_of_the_step_tests_keeps_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(verification, "_plant_optimum", lambda *_: signal.raise_signal(signal.SIGINT))
    file = QUICK | {"step_minutes": 60, "cap_kw": 2, "buildings": {"clinic": ROOMS}}
    with pytest.raises(KeyboardInterrupt):
        passivac.campus(file, verify=True, max_days=1, out=tmp_path)
    partial = passivac.load(tmp_path)
    assert len(partial.totals) == 24 and partial.warnings[0].startswith("PARTIAL RESULT")


def test_the_example_is_a_campus():
    file = read_campus(ROOT / "examples/campus.toml", {}, False)
    assert file.is_electric and {study.weather for study in file.studies.values()} == {"phoenix"}
