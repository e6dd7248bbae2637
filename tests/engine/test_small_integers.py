"""Small integers are computed and stored in bytes, and nobody can tell."""

import os

import numpy as np
import pytest
from building import model_of
from reference.small_rules import OnArrays, OnExpressions, new_values

import adaptomata as am
from adaptomata.backends.cpu import engine
from adaptomata.kernels import interpreter

SEEDS = range(*map(int, os.environ.get("RANDOM_RULES", "0:16").split(":")))


@pytest.mark.filterwarnings("ignore:this random number")  # it picks the rule
@pytest.mark.parametrize("seed", SEEDS)
def test_random_rules_give_numpys_integers(seed, monkeypatch):
    def go(self):
        self.a, self.b = new_values(seed, OnExpressions(), self.a, self.b, self.level, self.table)

    if seed % 4 == 3:
        monkeypatch.setattr(engine, "Native", interpreter.Interpreter)
    rng = np.random.default_rng(seed)
    shape, boundary = (4, rng.choice([3, 64, 83])), tuple(rng.choice(["wrap", "open"], 2).tolist())
    level, table = np.int32(rng.choice([2, 93, 258, -1000])), rng.integers(-999, 999, 5, np.int32)
    declared = {"level": am.Param(int(level)), "table": am.Param(table, shape=5)}
    model = model_of(go, a=am.Field(0), b=am.Field(0), **declared)
    sim = am.Simulation(model(), shape, boundary=boundary, threads=2)
    a, b = sim["a"], sim["b"] = rng.integers(2, size=(2, *shape), dtype=np.int32)
    for step in range(4):
        if step == 2:
            a[1, 1] = sim["a", 1, 1] = rng.choice([-3, 100, 5000])
        a, b = new_values(seed, OnArrays(boundary), a, b, level, table)
        sim.run(1)
        np.testing.assert_array_equal([sim["a"], sim["b"]], [a, b], f"step {step}")


class Waves(am.Model):
    s = am.Field(0)

    def start(self):
        self.s = am.integers(3)

    @am.rule
    def excite(self):
        lit = am.any(self.s.around(am.Moore(1)) == 1)
        self.s = am.where(self.s == 0, lit, am.where(self.s == 2, 0, self.s + 1))


def test_a_field_widens_when_it_is_given_a_value_that_could_grow():
    sim = am.Simulation(Waves(), (5, 70))
    assert "in bytes" in sim.explain()
    assert "(int8" in sim.explain()
    before = sim["s"]
    before[2, 3] = sim["s", 2, 3] = 120
    np.testing.assert_array_equal(sim["s"], before, strict=True)
    sim.run(200)
    assert sim["s", 2, 3] == 320
    assert sim["s"].dtype == np.int32
    assert "not in bytes: 's' may grow large" in sim.explain()


def test_a_field_that_grows_is_never_stored_in_bytes():
    class Counting(Waves):
        @am.rule
        def count(self):
            self.s += 100

    sim = am.Simulation(Counting(s=3), (2, 2))
    sim.run(3)
    assert sim["s"].tolist() == [[306, 306]] * 2


def test_a_missing_link_does_not_count_in_a_term_with_another_sum():
    def go(self):
        seen = self.on.around(am.Moore(1))
        self.n = am.sum(seen < am.sum(seen))

    model = model_of(go, on=am.Field(True), n=am.Field(0))
    sim = am.Simulation(model(), (1, 4), boundary="open")
    sim.run(1)
    assert sim["n"].tolist() == [[0, 2, 2, 0]]
    assert "in bytes" in sim.explain()


def test_a_count_that_no_rule_changes_stays_in_bytes_and_follows_what_is_set():
    def go(self):
        self.n = am.sum(self.seats.around(am.Moore(15))) - self.n.at(0) % 2

    sim = am.Simulation(model_of(go, seats=am.Field(2), n=am.Field(0))(), 5)
    sim.run(1)
    assert sim["n"].tolist() == [60] * 5
    assert "not in bytes" not in sim.explain()
    for seats in 100, 100_000:
        sim["seats"] = seats
        sim.run(1)
        assert sim["n"].tolist() == [30 * seats] * 5


@pytest.mark.parametrize("interpreted", [False, True])
@pytest.mark.parametrize(("low", "count"), [(0, 32), (0, 33), (-100, 201), (-128, 256), (900, 257)])
def test_a_table_of_up_to_512_booleans_is_looked_up_in_bytes(low, count, interpreted, monkeypatch):
    def go(self):
        self.on = self.table[am.clip(self.n, low, low + count - 1) - low, self.on.astype(int)]

    if interpreted:
        monkeypatch.setattr(engine, "Native", interpreter.Interpreter)
    rng = np.random.default_rng(0)
    table = rng.random((count, 2)) < 0.5
    declared = {"n": am.Field(0, dtype="int16"), "table": am.Param(table, shape=table.shape)}
    sim = am.Simulation(model_of(go, on=am.Field(False), **declared)(), (2, count))
    sim["n"], sim["on"] = np.tile(low + np.arange(count), (2, 1)), np.repeat([[0], [1]], count, 1)
    sim.run(1)
    np.testing.assert_array_equal(sim["on"], table.T)
    assert ("not in bytes" in sim.explain()) == (table.size > 512)


def test_explain_does_not_speak_of_bytes_to_a_model_of_floats():
    def go(self):
        self.spike = self.v > self.spike.ago(2)

    model = model_of(go, v=am.Field(0.0), spike=am.Event(history=2))
    assert "in bytes" not in am.Simulation(model(), 4).explain()


@pytest.mark.parametrize(("rows", "columns"), [(5, 7), (9, 3), (4, 8)])
@pytest.mark.parametrize("kind", [am.Param, am.Field])
def test_matrix_products_of_any_shape(kind, rows, columns):
    def go(self):
        self.y += am.maximum(self.x @ self.w, 0) + self.x @ (self.w * self.w)

    declared = {"x": am.Field(0.0, shape=rows), "y": am.Field(1.0, shape=columns)}
    model = model_of(go, w=kind(0.0, shape=(rows, columns)), **declared)
    sim, rng = am.Simulation(model(), (3, 19)), np.random.default_rng(0)
    x, w = sim["x"], sim["w"] = [rng.integers(-9, 9, sim[name].shape) for name in "xw"]
    sim.run(1)
    x = x[..., None, :]
    np.testing.assert_array_equal(sim["y"], 1 + (np.maximum(x @ w, 0) + x @ (w * w))[..., 0, :])
