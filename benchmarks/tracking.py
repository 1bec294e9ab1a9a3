"""Tracking with no cap and no energy cost, and how well a cap at 70% of that run's peak is held.

python benchmarks/tracking.py [BUILDING ...]
"""

from common import chosen, header, row

import passivac


def main() -> None:
    header(
        "Building", "Week", "RMSE (K) at 1 min", "at 5 min", "at 15 min", "Most commanded / cap", "Most delivered / cap"
    )
    for building in chosen(["small_office", "strip_mall", "medium_office"]):
        for start in ("07-10", "01-16"):
            shared = {"start": start, "model": passivac.identify(building, start=start)}
            errors, commanded, delivered = [], 0.0, 0.0
            for minutes in (1, 5, 15):
                free = passivac.run(building, step_minutes=minutes, energy_weight=0, **shared).kpis
                errors.append(f"{free['tracking_rmse_k']:.3f}")
                totals = passivac.run(
                    building, step_minutes=minutes, cap_kw=0.7 * free["peak_thermal_kw"], **shared
                ).totals
                commanded = max(commanded, (totals["command_w"] / totals["cap_w"]).max())
                delivered = max(delivered, (totals["heat_w"] / totals["cap_w"]).max())
            row([building, start, *errors, f"{commanded:.6f}", f"{delivered:.4f}"])


if __name__ == "__main__":
    main()
