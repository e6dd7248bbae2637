"""No built-in model warns at its defaults. Examples and pages are run with warnings as errors."""

import warnings

import numpy as np
import pytest

import adaptomata as am
from adaptomata.ir.grid import Grid
from adaptomata.language.pitfalls.review import Review
from adaptomata.language.tracing import trace
from adaptomata.models.catalog import BUILT_IN

pytestmark = pytest.mark.parametrize("name", BUILT_IN)


@pytest.mark.parametrize("boundary", ["wrap", "open"])
@pytest.mark.parametrize("shape", [(8,), (4, 6), (2, 4, 4)])
def test_a_built_in_model_starts_in_silence(name, shape, boundary):
    # A subclass is looked at as a user's model is; torch compiles nothing.
    model = type("Mine", (BUILT_IN[name].model,), {"__module__": "mine"})()
    with warnings.catch_warnings(record=True, action="always") as caught:
        am.Simulation(model, shape, boundary=boundary, backend="torch")
    assert [str(warning.message) for warning in caught] == []


@pytest.mark.parametrize("shape", [(2**30,), (2**17, 2**17), (2048, 2048, 2048)])
def test_nor_does_it_overflow_on_a_huge_grid(name, shape):
    model = BUILT_IN[name].model()
    program = trace(model, Grid(shape, (True,) * len(shape)), np.dtype("float32"), ())

    def value(name):
        held = getattr(model, name)
        return None if callable(held) else np.asarray(held)

    with warnings.catch_warnings(record=True, action="always") as caught:
        Review(model, shape, program).made(value)
    assert [str(warning.message) for warning in caught] == []
