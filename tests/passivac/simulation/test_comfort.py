"""Bands, and discomfort as operators count it."""

from datetime import date

import numpy as np
import pytest
import stock
from buildings import ROOMS, SETPOINTS, THERMOSTAT, THREE_ROOM, WITH_THERMOSTATS, chicago_path, ideal_loads, write

import passivac

SETBACK = WITH_THERMOSTATS.replace(
    "Schedule:Constant, Cool to, Any, 25;",
    "Schedule:Compact, Cool to, Any, Through: 12/31, For: Holidays, Until: 24:00, 31, For: AllOtherDays, "
    "Until: 8:00, 28, Until: 18:00, 24, Until: 24:00, 28;"
    "RunPeriodControl:DaylightSavingTime, 3/12, 11/5; RunPeriodControl:SpecialDays, Feast, 7/11, 1, Holiday;"
    "Timestep, 4; RunPeriod, Mine, 1, 1, 2017, 12, 31, 2017;",
)


@pytest.mark.checks_with_cvxpy
@pytest.mark.parametrize("plant", ["ideal", "setpoint"])
def test_the_buildings_band_is_the_stock_engines_setpoints(plant, as_is, tmp_path):
    name = "Zone Thermostat Cooling Setpoint Temperature"
    theirs = write(tmp_path, "stock.idf", SETBACK + f"Output:Variable, Office, {name}, Timestep;")
    expected = stock.run_days(theirs, chicago_path(), date(2017, 7, 10), 2).series[f"office,{name.lower()}", "timestep"]
    result = as_is(SETBACK, plant=plant, controller="primal_dual", target="building", days=2)
    assert result.signal("cooling_target_c")["Office"].tolist() == pytest.approx(expected)
    assert [expected[4 * 7], expected[-1]] == pytest.approx([24, 31])
    assert (result.signal("heating_target_c") == 20).all(axis=None)
    assert result.signal("temperature_c")["Office"].between_time("12:00", "16:00").iloc[:16].tolist() == pytest.approx(
        [24] * 16, abs=0.4
    )
    assert result.summary["cvxpy_check_k"] < 0.005


def test_a_building_that_follows_its_own_thermostats_is_comfortable_and_leads_the_summary(as_is):
    usual, cooler = as_is(SETBACK), as_is(SETBACK, controller="primal_dual")
    assert usual.kpis["occupied_discomfort_kh"] < 0.05 < 10 < usual.kpis["discomfort_kh"]
    assert cooler.summary["as_is"]["cost"] == usual.kpis["cost"] < cooler.kpis["cost"]


def test_discomfort_counts_people_and_floor_area_against_the_users_band(as_is, tmp_path):
    result = as_is(SETBACK, target=[21, 23], zones={"Laboratory": {"target": "building"}})
    result.save(tmp_path / "out")
    series = passivac.load(tmp_path / "out").timeseries
    assert series.groupby("zone", observed=True)["cooling_target_c"].max().tolist() == [23, 23, 28]
    beyond_k = (
        series["temperature_c"] - series["temperature_c"].clip(series["heating_target_c"], series["cooling_target_c"])
    ).abs()
    beyond_k *= series["occupants"] > 0
    area = result.zones["floor_area_m2"]
    assert result.kpis["occupied_discomfort_kh"] == pytest.approx(
        beyond_k @ area[series["zone"]].to_numpy() / area.sum() / 4, 1e-4
    )
    assert result.kpis["worst_discomfort_k"] == pytest.approx(beyond_k.max(), 1e-4)
    assert beyond_k.max() > 0.9 and (series["occupants"] == 0).any()


def test_a_zone_that_the_hvac_cannot_serve_is_listed_apart(as_is):
    units = ideal_loads().replace("Laboratory unit, , ", "Laboratory unit, Never, ")
    result = as_is(THREE_ROOM + SETPOINTS + THERMOSTAT + units + "Schedule:Constant, Never, Any, 0;")
    (unserved,) = result.summary["unserved_zones"]
    assert unserved["name"] == "Laboratory" and unserved["worst_discomfort_k"] > 2
    assert result.kpis["worst_discomfort_k"] < 0.1


def test_a_side_that_a_thermostat_lacks_is_open_and_a_cutout_does_not_move_the_band(as_is, tmp_path):
    heating = "ThermostatSetpoint:SingleHeating, Heat, Heat to; Schedule:Constant, One, Any, 1;"
    heating += "ZoneControl:Thermostat, Stat, Rooms, One, ThermostatSetpoint:SingleHeating, Heat, , , , , , , 1.5;"
    as_is(THREE_ROOM + SETPOINTS + heating + ideal_loads(), start="01-10", target="building").save(tmp_path / "out")
    result = passivac.load(tmp_path / "out")
    assert (result.signal("heating_target_c") == 20).all(axis=None)
    assert result.signal("cooling_target_c").isna().all(axis=None)
    assert "nan" not in (tmp_path / "out/timeseries.csv").read_text("utf-8")


def test_every_controller_takes_a_scheduled_band(quick):
    night = {"start": "19:00", "end": "06:00", "target": [10, 35]}
    comparison = passivac.compare(**quick, target="21-24", schedule=[night])
    assert {"lookahead", "ratchet", "mpc_perfect"} < set(comparison.results)
    for name, result in comparison.results.items():
        assert result.signal("temperature_c").between_time("12:00", "16:00").median(axis=None) == pytest.approx(
            24, abs=0.6
        ), name
        assert result.totals["heat_w"].between_time("21:00", "23:00").mean() < 300, name


def test_verify_takes_a_band(quick):
    summary = passivac.verify(
        **quick | {"step_minutes": 60}, target=[20, 24], cap_kw=0.7, zones={"Office": {"target": 23}}
    ).summary
    assert summary["settled"]
    assert summary["gap_to_model_optimum_k"] < 0.01 and summary["gap_to_plant_optimum_k"] < 0.15


@pytest.mark.parametrize(
    ("plant", "controller"), [("ideal", "primal_dual"), ("ideal", "lookahead"), ("setpoint", "pi")]
)
def test_the_comfort_limit_wins_over_a_cap(plant, controller, as_is):
    study = {"plant": plant, "controller": controller, "target": [21, 24], "cap_kw": 0.5, "step_minutes": 5}
    free, limited = (as_is(WITH_THERMOSTATS, **study, comfort_limit_k=limit) for limit in (None, 1.5))
    assert free.kpis["worst_discomfort_k"] > 3
    beyond_k = (limited.signal("temperature_c") - 24)[limited.signal("occupants") > 0].stack()
    assert beyond_k.quantile(0.9) == pytest.approx(1.5, abs=0.1)
    assert beyond_k.max() < 2.5


@pytest.mark.parametrize("target", [[24, 21], [21], "buildng", [21, np.nan], True])
def test_a_target_that_is_none_is_refused(target, quick):
    with pytest.raises(passivac.InputError, match=r"target \(--target\)"):
        passivac.run(**quick, target=target)


def test_the_buildings_band_needs_thermostats(quick):
    with pytest.raises(passivac.InputError, match=f"there is none in {', '.join(ROOMS)}"):
        passivac.run(**quick, target="building")


def test_the_comfort_limit_bounds_pre_cooling_too(quick):
    study = quick | {
        "step_minutes": 5,
        "target": [21, 24],
        "schedule": [{"start": "12:00", "end": "18:00", "cap_kw": 0.3}],
    }
    free, limited = (passivac.run(**study, controller="lookahead", comfort_limit_k=limit) for limit in (None, 0.2))
    coldest_c = [
        result.signal("temperature_c")["Office"].between_time("9:00", "12:00").min() for result in (free, limited)
    ]
    assert coldest_c[0] < 20.3 and coldest_c[1] > 20.6
    assert any("comfort_limit_k kept the HVAC running" in warning for warning in limited.warnings)


def test_settings_that_do_not_reach_the_controller_are_named(quick, tmp_path):
    prices = write(tmp_path, "p.csv", "".join(f"2017-07-10 {hour}:00,0.{hour + 10}\n" for hour in range(24)))
    warnings = " ".join(passivac.run(**quick, price_file=prices, forecast={"outdoor_error_k": 2}, event={}).warnings)
    assert all(words in warnings for words in ("change only the bill", "Its errors do not reach", "for shed alone"))
