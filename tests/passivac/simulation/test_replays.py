"""A command gives the same numbers by replay as by forks. benchmarks/systems.py does this for all of them."""

import pandas as pd
from buildings import FIXTURES, WITH_VAV, write
from processes import needs_fork

import passivac

pytestmark = needs_fork


def shed(building):
    """Its runs branch from a baseline that is under way, and the search's trials stop before the period's end."""
    return passivac.shed(building, model=FIXTURES / "model.json", date="07-11", step_minutes=15).table


def test_shed_to_the_last_bit(tmp_path, monkeypatch):
    monkeypatch.setattr("passivac.shedding.cap_sweep._DEPTHS", (0.5,))
    monkeypatch.setattr("passivac.shedding.cap_sweep._MOST_ROUNDS", 0)
    monkeypatch.setenv("PASSIVAC_CACHE", "off")
    building = write(tmp_path, "vav.idf", WITH_VAV.replace("FullExterior;", "FullExterior, 2, 1;"))
    forked = shed(building)
    monkeypatch.setenv("PASSIVAC_FORK", "off")
    pd.testing.assert_frame_equal(shed(building), forked, check_exact=True)
