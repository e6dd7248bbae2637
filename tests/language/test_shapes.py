"""Values with a shape mean in each cell what NumPy would make of that cell's array."""

import numpy as np
import pytest

import adaptomata as am
from adaptomata.compiler.loops import kernel_of
from adaptomata.compiler.plan import plan
from adaptomata.ir.grid import Grid
from adaptomata.kernels.printing import text_of
from adaptomata.language.tracing import trace

GRID = (3, 19)
RNG = np.random.default_rng(0)
GIVEN = {
    "v": RNG.normal(size=(*GRID, 5)),
    "m": RNG.normal(size=(*GRID, 4, 5)),
    "s": RNG.normal(size=GRID),
    "i": RNG.integers(0, 4, GRID),
    "picks": RNG.integers(0, 4, (*GRID, 3)),
    "w": RNG.normal(size=(5, 3)),
    "cube": RNG.integers(-9, 9, (4, 5, 2)),
}
SHARED = ("w", "cube")
VALUES = [
    "v * s + m", "v[3] - v[-1]", "v[:4]", "v[::-2]", "v[..., None] * w", "v[[0, 0, 2]]",
    "m[1]", "m[:, 2]", "m[None, 1:3, ::2]", "m[[0, 3], [1, 1]]", "m[[[0], [2]], 1:3]",
    "m[i]", "m[i, i + 1]", "m[:, i]", "m[picks]", "m[picks, picks]", "v[picks]", "w[i, picks % 3]",
    "cube[i, :, [0, 1]]", "cube[:, picks, 1]", "cube[i][i][0]", "(v * 2)[i]", "(w * w)[i]",
    "v[[True, False, True, False, False]]", "v @ w", "m @ v", "m @ w", "v @ v", "(m @ w).T @ m",
    "cube.T @ m", "m.T", "m.reshape(-1)", "m.reshape(2, 10)[1]", "m.T.reshape(2, 2, 5)",
    "v.sum()", "m.sum(axis=0)", "m.mean(axis=-1)", "m.min()", "m.max(axis=1, keepdims=True)",
    "cube.sum(axis=(0, 2)) * v", "v.argmax()", "m.argmin()", "m.argmax(axis=0)", "(v > 0).argmax()",
    "(v > 0).sum()", "(m > 1).max(axis=0)", "v - v.mean()", "np.exp(v) / np.exp(v).sum()",
    "lib.concatenate([v, m[0] * 2, w[:, 0]])", "lib.concatenate([m, m[:, :1]], axis=1)",
    "lib.array([s, 1, v[0]])", "lib.array([[s, 2], [i, 4]]) @ v[:2]", "lib.array([1, 2, 4, 8])[i]",
    "lib.array([v, -v]).max(axis=0)", "np.where(v > 0, m, s)", "np.clip(v, -0.5, m)",
    "np.arctan2(v, m)", "np.expm1(v) + np.log1p(abs(v)) + np.tan(v)", "np.ceil(v) + np.round(m)",
    "v[:1]", "v[None, None]", "s[None] + v", "m[:, :1].sum(axis=0)", "v[[i, 0, i + 1]]",
]  # fmt: skip
WRITES = [
    "m[1] = v", "m[:, 2] += s", "m[1:3, ::2] = 7", "m[[0, 0, 2], 1] = v[:3]", "m[i, i] = s",
    "m[i] = v", "m[i, 1:] += v[:4]", "m[picks, 0] = v[:3]", "m[picks] = m[:3] * 2", "m[...] = v",
    "m[0][i] = s", "m[i, [4, 0]] = v[:2]", "m[:] = m[::-1]", "m[picks, picks] += 1",
    "m[[i, 2], 0] = v[:2]",
]  # fmt: skip


def simulation(rule, backend, **more):
    body = {
        name: (am.Param if name in SHARED else am.Field)(
            0, dtype=array.dtype, shape=array.shape if name in SHARED else array.shape[2:]
        )
        for name, array in GIVEN.items()
    }
    model = type("Shaped", (am.Model,), {**body, **more, "rule": am.rule(rule)})
    sim = am.Simulation(model(**GIVEN), GRID, dtype="float64", backend=backend)
    sim.run(1)
    return sim


def in_cell(cell):
    values = {name: (a if name in SHARED else a[cell]).copy() for name, a in GIVEN.items()}
    return values | {"np": np, "lib": np}


def in_rule(model):
    return {name: getattr(model, name) for name in GIVEN} | {"np": np, "lib": am}


@pytest.mark.parametrize("backend", ["cpu", "torch"])
@pytest.mark.parametrize("text", VALUES)
def test_an_expression_is_numpys_in_each_cell(text, backend):
    expected = np.array([eval(text, in_cell(cell)) for cell in np.ndindex(GRID)])
    shape = expected.shape[1:]

    def rule(self):
        value = eval(text, in_rule(self))
        assert value.shape == shape
        self.out = value

    sim = simulation(rule, backend, out=am.Field(0, dtype=expected.dtype, shape=shape))
    np.testing.assert_allclose(sim["out"], expected.reshape(*GRID, *shape), rtol=1e-12)


@pytest.mark.parametrize("backend", ["cpu", "torch"])
@pytest.mark.parametrize("text", WRITES)
def test_a_write_in_part_is_numpys_in_each_cell(text, backend):
    expected = GIVEN["m"].copy()
    for cell in np.ndindex(GRID):
        exec(text, in_cell(cell) | {"m": expected[cell]})
    sim = simulation(lambda self: exec(text, in_rule(self)), backend)
    np.testing.assert_allclose(sim["m"], expected, rtol=1e-12)


def test_the_code_does_not_grow_with_a_shape():
    def lines(n):
        class Network(am.Model):
            c = am.Field(0.0, shape=n, history=n)
            w, links = am.Param(0.0, shape=(2 * n, n)), am.Links(am.Moore(1), 0.0, shape=n)
            total = am.Global(0.0, shape=n)

            @am.rule
            def grow(self):
                heard = am.sum(self.links * self.c.around(self.links, delay=n))
                self.c += am.concatenate([self.c, heard]) @ self.w + am.uniform(shape=n)
                self.c[self.c.argmax()] = self.c[::-1][am.position(0) % n]
                self.total = am.grid_mean(self.c) * am.array(np.arange(n))

        made = plan(trace(Network(), Grid((8, 8), (True, False)), np.dtype("float32"), ()))
        return sum(text_of(kernel_of(pass_, made).function).count("\n") for pass_ in made.step)

    assert lines(1000) <= 1.1 * lines(50)


def test_a_star_import_hides_no_further_built_in():
    assert {"round", "any", "all"} & set(am.__all__) == set()
