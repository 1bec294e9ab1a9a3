"""lookahead, ratchet and shed on a small building with VAV boxes and electric reheat."""

import numpy as np
import pandas as pd
import pytest
from buildings import FIXTURES, WITH_VAV, chicago_path, cli, write

import passivac
from passivac.shedding.setting import event_minutes

EVENT = {"date": "07-11", "start": "14:00", "end": "18:00"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    building = write(tmp_path_factory.mktemp("shed"), "vav.idf", WITH_VAV.replace("Gas;", "Electric;"))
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
    assert not certificate["theorem_applies"] and "does not carry over" in " ".join(certificate["not_covered"])


@pytest.mark.parametrize("plant", ["setpoint", "vav"])
def test_a_cap_holds_from_its_first_quarter_hour_with_less_discomfort_than_under_ratchet(study, usual, plant):
    cap_kw = 0.85 * quarters_kw(usual, "14:00", "17:45").max()
    schedule = [EVENT | {"electric_cap_kw": cap_kw}]
    results = passivac.compare(**study, plant=plant, schedule=schedule, controllers=["lookahead", "ratchet"]).results
    ours, rival = results.values()
    assert quarters_kw(ours, "14:00", "17:45").max() < 1.02 * cap_kw
    assert quarters_kw(rival, "14:00", "17:45").max() < 1.04 * cap_kw
    assert quarters_kw(ours).max() < 1.02 * usual.kpis["peak_electric_kw"]
    assert ours.kpis["occupied_discomfort_kh"] < 0.85 * rival.kpis["occupied_discomfort_kh"]


def test_a_thermal_cap_holds_on_the_buildings_own_hvac_too(study):
    result = passivac.run(**study, plant="setpoint", controller="lookahead", schedule=[EVENT | {"cap_kw": 2.5}])
    assert result.totals["heat_w"][-288:].between_time("14:30", "18:00").mean() == pytest.approx(2500, rel=0.08)


def test_a_winter_cap_reaches_the_reheat(study):
    winter = study | {"plant": "setpoint", "start": "01-10"}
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
    gas = study | {"building": write(tmp_path, "gas.idf", WITH_VAV.replace("Electric;", "Gas;")), "start": "01-10"}
    event = {"date": "01-11", "start": "08:00", "end": "16:00", "electric_cap_kw": 0.5}
    result = passivac.run(**gas, plant="setpoint", controller=controller, schedule=[event])
    assert result.kpis["occupied_discomfort_kh"] < result.summary["as_is"]["occupied_discomfort_kh"] + 0.5


def test_lookahead_cools_ahead_of_a_high_price(study, usual):
    result = passivac.run(**study, plant="setpoint", controller="lookahead", schedule=[EVENT | {"price": 1.5}])
    assert quarters_kw(result, "14:00", "17:45").mean() < 0.98 * quarters_kw(usual, "14:00", "17:45").mean()
    assert result.kpis["occupied_discomfort_kh"] < usual.kpis["occupied_discomfort_kh"] + 0.1


def test_shed_finds_the_peak_weekday_and_answers(study, tmp_path):
    lines = chicago_path().read_text().splitlines()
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
    assert len(found.ladder) == 9 and len(found.plot().axes) == 3


def test_a_saved_event_repeats_and_a_tight_comfort_limit_is_named(study, tmp_path):
    settings = {"model": study["model"], "step_minutes": 15, "comfort_limit_k": 1}
    first = passivac.shed(study["building"], date="07-11", start="09:00", end="11:00", out=tmp_path, **settings)
    assert "for a rise of 1 K" in first.answer and "with a fixed 2 K step" in first.answer
    assert first.table["rise_k"].iloc[-1] > 1.9
    again = passivac.shed(config=tmp_path / "study.toml")
    assert again.answer == first.answer and "07-11 from 09:00 to 11:00" in again.answer


def test_an_events_hours():
    assert event_minutes("14:00", None) == event_minutes(None, "18:00") == (840, 1080)
    assert event_minutes("22:00", "02:00") == (1320, 1560)
    with pytest.raises(passivac.InputError, match="quarter hour"):
        event_minutes("14:10", None)


def test_shed_needs_the_buildings_own_hvac(study):
    with pytest.raises(passivac.InputError, match="own HVAC"):
        passivac.shed(study["building"], date="07-10", plant="ideal")
