"""float16 is storage alone, and rounds as NumPy does on every kind of machine."""

import numpy as np
import pytest
from building import model_of

import adaptomata as am
from adaptomata.backends.cpu import engine, target
from adaptomata.kernels.interpreter import Interpreter

EVERY = np.arange(2**16, dtype=np.uint16).view(np.float16)
FINITE = EVERY[np.isfinite(EVERY)]
LINE = am.Offsets([1])


@pytest.fixture(params=["native", "generic", "interpreter", "torch"])
def machine(request, monkeypatch):
    if request.param == "generic":
        monkeypatch.setenv("ADAPTOMATA_CPU_NAME", "generic")
    if request.param == "interpreter":
        monkeypatch.setattr(engine, "Native", Interpreter)
    target.host.cache_clear()
    yield request.param
    target.host.cache_clear()


def awkward(dtype):
    """Every value, each tie between two, and the numbers next to the ties."""
    values = np.sort(FINITE).astype(dtype)
    ties = (values[1:] + values[:-1]) / 2
    ends = np.array([65519.99, -65519.99, 1e-30], dtype)
    return np.concatenate(
        [values, ends, ties, *(np.nextafter(ties, dtype(end)) for end in (-1e9, 1e9))]
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_value_and_tie_is_rounded_to_nearest_even(dtype, machine):
    def go(self):
        self.read = self.half
        self.half = self.x
        self.seen = self.half

    x = awkward(dtype)[:: 101 if machine == "interpreter" else 1]
    old, expected = (
        np.resize(FINITE[:: 101 if machine == "interpreter" else 1], len(x)),
        x.astype(np.float16),
    )
    fields = {"x": am.Field(x), "read": am.Field(0.0), "seen": am.Field(0.0)}
    model = model_of(go, half=am.Field(old, dtype="float16"), **fields)
    sim = am.Simulation(
        model(), len(x), dtype=dtype, backend="torch" if machine == "torch" else "cpu"
    )
    sim.run(1)
    assert sim["half"].tobytes() == expected.tobytes()
    assert sim["seen"].tobytes() == expected.astype(dtype).tobytes()
    assert sim["read"].tobytes() == old.astype(dtype).tobytes()
    sim["half"] = -x
    np.testing.assert_array_equal(sim["half"], -expected)


@pytest.mark.parametrize("value", [65520.0, -1e30])
@pytest.mark.parametrize("name", ["field", "links"])
def test_a_value_beyond_float16_stops_the_run(name, value, machine):
    model = model_of(
        lambda self: setattr(self, name, am.where(self.spike, self.p, getattr(self, name))),
        field=am.Field(0.0, dtype="float16"),
        links=am.Links(LINE, 0.0, dtype="float16"),
        spike=am.Event(),
        p=am.Param(value),
    )
    sim = am.Simulation(model(spike=True), 5, backend="torch" if machine == "torch" else "cpu")
    with pytest.raises(am.DivergenceError, match=name):
        sim.run(1)
