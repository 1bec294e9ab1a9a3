"""A demand-response event on the medium office, with its own HVAC and its own electric meter.

From 14:00 to 18:00 metered power is capped at 80% of that day's uncontrolled peak. The paper's controller
commands the VAV boxes, and is compared with the usual practice of raising all cooling setpoints by 2 K.

At their ventilation minimums the boxes alone keep this building above 80%, so the controller is allowed to
close them further. The last row of the table shows what that costs in air.

python examples/demand_response.py [FOLDER]
"""

import sys

import numpy as np
import pandas as pd

import passivac

DAY = "07-19"
STUDY = {"building": "medium_office", "start": DAY, "days": 1, "target": 24, "energy_weight": 0}
EVENT = {"date": DAY, "start": "14:00", "end": "18:00"}


class RaiseSetpoints:
    def start(self, context):
        self.context = context

    def step(self, measurement):
        hour, zones = self.context.time(measurement.step).hour, len(self.context.zones)
        # The building's own setpoints. Its schedules follow daylight saving time, and `hour` does not.
        heating_c, cooling_c = (21, 24) if 5 <= hour < 21 else (15.6, 26.7)
        cooling_c += 2 if 14 <= hour < 18 else 0
        return passivac.Command(np.zeros(zones), setpoints_c=np.outer([heating_c, cooling_c], np.ones(zones)))


def quarter_hours_kw(result):
    """Metered power as the utility sees it, by the time at which each quarter hour starts."""
    return result.totals["electric_w"].resample("15min", closed="right", label="left").mean() / 1000


def event_figures(result, uncontrolled, cap_kw):
    power, usual = quarter_hours_kw(result), quarter_hours_kw(uncontrolled)
    excess_k = (result.signal("temperature_c") - 24).between_time("14:05", "21:00")
    after = power.between_time("18:00", "20:45"), usual.between_time("18:00", "20:45")
    air = [run.signal("mass_flow_kg_s").between_time("14:05", "18:00").sum().sum() for run in (result, uncontrolled)]
    return {
        "most over the cap from 14:30 (%)": 100 * (power.between_time("14:30", "17:45").max() / cap_kw - 1),
        "mean in the event (kW)": power.between_time("14:00", "17:45").mean(),
        "discomfort above 25 °C (K·h a zone)": (excess_k - 1).clip(lower=0).mean(axis=1).sum() / 12,
        "warmest zone (°C)": 24 + excess_k.max(axis=None),
        "rebound peak (kW)": (after[0] - after[1]).max(),
        "rebound energy (kWh)": (after[0] - after[1]).sum() / 4,
        "supply air in the event (% of usual)": 100 * air[0] / air[1],
    }


def main(out=None):
    usual = passivac.compare(**STUDY, plant="setpoint", controllers=["as_is", RaiseSetpoints()]).results
    uncontrolled = usual["as_is"]
    cap_kw = 0.8 * uncontrolled.kpis["peak_electric_kw"]
    controlled = passivac.compare(
        **STUDY,
        plant="vav",
        keep_ventilation_minimum=False,
        zones={zone: {"max_heating_kw": 0} for zone in uncontrolled.model.zones},
        schedule=[EVENT | {"electric_cap_kw": cap_kw}],
        controllers=["primal_dual", "pi"],
        out=out,
    )
    runs = controlled.results | {"setpoints + 2 K": usual["RaiseSetpoints"], "as it is": uncontrolled}
    table = pd.DataFrame({name: event_figures(run, uncontrolled, cap_kw) for name, run in runs.items()})
    print(f"Uncontrolled peak {cap_kw / 0.8:.1f} kW, cap {cap_kw:.1f} kW\n{table.round(1).to_string()}")
    return table


if __name__ == "__main__":
    main(*sys.argv[1:])
