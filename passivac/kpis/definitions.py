"""The figures by which a run is judged. Five of them follow the definitions of BOPTEST."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bridge.signals import Matrix, Vector
from controllers.problem import Schedule
from passivac.study.formulation import Sizing
from passivac.study.settings import Study

LABELS = {
    "objective": "Objective, mean (K²)",
    "excess_over_optimum": "Excess over the static optimum (K²)",
    "tracking_rmse_k": "RMSE to the target (K)",
    "optimum_rmse_k": "RMSE to the static optimum (K)",
    "discomfort_kh": "Discomfort outside the band (K·h a zone)",
    "cap_binding_share": "Share of time at a cap",
    "cap_violation_kwh": "Heat above a cap, thermal (kWh)",
    "cap_violation_peak_kw": "Most above a cap, thermal (kW)",
    "electric_cap_violation_peak_kw": "Most above the electric cap, 15-minute mean, purchased (kW)",
    "thermal_energy_kwh_m2": "Heating plus cooling, thermal (kWh/m²)",
    "electricity_kwh_m2": "Electricity, purchased (kWh/m²)",
    "generation_kwh_m2": "Electricity, generated on site (kWh/m²)",
    "fuel_kwh_m2": "Fuel, metered (kWh/m²)",
    "cost": "Cost (of metered energy where there is any, else of thermal)",
    "peak_thermal_kw": "Highest 15-minute mean, thermal (kW)",
    "peak_electric_kw": "Highest 15-minute mean, purchased electric (kW)",
    "actuator_travel_kw": "Actuator travel (kW a zone and day)",
    "controller_time_ratio": "Controller time over step length",
}

_STEPS_AT_ONCE = 2000  # A year of a large building is too much to copy whole.


def objective(schedule: Schedule, temperature_c: Matrix, heat_w: Matrix, outdoor_c: Vector) -> Vector:
    """The objective's value in each step."""
    index, values = np.array(schedule.index[: len(heat_w)]), np.zeros(len(heat_w))
    for number in np.unique(index):
        steps = np.flatnonzero(index == number)
        for rows in np.array_split(steps, 1 + len(steps) // _STEPS_AT_ONCE):
            values[rows] = schedule.problems[number].objective(temperature_c[rows], heat_w[rows], outdoor_c[rows])
    return values


def quarter_hour_means(power: Vector, step_s: float) -> Vector:
    """Means over the clock's quarter hours, as a demand meter takes them."""
    ends = np.arange(len(power) + 1) * step_s
    quarters = np.arange(0, max(ends[-1], 900) + 1, 900)
    return np.diff(np.interp(quarters, ends, np.r_[0, np.cumsum(power) * step_s])) / 900


def kpis(
    signals: Mapping[str, Matrix],
    totals: pd.DataFrame,
    schedule: Schedule,
    sizing: Sizing,
    study: Study,
    controller_s: float,
) -> dict[str, float]:
    """Metered figures are NaN for the ideal plant, which has no meters."""
    temperature_c, heat_w, step_s = signals["temperature_c"], signals["heat_w"], 60.0 * study.step_minutes
    steps, hours, area = len(heat_w), step_s / 3600, sizing.total_area_m2
    total = {name: column.to_numpy() for name, column in totals.items()}
    target_c, band_k = signals["target_c"], study.comfort_band_k
    used_w = np.abs(heat_w) @ schedule.at(0).limits.cap_rows.T
    cap_w = schedule.series(lambda problem: problem.limits.cap_w)[:steps]
    over_kw = np.maximum(used_w - cap_w, 0).max(axis=1) / 1000
    is_metered = not np.isnan(total["electric_w"]).all()
    billed = total["electric_w"] * total["price"] + total["fuel_w"] * study.fuel_price
    moves_w = heat_w if np.isnan(signals["command_w"]).all() or study.plant == "setpoint" else signals["command_w"]
    return {
        "objective": total["objective"].mean(),
        "excess_over_optimum": (total["objective"] - total["optimum_objective"]).mean(),
        "tracking_rmse_k": _rms(temperature_c - target_c),
        "optimum_rmse_k": _rms(temperature_c - signals["optimum_c"]),
        "discomfort_kh": np.maximum(np.abs(temperature_c - target_c) - band_k, 0).mean(axis=1).sum() * hours,
        "cap_binding_share": (used_w >= 0.99 * cap_w).any(axis=1).mean(),
        "cap_violation_kwh": over_kw.sum() * hours,
        "cap_violation_peak_kw": over_kw.max(),
        "electric_cap_violation_peak_kw": _most_over(total["electric_w"], total["electric_cap_w"], step_s),
        "thermal_energy_kwh_m2": total["heat_w"].sum() * hours / 1000 / area,
        "electricity_kwh_m2": total["electric_w"].sum() * hours / 1000 / area,
        "generation_kwh_m2": total["generation_w"].sum() * hours / 1000 / area,
        "fuel_kwh_m2": total["fuel_w"].sum() * hours / 1000 / area,
        "cost": (billed if is_metered else total["heat_w"] * total["price"]).sum() * hours / 1000,
        "peak_thermal_kw": quarter_hour_means(total["heat_w"], step_s).max() / 1000,
        "peak_electric_kw": quarter_hour_means(total["electric_w"], step_s).max() / 1000,
        "actuator_travel_kw": np.abs(np.diff(moves_w, axis=0)).mean(axis=1).sum() / 1000 / (steps * hours / 24),
        "controller_time_ratio": controller_s / (steps * step_s),
    }


def _rms(values: Matrix) -> float:
    return float(np.linalg.norm(values) / np.sqrt(values.size))


def _most_over(power_w: Vector, cap_w: Vector, step_s: float) -> float:
    if np.isnan(cap_w).all():
        return np.nan
    return max(quarter_hour_means(np.where(np.isnan(cap_w), 0, power_w - cap_w), step_s).max(), 0) / 1000
