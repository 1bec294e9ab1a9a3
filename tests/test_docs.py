"""The examples, and every Python and TOML block in the manual, run as written."""

import re
import shutil

import pytest
from buildings import FIXTURES, QUICK, ROOT, cli, write

import passivac

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_blocks_run_and_end_in_a_result(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert names["result"].kpis["objective"] > 0


@pytest.mark.parametrize(
    "block",
    [*blocks(ROOT / "docs/study.md", "toml"), *blocks(ROOT / "docs/controllers.md", "toml")],
    ids=lambda b: b[:20],
)
def test_study_blocks_run(block, tmp_path):
    result = passivac.run(config=write(tmp_path, "study.toml", block), model=FIXTURES / "model.json", step_minutes=30)
    assert [warning for warning in result.warnings if "serves your own controllers" not in warning] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_controller_example_keeps_the_cap_and_tracks(tmp_path):
    mine = f"{ROOT / 'examples/my_controller.py'}:MyPI"
    assert cli(tmp_path, "compare", *QUICK, "--controller", "pi", "--controller", mine, "--out", "out").returncode == 0
    kpis = passivac.load(tmp_path / "out").kpis
    assert kpis["cap_violation_peak_kw"]["MyPI"] < 0.01
    assert kpis["tracking_rmse_k"]["MyPI"] < 1.5 * kpis["tracking_rmse_k"]["pi"]


def test_the_batch_example_runs(tmp_path):
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    ready_model = f"model = '{FIXTURES / 'model.json'}'\n"
    grid = write(folder, "batch.toml", ready_model + (folder / "batch.toml").read_text("utf-8"))
    assert (passivac.batch(grid, out=tmp_path / "out").table["status"] == "done").sum() == 6
