"""Every controller on three buildings, in summer and winter, with a cap, priorities and an energy cost.

The cap is 70% of the week's peak with no cap. Zones take the priorities 4, 1 and 0.25 in turn.

python benchmarks/comparison.py [BUILDING ...]
"""

from itertools import cycle

from common import chosen, header, row

import passivac
from passivac.simulation.controller_choice import AS_IS, BUILT_IN

NAMES = [name for name in BUILT_IN if name != AS_IS]


def main() -> None:
    header("Building", "Week", *NAMES, "Against pi", "Against mpc", "MPC's compute")
    for building in chosen(["three_room", "small_office", "medium_office"]):
        for start in ("07-10", "01-16"):
            free = passivac.run(building, start=start, energy_weight=0)
            zones = {zone: {"priority": p} for zone, p in zip(free.model.zones, cycle((4, 1, 0.25)))}
            settings = {"cap_kw": 0.7 * free.kpis["peak_thermal_kw"], "zones": zones}
            kpis = passivac.compare(building, start=start, model=free.model, controllers=NAMES, **settings).kpis
            objective, time = kpis["objective"], kpis["controller_time_ratio"]
            against = [f"{objective['primal_dual'] / objective[rival] - 1:+.0%}" for rival in ("pi", "mpc")]
            cells = [f"{objective[name]:.2f}" for name in NAMES]
            row([building, start, *cells, *against, f"{time['mpc'] / time['primal_dual']:.0f}×"])


if __name__ == "__main__":
    main()
