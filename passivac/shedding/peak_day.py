"""Find the weekday of highest demand, from a run of all the weather's days at hourly steps."""

import math
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from bridge.loop.cosimulation import Cosimulation
from bridge.plants.plant import Plant
from bridge.processes.parallel import in_parallel
from bridge.signals import Vector
from idf_models.run_control.engine_input import EngineInput
from passivac.study.loading import LoadedStudy

_DAYS_A_RUN = 92
"""It is the same on any number of cores, since periodic shading makes a day depend a little on its run's start."""
_LEAD_IN_DAYS = 3  # So that a Monday follows its weekend.


def peak_weekday(loaded: LoadedStudy) -> date:
    """Of the study's days. They are shared out among the cores."""
    assert loaded.own_hvac is not None
    whole, testbed = loaded.period, loaded.own_hvac.as_it_is(loaded.envelope.zones[:1], np.ones(1))
    tasks = []
    for days in np.array_split(np.arange(whole.days), math.ceil(whole.days / _DAYS_A_RUN)):
        part = replace(whole, start=whole.start + timedelta(days=int(days[0])), days=len(days))
        engine_input = testbed.engine_input(part.extended_back(min(_LEAD_IN_DAYS, int(days[0]))))
        tasks.append(partial(_daily_peaks_w, engine_input, testbed.plant(), len(days)))
    peaks_w = dict(zip(whole.dates(), np.concatenate(list(in_parallel(tasks))), strict=True))
    return max(peaks_w, key=lambda day: (day.weekday() < 5, peaks_w[day]))


def _daily_peaks_w(engine_input: EngineInput, plant: Plant, last_days: int) -> Vector:
    power_w = Cosimulation(engine_input, plant).run().extra["electric_w"]
    return power_w.reshape(engine_input.period.days, -1).max(axis=1)[-last_days:]
