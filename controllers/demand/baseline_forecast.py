"""The baseline forecast: what the building would do if it were left to hold its band."""

from typing import NamedTuple

import numpy as np

from bridge.signals import Matrix, Measurement, Vector, between
from controllers.demand.move_response import MoveHistory, MoveResponse
from controllers.demand.parameters import FORECAST
from controllers.demand.power_model import PowerModel
from controllers.demand.time_grid import TimeGrid
from controllers.trends import Trends
from identification.network import Indices

_POWER, _HAS_AIR, _ERROR = -3, -2, -1
"""Columns of the table in which the fields of `BaselineDays` stand side by side."""


class BaselineDays(NamedTuple):
    """Rows are intervals, and the columns of a matrix zones."""

    temperature_c: Matrix
    heat_w: Matrix
    power_w: Vector
    has_air: Vector
    """The share of the floor that the fans serve."""
    error_w: Vector
    """The forecast error of the power, as a standard deviation."""


class BaselineForecast:
    """Day matching: a day is the weighted mean of earlier days like it, corrected linearly for the weather.

    The earlier days are those of the trend logs, and the study's own as they pass. From those, the model first takes
    out what the controller did. Intervals count from the study's start.
    """

    def __init__(
        self,
        grid: TimeGrid,
        trends: Trends,
        response: MoveResponse,
        power: PowerModel,
        occupants: Matrix,
        band_c: Matrix,
        days_ahead: int,
    ) -> None:
        """The study's `occupants` are by step, and its `band_c` by interval. A forecast covers `days_ahead`."""
        self._grid, self._response, self._power = grid, response, power
        self._band_c, self._days_ahead, self._moves = band_c, days_ahead, MoveHistory(response)
        log = trends.baseline
        within_c = np.clip(log.temperature_c, trends.band_c[:, 0], trends.band_c[:, 1])
        logged = np.column_stack(BaselineDays(within_c, log.heat_w, log.power_w, log.has_air, 0 * log.power_w))
        logged = grid.means(logged, trends.step_s)
        self._first, self._zones = len(logged), within_c.shape[1]
        self._table = np.vstack([logged, np.zeros((len(band_c), logged.shape[1]))])

        self._trends, self._occupants = trends, occupants @ power.multiplier
        self._read_the_forecasts(0)

        self._bias = np.zeros(self._zones + 1)
        """Today's error so far, in each zone's heat and then in the power."""
        self._bias_gain = min(grid.seconds / FORECAST.bias_learnt_s, 0.5)
        self._bias_fading = np.exp(-grid.seconds * np.arange(1, grid.per_day + 1) / FORECAST.bias_fades_s)
        self._readings: list[Vector] = []
        self._today: list[Vector] = []
        self._has_acted, self.peak_today_w = False, 0.0
        """The highest power of today before the controller acted."""
        self._forecast_from(self._first // grid.per_day)

    def at_midnight(self, intervals: slice) -> BaselineDays:
        """Those intervals as they were forecast last midnight. The caller gets a copy."""
        return self._columns(self._rows(intervals).copy())

    def from_now(self, intervals: slice) -> BaselineDays:
        """Up to a day that starts now, corrected by today's error so far."""
        days, heat_bias_w, power_bias_w = self.at_midnight(intervals), self._bias[:-1], self._bias[-1]
        fading = self._bias_fading[: len(days.power_w)]
        return days._replace(
            heat_w=days.heat_w + np.outer(fading, heat_bias_w),
            power_w=days.power_w + fading * power_bias_w,
            error_w=np.hypot(days.error_w, power_bias_w / 2),
        )

    def stored_w(self, intervals: int) -> Matrix:
        """The heat above the baseline that zones will need because of the controller's past moves, by interval."""
        return self._moves.stored_w(intervals)

    @property
    def moved_k(self) -> Vector:
        """How much warmer than its baseline each zone was in the last interval."""
        return self._moves.moved_k.copy()

    def jump_w(self, interval: int) -> float:
        """By how much the power rises as that interval starts, less what a change of the setpoints causes.

        The rise is from the highest of the hour before, so that HVAC which cycles makes no jumps.
        """
        days = self._columns(self._rows(slice(interval - self._grid.per_day // 24, interval + 1)))
        moved_w = self._response.together_w_per_k[0] * (days.temperature_c[-1] - days.temperature_c[-2])
        for_setpoints_w = self._power.running @ self._power.loads_w(moved_w * (moved_w * days.heat_w[-1] > 0))
        return max(days.power_w[-1] - days.power_w[:-1].max() - for_setpoints_w, 0.0)

    def record(self, measurement: Measurement, has_acted: bool) -> None:
        """Take in the step that has just ended. `has_acted` says that its setpoints were not the band's."""
        power_w = measurement.electric_w
        if power_w is None:
            power_w = float(np.abs(measurement.heat_w) @ self._power.multiplier)
        self._readings.append(np.concatenate([measurement.temperature_c, measurement.heat_w, [power_w]]))
        self._has_acted |= has_acted
        if len(self._readings) == self._grid.steps:
            means, self._readings = np.mean(self._readings, axis=0), []
            interval = measurement.step // self._grid.steps - 1
            self._learn(interval, means[: self._zones], means[self._zones : -1], means[-1])

    def _rows(self, intervals: slice) -> Matrix:
        return self._table[self._first + intervals.start : self._first + intervals.stop]

    def _columns(self, rows: Matrix) -> BaselineDays:
        zones = self._zones
        return BaselineDays(rows[:, :zones], rows[:, zones : 2 * zones], *rows[:, 2 * zones :].T)

    def _learn(self, interval: int, temperature_c: Vector, heat_w: Vector, power_w: float) -> None:
        """Update today's error from a measured interval. After the day's last one, add the day to the known ones."""
        row, zones, per_day = self._first + interval, self._zones, self._grid.per_day
        forecast, moved_k = self._table[row], temperature_c - self._table[row, :zones]
        unmoved_heat_w = self._within_capacity_w(heat_w - self._moves.advance(moved_k), heat_w)
        unmoved_power_w = power_w - self._power.added_w(unmoved_heat_w, heat_w, moved_k, forecast[_HAS_AIR])
        error = np.append(unmoved_heat_w, unmoved_power_w) - forecast[zones : _POWER + 1]
        self._bias += self._bias_gain * (error - self._bias)
        if self._has_acted:
            self._today.append(np.concatenate([forecast[:zones], forecast[zones : _POWER + 1] + self._bias]))
        else:
            self._today.append(np.concatenate([temperature_c, heat_w, [power_w]]))
            self.peak_today_w = max(self.peak_today_w, power_w)
        if len(self._today) == per_day:
            self._table[row + 1 - per_day : row + 1, : _POWER + 1] = self._today
            self._today, self._has_acted, self.peak_today_w = [], False, 0.0
            if self._trends.forecast_errors is not None:
                self._read_the_forecasts((interval + 1) // per_day)
            self._forecast_from((row + 1) // per_day)

    def _read_the_forecasts(self, day: int) -> None:
        """Take in all days' occupancy and weather, as they are known at the start of that day of the study."""
        grid, trends = self._grid, self._trends
        people = np.r_[
            grid.means(trends.occupants @ self._power.multiplier, trends.step_s),
            grid.means(trends.occupants_as_known(day, self._occupants), grid.step_s),
        ]
        self._people: Matrix = people.reshape(-1, grid.per_day) / max(people.max(), 1e-9)
        # The eve of the first logged day is unknown. The same weekday a week later stands in for it.
        self._people_on_eve = np.vstack([self._people[6], self._people[:-1]])
        hourly = trends.weather_as_known(day)
        self._weather = _weather_terms(hourly, grid).reshape(*self._people.shape, -1)
        self._sun_on_array = _smooth_sun(hourly, grid).reshape(self._people.shape) * trends.baseline.generated_w.any()

    def _forecast_from(self, today: int) -> None:
        """Write the coming days into the table. Days count from the first of the logs.

        The known days are forecast too, each from the others. Their errors give the weather's slopes, and what is left
        of them the forecast error.
        """
        by_day = self._table.reshape(*self._people.shape, -1)
        known = np.arange(max(today - FORECAST.days_kept, 0), today)
        days = np.arange(known[0], min(today + self._days_ahead, len(by_day)))
        weights, count = self._weights(days, known), len(known)
        signals = np.tensordot(weights, by_day[known], 1)

        # The weather matters most while the HVAC works hardest. The sun on a solar array matters at all times.
        load_w = np.abs(signals[..., self._zones : 2 * self._zones]) @ self._power.multiplier
        effort = np.minimum(load_w / (np.quantile(load_w[:count], 0.9) + 1), 1)
        changes = self._weather[days] - np.tensordot(weights, self._weather[known], 1)
        weather = np.dstack(
            [changes * effort[..., None], self._sun_on_array[days] - weights @ self._sun_on_array[known]]
        )
        errors, corrections = by_day[known] - signals[:count], np.zeros_like(signals)
        for is_alike in (signals[..., _HAS_AIR] > 0.5, signals[..., _HAS_AIR] <= 0.5):
            x, y = weather[:count][is_alike[:count]], errors[is_alike[:count]]
            slopes = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ y)
            corrections[is_alike] = weather[is_alike] @ slopes
        signals[..., :_HAS_AIR] += corrections[..., :_HAS_AIR]

        left_w = (errors - corrections[:count])[..., _POWER]
        signals[..., _ERROR] = np.sqrt(weights @ left_w**2)
        by_day[days[count:]] = signals[count:]
        per_day = self._grid.per_day
        self._bring_into_band(slice(today * per_day - self._first, (days[-1] + 1) * per_day - self._first))

    def _weights(self, days: Indices, known: Indices) -> Matrix:
        """A row for each of `days`, with the weights of the known days in its forecast. Its own is zero."""

        def unlike(people: Matrix) -> Matrix:
            return np.abs(people[days, None] - people[known]).mean(axis=2)

        weather = self._weather.mean(axis=1)
        distance = FORECAST.per_occupancy * unlike(self._people) + 1e3 * (days[:, None] == known)
        distance += FORECAST.per_eve_occupancy * unlike(self._people_on_eve)
        distance += FORECAST.per_weather * np.log1p(np.linalg.norm(weather[days, None] - weather[known], axis=2))
        weights = np.exp(distance.min(axis=1, keepdims=True) - distance)
        return weights / weights.sum(axis=1, keepdims=True)

    def _bring_into_band(self, intervals: slice) -> None:
        """Move the forecast temperatures into the study's band, which may not be the logs', and add what that takes."""
        days, band_c = self._columns(self._rows(intervals)), self._band_c[intervals]
        moves_k = np.clip(days.temperature_c, band_c[:, 0], band_c[:, 1]) - days.temperature_c
        heat_w = days.heat_w.copy()
        days.temperature_c[:] += moves_k
        for zone in np.flatnonzero(moves_k.any(axis=0)):
            pulse = self._response.together_w_per_k[:, zone]
            days.heat_w[:, zone] += np.convolve(moves_k[:, zone], pulse)[: len(moves_k)]
        days.heat_w[:] = self._within_capacity_w(days.heat_w, heat_w)
        days.power_w[:] += self._power.added_w(heat_w, days.heat_w, moves_k, days.has_air)

    def _within_capacity_w(self, modelled_w: Matrix, seen_w: Matrix) -> Matrix:
        """The model's heat, but no more than each zone's HVAC is known to give."""
        heating_w, cooling_w = self._power.capacity_w.max(axis=0)
        return between(modelled_w, np.minimum(-cooling_w, seen_w), np.maximum(heating_w, seen_w))


def _weather_terms(hourly: Matrix, grid: TimeGrid) -> Matrix:
    """By interval: the outdoor temperature, its recent mean, the air's moisture and the sun, each in its own unit."""
    dry_c, dew_c, sun_w_m2 = grid.means(hourly, 3600).T
    memory = np.exp(-grid.seconds * np.arange(2 * grid.per_day) / FORECAST.outdoor_memory_s)
    recent_c = np.convolve(np.pad(dry_c, (len(memory) - 1, 0), "edge"), memory / memory.sum(), "valid")
    moisture_g_kg = 3.8 * np.exp(17.62 * dew_c / (243.12 + dew_c))  # The Magnus formula, at sea level.
    latent_g_kg = np.maximum(moisture_g_kg - FORECAST.dry_air_g_kg, 0)
    return np.column_stack([dry_c, recent_c, latent_g_kg, sun_w_m2]) / np.array(FORECAST.weather_units)


def _smooth_sun(hourly: Matrix, grid: TimeGrid) -> Vector:
    """By interval, in the sun's unit. An array's power follows it at once, so hourly steps would make false peaks."""
    middles_h = (np.arange(len(hourly) * grid.per_day // 24) + 0.5) * grid.seconds / 3600
    return np.interp(middles_h, np.arange(len(hourly)) + 0.5, hourly[:, 2]) / FORECAST.weather_units[-1]
