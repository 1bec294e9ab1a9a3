"""The forecast against what the linear office then does."""

from dataclasses import replace

import numpy as np
import pytest
from linear_office import LIGHTS_W, PER_DAY, STEP_S, ZONES, LinearOffice, hours, summer_office

from bridge.signals import Command
from controllers.demand.baseline_forecast import BaselineForecast
from controllers.demand.move_response import MoveResponse
from controllers.demand.power_model import PowerModel
from controllers.demand.time_grid import TimeGrid

GRID, DAYS = TimeGrid(STEP_S), 7


def forecast_for(office, occupants=None, band_c=None, trends=None):
    trends, band_c = trends or office.trends(DAYS), office.band_c if band_c is None else band_c
    occupants = office.outlook(DAYS).occupants if occupants is None else occupants
    power, bands_c = PowerModel.from_trends(trends, np.ones(ZONES)), np.tile(band_c, (DAYS * PER_DAY, 1, 1))
    return BaselineForecast(GRID, trends, MoveResponse(office.network, GRID), power, occupants, bands_c, DAYS)


def day(number):
    return slice(number * PER_DAY, (number + 1) * PER_DAY)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_a_week_is_forecast_better_than_by_the_week_before_and_with_an_honest_error():
    office = summer_office()
    true_w, week = office.run(DAYS).power_w, forecast_for(office).at_midnight(slice(0, DAYS * PER_DAY))
    error_w = rms(week.power_w - true_w)
    assert error_w < 0.5 * rms(office.logs.power_w[-len(true_w) :] - true_w)
    assert error_w / 3 < rms(week.error_w) < 3 * error_w


def test_a_holiday_is_forecast_as_a_weekend():
    office = summer_office()
    occupants = office.outlook(DAYS).occupants * ~hours(DAYS, 0, 24, day=2)[:, None]
    working, holiday = (forecast_for(office, people).at_midnight(day(2)) for people in (None, occupants))
    assert (working.power_w - holiday.power_w)[48] > LIGHTS_W


def test_who_comes_on_the_studys_last_day_has_no_bearing_on_its_first():
    office = summer_office()
    busy_sunday = office.outlook(DAYS).occupants + hours(DAYS, 0, 24, day=6)[:, None]
    usual, other = (forecast_for(office, people).at_midnight(day(0)) for people in (None, busy_sunday))
    assert (usual.power_w == other.power_w).all() and (usual.error_w == other.error_w).all()


def test_the_lights_that_come_on_are_a_jump():
    forecast = forecast_for(summer_office())
    assert forecast.jump_w(32) > LIGHTS_W > 10 * forecast.jump_w(50)


def test_a_load_that_cycles_makes_no_jumps():
    office = summer_office()
    cycling = replace(office.logs, power_w=office.logs.power_w + np.resize([0, LIGHTS_W], len(office.logs.power_w)))
    forecast = forecast_for(office, trends=replace(office.trends(DAYS), baseline=cycling))
    assert forecast.jump_w(51) < 0.1 * LIGHTS_W


def test_a_solar_array_is_forecast_from_the_sun_while_the_hvac_rests():
    office = LinearOffice(band_c=(0.0, 60.0))
    trends, noon = office.trends(DAYS), slice(48, 49)
    sun_w_m2 = np.outer(np.resize([900, 100, 500], len(trends.weather) // 24), np.abs(np.arange(24) - 12) < 4).ravel()
    generated_w = 5.0 * sun_w_m2.repeat(4)
    logged_w, coming_w = np.split(generated_w, [len(office.logs.power_w)])
    logs = replace(office.logs, power_w=office.logs.power_w - logged_w, generated_w=logged_w)
    trends = replace(trends, baseline=logs, weather=np.column_stack([trends.weather[:, :2], sun_w_m2]))
    days = forecast_for(office, trends=trends).at_midnight(slice(0, 3 * PER_DAY))
    error_w = (days.power_w - office.run(3).power_w + coming_w[: 3 * PER_DAY]).reshape(3, -1)[:, noon]
    assert np.abs(error_w).max() < 0.02 * coming_w.max()


def test_a_cooler_band_than_the_logs_is_forecast_with_the_power_that_it_takes():
    office = summer_office()
    cooler_c = office.band_c - [[0], [2]]
    added_w = office.run(1, lambda _: Command(setpoints_c=cooler_c)).power_w - office.run(1).power_w
    cooler, usual = (forecast_for(office, band_c=band_c).at_midnight(day(0)) for band_c in (cooler_c, None))
    assert (cooler.power_w - usual.power_w).mean() == pytest.approx(added_w.mean(), rel=0.15)


def test_pre_cooling_is_taken_out_of_a_day_before_it_joins_the_logs():
    def next_days_w(depth_k, says_so):
        forecast, is_cooler = forecast_for(office), hours(2, 4, 20, day=0)

        def step(measurement):
            if 0 < measurement.step <= PER_DAY:
                forecast.record(measurement, says_so and is_cooler[measurement.step - 1])
            return Command(setpoints_c=office.band_c - [[0], [depth_k * is_cooler[measurement.step]]])

        office.run(2, step)
        return forecast.at_midnight(slice(PER_DAY, 3 * PER_DAY)).power_w

    office = summer_office()
    untouched_w = next_days_w(0, False)
    assert rms(next_days_w(3, True) - untouched_w) < 0.3 * rms(next_days_w(3, False) - untouched_w)


def test_what_a_caller_does_to_a_forecast_leaves_the_next_one_alone():
    forecast = forecast_for(summer_office())
    forecast.at_midnight(day(0)).power_w[:] = 0
    assert forecast.at_midnight(day(0)).power_w.all()
