"""The engine takes some names for regular expressions, and its reports put units in brackets after a name."""

import numpy as np
import pytest
from buildings import ROOMS, WITH_VAV, write

import passivac

NAMES = ["Office (west", "Meeting [2] room", "Lab++ [east"]


@pytest.mark.parametrize("plant", ["ideal", "vav"])
def test_punctuation_in_zone_names_changes_no_number(plant, tmp_path):
    def readings(names):
        text = WITH_VAV
        for room, name in zip(ROOMS, names, strict=True):
            text = text.replace(room, name)
        sensors = {f"meter_{number}": {"meter": f"Electricity:Zone:{name}"} for number, name in enumerate(names)}
        sensors["radiant"] = {"variable": "Zone Mean Radiant Temperature", "key": names[0]}
        settings = {"plant": plant, "days": 1, "step_minutes": 60, "sensors": sensors}
        with passivac.make_env(write(tmp_path, "b.idf", text), **settings) as environment:
            environment.reset()
            return np.array([environment.step(np.zeros(3))[0] for _ in range(12)])

    renamed = readings(NAMES)
    assert renamed == pytest.approx(readings(ROOMS)) and (renamed[-1, -4:] > 0).all()
