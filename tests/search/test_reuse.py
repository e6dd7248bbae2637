"""A folder's runs are reused when they still hold, and never in silence."""

import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from search.toys import Affine, mean_x

import adaptomata as am
from adaptomata.search import provenance, traced

pytestmark = pytest.mark.usefixtures("undrawn")
TESTS = Path(__file__).parents[1]
same_python = pytest.mark.skipif(
    sys.implementation.cache_tag != "cpython-311", reason="the stored hashes are of its bytecode"
)
CONSTANTS = {"k": 1.0, "fast": 2.0, "radius": 1, "weight": 1.0, "first": 0.0, "unused": 0}


class FromDict(am.Model):
    x, a, mode = am.Field(0.0), am.Param(1.0), am.Setting("k")
    w = am.Kernel(am.Moore(1), lambda offset, radius: CONSTANTS["weight"])

    def start(self):
        self.x = CONSTANTS["first"]

    @am.rule
    def add(self):
        seen = am.mean(self.x.around(am.Moore(CONSTANTS["radius"])))
        self.x = seen + CONSTANTS[self.mode] * self.a


def swept(model=None, measure=mean_x, over=None, **options):
    over = over or {"a": [1, 2]}
    return am.sweep(model or FromDict(), 8, over, measure, steps=1, out="out", **options)


def files():
    return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}


@pytest.fixture
def upgrade(monkeypatch):
    """To a release that traces the same models to other graphs."""

    def install(python=sys.implementation.cache_tag):
        monkeypatch.setattr(provenance, "_tools", lambda: {"python": python, "library": "next"})
        former = traced.program_digest
        monkeypatch.setattr(traced, "program_digest", lambda *a, **k: former(*a, **k) + "next")

    return install


@pytest.mark.parametrize("name", ["k", "fast", "radius", "weight", "first"])
def test_whatever_reaches_the_program_is_noticed(name, monkeypatch):
    over = {"mode": ["k", "fast"]}
    swept(over=over)
    before = files()
    monkeypatch.setitem(CONSTANTS, name, 3)
    with pytest.raises(am.UsageError, match="the model has changed"):
        swept(over=over)
    assert files() == before


def test_a_tuning_notices_it_too(monkeypatch):
    options = {"steps": 1, "rounds": 1, "seeds": 1, "fresh_seeds": 1, "out": "out"}
    am.tune(FromDict(), 8, {"a": (0, 2)}, mean_x, **options)
    monkeypatch.setitem(CONSTANTS, "k", 10)
    with pytest.raises(am.UsageError, match="the model has changed"):
        am.tune(FromDict(), 8, {"a": (0, 2)}, mean_x, **options)


def test_other_code_for_the_same_program_is_reused_and_that_is_said(monkeypatch, capsys):
    swept()
    assert capsys.readouterr().err == ""
    monkeypatch.setitem(CONSTANTS, "unused", 1)
    monkeypatch.setattr(FromDict, "helper", lambda self: 1, raising=False)
    swept(progress=False)
    assert capsys.readouterr().err == "Reusing 2 finished runs from out.\n"


def test_a_method_that_only_the_measure_calls_is_noticed(monkeypatch):
    def measure(sim):
        return sim.model.helper()

    monkeypatch.setattr(FromDict, "helper", lambda self: 1, raising=False)
    swept(measure=measure)
    monkeypatch.setattr(FromDict, "helper", lambda self: 2)
    with pytest.raises(am.UsageError, match="the measure has changed"):
        swept(measure=measure)


@pytest.mark.parametrize("name", ["table", "options.scale", "Limits.top"])
def test_data_that_the_measure_reads_is_warned_of_until_the_user_accepts_it(name):
    class Limits:
        top = 1

    table, options, calls = {"rows": [1]}, SimpleNamespace(scale=1), []

    def factor():
        return table["rows"][0] * options.scale * Limits.top

    def measure(sim):
        calls.append(sim.seed)
        return factor()

    for _ in range(3):
        swept(measure=measure)
        calls.clear()
    table["rows"][0] += name == "table"
    options.scale += name == "options.scale"
    Limits.top += name == "Limits.top"
    for _ in range(2):
        with pytest.warns(am.UsageWarning, match=f"reusing 2 .* reads {name}, which has changed"):
            swept(measure=measure)
    swept(measure=measure, reuse=True)
    assert swept(measure=measure)["value"].tolist() == [[1], [1]]


def test_a_later_release_resumes_unchanged_models_and_still_notices_changes(upgrade, monkeypatch):
    swept()
    shutil.copytree("out", "old")
    upgrade()
    swept()
    shutil.copytree("old", "out", dirs_exist_ok=True)
    monkeypatch.setitem(CONSTANTS, "k", 10)
    with pytest.warns(am.UsageWarning, match="the model reads CONSTANTS, which has changed"):
        swept()
    shutil.copytree("old", "out", dirs_exist_ok=True)
    monkeypatch.setattr(FromDict, "start", lambda self: None)
    with pytest.raises(am.UsageError, match="the model has changed"):
        swept()


def test_a_built_in_model_may_be_rewritten_and_gain_names(upgrade, monkeypatch, capsys):
    arguments = (4, 4), {"T": [1, 2]}, lambda sim: sim["T"]
    am.sweep(am.models.Ising(), *arguments, steps=0, out="out")
    upgrade()
    extra = am.Param(0.0)
    extra.name = "extra"
    monkeypatch.setattr(am.models.Ising, "extra", extra, raising=False)
    am.sweep(am.models.Ising(), *arguments, steps=0, out="out")
    assert "Reusing 2" in capsys.readouterr().err


def test_under_another_python_code_that_looks_changed_is_warned_of(upgrade):
    swept(Affine())
    upgrade("cpython-400")
    with pytest.warns(am.UsageWarning, match="another version of Python .* the measure"):
        swept(Affine(), lambda sim: 0)


class Still(am.Model):
    a = am.Param(1.0)
    x = am.Field(0.0)


def squared(bonus):
    def measure(sim):
        return sim["a"] ** 2 + bonus

    return measure


@same_python
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_folder_of_a_users_model_resumes_unless_the_code_has_changed(version, capsys):
    """sweep-2 is this sweep with a bonus of 0, less its table and picture."""
    shutil.copytree(TESTS / "files" / "stored" / f"sweep-{version}", "out")
    with pytest.raises(am.UsageError, match="the measure has changed"):
        am.sweep(Still(), 4, {"a": [2, 3]}, squared(1), steps=0, out="out")
    result = am.sweep(Still(), 4, {"a": [2, 3]}, squared(0), steps=0, out="out")
    np.testing.assert_equal(result["value"], [[4], [9]])
    assert "Reusing 2" in capsys.readouterr().err


@same_python
def test_the_first_releases_statistics_are_told_apart(command):
    shutil.copytree(TESTS / "released" / "0.1.0" / "sweep_by_command", "out")
    line = "sweep ising-local --size 12x22 --steps 12 --over alpha=0.1,0.2,0.4 --seeds 2 --out out"
    assert "the measure has changed" in command(f"{line} --measure T,spin", status=2).err
    assert command(f"{line} --measure T,spin_abs").err == "Reusing 3 finished runs from out.\n"
    assert json.loads(Path("out/search.json").read_bytes())["format_version"] == 2
    assert "the measure has changed" in command(f"{line} --measure T", status=2).err
