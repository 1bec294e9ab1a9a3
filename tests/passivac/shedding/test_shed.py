"""lookahead, ratchet and shed on a small building with VAV boxes and electric reheat."""

import numpy as np
import pandas as pd
import pytest
from buildings import FIXTURES, THIRD_PARTY, chicago_path, cli, needs_third_party, with_vav, write
from failing_runs import crashing, interrupting, sabotage, with_a_failing_solver

import passivac
from passivac.shedding.setting import event_minutes

EVENT = {"date": "07-11", "start": "14:00", "end": "18:00"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    building = write(tmp_path_factory.mktemp("shed"), "vav.idf", with_vav("Electric", "Electric", "None"))
    return {"building": building, "model": FIXTURES / "model.json", "target": "building", "days": 2}


def quarters_kw(result, start="00:00", end="23:45"):
    """Of the last day, by the time at which each starts."""
    power_w = result.totals["electric_w"].resample("15min", closed="right", label="left").mean()
    return power_w[-96:].between_time(start, end) / 1000


@pytest.fixture(scope="module")
def usual(study):
    return passivac.run(**study, plant="setpoint", controller="as_is")


def test_with_no_cap_lookahead_leaves_the_building_as_it_is(study, usual):
    result = passivac.run(**study, plant="setpoint", controller="lookahead")
    assert result.kpis["cost"] == pytest.approx(usual.kpis["cost"], rel=1e-3)
    certificate = result.summary["certificate"]
    assert not (certificate["proved"] or certificate["checked"])
    assert "took no part" in " ".join(certificate["not_covered"])


@pytest.mark.parametrize("plant", ["setpoint", "vav"])
def test_a_cap_holds_from_its_first_quarter_hour_with_less_discomfort_than_under_ratchet(study, usual, plant):
    cap_kw = 0.85 * quarters_kw(usual, "14:00", "17:45").max()
    schedule = [EVENT | {"electric_cap_kw": cap_kw}]
    prices = {"demand_charge": 15, "discomfort_price": 20}
    results = passivac.compare(
        **study | prices, plant=plant, schedule=schedule, controllers=["lookahead", "ratchet"]
    ).results
    ours, rival = results.values()
    assert quarters_kw(ours, "14:00", "17:45").max() < 1.02 * cap_kw
    assert quarters_kw(rival, "14:00", "17:45").max() < 1.02 * cap_kw
    assert quarters_kw(ours).max() < 1.02 * usual.kpis["peak_electric_kw"]
    assert ours.kpis["occupied_discomfort_kh"] < 0.85 * rival.kpis["occupied_discomfort_kh"]


def with_event(study, usual, share, **settings):
    schedule = [EVENT | {"electric_cap_kw": share * quarters_kw(usual, "14:00", "17:45").max()}]
    return passivac.run(**study, plant="setpoint", schedule=schedule, **settings)


def cooled_ahead_k(result, usual):
    lower_k = usual.signal("temperature_c") - result.signal("temperature_c")
    return lower_k[-288:].between_time("00:05", "13:45").mean(axis=None)


def test_lookahead_cools_ahead_as_far_as_its_forecast_needs(study, usual):
    """On this day the forecast is a tenth too high, so it takes the second cap for a mild one."""
    runs = [with_event(study, usual, share, controller="lookahead", discomfort_price=20) for share in (1.5, 1.1, 0.8)]
    loose_k, mild_k, deep_k = (cooled_ahead_k(run, usual) for run in runs)
    assert abs(loose_k) < 0.05 and mild_k < 0.7 * deep_k and deep_k > 0.5


def test_ratchet_cools_ahead_only_when_asked_and_gains_by_it(study, usual):
    plain, cooled = (with_event(study, usual, 0.85, controller="ratchet", precool_k=k) for k in (0, 3))
    assert abs(cooled_ahead_k(plain, usual)) < 0.01 and cooled_ahead_k(cooled, usual) > 1
    assert cooled.kpis["occupied_discomfort_kh"] < 0.8 * plain.kpis["occupied_discomfort_kh"]


def test_under_a_standing_cap_lookahead_adds_less_than_half_of_ratchets_discomfort(study, usual):
    cap_kw = 0.95 * usual.kpis["peak_electric_kw"]
    kpis = passivac.compare(
        **study, plant="setpoint", electric_cap_kw=cap_kw, controllers=["lookahead", "ratchet"]
    ).kpis
    ours_kh, rivals_kh = kpis["occupied_discomfort_kh"] - usual.kpis["occupied_discomfort_kh"]
    assert kpis["peak_electric_kw"]["lookahead"] < 1.02 * cap_kw
    assert rivals_kh > 0.05 and ours_kh < 0.5 * rivals_kh


def test_a_thermal_cap_holds_on_the_buildings_own_hvac_too(study):
    result = passivac.run(**study, plant="setpoint", controller="lookahead", schedule=[EVENT | {"cap_kw": 2.5}])
    assert result.totals["heat_w"][-288:].between_time("14:30", "18:00").mean() == pytest.approx(2500, rel=0.08)


@pytest.mark.parametrize("step_minutes", [5, 15])
def test_a_winter_cap_reaches_the_reheat(study, step_minutes):
    winter = study | {"plant": "setpoint", "start": "01-10", "step_minutes": step_minutes}
    cap_kw = 0.85 * quarters_kw(passivac.run(**winter, controller="as_is"), "05:00", "08:45").max()
    event = {"date": "01-11", "start": "05:00", "end": "09:00", "electric_cap_kw": cap_kw}
    assert (
        quarters_kw(passivac.run(**winter, controller="lookahead", schedule=[event]), "05:00", "08:45").max()
        < 1.02 * cap_kw
    )


def test_a_cap_out_of_reach_is_explained_and_keeps_the_ventilation(study, usual):
    result = passivac.run(
        **study, plant="setpoint", controller="lookahead", schedule=[EVENT | {"electric_cap_kw": 0.5}]
    )
    (warning,) = (text for text in result.warnings if "could not be held" in text)
    assert f"lowest power reached was {quarters_kw(result, '14:00', '17:45').min():.1f} kW" in warning
    assert "kW for equipment" in warning and "ventilation" in warning
    least = [run.signal("mass_flow_kg_s").between_time("6:00", "21:00").min() for run in (result, usual)]
    assert (least[0] > 0.1 * usual.signal("mass_flow_kg_s").max()).all()


@pytest.mark.parametrize("controller", ["lookahead", "ratchet"])
def test_heating_with_fuel_is_not_given_up_for_an_electric_cap(study, controller, tmp_path):
    gas = study | {"building": write(tmp_path, "gas.idf", with_vav("Gas", "Gas", "None")), "start": "01-10"}
    event = {"date": "01-11", "start": "08:00", "end": "16:00", "electric_cap_kw": 0.5}
    result = passivac.run(**gas, plant="setpoint", controller=controller, schedule=[event])
    assert result.kpis["occupied_discomfort_kh"] < result.summary["as_is"]["occupied_discomfort_kh"] + 0.5


def test_lookahead_cools_ahead_of_a_high_price(study, usual):
    result = passivac.run(**study, plant="setpoint", controller="lookahead", schedule=[EVENT | {"price": 1.5}])
    assert quarters_kw(result, "14:00", "17:45").mean() < 0.98 * quarters_kw(usual, "14:00", "17:45").mean()
    assert result.kpis["occupied_discomfort_kh"] < usual.kpis["occupied_discomfort_kh"] + 0.1


def test_shed_finds_the_peak_weekday_and_answers(study, tmp_path):
    lines = chicago_path().read_text("utf-8").splitlines()
    weather = write(tmp_path, "days.epw", "\n".join(lines[:8] + lines[8 + 190 * 24 :][: 9 * 24]))
    settings = {"building": study["building"], "weather": weather, "model": study["model"]}
    done = cli(tmp_path, "shed", study["building"], "--weather", weather, "--model", study["model"], "--out", "out")
    assert done.returncode == 0, done.stderr
    found = passivac.load(tmp_path / "out")
    hourly = passivac.run(**settings, plant="setpoint", controller="as_is", days=9, step_minutes=60).totals[
        "electric_w"
    ]
    assert found.summary["event"]["date"] == f"{hourly[hourly.index.day_of_week < 5].idxmax():%m-%d}"
    assert found.answer in " ".join(done.stdout.split())
    table = pd.read_csv(tmp_path / "out/table.csv")
    assert table["controller"].tolist() == ["lookahead"] * 3 + ["ratchet"] * 3 + ["fixed 2 K step"]
    ours, rival = table["shed_kw"][:3].to_numpy(), table["shed_kw"][3:6].to_numpy()
    assert (np.diff(ours) >= 0).all() and ours[0] > rival[0] > 0
    assert table["shed_w_m2"].tolist() == pytest.approx(table["shed_kw"] * 1000 / 90)
    assert len(found.ladder) >= 9 and len(found.plot().axes) == 3


def test_a_saved_event_repeats_and_a_tight_comfort_limit_is_named(study, tmp_path, two_caps):
    settings = {"model": study["model"], "step_minutes": 15, "comfort_limit_k": 1}
    first = passivac.shed(study["building"], date="07-11", start="14:00", end="16:00", out=tmp_path, **settings)
    assert "for a rise of 1 K" in first.answer and "with a fixed 2 K step" in first.answer
    assert first.table["rise_k"].iloc[-1] > 1.9 and "colder zones" not in first.answer
    again = passivac.shed(config=tmp_path / "study.toml")
    assert again.answer == first.answer and "07-11 from 14:00 to 16:00" in again.answer
    assert again.table.equals(first.table)
    event = passivac.run(config=tmp_path / "study.toml")
    (drawn,) = (day for day in first.summary["days"] if day["controller"] == event.summary["controller"])
    assert event.totals["electric_cap_w"].min() == pytest.approx(1000 * drawn["cap_kw"])
    assert quarters_kw(event, "14:00", "15:45").max() == pytest.approx(max(drawn["power_kw"][56:64]), rel=0.02)
    assert not any("[event]" in text for text in event.warnings + again.warnings)
    with pytest.raises(passivac.InputError, match="bill needs a tariff"):  # It has got past the caps.
        passivac.bill(config=tmp_path / "study.toml")


@pytest.fixture
def short_shed(study, two_caps):
    return {"building": study["building"], "model": study["model"], "step_minutes": 15, **EVENT}


def test_a_planner_that_fails_is_named_and_a_branch_that_crashes_loses_no_other(short_shed, tmp_path, monkeypatch):
    is_first = iter([True, False, False])
    sabotage(monkeypatch, "lookahead", with_a_failing_solver())
    sabotage(monkeypatch, "ratchet", crashing(), lambda parts: next(is_first))
    with pytest.warns(RuntimeWarning, match="the run of ratchet under .* crashed"):
        passivac.shed(**short_shed, out=tmp_path)
    found = passivac.load(tmp_path)
    assert found.ladder["controller"].tolist() == ["fixed 2 K step", "lookahead", "lookahead", "ratchet"]
    assert len(found.summary["failures"]) == 1 and len(found.table) == 7 and "can shed" in found.verdict
    (fell_back,) = (text for text in found.warnings if "fell back" in text)
    assert fell_back.startswith("In the run of lookahead under") and "2 other runs)" in fell_back


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupt_keeps_the_runs_that_have_finished(short_shed, jobs, tmp_path, monkeypatch):
    """On two cores, two of the other three caps have finished when the last one starts."""
    monkeypatch.setenv("PASSIVAC_JOBS", jobs)
    is_last = iter([False, True])
    sabotage(monkeypatch, "ratchet", interrupting(), lambda parts: next(is_last))
    with pytest.raises(KeyboardInterrupt) as raised:
        passivac.shed(**short_shed, out=tmp_path)
    found = passivac.load(tmp_path)
    assert found.summary["complete"] is False and found.warnings[0].startswith("PARTIAL RESULT")
    assert 3 <= len(found.ladder) == len(raised.value.partial_result.ladder) < 5 and "failures" not in found.summary
    assert "(partial)" in (tmp_path / "report.html").read_text("utf-8")


def shed_case(name, **settings):
    """The cases are the three rooms with other HVAC, so that building's model serves."""
    return passivac.shed(THIRD_PARTY / "cases" / name, weather="chicago", model=FIXTURES / "model.json", **settings)


def row_of(found, controller, allowed_k=2):
    return found.table.set_index(["controller", "allowed_rise_k"]).loc[controller, allowed_k]


@needs_third_party
def test_the_caps_deepen_until_the_rise_that_is_reported():
    """The date is its default day."""
    found = shed_case("heat-pump-setback.idf", date="02-06", discomfort_price=1000)
    assert row_of(found, "lookahead")["shed_kw"] >= 9.5 and "colder zones" in found.answer
    for name, rows in found.table.groupby("controller"):
        assert rows["rise_k"].max() <= found.ladder.groupby("controller")["rise_k"].max()[name]


@needs_third_party
def test_an_empty_building_has_its_real_rise():
    found = shed_case("heat-pump-no-people.idf", **EVENT | {"date": "07-19"})
    assert row_of(found, "fixed 2 K step")[["rise_k", "shed_kw"]].tolist() == pytest.approx([2, 0.58], abs=0.01)
    assert row_of(found, "lookahead")["shed_kw"] < 1.2 and "Nobody is there" in found.answer


@needs_third_party
def test_a_cut_out_that_the_plant_drops_is_dropped_from_the_baseline_too(two_caps):
    """A file with no cut-out sheds 0.81 kW. It is sized a little differently, and we keep the sizes of this one."""
    found = shed_case("heat-pump-cutout.idf", **EVENT | {"date": "07-19"})
    assert row_of(found, "fixed 2 K step")["shed_kw"] == pytest.approx(0.81, abs=0.05)
    assert any("Under its own controls the building draws 5.4 kW" in warning for warning in found.warnings)


@needs_third_party
def test_a_building_that_buys_nothing_says_why(tmp_path):
    found = shed_case(
        "pv-net-meter.idf", date="07-19", start="11:00", end="13:00", tariff_file="flat_demand", out=tmp_path
    )
    assert any(warning.startswith("The building exports") for warning in found.warnings)
    assert "buys no electricity" in found.answer and "own generation" in found.answer
    assert not [warning for warning in found.warnings if "cap" in warning]
    assert ">-0" not in (tmp_path / "report.html").read_text("utf-8")


def test_a_holiday_the_clock_and_what_stops_the_caps_are_named(study, tmp_path):
    calendar = """RunPeriodControl:SpecialDays, Fair, 7/11, 1, Holiday;
    RunPeriodControl:DaylightSavingTime, 3/12, 11/5;"""
    building = write(tmp_path, "fair.idf", with_vav(cooling=29) + calendar)
    found = passivac.shed(building, model=study["model"], step_minutes=15, **EVENT)
    assert "14:00 to 18:00 standard time (15:00 to 19:00 on its clocks)" in found.answer
    assert "It is a holiday. The building is nearly empty" in found.answer
    assert row_of(found, "lookahead", 3)["rise_k"] < 2.9
    assert any("rise of" in text and "nothing left to give up" in text for text in found.warnings)


def test_a_rung_on_a_branch_is_the_run_of_its_schedule(study, usual, two_caps):
    found = passivac.shed(study["building"], model=study["model"], **EVENT)
    rung, event = found.ladder.query("controller == 'ratchet'").iloc[1], found.summary["event"]
    day = {"date": EVENT["date"], "electric_cap_kw": 1.01 * event["usual_day_kw"]}
    schedule = [day, EVENT | {"electric_cap_kw": rung["cap_kw"]}]
    straight = passivac.run(**study, plant="setpoint", controller="ratchet", comfort_limit_k=4, schedule=schedule)
    ours_kw, usual_kw = (quarters_kw(run, "14:00", "17:45") for run in (straight, usual))
    assert rung["shed_kw"] == pytest.approx(usual_kw.max() - ours_kw.max(), abs=0.005)
    assert rung["mean_shed_kw"] == pytest.approx((usual_kw - ours_kw).mean(), abs=0.005)


def test_an_events_hours():
    assert event_minutes("14:00", None) == event_minutes(None, "18:00") == (840, 1080)
    assert event_minutes("22:00", "02:00") == (1320, 1560)
    with pytest.raises(passivac.InputError, match="quarter hour"):
        event_minutes("14:10", None)


def test_shed_needs_the_buildings_own_hvac(study):
    with pytest.raises(passivac.InputError, match="own HVAC"):
        passivac.shed(study["building"], date="07-10", plant="ideal")
