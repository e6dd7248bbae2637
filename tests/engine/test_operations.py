"""The table of operations: it is true, every back end has all of it, and graphs are held to it."""

import dataclasses
import itertools

import numpy as np
import pytest

import adaptomata as am
from adaptomata.compiler import plan
from adaptomata.compiler.check import check_passes
from adaptomata.ir.axes import SPACE
from adaptomata.ir.check import CompilerError, checked
from adaptomata.ir.graph import make, walk
from adaptomata.ir.grid import Grid
from adaptomata.ir.ops import OPS
from adaptomata.ir.printing import text_of
from adaptomata.language.expressions import Expr
from adaptomata.language.tracing import trace

HOOD = am.Moore(1)


class Everything(am.Model):
    x, y, n = am.Field(0.0), am.Field(0.0), am.Field(0)
    w, hit = am.Links(HOOD, 0.5), am.Event(history=2)
    pair, past = am.Field(0.0, shape=2), am.Field(0.5, history=1)

    def start(self):
        self.x = am.uniform() + am.position(0) / am.shape()[1]

    @am.rule
    def floats(self):
        x, links = self.x, am.reverse(self.w) * self.x.around(HOOD)
        waves = am.sin(x) - am.cos(x) + am.tanh(-x) * am.sigmoid(x) + am.log(am.exp(x))
        steps = am.floor(x) + am.sign(x) + x // 0.3 + x % 0.7 + am.sqrt(abs(x)) ** x
        sums = (
            am.sum(links, fft=True) + am.min(links) + am.max(links) + am.grid_mean(x) + x.at(1, 0)
        )
        self.y = am.clip(waves + steps + sums, -50, 50)

    @am.rule
    def integers(self):
        n = (100 * self.x).astype("int8") + am.step()
        self.hit = ((n < 9) | (n > 50)) ^ ((n <= 70) & (n >= 20)) ^ (n == 3) ^ (n != 4)
        self.n = am.where(self.hit, ~n << 2, n >> 1)

    @am.rule
    def arrays(self):
        x = self.x + self.past.ago(1) + am.any(self.hit.around(HOOD, delay=am.offset(HOOD, 0) + 1))
        parts = am.array([am.atan2(x, am.expm1(x)), am.log1p(am.round(x))])
        self.pair = parts[::-1] + am.uniform(key="a") + am.poisson(3) + am.chance(0.5)


def traced(model, dtype="float64"):
    return trace(model, Grid((5, 7), (True, True)), np.dtype(dtype), ())


def test_every_back_end_has_every_operation():
    program = plan.plan(traced(Everything(), "float32")).program
    roots = [node for stage in (program.start, *program.stages) for node in stage.writes.values()]
    assert {node.op for node in walk(roots)} | {"spread"} == OPS.keys()
    am.Simulation(Everything(), (5, 7), backend="torch").run(1)  # which has `seldom`
    sims = [am.Simulation(Everything(), (5, 7), dtype=float, backend=b) for b in ("cpu", "torch")]
    for sim in sims:
        sim.run(2)
    for name in "y", "n", "pair":
        np.testing.assert_allclose(sims[0][name], sims[1][name], rtol=1e-12)


@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_what_the_table_says_of_zeros_and_finiteness_is_so(backend):
    """Of each elementwise operation, for each type, on all combinations of a few numbers."""
    numbers = np.array(list(itertools.product([0, 1, -2, 3], repeat=3))).T
    cases = [
        (op, type)
        for op, operation in OPS.items()
        for type in operation.among
        if operation.family == "map" and op not in ("narrow", "cast")
    ]

    def result(self, op, type):
        *takes, _, gives = OPS[op].signature.replace("T", type).split()
        args = [getattr(self, name).astype(t)._node for name, t in zip("abc", takes, strict=False)]
        return Expr(make(op, gives, *args, axes=(SPACE,)))

    def start(self):
        for op, type in cases:
            value = result(self, op, type)
            setattr(self, f"{op}_{type}", am.where(value - value == 0, value != 0, 2))

    body = {name: am.Field(0) for name in [*"abc", *map("_".join, cases)]}
    model = type("Table", (am.Model,), {**body, "start": start, "rest": am.rule(lambda self: None)})
    sim = am.Simulation(model(**dict(zip("abc", numbers, strict=True))), 64, backend=backend)
    for op, type_ in cases:
        found, operation = sim[f"{op}_{type_}"], OPS[op]
        zeros = numbers[: len(operation.signature.split()) - 2] == 0
        kept = {"first": zeros[0], "any": zeros.any(0), "all": zeros.all(0), "never": []}
        assert 1 not in found[kept[operation.zeros]], op
        assert not (operation.finite and 2 in found), op


class Diffuse(am.Model):
    x = am.Field(0.0)

    @am.rule
    def spread(self):
        self.x = am.sum((self.x * 2).around(HOOD))


def test_a_graph_prints_with_its_types_and_axes():
    assert text_of(traced(Diffuse()).stages[0]).splitlines() == [
        "%1 = mul(x, 2.0): float[space]",
        "%2 = around(%1): float[space, link:8]",
        "%3 = sum(%2, link:8): float[space]",
        "x <- %3",
    ]


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda x: make("cube", "float", x, axes=x.axes), "no operation 'cube'"),
        (lambda x: make("and", "float", x, x, axes=x.axes), "is not T T -> T"),
        (lambda x: make("neg", "float", make("neg", "float", x), axes=x.axes), "axes"),
        (lambda x: make("read", "float", attr="x"), "not as declared"),
        (lambda x: make("gt", "bool", x, x, axes=x.axes), "'x' cannot hold"),
    ],
)
def test_the_checker_refuses_a_malformed_graph(build, complaint):
    program = traced(Diffuse())
    stage = dataclasses.replace(program.stages[0], writes={"x": build(program.variables["x"].read)})
    with pytest.raises(CompilerError, match=complaint):
        checked(stage, program, after="a test")


def test_the_checker_refuses_passes_out_of_order():
    passes = plan.plan(traced(Diffuse())).step
    with pytest.raises(CompilerError, match="before it is stored"):
        check_passes(passes[::-1], after="a test")


def test_each_array_has_the_halo_that_it_needs():
    class Reaches(am.Model):
        near, far, own = am.Field(0.0), am.Field(0.0), am.Field(0.0)

        @am.rule
        def look(self):
            self.own += self.near.at(0, -1) + am.sum(self.far.around(am.Moore(3)))

    layouts = plan.plan(traced(Reaches())).layouts
    halos = {buffer.name: layout.halo for buffer, layout in layouts.items()}
    assert halos == {"near": (0, 1), "far": (3, 3), "own": (0, 0)}


def test_a_rule_too_large_to_compile_is_refused_with_its_size_and_the_limit():
    class Long(am.Model):
        x = am.Field(0.0)

        @am.rule
        def count(self):
            for _ in range(plan.MOST_OPERATIONS):
                self.x += 1

    with pytest.raises(am.UsageError, match=r"'count' is too large.* 50,001 .* limit is 50,000"):
        am.Simulation(Long(), 4)
