"""The KPIs of [comfort], against pythermalcomfort and the stock engine."""

import re

import numpy as np
import pytest
import stock
from buildings import ROOMS, THREE_ROOM, WITH_THERMOSTATS, WITH_VAV, chicago_path, write
from reference_pmv import reference

import passivac
from passivac.kpis.headlines import COMFORT

ON = {"kpis": True}
PMV_TOLERANCE = 0.05
PEOPLE = r"(?m)^People, .*\n"


def assert_agrees(result, zone, *conditions):
    rows = reference(result, zone, *conditions, every=6)
    assert len(rows) >= 4
    assert np.abs(rows["pmv"] - rows["reference_pmv"]).max() < PMV_TOLERANCE
    assert np.abs(rows["ppd_percent"] - rows["reference_ppd"]).max() < 2


def notes(result):
    return " ".join(result.summary["notes"])


@pytest.mark.parametrize(
    ("days", "assumed"),
    [({"cap_kw": 1.5}, {"clothing_clo": 0.3}), ({"start": "01-16", "target": 19}, {"air_speed_m_s": 0.5})],
)
def test_pmv_is_that_of_ashrae_55_under_what_was_assumed(quick, days, assumed):
    clothing = {"clo": {"variable": "Zone Thermal Comfort Clothing Value", "key": "Office people"}}
    result = passivac.run(**quick | days, comfort=ON | assumed, sensors=clothing)
    clo = assumed.get("clothing_clo", result.totals["clo"].to_numpy())
    assert_agrees(result, "Office", 120, clo, assumed.get("air_speed_m_s", 0.1))
    assert np.allclose(result.totals["clo"], 0.3) if "cap_kw" in days else result.totals["clo"].iloc[-1] > 0.8
    assert ("0.3 clo; an air speed of 0.1 m/s" if "cap_kw" in days else "temperature; an air speed of 0.5") in notes(
        result
    )
    assert result.kpis[list(COMFORT)].isna().tolist() == [False] * 4 + [True]
    assert "CO₂ is blank, as the ideal plant has no ventilation" in notes(result)


def test_the_buildings_own_values_are_kept_and_people_are_found_wherever_they_are(as_is):
    text = re.sub(PEOPLE, "", WITH_THERMOSTATS) + (
        "Schedule:Constant, Busy, Any, 180; Schedule:Constant, Suit, Any, 1; Schedule:Constant, Fans, Any, 0.8;"
        "Schedule:Constant, Asleep, Any, 70; Schedule:Constant, Outside, Any, 700; ZoneList, Two, Office, Meeting room;"
        "People, Staff, Two, Always, People, 1, , , 0.3, , Busy, , , , , , , , Suit, Fans, AdaptiveASH55;"
        "People, Guest, Laboratory, Always, People, 1, , , 0.3, , Asleep, , , , , , , , Suit, Fans;"
        "ZoneAirContaminantBalance, Yes, Outside;"
    )
    result = as_is(text, comfort=ON | {"clothing_clo": 0.3, "outdoor_co2_ppm": 400})
    for zone in ROOMS[:2]:
        assert_agrees(result, zone, 180, 1.0, 0.8)
    assert result.signal("pmv")["Laboratory"].isna().all()
    assert result.signal("co2_ppm").min(axis=None) > 700
    assert "from the building: activity, clothing, air speed." in notes(result)
    assert "blank in 33% of the zones' occupied time, as the activity" in notes(result)
    assert any("its own values: clothing_clo, outdoor_co2_ppm" in text for text in result.warnings)


def test_the_figures_are_the_stock_engines_and_change_no_energy(quick, tmp_path):
    """The stock engine gets the file of the run that has no comfort KPIs."""
    study = quick | {"building": write(tmp_path, "vav.idf", WITH_VAV), "plant": "setpoint", "controller": "as_is"}
    limits = {"humidity_limit_percent": 50, "co2_limit_ppm": 800, "pmv_limit": 0.3}
    off, on = passivac.run(**study), passivac.run(**study, comfort=ON | limits, out=tmp_path / "on")
    # A balance of CO₂ moves the stock engine's iterations too, in the fifth digit.
    assert on.totals["electric_w"].sum() == pytest.approx(off.totals["electric_w"].sum(), rel=1e-4)
    assert off.kpis[list(COMFORT)].isna().all() and "comfort" not in off.study and "pmv" not in off.timeseries

    names = ["Zone Operative Temperature", "Zone Air Relative Humidity", "Zone Air CO2 Concentration"]
    text = re.sub("OutputControl:Files,[^;]*;", "", off._inputs["building.idf"].decode())
    text += "Schedule:Constant, Outside, , 420; ZoneAirContaminantBalance, Yes, Outside;"
    names.append("Zone People Occupant Count")
    series = stock.run_text(text + "".join(f"Output:Variable, *, {name}, Timestep;" for name in names), chicago_path())
    operative_c, humidity, co2_ppm, people = (
        np.array([series.series[f"{room},{name}".lower(), "timestep"] for room in ROOMS]).T for name in names
    )
    pmv, ppd = (on.signal(name).fillna(0).to_numpy() for name in ("pmv", "ppd_percent"))
    amounts = {
        "operative_discomfort_kh": np.abs(operative_c - operative_c.clip(21, 24)),
        "humid_h": humidity > 50,
        "co2_excess_ppm_h": np.maximum(co2_ppm - 800, 0),
        "pmv_outside_h": np.abs(pmv) > 0.3,
    }
    assert [zone["name"] for zone in on.summary["unserved_zones"]] == ["Laboratory"]  # Its box has no reheat.
    area_m2, people = on.zones["floor_area_m2"] * [1, 1, 0], people * [1, 1, 0]
    expected = {
        name: np.average((rows * (people > 0)).sum(axis=0), weights=area_m2) / 4 for name, rows in amounts.items()
    }
    expected["ppd_percent"] = np.average(ppd, weights=people)
    assert min(expected.values()) > 1
    assert passivac.load(tmp_path / "on").kpis[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)
    assert "CO₂ (ppm) in occupied zones" in (tmp_path / "on/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "blank", "why"),
    [
        (re.sub(PEOPLE, "", WITH_THERMOSTATS), list(COMFORT), "as nobody is in a controlled zone"),
        (re.sub("ZoneInfiltration.*", "", WITH_THERMOSTATS), ["co2_excess_ppm_h"], "next to no outdoor air"),
    ],
    ids=["nobody", "sealed"],
)
def test_a_figure_that_would_mean_nothing_is_blank_with_its_reason(text, blank, why, as_is):
    result = as_is(text, comfort=ON, step_minutes=60)
    assert [name for name in COMFORT if np.isnan(result.kpis[name])] == blank
    assert why in notes(result)


def test_compare_and_connect_have_them_and_the_ideal_plants_run_is_the_same_without(quick, tmp_path):
    study = quick | {"step_minutes": 60, "comfort": ON, "building": write(tmp_path, "rooms.idf", THREE_ROOM)}
    comparison = passivac.compare(**study, controllers=["pi", "thermostat"], out=tmp_path / "both")
    with passivac.connect(**study, controller="pi") as sim:
        while not sim.done:
            sim.step()
        stepped = sim.result()
    assert stepped.kpis["ppd_percent"] == comparison.kpis["ppd_percent"]["pi"] != comparison.kpis["ppd_percent"].iloc[1]
    assert stepped.totals.equals(passivac.run(**study | {"comfort": None}, controller="pi").totals)
    assert "<h2>Comfort</h2>" in (tmp_path / "both/report.html").read_text("utf-8")
