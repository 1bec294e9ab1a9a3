"""A high-order linear model with no physics in it, to show how low a linear model's forced error can go.

It is an ARX model, estimated by scikit-learn's ridge regression. Each zone's heat is a weighted sum of the present
and past temperatures of that zone and of the others. The past is three plain lags and a bank of low-pass filters,
which reach back for days with few weights. Heat is the regression's output, because the experiments prescribe
temperature and so leave their noise in the heat. Simulation solves the same equations for the temperatures.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import signal
from sklearn.linear_model import ridge_regression

from identification.air_flows import AirFlows, late_mixing_w
from identification.experiments import SLOW_PERIOD, Experiment, Experiments

LAGS = 3
SHORTEST_S, LONGEST_S = 600.0, 4 * 86400.0
HELD_OUT_DAYS = 5


@dataclass(frozen=True)
class Settings:
    filters: int = 7
    """The order: low-pass filters a zone."""
    neighbours: int = 3
    """How many other zones enter a zone's equation singly. The rest enter by their mean."""
    penalty: float = 1e-1
    focus_s: float = 1.0
    """Equation errors are smoothed over this time, as the building smooths them into temperature errors."""
    slow_weight: float = 0.3
    """Of the slow experiment against the one under real weather."""
    without_drafts: bool = True
    """Whether measured changes of outdoor air are taken out of the heat, as they are for the network."""


CHOICES = {
    "penalty": (1e-3, 1e-2, 1e-1, 1.0, 10.0),
    "neighbours": (1, 3, 6, 12),
    "focus_s": (1.0, 900.0, 3600.0),
    "slow_weight": (0.0, 0.3, 3.0, 30.0),
    "filters": (4, 7, 11),
    "without_drafts": (True, False),
}


class Memory:
    """What a zone's equation knows of one temperature: m[k] = transition m[k−1] + entry T[k]."""

    def __init__(self, filters, step_s):
        self.keep = np.exp(-step_s / np.geomspace(SHORTEST_S, LONGEST_S, filters))
        self.size = 1 + LAGS + filters
        self.transition = np.diag(np.r_[np.zeros(1 + LAGS), self.keep])
        self.transition[1 : 1 + LAGS, :LAGS] = np.eye(LAGS)
        self.entry = np.r_[1.0, np.zeros(LAGS), 1 - self.keep]
        # Neighbouring entries are nearly alike, so the regressors are their differences and the slowest one.
        self.to_regressors = np.eye(self.size) - np.eye(self.size, k=-1)

    def regressors(self, temperature_k):
        """By step, zone and regressor."""
        lagged = [np.pad(temperature_k, ((lag, 0), (0, 0)))[: len(temperature_k)] for lag in range(1 + LAGS)]
        filtered = [signal.lfilter([1 - keep], [1, -keep], temperature_k, axis=0) for keep in self.keep]
        return np.stack(lagged + filtered, axis=2) @ self.to_regressors


@dataclass(frozen=True)
class BlackBox:
    memory: Memory
    weights: np.ndarray
    """Watts into a zone, by that zone, the zone remembered, and the entry of its memory."""

    def simulate(self, heat_w):
        """The temperatures that follow from the heat alone, from rest."""
        zones = len(self.weights)
        per_watt = np.linalg.inv(self.weights @ self.memory.entry)
        flat_weights = self.weights.reshape(zones, -1)
        remembered, temperature_k = np.zeros((zones, self.memory.size)), np.empty_like(heat_w)
        with np.errstate(all="ignore"):  # An unstable candidate overflows, and loses.
            for step, now_w in enumerate(heat_w):
                remembered = remembered @ self.memory.transition.T
                temperature_k[step] = per_watt @ (now_w - flat_weights @ remembered.ravel())
                remembered += temperature_k[step, :, None] * self.memory.entry
        return temperature_k


class Estimator:
    """Holds the experiments that the network is fitted on, and nothing of the validation."""

    def __init__(self, experiment: Experiment, slow):
        self.period, self.slow = experiment.period, slow
        self.heat_w, self.response_k = experiment.change.heat_w, experiment.response_k
        self.forcing_w = self.heat_w + AirFlows.of(experiment).beyond_typical_w(experiment)
        self.slow_w = None if slow is None else slow.heat_w + late_mixing_w(slow)
        self.zones = self.heat_w.shape[1]
        self._slow_regressors = {}

    def best(self) -> BlackBox:
        """Choose each setting in turn by the open-loop error on the last days, then fit on all the days."""
        split = self.period.steps - HELD_OUT_DAYS * self.period.steps_per_day
        ranking = self._ranking(split)

        @cache
        def held_out_error(settings):
            return self._error(self._fit(settings, split, ranking), split)

        settings = Settings()
        for name in [*CHOICES, "penalty"]:
            settings = min((replace(settings, **{name: value}) for value in CHOICES[name]), key=held_out_error)
        on_all_days = self._fit(settings, self.period.steps, self._ranking(self.period.steps))
        # Nothing keeps an ARX model stable, so the last fit has to beat the one that was chosen.
        return min(on_all_days, self._fit(settings, split, ranking), key=self._error)

    def _error(self, model, first_step=0):
        with np.errstate(all="ignore"):
            error = np.mean((model.simulate(self.forcing_w) - self.response_k)[first_step:] ** 2)
        return error if np.isfinite(error) else np.inf

    def _ranking(self, steps):
        """For each zone, the others in the order of how much they matter to it."""
        settings = Settings(filters=3, slow_weight=0.0, focus_s=900.0)
        regressors, heat_w = self._rows(settings, steps)
        regressors = regressors / _rms(regressors)
        flat = regressors.reshape(len(regressors), -1)
        weights = ridge_regression(flat, heat_w, 1e-3 * len(flat)).reshape(self.zones, self.zones, -1)
        covariance = np.einsum("kja,kjb->jab", regressors, regressors)
        influence = np.einsum("ija,jab,ijb->ij", weights, covariance, weights)
        np.fill_diagonal(influence, -np.inf)
        return np.argsort(-influence, axis=1)[:, :-1]

    def _rows(self, settings, steps):
        """The regressors and the heat of both experiments."""
        memory, keep = Memory(settings.filters, self.period.step_s), np.exp(-self.period.step_s / settings.focus_s)
        heat_w = self.forcing_w if settings.without_drafts else self.heat_w
        response_k, heat_w = (
            signal.lfilter([1 - keep], [1, -keep], rows[:steps], axis=0) for rows in (self.response_k, heat_w)
        )
        every = 2 if settings.focus_s >= 3 * self.period.step_s else 1
        regressors, heat_w = memory.regressors(response_k)[::every], heat_w[::every]
        if self.slow is None or not settings.slow_weight:
            return regressors, heat_w
        slow_regressors, slow_w = self._slow_rows(memory)
        scale = np.sqrt(settings.slow_weight * len(heat_w) / len(slow_w))
        return np.vstack([regressors, scale * slow_regressors]), np.vstack([heat_w, scale * slow_w])

    def _slow_rows(self, memory):
        """Means over six hours, as the slow experiment has a longer step of its own."""
        if memory.size not in self._slow_regressors:
            ends_s = SLOW_PERIOD.step_s * np.arange(SLOW_PERIOD.steps + 1)
            times_s = np.arange(self.period.step_s, ends_s[-1] + 1, self.period.step_s)
            columns = []
            for temperature_k in self.slow.temperature_c.T[: self.zones]:
                fine = memory.regressors(np.interp(times_s, ends_s, np.r_[0, temperature_k])[:, None])
                columns.append(fine.reshape(4 * SLOW_PERIOD.days, -1, memory.size).mean(axis=1))
            self._slow_regressors[memory.size] = np.stack(columns, axis=1)
        heat_w = self.slow_w.reshape(4 * SLOW_PERIOD.days, -1, self.zones).mean(axis=1)
        return self._slow_regressors[memory.size], heat_w

    def _fit(self, settings, steps, ranking):
        memory = Memory(settings.filters, self.period.step_s)
        regressors, heat_w = self._rows(settings, steps)
        by_zone = np.ascontiguousarray(regressors.transpose(1, 2, 0))
        total, size = by_zone.sum(axis=0), _rms(regressors).mean(axis=0)
        weights = np.zeros((self.zones, self.zones, memory.size))
        for zone in range(self.zones):
            near, far = [zone, *ranking[zone, : settings.neighbours]], ranking[zone, settings.neighbours :]
            far_mean = (total - by_zone[near].sum(axis=0)) / max(len(far), 1)
            # A zone's own weights are far larger than the others', and so are penalized less.
            scale = np.r_[30.0, np.ones(len(near))][:, None] / size
            design = (np.vstack([by_zone[near], far_mean[None]]) * scale[:, :, None]).reshape(scale.size, -1).T
            found = ridge_regression(design, heat_w[:, zone], settings.penalty * len(design), check_input=False)
            found = found.reshape(scale.shape) * scale
            weights[zone, near], weights[zone, far] = found[:-1], found[-1] / max(len(far), 1)
        return BlackBox(memory, weights @ memory.to_regressors.T)


def forced_nrmse(data: Experiments) -> float:
    """On the same unseen days and excitation as the network, and by the same definition."""
    model = Estimator(data.fitted_on, data.slow).best()
    response_k = data.unseen.response_k
    return float(np.linalg.norm(model.simulate(data.unseen.change.heat_w) - response_k) / np.linalg.norm(response_k))


def _rms(rows):
    return np.sqrt(np.mean(rows**2, axis=0))
