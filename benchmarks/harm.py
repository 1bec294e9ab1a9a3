"""What lookahead costs where it has little or nothing to gain: under a tariff, or a cap that the building meets.

python benchmarks/harm.py SEED [SITES]

Each site has three studies. The planner was tuned on seeds 1, 3211 and 90417, and
52077, 68311, 74903 and 81457 have been run too. So judge a change on another.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import header, in_parallel, row

from bridge import bundled

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))

from buildings import THIRD_PARTY
from drawn_harm import TARIFFS, Building, draw_sites, harm_of, runs_of

STUDIES_EACH = 3
FLOOR_M2 = {
    "small_office": 511,
    "ashrae_office_small": 511,
    "medium_office": 4982,
    "standalone_retail": 2294,
    "strip_mall": 2090,
    "warehouse": 4835,
    "quick_service_restaurant": 232,
    "ashrae_restaurant_sit_down": 511,
    "cases/heat-pump-setback.idf": 110,
    "buildings/eplus_5ZoneAirCooled_251.idf": 464,
}
REAL_RATES = [{"tariff_file": THIRD_PARTY / "tariffs" / name} for name in ("pge_b19_2020.json", "coned_sc9_2025.json")]


def sites(seed, count):
    """Without the third-party files, a seed gives other studies."""
    paths = {name: bundled.buildings().get(name, THIRD_PARTY / name) for name in FLOOR_M2}
    buildings = [
        Building(Path(name).stem, path.read_text("latin-1"), FLOOR_M2[name])
        for name, path in paths.items()
        if path.exists()
    ]
    rates = TARIFFS + [rate for rate in REAL_RATES if rate["tariff_file"].exists()]
    return list(draw_sites(seed, count, STUDIES_EACH, buildings, rates))


def harm_at(site):
    with tempfile.TemporaryDirectory() as folder:
        return [harm_of(*runs_of(study, folder)) for study in site]


def summary(found):
    dearer, over_cap, added_kh, added_travel_k = np.transpose(found)
    return (
        f"Of {len(found)} studies, {np.sum(dearer <= 0.01)} are at most 1% dearer and {np.sum(dearer <= 0.03)} at most "
        f"3%. The worst is {dearer.max():+.2%}, and the mean {dearer.mean():+.2%}. Of {np.isfinite(over_cap).sum()} "
        f"caps, {np.sum(over_cap > 0.02)} are passed by over 2%, and the worst by {np.nanmax(over_cap):+.1%}. At most "
        f"{added_kh.max():.2f} K·h are added, and in the mean {added_travel_k.mean():.1f} K of setpoint travel a day."
    )


if __name__ == "__main__":
    header("Site", "Study", "Dearer by", "Over the cap", "Added K·h", "Added travel (K a day)")
    found = []
    for site, harms in in_parallel(harm_at, sites(int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 50)):
        found += harms
        for study, harm in zip(site, harms, strict=True):
            over_cap = f"{harm.over_cap:+z.1%}" if study.cap_share else ""
            row([study, f"{harm.dearer:+z.2%}", over_cap, f"{harm.added_kh:z.2f}", f"{harm.added_travel_k:z.1f}"])
    print(f"\n{summary(found)}")
