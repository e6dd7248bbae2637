"""How much of a picture shows in a network."""

import math

import numpy as np

from .experiment import Array

IMPRINT = "correlation of excitatory out-strength with the picture minus its local mean"


def local_mean(values: Array, radius: int) -> Array:
    """The mean over a box on the torus."""
    for axis in 0, 1:
        values = np.mean([np.roll(values, d, axis) for d in range(-radius, radius + 1)], axis=0)
    return values


def likeness(a: Array, b: Array) -> float:
    """Pearson's correlation over cells; NaN if either is the same everywhere."""
    return float(np.corrcoef(a.ravel(), b.ravel())[0, 1]) if np.ptp(a) and np.ptp(b) else math.nan


def imprint(strength: Array, excitatory: Array, picture: Array, radius: int) -> Array:
    """The likeness of excitatory cells' strength to the picture's outline, and to the picture."""
    outline = picture - local_mean(picture, radius)
    return np.array([likeness(strength[excitatory], x[excitatory]) for x in (outline, picture)])
