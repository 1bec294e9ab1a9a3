"""A demand-response event on the medium office, with its own HVAC and its own electric meter.

From 14:00 to 18:00 metered power is capped at 80% of that day's uncontrolled peak. The paper's controller
is compared with the usual practice of raising all cooling setpoints by 2 K.

python examples/demand_response.py [FOLDER]
"""

import sys

import numpy as np
import pandas as pd

import passivac

DAY = "07-13"
# The building's own thermostats: cooling to 24 °C and heating to 21 °C, set back at night.
STUDY = {"building": "medium_office", "plant": "setpoint", "start": DAY, "days": 1, "target": 24, "heating_gap_k": 3}
NIGHT = {"start": "22:00", "end": "06:00", "target": 26.7}
EVENT = {"date": DAY, "start": "14:00", "end": "18:00"}


class RaiseSetpoints:
    def start(self, context):
        self.context = context

    def step(self, measurement):
        hour, zones = self.context.time(measurement.step).hour, len(self.context.zones)
        cooling_c = measurement.target_c + (2 if 14 <= hour < 18 else 0)
        return passivac.Command(np.zeros(zones), setpoints_c=[np.full(zones, 21.0), cooling_c])


def quarter_hours_kw(result):
    """Metered power as the utility sees it, by the time at which each quarter hour starts."""
    return result.totals["electric_w"].resample("15min", closed="right", label="left").mean() / 1000


def event_figures(result, uncontrolled, cap_kw):
    power, usual = quarter_hours_kw(result), quarter_hours_kw(uncontrolled)
    excess_k = (result.signal("temperature_c") - 24).between_time("14:05", "22:00")
    after = power.between_time("18:00", "21:45"), usual.between_time("18:00", "21:45")
    return {
        "most over the cap from 14:30 (%)": 100 * (power.between_time("14:30", "17:45").max() / cap_kw - 1),
        "mean in the event (kW)": power.between_time("14:00", "17:45").mean(),
        "discomfort above 25 °C (K·h a zone)": (excess_k - 1).clip(lower=0).mean(axis=1).sum() / 12,
        "warmest zone (°C)": 24 + excess_k.max(axis=None),
        "rebound peak (kW)": (after[0] - after[1]).max(),
        "rebound energy (kWh)": (after[0] - after[1]).sum() / 4,
    }


def main(out=None):
    uncontrolled = passivac.run(**STUDY, controller="as_is")
    cap_kw = 0.8 * uncontrolled.kpis["peak_electric_kw"]
    comparison = passivac.compare(
        **STUDY,
        model=uncontrolled.model,
        energy_weight=0,
        schedule=[NIGHT, EVENT | {"electric_cap_kw": cap_kw}],
        controllers=["primal_dual", RaiseSetpoints(), "as_is"],
        out=out,
    )
    table = pd.DataFrame({name: event_figures(r, uncontrolled, cap_kw) for name, r in comparison.results.items()})
    print(f"Uncontrolled peak {cap_kw / 0.8:.1f} kW, cap {cap_kw:.1f} kW\n{table.round(1).to_string()}")
    return table


if __name__ == "__main__":
    main(*sys.argv[1:])
