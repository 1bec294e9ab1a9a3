"""The planner's time runs in blocks of about a quarter hour."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.signals import Matrix
from controllers.metered_caps.quarter_hours import QUARTER_S
from controllers.paper.design import Design

_DAY_S = 86400


@dataclass(frozen=True)
class Blocks:
    step_s: float

    @property
    def steps(self) -> int:
        """In one block. A day has a whole number of blocks."""
        return math.gcd(max(round(QUARTER_S / self.step_s), 1), round(_DAY_S / self.step_s))

    @property
    def seconds(self) -> float:
        return self.steps * self.step_s

    @property
    def per_day(self) -> int:
        return round(_DAY_S / self.seconds)

    def split(self, by_step: NDArray[Any]) -> NDArray[Any]:
        """The first axis runs over blocks, and the second over their steps."""
        return by_step.reshape(-1, self.steps, *by_step.shape[1:])

    def means(self, rows: Matrix, row_s: float) -> Matrix:
        """Of a series with rows of any length of time."""
        unit_s = math.gcd(round(row_s), round(self.seconds))
        fine = np.repeat(rows, round(row_s) // unit_s, axis=0)
        return fine.reshape(-1, round(self.seconds) // unit_s, *rows.shape[1:]).mean(axis=1)

    def pulses_w_per_k(self, design: Design) -> Matrix:
        """H: the heat that each zone needs, in one block and in those of the next two days, if all are 1 K up in it."""
        network, zones = design.network, design.network.zones
        hidden, coupling = network.hidden_part()
        (_, shapes), (decay, weight) = hidden.modes, hidden.sampled(self.seconds)
        stored = weight * (shapes.T @ coupling.sum(axis=1)) * decay ** np.arange(2 * self.per_day)[:, None]
        pulses = -stored @ shapes.T @ coupling
        air_w_per_k = network.capacitance[:zones] / self.seconds
        pulses[0] += air_w_per_k + network.stiffness[:zones, :zones].sum(axis=1)
        pulses[1] -= air_w_per_k
        return pulses
