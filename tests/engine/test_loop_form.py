"""The loop form means the same to its interpreter, which checks every address, and to LLVM."""

import os

import numpy as np
import pytest
from building import state
from reference.random_rules import RandomModel

import adaptomata as am
from adaptomata.backends.cpu import engine, instructions
from adaptomata.compiler import layout
from adaptomata.ir.check import CompilerError
from adaptomata.kernels import interpreter
from adaptomata.kernels.check import RULES, check
from adaptomata.kernels.control import Variable, define, loop, when
from adaptomata.kernels.form import INDEX, WORDS
from adaptomata.kernels.memory import load, store
from adaptomata.kernels.printing import text_of
from adaptomata.kernels.values import constant, emit
from adaptomata.models import IsingLocal, Life, RatePlastic, SpikingPlastic

SEEDS = range(*map(int, os.environ.get("RANDOM_RULES", "0:12").split(":")))


@pytest.fixture
def interpreted(monkeypatch):
    def simulation(make):
        with monkeypatch.context() as patch:
            patch.setattr(engine, "Native", interpreter.Interpreter)
            return make()

    return simulation


def assert_agree(slow, fast, steps, tolerance):
    slow.run(steps)
    fast.run(steps)
    for name in fast:
        if isinstance(fast[name], np.ndarray):
            np.testing.assert_allclose(slow[name], fast[name], tolerance, tolerance, err_msg=name)


@pytest.mark.parametrize("events", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_rules_stay_within_their_arrays(seed, events, interpreted):
    model = RandomModel(seed, events)
    slow = interpreted(lambda: model.simulation(threads=1 + seed % 2))
    assert_agree(slow, model.simulation(), 2, 1e-8)


@pytest.mark.parametrize("boundary", ["wrap", "open"])
@pytest.mark.parametrize("model", [IsingLocal(), RatePlastic(), SpikingPlastic(radius=2)], ids=str)
def test_built_in_models_stay_within_their_arrays(model, boundary, interpreted):
    def make():
        return am.Simulation(model, (6, 18), boundary=boundary, dtype="float64")

    assert_agree(interpreted(make), make(), 10, 1e-8)


def test_the_interpreter_notices_an_array_without_its_margin(interpreted, monkeypatch):
    def make():
        return am.Simulation(Life(), (3, 14))

    assert state(interpreted(make)) == state(make())
    monkeypatch.setattr(layout, "_MARGIN", 0)
    with pytest.raises(interpreter.BoundsError, match="alive"):
        interpreted(make).run(1)


def test_the_interpreter_and_the_llvm_printer_have_every_operation():
    assert {*instructions.INSTRUCTIONS, "call"} == RULES.keys()
    assert [op for op in RULES if not interpreter.knows(op)] == []


def running_sums(words, count):
    total = Variable("total", constant(0))
    with loop("n", 0, count) as n:
        before = total.get()
        total.set(before + load(words, n) * (n + 1))
        store(words, n, before)
    return total.get()


def test_the_printed_form_keeps_the_order_of_effects():
    assert text_of(define(running_sums, WORDS, INDEX)).splitlines() == [
        "def running_sums(words: int64[], count: int64):",
        "    total: int64 = 0",
        "    for n in range(0, count):",
        "        v1 = total",
        "        total = v1 + words[n] * (n + 1)",
        "        words[n] = v1",
        "    return total",
    ]


@pytest.mark.parametrize("machine", [engine.Native, interpreter.Interpreter])
def test_a_function_runs_on_either_machine(machine):
    machine, words = machine(), np.array([5, 7, 1])
    code = machine.load(define(running_sums, WORDS, INDEX))
    assert code.run(machine.address(words), 3) == 5 + 14 + 3
    assert words.tolist() == [0, 5, 19]


def mixed_types(x):
    return x + x.to("float32")


def out_of_scope(x):
    with when(x > 0):
        inner = x + 1
    return inner * 2


def unknown(x):
    return emit("cube", INDEX, x)


@pytest.mark.parametrize(
    ("definition", "complaint"),
    [(mixed_types, r"no add\(int64, float32\)"), (out_of_scope, "scope"), (unknown, "no cube")],
)
def test_the_checker_refuses_a_malformed_function(definition, complaint):
    with pytest.raises(CompilerError, match=complaint):
        check(define(definition, INDEX))
