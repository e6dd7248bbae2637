"""`run FILE`, and what follows from it."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import adaptomata as am
from adaptomata.models.catalog import FAMILIES

EXAMPLES = Path(__file__).parents[2] / "examples"
MOVE_EAST = """@RULE East
@TABLE
n_states:3
neighborhood:oneDimensional
symmetries:none
var a={0,1,2}
var b={a}
var c={a}
a,b,c,b
"""


@pytest.fixture
def east(cli):
    Path("rules").mkdir()
    Path("rules/East.rule").write_text(MOVE_EAST)
    Path("a.rle").write_text("x = 4, y = 1, rule = East:P4,1\nAB!")


def test_a_pattern_brings_its_rule_and_grid_and_resumes_without_them(cli, east):
    assert "--rules" in cli("run a.rle", 2).err
    assert not cli("run a.rle --rules rules --steps 1").err
    assert am.load("runs/a")["state"].tolist() == [[0, 1, 2, 0]]
    Path("rules/East.rule").unlink()
    cli("resume runs/a --steps 2")
    assert am.load("runs/a")["state"].tolist() == [[0, 0, 0, 1]]


def test_other_edges_than_the_files_are_reported(cli, east):
    assert "not used" in cli("run a.rle --rules rules --steps 3 --boundary wrap").err
    assert am.load("runs/a")["state"].tolist() == [[2, 0, 0, 1]]


def test_the_grid_has_room_for_the_steps_and_the_rule_can_be_replaced(cli):
    Path("a.cells").write_text("O")
    assert not cli("run a.cells --set rule=B1234/S01234V --steps 70").err
    assert am.load("runs/a")["alive"].sum() == 2 * 70 * 71 + 1  # a diamond
    assert "met the edge" in cli("resume runs/a --steps 5").err


def test_a_sweep_has_room_for_its_steps_too(cli):
    Path("a.cells").write_text("O")
    line = "sweep a.cells --set rule=B1234/S01234V --over density=0 --steps 120 --out o"
    assert not cli(line).err
    cells = np.prod(json.loads(Path("o/search.json").read_text())["shape"])
    readings = json.loads(Path("o/runs.jsonl").read_text())["readings"]
    assert readings["alive_mean"] * cells == pytest.approx(2 * 120 * 121 + 1)


def test_a_subclass_takes_the_patterns_values(cli):
    Path("a.rle").write_text("x = 2, y = 1, rule = 345/2/4:T8,8\n2A!")
    cli(f"run a.rle --model '{EXAMPLES}/adaptive_generations.py' --steps 0")
    table = np.load("runs/Paced/checkpoint.ckpt")["table"]
    assert_array_equal(table[7, 7], [[n == 2 for n in range(9)], [3 <= n <= 5 for n in range(9)]])
    assert "subclass" in cli("run a.rle --model life", 2).err
    assert "pattern" in cli("run life --rules .", 2).err


def test_animals_are_listed_and_run(cli):
    params = {"R": 3, "T": 5, "b": "1", "m": 0.2, "s": 0.05, "kn": 1, "gn": 1}
    entries = [{"code": c, "name": f"Big {c}", "params": params, "cells": "2o!"} for c in "ab"]
    Path("zoo.json").write_text(json.dumps(entries))
    assert "Big b" in cli("models zoo.json").out
    assert "Big b" in cli("run zoo.json", 2).err
    cli("run 'zoo.json:Big b' --steps 0 --size 16 --set sigma=0.25")
    sim = am.load("runs/Big-b")
    assert (sim.shape, sim["mass"].sum(), sim["sigma"]) == ((16, 16), 2, 0.25)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_runs_by_name(cli, name):
    assert not cli(f"run {name} --size 32 --steps 2 --out a").err
    assert type(am.load("a").model) is FAMILIES[name].model
