"""Gradients pass through shapes, tables, choices and pasts."""

import numpy as np
import pytest
import torch
from building import model_of

import adaptomata as am

GRID, HOOD = (3, 4), am.VonNeumann(1)
LINES = [
    "self.c = am.tanh(self.c @ self.m) @ self.m.T",
    "self.c = am.sum(self.w * self.c.around(HOOD)) + am.sum(am.reverse(self.w) ** 2)",
    "self.c = self.c[(am.position(1) + am.array([0, 0, 1])) % 3] * self.m[am.position(0), 1]",
    "self.c[am.position(0)] = self.x * self.m[0, 0]",
    "self.c[[0, 0, 2]] += am.concatenate([self.x, self.m[1]]) * self.c",
    "self.c[am.array([am.position(0), 1])] = self.m[0] * self.x",
    "self.c = am.pick(self.c.around(HOOD) * self.w, by=self.x.around(HOOD))",
    "self.c += am.grid_pick(self.c, by=self.x) * am.grid_max(self.c) + self.c.min()",
    "self.x = am.sin(self.x.ago(2)) + self.x.ago(am.position(0)) * self.c.mean()",
    "self.c = am.sum(self.w * self.c.around(HOOD, delay=1 + am.offset(HOOD, 1)))",
    "self.x = am.atan2(self.x, self.c[0]) + am.log1p(am.expm1(self.c[1]) ** 2) + am.tan(self.c[2])",
]


def leaf(values):
    return torch.tensor(values, dtype=torch.float64, requires_grad=True)


@pytest.mark.parametrize("backend", [am.Torch(), am.Torch(recompute=2), am.Torch(surrogate=0.3)])
@pytest.mark.parametrize("line", LINES)
def test_gradients_are_the_finite_differences(line, backend):
    model = model_of(
        lambda self: exec(line, {"am": am, "self": self, "HOOD": HOOD}),
        x=am.Field(0.0, history=2),
        c=am.Field(0.0, shape=3, history=2),
        m=am.Param(0.0, shape=(3, 2)),
        w=am.Links(HOOD, 0.0, shape=3),
    )

    def run(x, c, m, w):
        options = {"boundary": ("open", "wrap"), "dtype": "float64", "backend": backend}
        sim = am.Simulation(model(x=x, c=c, m=m, w=w), GRID, **options)
        sim.run(4)
        return torch.cat([sim.tensor("x").flatten(), sim.tensor("c").flatten()])

    rng, shapes = np.random.default_rng(0), [GRID, (*GRID, 3), (3, 2), (*GRID, 4, 3)]
    values = [leaf(rng.uniform(-0.6, 0.6, shape)) for shape in shapes]
    assert torch.autograd.gradcheck(run, values, atol=1e-7, fast_mode=True)


@pytest.mark.parametrize("recompute", [None, 2])
@pytest.mark.parametrize(
    "heard",
    [
        lambda self: self.spike.ago(1),
        lambda self: am.mean(self.spike.around(HOOD, delay=1 + 0 * am.offset(HOOD, 0))),
        lambda self: am.array([False, self.spike])[am.position(0) * 0 + 1],
        lambda self: am.array([self.spike, False]).sum(),
        lambda self: am.array([self.spike, False]) @ am.array([1.0, 2.0]),
        lambda self: am.pick(self.spike.around(HOOD), by=am.offset(HOOD, 0)),
        lambda self: am.grid_pick(self.spike, by=am.position(0)),
    ],
)
def test_a_surrogate_gradient_passes_through_the_past_and_through_shapes(heard, recompute):
    def go(self):
        self.spike = self.v > 0
        self.out = heard(self)

    v, width = leaf(0.1), 0.3
    model = model_of(go, v=am.Param(0.0), spike=am.Event(history=1), out=am.Field(0.0))
    backend = am.Torch(surrogate=width, recompute=recompute)
    sim = am.Simulation(model(v=v), GRID, dtype="float64", backend=backend)
    sim.run(3)
    sim.tensor("out").mean().backward()
    soft = 1 / (1 + np.exp(-0.1 / width))
    assert v.grad.item() == pytest.approx(soft * (1 - soft) / width)


def test_a_gradient_passes_through_float16_as_if_it_did_not_round():
    def go(self):
        self.half = self.half * self.p

    p, model = leaf(1.1), model_of(go, p=am.Param(0.0), half=am.Field(3.0, dtype="float16"))
    sim = am.Simulation(model(p=p), 1, dtype="float64", backend="torch")
    sim.run(2)
    sim.tensor("half").sum().backward()
    assert p.grad.item() == pytest.approx(2 * 3 * 1.1, rel=1e-3)
