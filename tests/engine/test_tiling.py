"""Large grids take several passes down a band together. Here small ones are made to."""

import pytest
from building import state

import adaptomata as am
from adaptomata.backends.cpu import tiling
from adaptomata.simulation.simulation import core_of


class Layers(am.Model):
    """Several passes in a row, which reuse temporaries and overwrite what they read."""

    x, y = am.Field(0.0), am.Field(1.0)
    w = am.Links(am.Moore(2), 0.1)

    def start(self):
        self.x = am.uniform()

    @am.rule
    def mix(self):
        value = self.x + am.sum(self.y.around(self.w))
        for _ in range(3):
            value = am.sin(am.sum(self.w * value.around(self.w)))
        self.x, self.y = value, self.x
        self.w = am.cos(self.w + self.x.around(self.w) + am.grid_mean(self.y))


@pytest.mark.parametrize(
    ("shape", "boundary"), [((101, 19), "wrap"), ((101, 19), "open"), ((9001,), "wrap")]
)
def test_staggered_passes_give_the_same_bits(shape, boundary, monkeypatch):
    def after(threads):
        sim = am.Simulation(Layers(), shape, boundary=boundary, threads=threads)
        sim.run(5)
        arrays = core_of(sim).engine._arrays
        first_phase = tiling.phases(arrays.plan.step, arrays, threads)[0]
        return state(sim), first_phase[0].tile

    expected, rows = after(1)
    assert not rows
    monkeypatch.setattr(tiling, "_CACHED", 0)
    for threads, tile in (1, 1), (2, 10_000), (3, 1):
        monkeypatch.setattr(tiling, "_TILE", tile)
        found, rows = after(threads)
        assert 0 < rows < shape[0] / 5
        assert found == expected
