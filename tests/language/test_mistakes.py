"""A mistake is reported when the simulation is built, in the user's terms and at their line."""

import copy
import pickle
import runpy

import numpy as np
import pytest
from building import model_of
from magnet import Magnet

import adaptomata as am

FILE = """\
import math
import numpy as np
import adaptomata as am
class Mine(am.Model):
    volts = am.Field(0.0)
    n = am.Field(0)
    flag = am.Field(False)
    total = am.Global(0.0)
    rate = am.Param(1.0)
    radius = am.Setting(1)
    J = am.Kernel(am.VonNeumann(1), 1.0)
    w = am.Links(am.Moore(radius), 0.0)
    @am.rule(update={update!r})
    def go(self):
        self.helper()
    def helper(self):
        {line}
"""


def refusal(folder, line, update="all", **values):
    file = folder / "mine.py"
    file.write_text(FILE.format(line=line, update=update))
    with pytest.raises(am.UsageError) as caught:
        am.Simulation(runpy.run_path(str(file))["Mine"](**values), (4, 6))
    cause, place = str(caught.value).splitlines()
    assert place == f"  {file}:17, in Mine.go: {line}"
    return cause


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("if self.volts > 0: pass", "am.where"),
        ("self.flag = self.flag and self.flag", "& | ~"),
        ("self.volts = max(self.volts, 0)", "am.maximum"),
        ("self.volts = self.w", "reduce it with am.sum"),
        ("self.volts = am.sum(self.w * self.J)", "two different neighborhoods"),
        ("self.w = self.volts.around(self.J)", "two different neighborhoods"),
        ("self.w = am.where(self.J > 0, self.w, 0)", "two different neighborhoods"),
        ("self.n = self.n / 2", "astype(int)"),
        ("self.flag = 0.5", "compare it"),
        ("self.vots = 1.0", "did you mean 'volts'"),
        ("self.volts = self.rat", "did you mean 'rate'"),
        ("self.rate = 2.0", "am.Field"),
        ("self.J = 2.0", "am.Links"),
        ("self.radius = 2", "is a Setting"),
        ("self.total = self.volts", "am.grid_mean"),
        ("self.volts = am.sum(self.volts)", "x.around(hood)"),
        ("self.total = am.grid_sum(self.w)", "reduce it first"),
        ("self.w = self.w.around(self.w)", "reduce it first"),
        ("self.volts = self.volts.at(1)", "each of the 2 axes"),
        ("self.volts = self.volts.around(am.Offsets([(1,)]))", "each of the 2 axes"),
        ("am.reverse(self.n.around(am.Offsets([(0, 1)])))", "(0, 1) without (0, -1)"),
        ("self.n.around(am.Moore(self.rate))", "am.Setting"),
        ("self.n = am.position(2)", "from 0 to 1"),
        ("self.flag = self.volts > 0 & self.volts < 1", "parentheses"),
        ("self.volts = math.exp(self.volts)", "am.exp"),
        ("self.volts = np.sinh(self.volts)", "am.exp"),
        ("self.volts = np.select([self.flag], [1], 0)", "am.where"),
        ("self.volts = np.ones((4, 6)) * self.volts", "am.Param"),
        ("self.volts[0, 0] = 1", "am.position"),
        ("am.uniform(per='row')", '"grid"'),
        ("am.uniform(pre='grid')", "did you mean 'per'"),
        ("self.total = self.volts.mean()", "am.grid_mean(x)"),
        ("self.volts = self.w.max()", "am.max(x)"),
        ("self.volts = self.volts.clip(0, 1)", "am.clip"),
        ("self.volts = am.max(self.volts, 0)", "am.maximum"),
        ("self.volts = am.uniform(-1, 1)", "low + (high - low)"),
        ("self.volts = am.normal(0, 2)", "spread * am.normal()"),
        ("self.volts = am.abs(self.volts)", "write abs(x)"),
        ("self.volts = am.sigmod(self.volts)", "did you mean 'sigmoid'"),
        ("self.n = round(self.volts)", "am.round(x)"),
        ("self.go = self.volts > 0", "is a method"),
        ("self.volts = undefined", "NameError"),
    ],
)
def test_a_mistake_names_its_line_and_the_fix(tmp_path, line, advice):
    assert advice in refusal(tmp_path, line)


def test_a_checkerboard_cannot_write_a_global(tmp_path):
    assert "Global 'total'" in refusal(tmp_path, "self.total = 1.0", update="checkerboard")


def test_a_map_cannot_reach_a_global_unreduced(tmp_path):
    cause = refusal(tmp_path, "self.total = self.rate", rate=np.ones((4, 6)))
    assert "'rate' is a map" in cause


def test_a_checkerboard_needs_even_sides_only_on_a_torus():
    with pytest.raises(am.UsageError, match=r"odd length.*\n.*magnet\.py"):
        am.Simulation(Magnet(), (38, 53))
    assert am.Simulation(Magnet(), (38, 53), boundary="open").shape == (38, 53)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Magnet(spn=1), "did you mean 'spin'"),
        (lambda: Magnet(t=1), "did you mean 'T'"),
        (lambda: Magnet(T=-1), "at least 0, not -1"),
        (lambda: Magnet(T=[[1, 101]]), "at most 100, not 101"),
        (lambda: Magnet(T=float("nan")), "finite"),
        (lambda: Magnet(T="hot"), "takes a number"),
        (lambda: Magnet(spin=0.5), "whole numbers, not 0.5"),
        (lambda: Magnet(spin=300), "cannot hold 300"),
        (lambda: am.models.Rate(radius=1.5), "whole number, not 1.5"),
        (lambda: am.Simulation(Magnet(T=np.ones((6, 4))), (4, 6)), r"\(4, 6\), not .* \(6, 4\)"),
        (lambda: am.Simulation(am.models.Ising(J=[1, 1]), (4, 6)), r"shape \(4,\)"),
        (lambda: am.Simulation(am.models.Ising(h=1e300), (4, 6)), "too large for float32"),
        (lambda: am.Simulation(am.models.Ising(update="al"), (4, 6)), "did you mean 'all'"),
        (lambda: am.Simulation(model_of(lambda self: None, every=0)(), 4), "from 1 up"),
        (lambda: am.Simulation(Magnet, (4, 6)), r"write Magnet\(\)"),
        (lambda: am.Simulation(Magnet(), (4, 0)), "shape"),
        (lambda: am.Simulation(Magnet(), (2, 2, 2, 2)), "1, 2 or 3"),
        (lambda: am.Simulation(Magnet(), 4, sead=1), "did you mean 'seed'"),
        (lambda: am.Simulation(Magnet(), 4, seed=-1), "from 0 up"),
        (lambda: am.Simulation(Magnet(), 4, boundary="warp"), "did you mean 'wrap'"),
        (lambda: am.Simulation(Magnet(), 4, dtype="float16"), "float32"),
        (lambda: am.Simulation(Magnet(), 4, threads=0), "from 1 up"),
        (lambda: am.Simulation(Magnet(), 4).run(-1), "from 0 up"),
        (lambda: am.Simulation(Magnet(), 4)["spins"], "did you mean 'spin'"),
        (lambda: am.rule(evry=2), "did you mean 'every'"),
        (lambda: am.Param(1.0, mn=0), "did you mean 'min'"),
        (lambda: am.Param("fast"), "am.Setting"),
        (lambda: am.Field(0, dtype="complex64"), "not supported"),
        (lambda: am.Links(0.0, 1.0), "neighborhood first"),
        (lambda: model_of(lambda self: None, start=am.Param(1.0)), "another name"),
        (lambda: model_of(lambda self: None, spike=am.Event), "lacks parentheses"),
        (am.uniform, "only inside a rule"),
    ],
)
def test_a_bad_value_is_refused_with_what_was_needed(build, message):
    with pytest.raises(am.UsageError, match=message):
        build()


def test_a_value_is_not_mistaken_for_an_attribute_of_the_simulation():
    sim = am.Simulation(Magnet(), (4, 6))
    with pytest.raises(am.UsageError, match=r'write sim\["T"\]'):
        sim.T = 3.0
    with pytest.raises(AttributeError, match=r'write sim\["spin"\]'):
        _ = sim.spin
    sim.label = "mine"
    assert sim.label == "mine"


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_copying_a_simulation_points_to_checkpoints(duplicate):
    with pytest.raises(TypeError, match=r"sim\.save and am\.load"):
        duplicate(am.Simulation(Magnet(), (4, 6)))
