"""What `shed` and `bill` recommend for a small building, against whole runs that are made without them."""

import numpy as np
import pandas as pd
import pytest
import stock
from buildings import FIXTURES, chicago_path, with_vav, write
from quick_form import carry_out_here

import passivac

TARIFF = {"currency": "<b>€", "energy": [{"price": 0.1}], "demand": [{"price": 40}]}
SET_BACK = with_vav("Electric", "Electric", "None", heating="Heating") + (
    "Schedule:Compact, Heating, Any, Through: 12/31, For: AllDays, Until: 8:00, 16, Until: 20:00, 21, Until: 24:00, 16;"
)


class Entered:
    """What a building automation system makes of schedule.csv on the days that are given."""

    def __init__(self, folder, days):
        self.table, self.days = pd.read_csv(folder / "schedule.csv"), days

    def start(self, context):
        self.columns, self.step_minutes = [f"{zone} setpoint_c" for zone in context.zones], context.step_s / 60

    def step(self, measurement):
        setpoints_c = {"heating": measurement.heating_target_c, "cooling": measurement.cooling_target_c}
        for _, row in self.table.iterrows():
            start, end = (
                60 * int(text[:2]) + int(text[3:5]) - 1440 * text.endswith("before") for text in row[["start", "end"]]
            )
            if any(start <= measurement.step * self.step_minutes - 1440 * day < end for day in self.days):
                setpoints_c[row["side"]] = row[self.columns].to_numpy(float)
        return passivac.Command(setpoints_c=np.array([*setpoints_c.values()]))


@pytest.fixture(autouse=True)
def few_caps(monkeypatch):
    monkeypatch.setattr("passivac.shedding.cap_sweep._DEPTHS", (0.6,))
    monkeypatch.setattr("passivac.shedding.cap_sweep._MOST_ROUNDS", 0)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    building = write(tmp_path_factory.mktemp("advice"), "vav.idf", SET_BACK)
    return {"building": building, "model": FIXTURES / "model.json", "step_minutes": 60}


@pytest.fixture(scope="module")
def july(study, tmp_path_factory):
    """Its weather has Wednesday 5 to Friday 7 July."""
    lines = chicago_path().read_text("utf-8").splitlines()
    weather = write(tmp_path_factory.mktemp("july"), "days.epw", "\n".join(lines[:8] + lines[8 + 185 * 24 :][: 3 * 24]))
    building = write(weather.parent, "vav.idf", with_vav("Electric", "Gas", "Gas"))
    return study | {"building": building, "weather": weather, "tariff": TARIFF, "month": 7, "year": 2017}


def way_of(found, kind):
    return found.ways.set_index("kind").loc[kind]


def whole_run(folder, days):
    return passivac.run(config=folder / "study.toml", controller=Entered(folder, days), schedule=[])


def stock_kw(idf):
    text = idf.read_text("latin-1") + f"Output:Meter, {stock.ELECTRICITY}, Timestep;"
    joules = stock.run_text(text, idf.with_suffix(".epw")).series[stock.ELECTRICITY.lower(), "timestep"]
    return np.array(joules) / 3.6e6


def test_a_bills_schedule_is_what_a_whole_run_gives_and_no_change_wins_at_a_high_price(july, tmp_path, monkeypatch):
    """The limits forbid pre-cooling, so every saving costs comfort."""
    monkeypatch.setattr("passivac.advice.search.MOST_TRIALS", 9)
    cheap, limits = tmp_path / "cheap", {"cooling_c": [24, 24.8], "heating_c": [10, 21]}
    found = passivac.bill(**july, discomfort_price=0.1, setpoint_limits=limits, out=cheap)
    schedule, run = way_of(found, "fixed schedule"), whole_run(cheap, range(3))
    assert schedule["cost_with_comfort"] == pytest.approx(run.kpis["cost_with_comfort"])
    assert schedule["cost"] == pytest.approx(run.kpis["bill"]) and run.kpis["bill"] < 0.99 * found.table["bill"][0]
    assert found.schedule.filter(like="setpoint_c").max(axis=None) == 24.8
    assert found.recommendation == found.ways.set_index("way")["cost_with_comfort"].idxmin() != "no change"
    rise_k = found.ways.set_index("way")["rise_k"][found.recommendation]
    assert f"the rise in the worst zone is {rise_k:.1f} K." in found.verdict

    page = (cheap / "report.html").read_text("utf-8")
    order = ["Recommendation:", "The schedule to enter", "The load and", "The bill by its parts", "Notes on the sim"]
    assert sorted(order, key=page.index) == order and "&lt;b&gt;€" in page and "<b>€" not in page
    assert carry_out_here("export", {"folder": cheap, "schedule": True}) == 0
    assert stock_kw(cheap / "exported.idf") == pytest.approx(run.totals["electric_w"] / 1000, abs=1e-3)

    monkeypatch.setattr("passivac.advice.search.MOST_TRIALS", 2)
    other_rate = july | {"tariff": TARIFF | {"demand": [{"price": 30}]}, "setpoint_limits": limits}
    dear = passivac.bill(**other_rate, discomfort_price=500)
    assert dear.recommendation == "no change" and dear.verdict.startswith("Recommendation: change nothing")
    with pytest.raises(passivac.InputError, match="no fixed schedule"):
        dear.export_idf(tmp_path / "none.idf", schedule=True)
    limit = dear.table.query("controller == 'best fixed limit'").iloc[-1]
    settings = {"controller": "ratchet", "electric_cap_kw": limit["limit_kw"], "comfort_limit_k": 2}
    fresh = passivac.run(config=cheap / "study.toml", tariff=other_rate["tariff"], **settings)
    assert "the runs that do not depend on prices" in dear.summary["from_cache"]
    assert limit["bill"] == pytest.approx(fresh.kpis["bill"])


def test_in_winter_shed_pre_heats_to_shed_what_is_asked(study, tmp_path, monkeypatch):
    monkeypatch.setattr("passivac.advice.search.MOST_TRIALS", 8)
    event = {"date": "01-11", "start": "08:00", "end": "10:00", "shed_kw": 1.5}
    found = passivac.shed(**study, **event, discomfort_price=50, out=tmp_path)
    no_change, schedule = way_of(found, "no change"), way_of(found, "fixed schedule")
    assert set(found.schedule["side"]) == {"heating"} and found.schedule["action"][0] in ("pre-heat", "start early")
    assert schedule["cost_with_comfort"] < way_of(found, "fixed step")["cost_with_comfort"]
    run = whole_run(tmp_path, [1])
    power_kw = run.totals["electric_w"][24:] / 1000
    assert power_kw.between_time("8:30", "10:00").max() < found.summary["event"]["usual_kw"] - 1.45
    assert power_kw.max() < 1.01 * no_change["peak_kw"]
    assert schedule["cost_with_comfort"] == pytest.approx(run.kpis["cost_with_comfort"])
    assert run.study["event"]["shed_kw"] == 1.5

    best = found.ways.query("missed_kw == 0").sort_values("cost_with_comfort").iloc[0]
    assert found.recommendation == best["way"] and len(passivac.load(tmp_path).plot_recommendation().axes) == 3
    exported_kw = stock_kw(passivac.load(tmp_path).export_idf(tmp_path / "plan.idf"))[24:]
    assert found.summary["event"]["usual_kw"] - exported_kw[8:10].max() == pytest.approx(best["shed_kw"], abs=1e-3)


@pytest.mark.parametrize(("payment", "changes"), [(20, True), (0.01, False)])
def test_shed_changes_nothing_unless_the_payment_covers_the_discomfort(study, payment, changes):
    event = {"date": "07-11", "start": "14:00"}
    found = passivac.shed(**study, **event, payment_per_kwh=payment, discomfort_price=50)
    assert (found.recommendation != "no change") == changes == ("change nothing" not in found.verdict)


@pytest.mark.parametrize(
    ("asked", "message"), [({"shed_kw": 1, "payment_per_kwh": 1}, "not both"), ({"shed_kw": -1}, "shed_kw")]
)
def test_a_wrong_task_is_named(study, asked, message):
    with pytest.raises(passivac.InputError, match=message):
        passivac.shed(**study, **asked)
