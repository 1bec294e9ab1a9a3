"""Files that format 1 wrote. They are never regenerated: every later version must open them whole."""

import json

import pytest
from buildings import FIXTURES, ROOMS

import passivac


def test_the_model_opens_whole(tmp_path):
    model = passivac.load(FIXTURES / "model.json")
    model.save(tmp_path / "again.json")
    saved, again = (json.loads(path.read_text("utf-8")) for path in (FIXTURES / "model.json", tmp_path / "again.json"))
    assert model.zones == ROOMS
    assert again.pop("time_constants_s") == pytest.approx(saved.pop("time_constants_s"), abs=0.2)
    assert saved.items() <= again.items()


def test_the_study_runs_to_the_stored_result():
    stored, fresh = passivac.load(FIXTURES / "result"), passivac.run(config=FIXTURES / "study.toml")
    assert fresh.signal("temperature_c").to_numpy() == pytest.approx(
        stored.signal("temperature_c").to_numpy(), abs=0.05
    )
    assert fresh.totals["cap_w"].min() == 1500


def test_the_result_folder_opens_whole_and_saves_again(tmp_path):
    result = passivac.load(FIXTURES / "result")
    assert result.timeseries.shape == (96 * 3, 11)
    assert result.study["zones"]["Office"]["priority"] == 2
    assert len(result.plot().axes) == 4
    result.save(tmp_path)
    for name in ("timeseries.csv", "totals.csv", "building.idf", "weather.epw", "model.json"):
        assert (tmp_path / name).read_bytes() == (FIXTURES / "result" / name).read_bytes()
