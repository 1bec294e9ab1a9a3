"""Where the loop settles under a binding cap, against both optima.

python benchmarks/optimum.py [BUILDING ...]
"""

from itertools import product

from common import chosen, header, row

import passivac

CAPS_KW = {"three_room": [1.0], "small_office": [5], "strip_mall": [15], "medium_office": [62, 50]}


def main() -> None:
    gaps = "To model optimum (K)", "To plant optimum (K)", "The same, model fitted at target"
    header("Building", "Cap (kW)", "Priorities", "Days to settle", "Most off target (K)", *gaps)
    for building in chosen(list(CAPS_KW)):
        model = passivac.identify(building)
        unequal = {model.zones[0]: {"priority": 4}, model.zones[1]: {"priority": 0.5}}
        for cap_kw, (label, zones) in product(CAPS_KW[building], (("equal", {}), ("4, 0.5, 1, …", unequal))):
            result = passivac.verify(building, cap_kw=cap_kw, zones=zones)
            reused = passivac.verify(building, cap_kw=cap_kw, zones=zones, model=model).summary
            found, off_k = result.summary, (result.zones["final_c"] - 22).abs().max()
            assert result.totals["heat_w"].iloc[-1] > 999 * cap_kw, "the cap must bind"
            days = found["steps"] // 288 if found["settled"] else "unsettled"
            plant = [f"{summary['gap_to_plant_optimum_k']:.3f}" for summary in (found, reused)]
            row([building, cap_kw, label, days, f"{off_k:.1f}", f"{found['gap_to_model_optimum_k']:.5f}", *plant])


if __name__ == "__main__":
    main()
