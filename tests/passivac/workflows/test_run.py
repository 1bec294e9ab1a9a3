import json
import subprocess
import sys
import tomllib

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from buildings import FIXTURES, ROOMS, ROOT, THREE_ROOM, cli, write

import passivac


def test_the_main_job_with_no_argument(tmp_path):
    done = cli(tmp_path, "run", environment={"PASSIVAC_CACHE": "off"})
    assert done.returncode == 0, done.stderr
    (folder,) = (tmp_path / "passivac-results").iterdir()
    expected = "building.idf model.json report.html study.toml summary.json timeseries.csv totals.csv weather.epw"
    assert sorted(path.name for path in folder.iterdir()) == expected.split()
    assert "report.html" in done.stdout
    assert "under primal_dual" in done.stdout
    assert "target 22 °C, cap 3.6 kW" in done.stdout
    assert "Identifying" in done.stderr
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert summary["verdict"] in " ".join((ROOT / "README.md").read_text("utf-8").split())
    series = pd.read_csv(folder / "timeseries.csv")
    assert 0.1 < summary["kpis"]["cap_binding_share"] < 0.6
    assert summary["kpis"]["optimum_rmse_k"] < 0.2
    assert summary["certificate"]["theorem_applies"]
    assert summary["versions"]["energyplus"].startswith("25.2")
    assert set(summary["inputs"]) == {"building", "weather"}
    assert (series["time"].iloc[0], len(series)) == ("2017-07-10T00:05:00", 3 * 2016)
    assert series["heat_w"].abs().groupby(series["time"]).sum().max() == pytest.approx(3600, rel=0.01)

    again = cli(tmp_path, "run", "--config", folder / "study.toml", "--out", "again")
    assert again.returncode == 0, again.stderr
    for name in ("timeseries.csv", "model.json", "study.toml", "building.idf"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()


def test_the_small_office_tracks_and_keeps_a_cap_without_windup():
    study = {"building": "small_office", "energy_weight": 0, "hindsight": False}
    free = passivac.run(**study)
    assert free.kpis["tracking_rmse_k"] < 0.1
    for start, minutes in (("07-10", 1), ("07-10", 15), ("01-16", 5)):
        capped = passivac.run(**study, model=free.model, cap_kw=7, start=start, step_minutes=minutes, days=3)
        totals, error = capped.totals, capped.signal("temperature_c") - 22
        assert 0.1 < capped.kpis["cap_binding_share"] < 0.9
        assert totals["command_w"].max() <= 7000
        assert totals["heat_w"].max() <= 7070
        released = totals["heat_w"].rolling("2h").max() < 6900
        assert error[released].abs().quantile(0.95).max() < 0.3


def test_identify_fits_anew_though_the_study_names_a_model(model, tmp_path):
    study = write(tmp_path, "study.toml", "model = 'not yet.json'")
    assert passivac.identify(config=study).forced_nrmse == model.forced_nrmse


def test_the_cap_counts_every_copy_of_a_zone(tmp_path, short_experiments):
    building = write(tmp_path, "b.idf", THREE_ROOM.replace("Zone, Office;", "Zone, Office, , , , , , 5;"))
    result = passivac.run(building, cap_kw=5, days=1, step_minutes=15, hindsight=False)
    assert (result.signal("heat_w").abs() @ [5, 1, 1]).max() == pytest.approx(5000, rel=1e-3)
    assert result.zones["comfort_weight"].tolist() == pytest.approx(np.array([150, 36, 24]) / 210)


def test_schedules_groups_and_limits_reach_the_building(quick):
    result = passivac.run(
        **quick,
        energy_weight=0,
        zones={"Laboratory": {"target": 20, "max_cooling_kw": 0.7}},
        groups={"front": {"zones": ROOMS[:2]}},
        schedule=[
            {"start": "22:00", "end": "05:00", "zones": ["Office"], "target": 24},
            {"date": "07-10", "start": "14:00", "end": "16:00", "group": "front", "cap_kw": 1},
        ],
    )
    heat_w, temperature_c = result.signal("heat_w"), result.signal("temperature_c")
    assert temperature_c.loc["2017-07-10 04:00"].tolist() == pytest.approx([24, 22, 20], abs=0.2)
    assert heat_w["Laboratory"].min() == pytest.approx(-700, rel=2e-3)
    front_w = heat_w[ROOMS[:2]].abs().sum(axis=1)
    assert front_w.between_time("14:15", "16:00").tolist() == pytest.approx([1000] * 8, rel=0.02)
    assert min(front_w["2017-07-10 14:00"], front_w["2017-07-10 16:15"]) > 1500


@pytest.mark.checks_with_cvxpy
@pytest.mark.parametrize("kind", ["quadratic", "linear", "fan", "coil"])
def test_each_cost_saves_energy_and_a_weight_of_zero_is_comfort_alone(quick, kind):
    costs = {"quadratic": 0} | {kind: 5}
    costly, free = (passivac.run(**quick, costs=costs, energy_weight=weight) for weight in (1, 0))
    assert costly.kpis["thermal_energy_kwh_m2"] < 0.99 * free.kpis["thermal_energy_kwh_m2"]
    assert free.signal("optimum_c").to_numpy() == pytest.approx(22)
    assert costly.summary["cvxpy_check_k"] < 1e-3


def test_a_users_convex_terms(quick):
    result = passivac.run(
        **quick, extra_costs=[lambda q: 1e-4 * cp.norm1(q)], extra_constraints=[lambda q: cp.norm(q) - 1200]
    )
    assert np.linalg.norm(result.signal("heat_w"), axis=1).max() == pytest.approx(1200, rel=0.03)


def test_kpis_follow_from_the_series(quick):
    result = passivac.run(**quick | {"step_minutes": 5}, cap_kw=2, controller="thermostat", comfort_band_k=0.2)
    heat_kw = result.signal("heat_w").abs().sum(axis=1) / 1000
    error = (result.signal("temperature_c") - 22).abs()
    expected = {
        "thermal_energy_kwh_m2": heat_kw.sum() / 12 / 90,
        "cost": 0.15 * heat_kw.sum() / 12,
        "peak_thermal_kw": heat_kw.to_numpy().reshape(-1, 3).mean(axis=1).max(),
        "cap_violation_kwh": (heat_kw - 2).clip(lower=0).sum() / 12,
        "discomfort_kh": (error - 0.2).clip(lower=0).sum().mean() / 12,
    }
    assert min(expected.values()) > 0
    assert result.kpis[list(expected)].to_dict() == pytest.approx(expected)
    assert any("over the cap" in text for text in result.warnings)


@pytest.mark.parametrize("kind", ["sensor_k", "gain_w_per_m2"])
def test_noise_is_seeded(quick, kind):
    same, again, other = (passivac.run(**quick, noise={kind: 0.5, "seed": seed}).signal("heat_w") for seed in (1, 1, 2))
    assert same.equals(again)
    assert (same - other).abs().mean(axis=None) > 3


def test_compare_gives_the_same_on_several_cores(quick, monkeypatch):
    study = quick | {"controllers": ["primal_dual", "lookahead", "mpc"], "target": [21, 24], "step_minutes": 60}
    alone = passivac.compare(**study).kpis
    monkeypatch.setenv("PASSIVAC_JOBS", "2")
    monkeypatch.setattr("passivac.workflows.compare._FEW_ZONES", 0)
    monkeypatch.delattr("passivac.simulation.scenarios.ScenarioRunner.run_here")
    shared = passivac.compare(**study).kpis
    assert shared["objective"].tolist() == alone["objective"].tolist()


def test_compare_runs_every_controller_and_says_who_wins(quick, tmp_path):
    zones = {"Office": {"priority": 8}, "Laboratory": {"priority": 0.2}}
    comparison = passivac.compare(**quick | {"hindsight": None}, cap_kw=2.5, zones=zones, out=tmp_path)
    objective = comparison.kpis["objective"]
    released = ["primal_dual", "feedforward", "recovery", "pi", "thermostat", "mpc", "mpc_perfect"]
    assert list(objective.index) == [*released, "discounted", "hindsight"]
    assert objective["primal_dual"] < min(objective["pi"], 1.1 * objective["mpc"])
    assert "loses to" in comparison.summary["verdict"]
    assert "mpc_perfect" in comparison.summary["verdict"]
    loaded = passivac.load(tmp_path)
    assert loaded.results["primal_dual"].verdict == comparison.results["primal_dual"].verdict != loaded.verdict
    pd.testing.assert_frame_equal(loaded.kpis, comparison.kpis)
    pd.testing.assert_frame_equal(loaded.results["mpc"].timeseries, comparison.results["mpc"].timeseries, atol=0.01)


def test_paper_judges_each_claim_on_both_plants(tmp_path):
    table = passivac.paper(model=FIXTURES / "model.json", out=tmp_path).table
    holds = table.set_index(["claim", "plant"])["holds"].unstack()
    assert holds.shape == (6, 2)
    assert (holds.loc["θ = 50 answers faster than θ = 15"] == "yes").all()
    assert set(table["holds"]) == {"yes", "no"}
    assert passivac.load(tmp_path).table.equals(table)


def test_init_writes_a_study_that_works_with_every_comment_switched_on(tmp_path):
    assert cli(tmp_path, "init").returncode == 0
    assert "cap_kw" not in tomllib.loads((tmp_path / "study.toml").read_text("utf-8"))
    lines = (tmp_path / "study.toml").read_text("utf-8").splitlines()[2:]
    text = "\n".join(line.removeprefix("# ") for line in lines if "electric" not in line and "_zones" not in line)
    result = passivac.run(
        config=write(tmp_path, "all.toml", text), model=FIXTURES / "model.json", days=3, hindsight=False
    )
    assert result.totals["cap_w"].min() == 1500
    assert result.summary["certificate"]["theta"] == 15
    assert cli(tmp_path, "init").returncode == 2


def test_help_loads_nothing_heavy_and_the_public_names_all_resolve():
    code = "import sys, passivac.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert [getattr(passivac, name).__name__ for name in passivac.__all__] == passivac.__all__
