"""Whatever fails after a simulation, its tables are saved and the failure is named."""

import json

import pytest
from buildings import WITH_VAV, write

import passivac
from controllers.problem.solvers import heat_program, step
from passivac.batches import job, runners
from passivac.cli.commands import carry_out
from passivac.kpis.definitions import DEFINITIONS
from passivac.report import batch_page, pages
from passivac.shedding import workflow as shed
from passivac.simulation import evaluation, run_warnings
from passivac.workflows import verify

pytestmark = pytest.mark.filterwarnings("ignore:INCOMPLETE RESULT")


def broken(*_):
    raise ZeroDivisionError("<broken>")


def broken_sentences(*_):
    yield broken()


@pytest.fixture
def short(quick):
    return quick | {"step_minutes": 60, "model": str(quick["model"])}


def test_each_part_fails_alone_and_the_report_shows_the_rest(short, tmp_path, monkeypatch):
    whole = passivac.run(**short)
    monkeypatch.setattr(evaluation, "StaticOptima", broken)
    monkeypatch.setitem(DEFINITIONS, "peak_thermal_kw", broken)
    monkeypatch.setattr(run_warnings, "_unused_settings", broken_sentences)
    with pytest.warns(RuntimeWarning, match="INCOMPLETE RESULT"):
        passivac.run(**short, out=tmp_path)
    saved = passivac.load(tmp_path)
    parts = ["the static optimum", "the KPI peak_thermal_kw", "the warnings about unused settings"]
    assert list(saved.summary["failures"]) == parts
    assert saved.signal("temperature_c").to_numpy() == pytest.approx(whole.signal("temperature_c"), abs=1e-3)
    assert saved.signal("optimum_c").isna().all(axis=None)
    assert saved.kpis["cost"] == whole.kpis["cost"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in (*parts, "Zone temperatures"))
    assert "cannot be judged" in saved.verdict


def test_a_failed_verdict_loses_no_run(short, tmp_path, monkeypatch):
    monkeypatch.setattr(evaluation, "run_verdict", broken)
    passivac.run(**short, out=tmp_path)
    saved = passivac.load(tmp_path)
    assert (len(saved.totals), list(saved.summary["failures"])) == (24, ["the verdict"])


def test_a_failed_report_gives_way_to_the_warnings_until_it_is_saved_again(short, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pages, "run_page", broken)
        passivac.run(**short, out=tmp_path)
    assert "ZeroDivisionError: &lt;broken&gt;" in (tmp_path / "report.html").read_text("utf-8")
    saved = passivac.load(tmp_path)
    assert (len(saved.totals), list(saved.summary["failures"])) == (24, ["the report"])
    saved.save(tmp_path)
    assert "INCOMPLETE" not in (tmp_path / "summary.json").read_text("utf-8") + (tmp_path / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("command", "more"), [("run", {}), ("compare", {"controllers": ["pi", "thermostat"]}), ("verify", {"max_days": 1})]
)
def test_the_command_line_names_the_failures_and_ends_with_1(command, more, short, tmp_path, monkeypatch, capsys):
    for name in DEFINITIONS:
        monkeypatch.setitem(DEFINITIONS, name, broken)
    monkeypatch.setattr(evaluation, "StaticOptima", broken)
    monkeypatch.setattr(verify, "plant_optimum", broken)
    assert carry_out(command, short | more | {"out": tmp_path}) == 1
    printed = capsys.readouterr().out
    assert "the static optimum could not be made" in printed
    assert ("the plant optimum could not be made" in printed) == (command == "verify")
    saved = passivac.load(tmp_path)
    assert all(len(result.totals) == 24 for result in getattr(saved, "results", {"": saved}).values())


def test_shed_keeps_its_runs_when_its_answer_fails(short, tmp_path, monkeypatch, two_caps):
    monkeypatch.setattr(shed, "shed_table", broken)
    event = {"building": write(tmp_path, "vav.idf", WITH_VAV), "date": "07-11", "step_minutes": 15}
    assert carry_out("shed", event | {"model": short["model"], "out": tmp_path / "out"}) == 1
    saved = passivac.load(tmp_path / "out")
    assert "the answer" in saved.summary["failures"] and len(saved.ladder) == 5


def test_a_batch_keeps_an_incomplete_study_and_its_table(short, tmp_path, monkeypatch):
    def in_this_process(packed, _cancelled):
        passivac.run(**short, out=tmp_path / "worker")
        return job.JobOutput({path.name: path.read_bytes() for path in (tmp_path / "worker").iterdir()})

    monkeypatch.setattr(runners, "work_on", in_this_process)
    monkeypatch.setattr(evaluation, "StaticOptima", broken)
    monkeypatch.setattr(batch_page, "batch_page", broken)
    grid = write(tmp_path, "grid.toml", f"model = {json.dumps(short['model'])}\n[grid]\ncap_kw = [3]")
    assert carry_out("batch", {"file": grid, "out": tmp_path / "out"}) == 1
    saved = passivac.load(tmp_path / "out")
    (study,) = saved.table.to_dict("records")
    assert study["error"].startswith("the static optimum: ZeroDivisionError")
    assert list(saved.summary["failures"]) == [study["folder"], "the report"]
    assert len(passivac.load(tmp_path / "out" / study["folder"]).totals) == 24


def test_a_solver_that_gives_up_is_counted_and_the_cap_still_holds(short, monkeypatch):
    def give_up(*_):
        raise heat_program.Unsolved

    monkeypatch.setattr(heat_program.HeatProgram, "_run_daqp", give_up)
    monkeypatch.setattr(step, "_NEWTON_STEPS", 0)
    result = passivac.run(**short, cap_kw=1, target=[21, 24])
    assert 0 < result.summary["fallback_steps"] <= 24
    assert any(f"In {result.summary['fallback_steps']} of 24 steps" in text for text in result.warnings)
    assert result.totals["command_w"].max() <= 1000
    assert result.summary["failures"] == {}
