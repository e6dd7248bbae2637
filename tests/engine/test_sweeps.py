"""Large grids take several steps in one sweep. Here small ones are made to."""

import numpy as np
import pytest
from building import state

import adaptomata as am
from adaptomata.backends.cpu import ahead, driver, engine, tiling
from adaptomata.kernels.interpreter import Interpreter
from adaptomata.simulation.simulation import core_of

HOOD = am.Moore(1)


class Weave(am.Model):
    """Copies that trade places or are written over, colors, a history, and rarer rules."""

    u, tired = am.Field(0.0, history=2), am.Field(0.0)
    spin = am.Field(False)
    w = am.Links(HOOD, 0.1)
    fuse = am.Field(1000.0)
    level = am.Global(0.0)

    def start(self):
        self.u = am.uniform()

    @am.rule
    def mix(self):
        seen = am.sum(self.w * (self.u * self.u.ago(2)).around(HOOD))
        self.u = am.sin(3 * seen + self.level + am.uniform()) - 0.1 * self.tired
        self.tired += 0.1 * (self.spin - self.tired)
        self.fuse = self.fuse - 1 + 0 * am.log(self.fuse)

    @am.rule(every=2, update="checkerboard")
    def flip(self):
        self.spin = am.sum(self.spin.around(HOOD)) < 8 * self.u

    @am.rule(every=3)
    def learn(self):
        self.w = 0.9 * self.w + 0.1 * self.u * self.tired.around(HOOD)

    @am.rule(every=11)
    def measure(self):
        self.level = am.grid_mean(self.u)


@pytest.fixture
def sweeping(monkeypatch):
    """Call it to make later simulations sweep. It gives the depths of their sweeps."""
    depths, sweep = [], driver.Driver.sweep

    def noted(self, first, steps, clock):
        depths.append(len(steps))
        return sweep(self, first, steps, clock)

    def begin():
        monkeypatch.setattr(ahead, "_SWEPT_ABOVE", 0)
        monkeypatch.setattr(ahead, "_COST_PER_BYTE", 1000)
        monkeypatch.setattr(ahead, "_COPY_AFTER", 20)
        monkeypatch.setattr(tiling, "_TILE", 500)
        monkeypatch.setattr(driver.Driver, "sweep", noted)
        return depths

    return begin


def advanced(sim, *pieces):
    for steps in pieces:  # past the pacer, whose pieces depend on the clock
        core_of(sim).engine.advance(steps)
    return state(sim)


@pytest.mark.parametrize(
    ("shape", "boundary"), [((302, 6), "wrap"), ((301, 19), "open"), ((60002,), "wrap")]
)
def test_sweeps_give_the_same_bits_for_any_threads_and_pieces(shape, boundary, sweeping):
    def made(threads):
        return am.Simulation(Weave(), shape, boundary=boundary, threads=threads)

    expected = advanced(made(1), *[1] * 37)
    assert advanced(made(7), 37) == expected  # bands that wait only for their neighbors
    depths = sweeping()
    for threads, pieces in (1, [37]), (2, [5, 1, 31]), (3, [17, 20]), (5, [37]):
        assert advanced(made(threads), *pieces) == expected
        assert max(depths) >= 3
        depths.clear()


@pytest.mark.parametrize(("threads", "sweeps"), [(1, True), (3, True), (7, False)])
def test_a_nan_leaves_the_state_of_its_step(threads, sweeps, sweeping):
    def diverged(sim, *pieces):
        advanced(sim, 4)
        sim["fuse", 150, 2], sim["fuse", 20, 1] = 26, 28
        with pytest.raises(am.DivergenceError, match=r"'fuse' became NaN .* in step 31;"):
            advanced(sim, *pieces)
        assert sim.steps_done == 31
        return state(sim)

    expected = diverged(am.Simulation(Weave(), (302, 6), threads=1), *[1] * 40)
    depths = sweeping() if sweeps else []
    assert diverged(am.Simulation(Weave(), (302, 6), threads=threads), 9, 40) == expected
    assert bool(depths) == sweeps


class Blur(am.Model):
    u = am.Field(0.0)

    @am.rule
    def blur(self):
        self.u = (self.u.at(-1, 0) + self.u.at(1, 1)) / 2


def test_sweeps_stay_within_their_arrays(sweeping, monkeypatch):
    depths, expected = sweeping(), np.random.default_rng(0).random((23, 3))
    monkeypatch.setattr(engine, "Native", Interpreter)
    sim = am.Simulation(Blur(u=expected), expected.shape, dtype="float64", threads=2)
    core_of(sim).engine.advance(5)
    for _ in range(5):
        expected = (np.roll(expected, 1, 0) + np.roll(expected, (-1, -1), (0, 1))) / 2
    np.testing.assert_array_equal(sim["u"], expected)
    assert depths == [5]


class Centered(Blur):
    @am.rule
    def center(self):
        self.u -= am.grid_mean(self.u)


def test_explain_says_how_steps_are_taken(sweeping):
    assert "since the grid is small enough" in am.Simulation(Blur(), (99, 9)).explain()
    sweeping()
    assert "up to 16 steps in each sweep" in am.Simulation(Blur(), (99, 9)).explain()
    assert "center needs the whole grid at once" in am.Simulation(Centered(), (99, 9)).explain()
