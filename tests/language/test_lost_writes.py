"""A write that goes nowhere warns, and its look-alikes that work stay silent."""

import functools
import math
import operator
import queue
import random
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from building import model_of

import adaptomata as am
from adaptomata.cli import main
from adaptomata.simulation.simulation import core_of
from adaptomata.viewer.opening import Opening


class Leak(am.Model):
    tau, gain, first = am.Param(10.0), am.Param(1.0), am.Param(1.0)
    tags, v = am.Setting(["a"]), am.Field(1.0)

    def __init__(self, **values):
        super().__init__(**values)
        self.decay = math.exp(-1 / self.tau)
        self.log = [f"gain {self.gain}", np.random.random(), random.random()]

    def start(self):
        self.v = self.first

    @am.rule
    def leak(self):
        self.v *= self.decay * self.gain


@pytest.fixture
def sim():
    return am.Simulation(Leak(), (6, 6))


def execute(line, sim):
    names = {"np": np, "operator": operator, "queue": queue, "sim": sim}
    exec(compile(f"\n{line}", "script.py", "exec"), names | {"box": SimpleNamespace(sim=sim)})


WINDOW = r'sim\["v"\] = \.\.\., or sim\["v", index\] = '
LOST = {
    'sim["v"][3, 2:5] = 0': WINDOW,
    'sim["v"][2:5] = 0': WINDOW,
    'sim["v"][3][2:5] = 0': WINDOW,
    'sim["v"][sim["v"] > 0] *= 2': WINDOW,
    'sim["v"][3 if sim else 2] = a = 0': WINDOW,
    'sim["v"][0], a = 1, 2': WINDOW,
    'sim["v", 3][2] = 0': WINDOW,
    'box.sim["v"].T[0] = 0': WINDOW,
    'sim["v"].flat[3] = 0': WINDOW,
    'sim["v"].fill(0)': WINDOW,
    '(lambda sim: sim["v"].__setitem__(0, 0))(sim)': WINDOW,
    'np.copyto(sim["v"], 0)': WINDOW,
    'np.fill_diagonal(sim["v"][1:], 0)': WINDOW,
    'np.add.at(sim["v"], 0, 1)': WINDOW,
    'np.clip(sim["v"], 0, 1, out=sim["v"])': WINDOW,
    'np.random.default_rng(0).shuffle(sim["v"])': WINDOW,
    'operator.setitem(sim["v"], 0, 0)': WINDOW,
    'sim["gain"][...] = 2': r'sim\["gain"\] = \.\.\.$',
    'sim["tags"].append("b")': "Setting is fixed",
    "sim.model.gain = 5": r'sim\["gain"\] = ',
    "sim.model.gain *= 5": r'sim\["gain"\] = ',
    'setattr(sim.model, "gain", 5)': "sim.model",
    "sim.model.tags = []": "Setting is fixed",
    "sim.model.decay = 0.5": "declare an am.Param",
    "sim.model.decay /= 2": "declare an am.Param",
}


@pytest.mark.parametrize("line", LOST)
def test_a_write_into_a_copy_warns_at_its_line(sim, line):
    with pytest.warns(am.UsageWarning, match=LOST[line]) as caught:
        execute(line, sim)
    assert [(found.filename, found.lineno) for found in caught] == [("script.py", 2)]


@pytest.mark.parametrize(
    "line",
    [
        'a = sim["v"]; a[3] = 0; sim["v"] = a',
        'sim["v"] += 1',
        'sim["v", 3, 2:5] += 1',
        'sim["v"] = sim["v"][::-1]',
        'a = np.zeros(3); a[sim["v"].astype(int)] = 1; a[0] = sim["v"][0, 0]',
        'a = np.zeros((6, 6)); np.copyto(a, sim["v"]); np.add(1, sim["v"], out=a)',
        'a = np.clip(2, 0, 1, out=sim["v"])',
        '(a := sim["v"])[0] = 1',
        'queue.Queue().put(sim["v"])',
        'a = []; a.append(sim["v"]); a.append(sim["v"].mean())',
        "model = sim.model; model.gain = 5",
        "sim.model.log.append(sim.model.gain)",
    ],
)
def test_writes_that_arrive_are_silent(sim, line):
    with warnings.catch_warnings(action="error"):
        execute(line, sim)


def test_a_copy_is_a_plain_array(sim):
    assert type(sim["v"]) is type(sim["v", 3]) is type(sim["gain"]) is np.ndarray


def test_code_that_python_has_specialized_still_warns(sim):
    def write():
        sim["v"][0] = sim.model.gain = 0

    with pytest.warns(am.UsageWarning) as caught:
        [write() for _ in range(100)]
    assert len(caught) == 200


@pytest.mark.parametrize("key", ["first", ("first", 2)])
def test_a_parameter_that_only_start_reads(sim, key):
    sim["first"] = 1  # no change
    with pytest.warns(am.UsageWarning, match="only `start` reads 'first'") as caught:
        sim[key] = 0.2
    assert [found.filename for found in caught] == [__file__]


def test_the_viewer_may_change_it_since_a_reset_starts_again(sim):
    opening = Opening(sim, fresh=True)
    sim["first"] = 0.25
    opening.restore_state()
    assert sim["v", 0, 0] == 0.25


def test_a_timed_change_that_only_start_reads(tmp_path, capsys):
    options = ["--size", "8", "--steps", "2", "--at", "1:p_e=0.2", "--out", str(tmp_path / "run")]
    assert main(["run", "rate", *options]) == 0
    assert capsys.readouterr().err.count("warning: only `start` reads 'p_e'") == 1


def test_a_rule_that_is_switched_off_still_counts_as_a_reader():
    def start(self):
        self.x = self.p

    declared = {"x": am.Field(0.0), "p": am.Param(1.0), "start": start}
    sim = am.Simulation(model_of(lambda self: start(self), **declared)(), 4)
    core_of(sim).switch_rules(["go"])
    sim["p"] = 2
    assert sim["p"] == 2


class Cached(am.Model):
    tau, v = am.Param(10.0), am.Field(1.0)

    @functools.cached_property
    def decay(self):
        return math.exp(-1 / self.tau)

    @am.rule
    def leak(self):
        self.v *= self.decay


class IntoAnother(Leak):
    def __init__(self, tau=10.0):
        super().__init__(tau=tau, gain=10 / tau)
        self.decay = math.exp(-0.1)


@pytest.mark.parametrize("cls", [Leak, Cached, IntoAnother])
def test_a_parameter_from_which_the_model_derived_something(cls):
    model = cls()
    assert model.decay == math.exp(-0.1)
    sim = am.Simulation(model, (6, 6))
    sim["tau"] = 10
    with pytest.warns(am.UsageWarning, match="derived something from 'tau'"):
        sim["tau"] = 5


def test_what_no_rule_uses_may_be_derived_and_the_scripts_random_numbers_stay(sim):
    before = np.random.get_state()[1:3], random.getstate()
    sim["gain"] = 0.5
    np.testing.assert_equal((np.random.get_state()[1:3], random.getstate()), before)


def fill(self):
    self.c[0] = self.x


@pytest.mark.parametrize("holder", [lambda field: [field], lambda field: {0: field}])
def test_assigning_into_a_list_of_fields_leaves_the_class_alone(holder):
    cls = model_of(fill, x=am.Field(1.0), c=holder(field := am.Field(0.0)))
    with pytest.warns(am.UsageWarning, match=r"Small\.c declares nothing"):
        am.Simulation(cls(), 4)
    assert cls.c[0] is field


@pytest.mark.parametrize("on_class", [True, False])
@pytest.mark.parametrize(
    "holder",
    [
        lambda field: (field,),
        lambda field: {field},
        lambda field: {"a": [[1, field]]},
        lambda field: SimpleNamespace(a=field),
        lambda field: np.array([field]),
    ],
)
def test_other_holders_of_declarations(holder, on_class):
    model = model_of(lambda self: None, x=am.Field(1.0))()
    (type(model) if on_class else model).c = holder(am.Param(0.0))
    with pytest.warns(am.UsageWarning, match=r"Small\.c declares nothing"):
        am.Simulation(model, 4)


def test_a_declaration_on_an_instance_and_a_list_of_named_ones():
    model = model_of(lambda self: None, x=(x := am.Field(1.0)), every_field=[x])()
    am.Simulation(model, 4)
    model.y = am.Field(0.0)
    with pytest.warns(am.UsageWarning, match=r"Small\.y declares nothing"):
        am.Simulation(model, 4)


def test_a_model_with_no_rule():
    class Still(am.Model):
        x = am.Field(1.0)

    class Unmarked(Still):
        def grow(self):
            self.x += 1

    with pytest.warns(am.UsageWarning, match="Unmarked has no rule.*@am.rule") as caught:
        am.Simulation(Unmarked(), 4).run(1)
    assert len(caught) == 1
    sim = am.Simulation(Still(), 4)
    with pytest.warns(am.UsageWarning, match="Still has no rule"):
        sim.run(1)
