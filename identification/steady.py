"""Steady-state tests on EnergyPlus. Nothing here uses an identified model."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from bridge.cosimulation import Cosimulation, Finished
from bridge.ideal import IdealPlant
from bridge.parallel import cores, in_parallel
from bridge.rig import ideal_rig
from bridge.signals import Matrix, Measurement, Vector
from identification.constant_site import ConstantSite
from identification.survey import supply_around
from idf_models.constant import lightened
from idf_models.period import timeless

_STEP_MINUTES = 60
_LIGHTER = 10.0
_LONGEST_HOLD_DAYS = 120
_STEP_SIZE_K = 1.0

_Script = Generator[Vector, Measurement, Any]
"""An experiment written as a sequence: it yields heat, and is sent the next measurement."""


@dataclass(frozen=True, eq=False)
class SteadyState:
    """Near one operating point the plant settles at `temperature_c + gain (heat − heat_w)`."""

    heat_w: Vector
    temperature_c: Vector
    gain_k_per_w: Matrix
    settled: bool


def step_tests(constant: ConstantSite, temperature_c: Vector, size_k: float = _STEP_SIZE_K) -> SteadyState:
    """Find the heat that holds the temperatures, then step each zone's heat up and down and let it settle."""
    zones = np.arange(len(temperature_c))
    shares = np.array_split(zones, min(cores(), len(zones)))
    tasks = [partial(_step_zones, constant, temperature_c, share.tolist(), size_k) for share in shares]
    parts = list(in_parallel(tasks))
    gain = np.hstack([part.gain_k_per_w for part in parts])
    return replace(parts[0], gain_k_per_w=gain, settled=all(part.settled for part in parts))


def holding_heat(constant: ConstantSite, temperature_c: Vector) -> SteadyState:
    """Just the heat that holds the temperatures."""
    return _step_zones(constant, temperature_c, [], 0.0)


def _step_zones(constant: ConstantSite, temperature_c: Vector, zones: Sequence[int], size_k: float) -> SteadyState:
    site = constant.site
    light = replace(site, envelope=tuple(lightened(site.envelope, _LIGHTER)))
    period = timeless(min((_LONGEST_HOLD_DAYS + 1) * (2 * len(zones) + 1), 36_000), _STEP_MINUTES)
    rig = ideal_rig(light, temperature_c, supply_around(temperature_c), constant.survey.multiplier)
    plant = cast(IdealPlant, rig.plant())
    tester = _Tester(plant, temperature_c, zones, size_k)
    Cosimulation(rig.deck(period), plant, tester).run()
    return tester.result


class _Tester:
    def __init__(self, plant: IdealPlant, temperature_c: Vector, zones: Sequence[int], size_k: float) -> None:
        self._plant, self._settled = plant, True
        self._script = self._test(temperature_c, zones, size_k)

    def step(self, measurement: Measurement) -> Vector:
        try:
            return self._script.send(measurement) if measurement.step else next(self._script)
        except StopIteration as end:
            self.result: SteadyState = end.value
            raise Finished from None

    def _test(self, temperature_c: Vector, zones: Sequence[int], size_k: float) -> _Script:
        heat_w = yield from self._hold(temperature_c)
        gain = np.empty((len(temperature_c), len(zones)))
        for column, zone in enumerate(zones):
            step_w = np.zeros(len(temperature_c))
            step_w[zone] = yield from self._size(heat_w, temperature_c, zone, size_k)
            high = yield from self._settle(heat_w + step_w, size_k)
            low = yield from self._settle(heat_w - step_w, size_k)
            gain[:, column] = (high - low) / (2 * step_w[zone])
        return SteadyState(heat_w, temperature_c, gain, self._settled)

    def _size(self, heat_w: Vector, temperature_c: Vector, zone: int, size_k: float) -> _Script:
        """The extra heat that keeps one zone `size_k` warmer for a day while the others float."""
        heat = heat_w.copy()
        for _ in range(1440 // _STEP_MINUTES):
            heat[zone] = self._plant.heat_to_reach(temperature_c + size_k)[zone]
            yield heat
        return max(heat[zone] - heat_w[zone], 0.01 * size_k * self._plant.stiffness_w_per_k()[zone])

    def _hold(self, temperature_c: Vector) -> _Script:
        before = np.full(len(temperature_c), np.inf)
        for _ in range(_LONGEST_HOLD_DAYS):
            total = np.zeros(len(temperature_c))
            for _ in range(1440 // _STEP_MINUTES):
                total += (yield self._plant.heat_to_reach(temperature_c)).heat_w
            mean = total * _STEP_MINUTES / 1440
            if np.abs((mean - before) / self._plant.stiffness_w_per_k()).max() < 1e-5:
                return mean
            before = mean
        self._settled = False
        return before

    def _settle(self, heat_w: Vector, size_k: float) -> _Script:
        """Daily mean temperatures, once their decay leaves less than 1% of the step to come."""
        before, change = np.zeros(len(heat_w)), np.zeros(len(heat_w))
        for day in range(_LONGEST_HOLD_DAYS):
            total = np.zeros(len(heat_w))
            for _ in range(1440 // _STEP_MINUTES):
                total += (yield heat_w).temperature_c
            mean = total * _STEP_MINUTES / 1440
            ratio = min(np.linalg.norm(mean - before) / max(np.linalg.norm(change), 1e-12), 0.98)
            before, change = mean, mean - before
            to_come = change * ratio / (1 - ratio)
            if day >= 3 and np.abs(to_come).max() < 0.01 * size_k:
                return mean + to_come
        self._settled = False
        return before
