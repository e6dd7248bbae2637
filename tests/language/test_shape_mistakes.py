"""Mistakes with shapes, indices, delays and tiles get the user's line, the shapes and the fix."""

import re
import runpy

import numpy as np
import pytest
from building import model_of

import adaptomata as am

FILE = """\
import numpy as np
import adaptomata as am
class Mine(am.Model):
    x, n, c = am.Field(0.0, history=3), am.Field(0), am.Field(0.0, shape=4)
    m, d = am.Param(0.0, shape=(2, 3)), am.Links(am.VonNeumann(1), 0)
    @am.rule(update={update})
    def go(self):
        {line}
"""
backends = pytest.mark.parametrize("backend", ["cpu", "torch"])


def simulation(folder, line, update="'all'", **options):
    (folder / "mine.py").write_text(FILE.format(line=line, update=update))
    return am.Simulation(runpy.run_path(str(folder / "mine.py"))["Mine"](), (4, 6), **options)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("self.c += self.m", ["(4,) and (2, 3)", "x[:, None]"]),
        ("am.where(self.c > 0, self.m, 0)", ["(4,) and (2, 3)", "do not broadcast"]),
        ("self.x = self.c", ["(4,)", "'x'", ".sum()"]),
        ("self.c[:2] = self.c", ["(2,)", "(4,)"]),
        ("self.c @ self.m", ["(4,) and (2, 3)", "must equal"]),
        ("am.concatenate([self.c, self.m])", ["(4,), (2, 3)", "must be equal"]),
        ("self.c.reshape(3)", ["(4,)", "3"]),
        ("self.c.sum(axis=1)", ["(4,)", "no axis 1"]),
        ("self.c[self.x]", ["(4,)", "not a float", "astype(int)"]),
        ("self.c[1.0]", ["(4,)", "int(...)"]),
        ("self.c[4]", ["(4,)", "index 4"]),
        ("self.c[0, 0]", ["(4,)", "too many"]),
        ("self.x - self.x.mean()", ["am.mean", "am.grid_mean"]),
        ("self.x - np.mean(self.x)", ["am.mean", "am.grid_mean"]),
        ("am.sum(self.c)", ["(4,)", "x.sum()"]),
        ("self.c[:2] = self.x, self.n", ["am.array"]),
        ("self.x.argmax()", ["am.pick"]),
        ("self.x.ago(4)", ["'x'", "history of 3", "history=4"]),
        ("self.x.around(self.d, delay=-1)", ["from 0 to", "not -1"]),
        ("self.x.ago(0.5)", ["not a float", "astype(int)"]),
        ("self.n.ago(1)", ["'n'", "history="]),
        ("(2 * self.x).ago(1)", ["computed from it", "self.x.ago(d)"]),
        ("am.pick(self.x, by=self.x)", ["per link", "am.grid_pick"]),
        ("am.pick(self.c.around(self.d), by=self.m * self.d)", ["(4,)", "(2, 3)"]),
        ("am.uniform(shape=(10**5, 10**5))", ["(100000, 100000)", "too large"]),
        ("am.integers(3, 3)", ["excludes high"]),
        ("am.poisson(-1)", ["from 0"]),
    ],
)
def test_a_mistake_is_refused_at_its_line(line, words, tmp_path):
    with pytest.raises(am.UsageError) as caught:
        simulation(tmp_path, line)
    cause, place = str(caught.value).splitlines()
    assert place == f"  {tmp_path / 'mine.py'}:8, in Mine.go: {line}"
    assert [word for word in words if word not in cause] == []


def test_a_tile_must_divide_the_wrapped_sides_only(tmp_path):
    tile = "am.Colors([[0], [1], [2]])"
    with pytest.raises(am.UsageError, match=r"\(3, 1\) .* \(4, 6\).* multiples.*\n.*mine.py:6"):
        simulation(tmp_path, "self.n += 1", tile)
    sim = simulation(tmp_path, "self.n += 1", tile, boundary=("open", "wrap"))
    sim.run(1)
    assert (sim["n"] == 1).all()


@backends
@pytest.mark.parametrize(
    ("options", "words"),
    [({"shape": (30_000, 30_000)}, "30000, 30000"), ({"history": 10**9}, "history")],
)
def test_a_shape_or_history_too_large_for_memory_is_named(options, words, backend):
    model = model_of(lambda self: None, big=am.Field(0.0, **options))
    with pytest.raises(am.UsageError, match="memory") as caught:
        am.Simulation(model(), (512, 512), backend=backend)
    assert "'big'" in str(caught.value)
    assert words in str(caught.value)


@backends
@pytest.mark.parametrize(
    "line",
    [
        "self.x = self.c[self.n]",
        "self.c[self.n] = 1",
        "self.x = am.where(self.n == 0, self.c[self.n], 0)",
        "self.x = self.m[0, self.n]",
        "self.x = self.m[self.n - self.n // 2, 0]",
        "self.x = self.c[self.n.astype('int64') << 32]",
        "self.x = am.sum(self.c[self.n.around(self.d)])",
        "self.x = self.c[self.n + am.array([0, 1])].sum()",
        "self.x = self.c[am.grid_sum(self.n)]",
        "self.x = self.x.ago(self.n)",
    ],
)
def test_a_computed_index_out_of_range_stops_the_run_after_that_step(line, backend, tmp_path):
    sim = simulation(tmp_path, line, backend=backend)
    sim.run(2)
    for step, wrong in enumerate([4, -2, 2**31 - 1, -(2**31)], 3):
        sim["n", 3, 5] = wrong
        with pytest.raises(
            IndexError, match=rf"step {step}, the rule 'go'.*\n.*mine.py:8: {re.escape(line)}"
        ):
            sim.run(1 if backend == "torch" else 9)
        assert sim.steps_done == step
        assert np.isfinite(sim["x"]).all()


@backends
def test_a_frozen_index_on_links_is_checked_though_it_reads_no_value(backend, tmp_path):
    line = "self.x = am.sum(self.c[am.integers(0, 5, per=self.d, key='i')])"
    with pytest.raises(IndexError, match="step 1, the rule 'go'"):
        simulation(tmp_path, line, backend=backend).run(2)


@backends
def test_indices_on_missing_links_do_not_count(backend, tmp_path):
    line = "self.x = am.sum((self.c + 1)[(self.n + 1).around(self.d) - 1])"
    sim = simulation(tmp_path, line, boundary=("open", "wrap"), backend=backend)
    sim.run(1)
    assert sim["x"][:, 0].tolist() == [3, 4, 4, 3]


@backends
@pytest.mark.parametrize("update", ["'checkerboard'", "am.Colors([[0, 1], [1, 0]])"])
def test_indices_in_cells_of_another_color_do_not_count(update, backend, tmp_path):
    """Only cells whose turn it is see their own new `n`."""
    line = "old = self.n; self.n += 1; self.c[self.n - old - 1] += 1"
    sim = simulation(tmp_path, line, update, backend=backend)
    sim.run(2)
    assert (sim["c"] == [2, 0, 0, 0]).all()
