"""Rules with few states run with a cell in each bit, and nobody can tell."""

import os

import numpy as np
import pytest
from building import model_of, state
from reference.small_rules import OnArrays, OnExpressions, new_states

import adaptomata as am
from adaptomata.backends.cpu import bit_lanes, engine
from adaptomata.kernels import interpreter

SEEDS = range(*map(int, os.environ.get("RANDOM_RULES", "0:12").split(":")))
IN_BITS = "are run in bits"


@pytest.fixture
def always(monkeypatch):
    """Also where bytes would be faster."""
    monkeypatch.setattr(bit_lanes, "_FEWEST_CELLS", 0)
    monkeypatch.setattr(bit_lanes, "_FEWEST_STEPS", 1)
    monkeypatch.setattr(bit_lanes, "_PIECE", 5)
    monkeypatch.setattr(bit_lanes, "_work", lambda *_: 0)


@pytest.mark.filterwarnings("ignore:this random number")  # it picks the rule
@pytest.mark.parametrize("seed", SEEDS)
def test_random_rules_give_numpys_states(seed, always, monkeypatch):
    def go(self):
        self.a, self.b = new_states(seed, OnExpressions(), self.a, self.b, self.level, self.table)

    if seed % 4 == 3:
        monkeypatch.setattr(engine, "Native", interpreter.Interpreter)
    rng = np.random.default_rng(seed)
    shape = 5, int(rng.choice([8, 32, 75, 96, 31 * 17]))
    boundary = tuple(rng.choice(["wrap", "open"], 2).tolist())
    declared = {"level": am.Param(0), "table": am.Param(0, shape=5)}
    model = model_of(go, a=am.Field(0), b=am.Field(0), **declared)
    sim = am.Simulation(model(), shape, boundary=boundary, threads=2)
    a, b = sim["a"], sim["b"] = rng.integers(3, size=(2, *shape), dtype=np.int32)
    assert IN_BITS in sim.explain()
    for steps in 1, 1, 3:
        level = sim["level"] = np.int32(rng.choice([1, 2, 5, 93, -1000]))
        table = sim["table"] = rng.integers(-999, 999, 5, np.int32)
        for _ in range(steps):
            a, b = new_states(seed, OnArrays(boundary), a, b, level, table)
        sim.run(steps)
        np.testing.assert_array_equal([sim["a"], sim["b"]], [a, b])


def life(alive, steps):
    for _ in range(steps):
        rows = alive.astype("int8") + np.roll(alive, 1, 0) + np.roll(alive, -1, 0)
        box = rows + np.roll(rows, 1, 1) + np.roll(rows, -1, 1)
        alive = (box == 3) | alive & (box == 4)
    return alive


@pytest.mark.parametrize("shape", [(256, 1024), (333, 1000)])
def test_life_is_right_through_long_and_short_stretches(shape):
    sim = am.Simulation(am.models.Life(), shape)
    assert IN_BITS in sim.explain()
    before = sim["alive"]
    sim.run(100, counts := am.Recorder("alive_mean", every=33))
    np.testing.assert_array_equal(sim["alive"], life(before, 100))
    assert counts["alive_mean"][2] == life(before, 66).mean()


class Mixed(am.Model):
    on, wall, turn = am.Field(False), am.Field(False), am.Field(0)

    def start(self):
        self.on, self.wall = am.chance(0.5), am.chance(0.1)

    @am.rule
    def flip(self):
        odd = am.sum(self.on.around(am.VonNeumann(1))) % 2 == 1
        self.on = (odd ^ (am.step() % 5 == 0)) & ~self.wall

    @am.rule(every=3)
    def count(self):
        self.turn = (self.turn + self.on) % 5


@pytest.mark.parametrize("shape", [(1000,), (3, 4, 48)])
@pytest.mark.parametrize("boundary", ["wrap", "open"])
def test_lines_volumes_periods_and_the_step_give_what_bytes_give(shape, boundary, request):
    in_bytes = am.Simulation(Mixed(), shape, boundary=boundary)
    in_bytes.run(11)
    request.getfixturevalue("always")
    in_bits = am.Simulation(Mixed(), shape, boundary=boundary)
    in_bits.run(11)
    assert IN_BITS in in_bits.explain()
    assert state(in_bits) == state(in_bytes)


def test_a_state_beyond_the_known_ones_is_kept(always):
    sim = am.Simulation(Mixed(wall=True), (2, 32))
    sim["turn", 0, 0] = 60
    sim["turn", 1, 0] = 100
    sim.run(2)
    assert sim["turn", :, 0].tolist() == [60, 100]
    assert "not in bits: 'turn' is not one number from 0 to 63" in sim.explain()


def test_explain_says_that_a_side_is_in_the_way():
    sim = am.Simulation(am.models.Life(), (256, 1009))
    assert "not in bits: no number from 8 to 32 divides the last side" in sim.explain()
