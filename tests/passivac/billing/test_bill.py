"""`bill` on two short months of a small building, against runs made one by one."""

import re

import pandas as pd
import pytest
from buildings import FIXTURES, WITH_VAV, chicago_path, write
from failing_runs import crashing, interrupting, sabotage, with_a_failing_solver

import passivac
from passivac.billing.month import MonthScenarios
from passivac.billing.months import commissioning_of
from passivac.simulation.controller_choice import Choice
from passivac.simulation.scenarios import Scenario

RATE = """
[[tariff.energy]]
name = "all hours"
price = 0.095

[[tariff.demand]]
name = "all hours"
price = 240
"""
"""Two days pay 2/30 of the demand charge, which is then as much as a usual one for a month."""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Its weather has 29 June to 4 July."""
    folder, lines = tmp_path_factory.mktemp("bill"), chicago_path().read_text("utf-8").splitlines()
    weather = write(folder, "days.epw", "\n".join(lines[:8] + lines[8 + 179 * 24 :][: 6 * 24]))
    settings = {"model": FIXTURES / "model.json", "tariff_file": write(folder, "rate.toml", RATE), "step_minutes": 15}
    return {"building": write(folder, "vav.idf", WITH_VAV), "weather": weather, **settings}


def test_a_months_rows_are_the_bills_of_its_runs(study, tmp_path):
    found = passivac.bill(**study, month="june", out=tmp_path)
    table = found.table.set_index(["controller", "allowed_rise_k"])
    run, ours = passivac.run(config=tmp_path / "study.toml"), table.loc["lookahead", 0]
    assert ours["bill"] == pytest.approx(run.kpis["bill"]) == pytest.approx(found.table["bill"][0] - ours["saving"])
    assert found.table["bill"][0] == pytest.approx(run.bill_as_is["total"].sum())
    assert ours["added_kh_a_day"] < 0.2 and ours["rise_k"] < 1.1
    assert table.loc["lookahead", 2]["demand_saving"] > 0 and table.loc["lookahead", 2]["rise_k"] < 2.1
    limit = table.loc["best fixed limit", 2]
    limited = passivac.run(
        config=tmp_path / "study.toml", controller="ratchet", electric_cap_kw=limit["limit_kw"], comfort_limit_k=2
    )
    assert limit["saving_share"] > 0.01 and limit["bill"] == pytest.approx(limited.kpis["bill"])
    assert limit["peak_kw"] == pytest.approx(limited.kpis["peak_electric_kw"])
    best = passivac.run(config=tmp_path / "best_way.toml")
    assert f"saves {1 - best.kpis['bill'] / found.table['bill'][0]:.1%} of this bill" in found.summary["finding"]
    assert found.summary["baseline_bill"] == pytest.approx(run.bill_as_is.sum().to_dict())
    assert "did not take effect" in str(run.warnings)
    assert [text for text in run.warnings if sum(text.split("(")[0] in own for own in found.warnings) != 1] == []
    again = passivac.load(tmp_path)
    assert again.answer == found.answer and again.answer.startswith("In June") and len(again.plot().axes) == 2
    assert pd.read_csv(tmp_path / "table.csv")["bill"].tolist() == pytest.approx(found.table["bill"], rel=1e-5)


def test_no_comfort_is_given_up_under_a_peak_that_is_already_set(study):
    same = study | {"plant": "setpoint", "target": "building", "start": "06-29", "days": 2, "bill_rise_k": 2}
    free, paid = (
        passivac.run(**same, controller="lookahead", tariff={"ratchet": 1, "earlier_peaks_kw": peak_kw})
        for peak_kw in (0, 100)
    )
    usual_kh = paid.summary["as_is"]["occupied_discomfort_kh"]
    assert paid.kpis["occupied_discomfort_kh"] < usual_kh + 0.02 < free.kpis["occupied_discomfort_kh"] - 0.5


def test_a_building_with_no_people_has_its_real_rise(study, tmp_path):
    empty = write(tmp_path, "empty.idf", re.sub(r"^People,.*$", "", WITH_VAV, flags=re.MULTILINE))
    found = passivac.bill(**study | {"building": empty}, month="june")
    limits = found.table.query("controller == 'best fixed limit'").set_index("allowed_rise_k")
    assert limits["rise_k"][2] > 0.3 and limits["added_kh_a_day"][2] > 0.05
    assert any("counts at all hours" in note for note in found.summary["notes"])


class MonthRan(Exception):
    pass


def test_an_interrupted_year_keeps_its_months_and_resumes_only_if_nothing_has_changed(study, tmp_path, monkeypatch):
    """July has the peak, and runs first."""
    rate = write(tmp_path, "rate.toml", RATE)
    year = study | {"step_minutes": 60, "tariff_file": rate, "month": "all", "out": tmp_path / "out"}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        sabotage(patch, "lookahead", interrupting(), lambda parts: parts.period.start.month == 6)
        passivac.bill(**year)
    july = passivac.load(tmp_path / "out")
    assert july.summary["complete"] is False and july.warnings[0].startswith("PARTIAL RESULT")
    assert july.answer.startswith("Over the months that could be run (July)") and len(july.table) == 7

    def refuse_to_run(month):
        raise MonthRan

    for change, cause in (({"fuel_price": 0.06}, "setting"), ({}, "input"), ({}, "code")):
        with monkeypatch.context() as patch, pytest.raises(MonthRan):
            patch.setattr(MonthScenarios, "run_all", refuse_to_run)
            write(tmp_path, rate.name, RATE.replace("240", "241") if cause == "input" else RATE)
            if cause == "code":
                patch.setattr("bridge.cache._versions", lambda: ["another release"])
            passivac.bill(**year | change)

    sabotage(monkeypatch, "lookahead", crashing(), lambda parts: parts.period.start.month == 7)
    found = passivac.bill(**year)
    assert any("The cache had 1 month" in note for note in found.summary["notes"])
    assert found.answer.startswith("From 29 June to 4 July, ") and "complete" not in passivac.load(year["out"]).summary
    usual = passivac.run(**study | {"step_minutes": 60}, plant="setpoint", controller="as_is", start="06-29", days=6)
    assert found.table["bill"][0] == pytest.approx(usual.kpis["bill"], rel=0.02)
    assert found.table["saving"][1] > july.table["saving"][1] > 0


def test_a_planner_that_fails_is_named_and_a_branch_that_crashes_loses_no_other(study, tmp_path, monkeypatch):
    sabotage(monkeypatch, "lookahead", with_a_failing_solver(), lambda parts: parts.study.bill_rise_k == 2)
    sabotage(monkeypatch, "lookahead", crashing(), lambda parts: parts.study.bill_kh_a_day is not None)
    unbuilt = Scenario("the baseline", Choice("", "", lambda parts: 1 / 0))
    monkeypatch.setattr("passivac.billing.month.baseline_scenario", lambda steps: unbuilt)
    with pytest.warns(RuntimeWarning, match="the run of (lookahead for 0 K .* crashed|the baseline .* by zero)"):
        passivac.bill(**study | {"step_minutes": 60}, month="june", out=tmp_path)
    found = passivac.load(tmp_path)
    assert list(found.summary["failures"]) == ["the run of the baseline", "the run of lookahead for 0 K"]
    planned = found.table.query("controller == 'lookahead'").set_index("allowed_rise_k")["saving_share"]
    assert list(planned.index) == [1, 2] and planned[1] > 0.01 and len(found.table) == 6
    (fell_back,) = (text for text in found.warnings if "fell back" in text)
    assert fell_back.startswith("In the run of lookahead for 2 K: ")


def test_an_interrupted_month_keeps_its_finished_runs_beside_a_baseline_on_the_same_plant(study, monkeypatch):
    """A band of 20 to 26 °C is wider than the building's own, and saves money with no controller at all."""
    wider = study | {"step_minutes": 60, "target": [20, 26]}
    sabotage(monkeypatch, "lookahead", interrupting(), lambda parts: parts.study.bill_kh_a_day is None)
    with pytest.raises(KeyboardInterrupt) as raised:
        passivac.bill(**wider, month="june")
    found = raised.value.partial_result
    assert found.table["controller"].tolist() == ["as it is", "lookahead"] and "not judged" in found.verdict
    held = passivac.run(**wider, plant="setpoint", controller="ratchet", start="06-29", days=2)
    own_bill = held.bill_as_is["total"].sum()
    assert found.table["bill"][0] == pytest.approx(held.kpis["bill"], rel=1e-3) and held.kpis["bill"] < 0.98 * own_bill
    assert any(f"Under its own controls the building's bill is {own_bill:.0f}" in text for text in found.warnings)


@pytest.mark.parametrize("plant", ["setpoint", "vav"])
def test_a_building_without_hvac_is_not_sent_to_the_ideal_plant(plant):
    with pytest.raises(passivac.InputError, match=r"No zone has .* own HVAC and meter, such as small_office") as caught:
        passivac.bill("three_room", plant=plant, tariff_file="time_of_use")
    assert "ideal" not in str(caught.value)


def test_a_month_that_fails_loses_no_other(study, monkeypatch):
    def fails_in_june(arguments, days, *model):
        if days[0].month == 6:
            raise passivac.EngineError("The disk is full.")
        return commissioning_of(arguments, days[:1], *model)

    monkeypatch.setattr("passivac.billing.months.commissioning_of", fails_in_june)
    with pytest.warns(RuntimeWarning, match="the runs of June .* The disk is full"):
        found = passivac.bill(**study | {"step_minutes": 60}, month="all")
    assert found.answer.startswith("Over the months that could be run (July)") and found.table["bill"].min() > 0


@pytest.mark.parametrize(
    ("change", "message"),
    [({"tariff_file": None}, "needs a tariff"), ({"month": 13}, "from 1 to 12"), ({"month": 2}, "no day in February")],
)
def test_bad_input_is_named(study, change, message):
    with pytest.raises(passivac.InputError, match=message):
        passivac.bill(**study | change)


@pytest.mark.parametrize(("command", "name"), [("bill", "best_way.toml"), ("shed", "ladder.csv")])
def test_a_users_file_that_is_in_the_way_is_refused_before_any_run(study, command, name, tmp_path, monkeypatch):
    monkeypatch.delattr("passivac.simulation.scenarios.ScenarioRunner.run")
    mine = write(tmp_path, name, "mine")
    with pytest.raises(passivac.InputError, match=name):
        getattr(passivac, command)(**study, out=tmp_path)
    assert mine.read_text("utf-8") == "mine"
