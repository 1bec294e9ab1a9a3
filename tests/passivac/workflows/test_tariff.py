"""A tariff through a whole study: the bill, its files, and what controllers see."""

import json

import numpy as np
import pandas as pd
import pytest
from buildings import FIXTURES, THIRD_PARTY, WITH_THERMOSTATS, needs_third_party, write
from tariffs import URDB

import passivac
from passivac.batches.job import Packer, work_on
from passivac.cli.terminal import show_summary
from passivac.study.study_file import resolve_study

SOLAR = """
Schedule:Compact, Noon, Any, Through: 12/31, For: AllDays, Until: 11:00, 0, Until: 13:00, 1, Until: 24:00, 0;
Generator:Photovoltaic, Panel, Canopy, PhotovoltaicPerformance:Simple, Cells, Decoupled, 1, 1;
PhotovoltaicPerformance:Simple, Cells, 1, Fixed, 0.5;
ElectricLoadCenter:Generators, Panels, Panel, Generator:Photovoltaic, 9000, Noon;
ElectricLoadCenter:Inverter:Simple, Inverter, Noon, , 0, 1;
ElectricLoadCenter:Distribution, Centre, Panels, Baseload, 0, , , DirectCurrentWithInverter, Inverter;
Shading:Site:Detailed, Canopy, , 4, 100, 5, 3, 100, 0, 3, 110, 0, 3, 110, 5, 3;
"""
NAMED_AS_OURS = {"storage_output_w": {"variable": "Site Outdoor Air Drybulb Temperature"}}


class Watcher:
    def __init__(self):
        self.seen = []

    def step(self, measurement):
        self.seen.append(measurement)
        return passivac.Command(np.zeros(3), setpoints_c=np.array([[20.0] * 3, [27.0] * 3]))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tariff")
    energy = [[{"rate": 0.1, "sell": 0.04}], [{"rate": 0.2, "sell": 0.04}]]
    return {
        "building": write(folder, "building.idf", WITH_THERMOSTATS + SOLAR),
        "tariff_file": write(folder, "rate.json", json.dumps(URDB | {"energyratestructure": energy, "demandMin": 500})),
        "model": FIXTURES / "model.json",
        "plant": "setpoint",
        "start": "07-31",
        "year": 2017,
        "days": 2,
        "step_minutes": 15,
        "forecast": {"hours": 2},
    }


@pytest.fixture(scope="module")
def compared(study):
    watcher, out = Watcher(), study["building"].with_name("out")
    return passivac.compare(**study, controllers=[watcher], out=out), watcher.seen, out


def test_the_bill_is_that_of_the_meters(compared):
    result = compared[0].results["Watcher"]
    sold_kw = (result.totals["generation_w"] - result.totals["consumption_w"]).clip(lower=0).to_numpy() / 1000
    kw = result.totals["electric_w"].to_numpy().reshape(2, 96) / 1000
    afternoon = np.isin(np.arange(96) // 4, range(11, 17))  # From 12:00 to 18:00 of Chicago's summer time.
    assert result.bill.index.tolist() == ["2017-07", "2017-08"] and 0 < kw.max() < 4 and sold_kw.max() > 1
    assert result.bill["energy"].to_numpy() == pytest.approx(kw @ np.where(afternoon, 0.2, 0.1) / 4)
    assert result.bill["demand"].to_numpy() == pytest.approx((5 * kw.max(1) + 10 * kw[:, afternoon].max(1)) / 31)
    assert result.bill["export"].sum() == pytest.approx(-0.04 * sold_kw.sum() / 4)
    assert result.bill["fuel"].sum() == pytest.approx(0.05 * result.totals["fuel_w"].sum() / 4000)
    assert result.kpis["bill"] == pytest.approx(result.bill["total"].sum())
    assert result.kpis["bill"] < result.bill_as_is["total"].sum() == pytest.approx(result.summary["as_is"]["bill"])
    assert any("customers with a peak demand of at least 500 kW" in text for text in result.warnings)
    assert any("share of the days" in note for note in result.summary["notes"])


def test_compare_leads_with_the_bill_and_opens_again(compared, capsys, tmp_path):
    comparison, _, out = compared
    assert comparison.summary["verdict"].startswith("The lowest bill is that of Watcher")
    show_summary(comparison.summary, out)
    assert "against as_is" in capsys.readouterr().out and "The bill" in (out / "report.html").read_text("utf-8")
    table = pd.read_csv(out / "bill.csv")
    assert list(table) == ["month", "energy", "demand", "fixed", "fuel", "export", "total"]
    again = passivac.load(out).results["Watcher"]
    pd.testing.assert_frame_equal(again.bill, table.set_index("month"), check_dtype=False)
    again.save(tmp_path)
    assert (tmp_path / "bill_as_is.csv").read_bytes() == (out / "bill_as_is.csv").read_bytes()


def test_a_controller_sees_prices_periods_and_this_months_peaks(compared):
    comparison, seen, _ = compared
    power_w = comparison.results["Watcher"].totals["electric_w"].to_numpy()
    night, afternoon = seen[4].tariff, seen[60].tariff
    assert (night.price, night.period, night.demand_price) == (0.1, "period 0", {"flat": 5, "period 1": 0})
    assert (afternoon.price, afternoon.export_price, afternoon.demand_price["period 1"]) == (0.2, 0.04, 10)
    assert afternoon.peak_w == pytest.approx({"flat": power_w[:60].max(), "period 1": power_w[44:60].max()})
    assert seen[96].tariff.peak_w == {"flat": 0, "period 1": 0}
    assert seen[40].forecast.price.tolist() == [0.1] * 4 + [0.2] * 4
    assert seen[40].forecast.demand_price.tolist() == [[5, 0]] * 4 + [[5, 10]] * 4


def test_the_environment_appends_the_tariff_and_a_branch_keeps_its_own_peaks(study):
    with passivac.make_env(**study) as env, passivac.make_env(**study | {"tariff_file": None}) as plain:
        names, usual = env.observation_names, plain.observation_names
        assert names[: len(usual)] == usual and all(name.startswith("tariff: ") for name in names[len(usual) :])
        env.reset(seed=0)
        stay, peak = np.zeros(3, np.float32), names.index("tariff: flat: peak_kw")
        power_w = [env.step(stay)[4]["electric_w"] for _ in range(10)]
        with env.branch() as branch:
            later = [branch.step(stay)[0] for _ in range(40)][-1]
        now, *_, info = env.step(stay)
        assert later[peak] > now[peak] == pytest.approx(max(*power_w, info["electric_w"]) / 1000)
        assert later[names.index("tariff: period 1: demand_price")] == 10


def test_export_that_earns_nothing_gets_a_warning(compared, study):
    unpaid = passivac.run(**study | {"tariff_file": "flat_demand"}, controller="as_is")
    assert [any("gives no credit" in text for text in r.warnings) for r in (unpaid, compared[0])] == [True, False]


def day_of_case(name, start, **settings):
    usual = {"weather": "chicago", "plant": "setpoint", "controller": "as_is", "days": 1, "step_minutes": 15}
    return passivac.run(THIRD_PARTY / "cases" / name, model=FIXTURES / "model.json", start=start, **usual, **settings)


@needs_third_party
def test_a_battery_that_charges_from_the_grid_sells_nothing():
    tariff = {"energy": [{"price": 0.15, "sell": 0.4}], "export": "buy_all_sell_all"}
    result = day_of_case("grid-charged-battery.idf", "07-10", tariff=tariff)
    assert result.bill[["energy", "export"]].iloc[0].tolist() == pytest.approx([5.61, 0], abs=0.005)
    assert result.totals["storage_output_w"].round().value_counts().to_dict() == {0: 52, -2000: 24, 2000: 20}
    with pytest.raises(passivac.InputError, match="The bill reads the column"):
        day_of_case("grid-charged-battery.idf", "07-10", tariff=tariff, sensors=NAMED_AS_OURS)


@needs_third_party
def test_a_surplus_with_a_sell_price_of_zero_earns_nothing():
    energy = [{"price": 0.3, "sell": 0}, {"price": 0.1, "sell": 0, "start": "08:00", "end": "16:00"}]
    tariff = {"energy": energy, "export": "net_metering", "time_zone": "standard"}
    result = day_of_case("solar-surplus.idf", "07-15", tariff=tariff, sensors=NAMED_AS_OURS)
    assert result.bill[["energy", "export"]].to_numpy().sum() == pytest.approx(3.421, abs=0.001)
    assert result.totals["price"].iloc[[0, 48]].tolist() == [0.3, 0]
    assert not any("gives no credit" in text for text in result.warnings)
    assert result.totals["storage_output_w"].between(10, 40).all()


def test_a_users_own_bill_is_refused_before_the_run(study, tmp_path):
    own, watcher = write(tmp_path, "bill.csv", "mine"), Watcher()
    with pytest.raises(passivac.InputError, match=r"holds bill\.csv"):
        passivac.run(**study, controller=watcher, out=tmp_path)
    assert own.read_text("utf-8") == "mine" and not watcher.seen


def test_the_saved_study_runs_in_a_batch_with_no_shared_disk(compared, study):
    job = Packer().pack("run", resolve_study(compared[2] / "study.toml", {"controller": "as_is"}))
    hidden = study["tariff_file"].rename(study["tariff_file"].with_name("hidden"))
    outcome = work_on(job)
    hidden.rename(study["tariff_file"])
    assert outcome.files["bill.csv"] == (compared[2] / "bill_as_is.csv").read_bytes(), outcome.error
