"""What the Ising experiments share."""

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .experiment import Array

TC = analysis.onsager_tc()


def temperature(sim: am.Simulation) -> float:
    return float(sim["T"].mean())


def magnetization(sim: am.Simulation) -> float:
    return float(sim["spin"].mean())


def late(series: Array) -> Array:
    """The second half of the last axis, which is time."""
    return np.asarray(series[..., series.shape[-1] // 2 :])
