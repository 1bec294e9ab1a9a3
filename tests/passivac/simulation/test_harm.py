"""`lookahead` where it has little or nothing to gain. benchmarks/harm.py runs many more such studies."""

import numpy as np
import pytest
from buildings import FIXTURES, THIRD_PARTY, WITH_VAV, needs_third_party
from drawn_harm import Building, HarmStudy, draw_sites, harm_of, runs_of

from controllers.demand.horizon import Horizon

STORED = {"model": FIXTURES / "model.json", "step_minutes": 15}
DRAWN = [study for site in draw_sites(7, 2, 2, [Building("vav", WITH_VAV, 110)]) for study in site]


def harm(study, folder):
    return harm_of(*runs_of(study._replace(settings=study.settings | STORED), folder))


@pytest.mark.parametrize("study", DRAWN, ids=str)
def test_drawn_studies_cost_no_more_than_the_untouched_building(study, tmp_path):
    found = harm(study, tmp_path)
    assert found.dearer < 0.01 and not found.over_cap > 0.02 and found.added_kh < 0.1


def test_a_planner_that_always_pre_cools_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(Horizon, "first_depths_k", lambda *_: np.array([2.0]))
    study = DRAWN[0]._replace(settings={"weather": "chicago", "start": "07-10", "tariff_file": "time_of_use"})
    assert harm(study._replace(cap_share=None, solar_w_m2=0), tmp_path).dearer > 0.01


@needs_third_party
@pytest.mark.parametrize(
    ("name", "start", "export"),
    [
        ("heat-pump-setback", "01-17", None),
        ("pv-net-meter", "01-17", None),
        ("pv-net-meter", "07-10", "buy_all_sell_all"),
        ("pv-net-meter", "07-10", "net_billing"),
    ],
)
def test_a_heat_pump_and_a_solar_array_come_to_no_harm(name, start, export, tmp_path):
    building = Building(name, (THIRD_PARTY / f"cases/{name}.idf").read_text("utf-8"), 110)
    tariff = {"tariff_file": "flat_demand", "tariff": {"export": export, "sell": 0.04}} if export else {}
    study = HarmStudy(building, 0, {"weather": "chicago", "start": start} | tariff, None if export else 1.05, (0, 24))
    found = harm(study, tmp_path)
    assert found.dearer < 0.01 and not found.over_cap > 0.02
