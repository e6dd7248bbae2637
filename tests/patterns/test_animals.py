import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from reference.golly import rle, trimmed
from scipy import ndimage

import adaptomata as am
from adaptomata.io.animals import Animal
from adaptomata.models import open_pattern

PARAMS = {"R": 5, "T": 4, "b": "1,2/3", "m": 0.3, "s": 0.06, "kn": 1, "gn": 1}


def entry(code="a", name="Alpha", cells="2A$.yO!", **params):
    return {"code": code, "name": name, "params": PARAMS | params, "cells": cells}


@pytest.mark.parametrize(
    ("code", "first", "later"),
    [
        ("O2u", 76.86, 73.42),
        ("3G3ap", 727.56, 730.60),
        ("4D11s", 697.67, 701.94),
        ("3Ad", 1516.62, 1292.30),
    ],
)
def test_published_animals_have_their_known_masses(data, code, first, later):
    sim = open_pattern(f"{data}/lenia/animals.json:{code}", (256, 256)).simulation()
    assert sim["mass"].sum() == pytest.approx(first, abs=0.01)
    sim.run(50)
    assert sim["mass"].sum() == pytest.approx(later, abs=0.02)


def test_orbium_glides_and_keeps_its_mass(data):
    sim = open_pattern(f"{data}/lenia/animals.json:Orbium unicaudatus").simulation()
    for _ in range(20):
        before = sim["mass"]
        sim.run(50)
        assert sim["mass"].sum() == pytest.approx(73.5, abs=1)
        assert np.minimum(before, sim["mass"]).sum() < 5  # it has left its place


def test_with_steps_for_kernel_and_growth_it_is_life(data):
    sim = open_pattern(f"{data}/lenia/animals.json:~gldr").simulation()
    before = sim["mass"]
    sim.run(4)
    assert_array_equal(sim["mass"], np.roll(before, (1, 1), (0, 1)))


@pytest.mark.parametrize("gn", [1, 2, 3])
@pytest.mark.parametrize("kn", [1, 2, 3, 4])
def test_kernels_and_growth_follow_their_formulas(save, kn, gn):
    levels = np.random.default_rng(0).integers(0, 160, (20, 20))
    cells = rle(levels, "").partition("\n")[2]
    path = save(json.dumps([entry(cells=cells, kn=kn, gn=gn)]), "a.json")
    sim = open_pattern(path, (24, 24)).simulation(dtype="float64")
    mass = np.pad(levels / 255, 2)
    r = np.hypot(*np.ogrid[-5:6, -5:6]) / 5
    x = 2 * r % 1
    with np.errstate(divide="ignore"):
        step = (x >= 0.25) & (x <= 0.75)
        core = [(4 * x * (1 - x)) ** 4, np.exp(4 - 1 / (x * (1 - x))), step, step + (x < 0.25) / 2]
    weights = core[kn - 1] * np.select([r < 0.5, r < 1], [1, 2 / 3])
    d = ndimage.correlate(mass, weights / weights.sum(), mode="wrap") - 0.3
    bump = [np.maximum(0, 1 - d**2 / 0.0324) ** 4, np.exp(-(d**2) / 0.0072), abs(d) <= 0.06]
    sim.run(1)
    assert_allclose(sim["mass"], np.clip(mass + (2 * bump[gn - 1] - 1) / 4, 0, 1), atol=1e-12)


def test_a_name_that_repeats_lists_numbers_that_pick(save):
    entries = [{"name": "heading"}, entry(), entry("b", "Beta"), entry("a", "Gamma: two", m=0.2)]
    path = save(json.dumps(entries), "a.json")
    with pytest.raises(am.UsageError, match=r"(?s)2 animals.* 1  a  Alpha\n +3  a  Gamma"):
        open_pattern(f"{path}:a")
    with pytest.raises(am.UsageError, match=r"(?s)3 animals.*Beta"):
        open_pattern(path)
    with pytest.raises(am.UsageError, match="did you mean 'Beta'"):
        open_pattern(f"{path}:Betta")
    assert {open_pattern(f"{path}:{name}").model.mu for name in (3, "#3", "gamma: two")} == {0.2}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"R": 1e9}, "'R'"),
        ({"T": 0}, "'T'"),
        ({"kn": 5}, "'kn'"),
        ({"m": "x"}, "'m'"),
        ({"b": "1/0"}, "'b'"),
        ({"b": "0"}, "'b'"),
        ({"cells": "2A$A"}, "closing"),
        ({"cells": "A%A!"}, "dimensions"),
        ({"cells": "yX!"}, "top level"),
        ({"cells": "999999$999999A!"}, "too large"),
    ],
)
def test_a_faulty_animal_is_refused(save, change, message):
    with pytest.raises(am.UsageError, match=f"a.json: Alpha: .*{message}"):
        open_pattern(save(json.dumps([entry(**change)]), "a.json"))


@given(arrays(np.uint8, (4, 6), elements=st.sampled_from([0, 2, 24, 25, 240, 241, 255])))
def test_levels_are_read_as_they_were_written(levels):
    mass = Animal(1, "", "", {"cells": rle(levels, "").partition("\n")[2]}).mass()
    assert_array_equal(trimmed(mass), trimmed(levels) / 255)
