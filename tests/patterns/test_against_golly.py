"""Every cell agrees with `bgolly`."""

import base64

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from adaptomata.models import open_pattern

STEPS = 100


def random_map(bits):
    table = np.random.default_rng(bits).random(bits) < 0.4
    table[0] = False
    return "MAP" + base64.b64encode(np.packbits(table).tobytes()).decode().rstrip("=")


FAMILIES = {  # and their numbers of states
    "B36/S23": 2,
    "B2/S34H": 2,
    "B13/S012V": 2,
    "B013568/S01": 2,
    "B2-a/S12": 2,
    "345/2/4": 4,
    "R3,C0,M1,S14..24,B14..19,NM": 2,
    "W30": 2,
    "WireWorld": 4,
}
OTHERS = {
    "B0123478/S01234678": 2,
    "B01/S25H": 2,
    "B024/S146H": 2,
    "B02/S14V": 2,
    "B0124-k/S1c25": 2,
    "B02-a4i/S2k4t8": 2,
    random_map(512): 2,
    random_map(128) + "/3": 3,
    random_map(32): 2,
    random_map(512) + "/5": 5,
    "12/2-a3i/30": 30,
    "13/2/5H": 5,
    "1/12/256V": 256,
    "R2,C4,M0,S3..6,B3..5,NN": 4,
    "R3,C0,M0,S9..18,B10..14,NC": 2,
    "R1,C0,M1,S3..5,B0..2,NM": 2,
    "2,7,10,6,12": 2,
    "W110": 2,
    "Banks-I": 2,
    "Ed-rep": 7,
    "StarWars": 4,
    "LifeHistory": 7,
    "HPP": 34,
    "Langtons-Loops": 8,
    "Sand-Margolus-emulated": 9,
}


def check(bgolly, path, steps=STEPS, rules=None):
    rules = rules or bgolly.SHIPPED / "Rules"
    pattern = open_pattern(path, rules=rules, steps=steps)
    sim = pattern.simulation(threads=1)
    for step in min(3, steps), steps:  # some soups die out
        sim.run(step - sim.steps_done)
        expected = bgolly.after(path, step, path.parent, rules=rules)
        assert expected.size or step > 3
        assert_array_equal(bgolly.trimmed(sim[pattern.cells]), expected)


def soup(states, shape=(29, 37)):
    random = np.random.default_rng(states)
    cells = np.where(random.random(shape) < 0.6, 1, random.integers(1, states, shape))
    return cells * (random.random(shape) < 0.45)


@pytest.mark.parametrize("grid", ["", ":T40,31", ":P42,32", ":T0,30", ":P38,0"])
@pytest.mark.parametrize("rule", FAMILIES)
def test_a_soup_in_each_family_and_topology(bgolly, save, rule, grid):
    if rule[0] == "R" and "0" in grid[2:].split(","):
        pytest.skip("Golly has no tubes for Larger than Life")
    check(bgolly, save(bgolly.rle(soup(FAMILIES[rule]), rule + grid)))


@pytest.mark.parametrize("rule", OTHERS, ids=lambda rule: rule[:28])
def test_a_soup_under_other_spellings(bgolly, save, rule):
    check(bgolly, save(bgolly.rle(soup(OTHERS[rule]), f"{rule}:P42,32")))


@pytest.mark.parametrize(("generation", "steps"), [(0, 7), (3, 7), (3, 8)])
def test_a_background_that_blinks_follows_the_files_generation(bgolly, save, generation, steps):
    text = bgolly.rle(soup(2), "B013568/S01:P42,32")
    check(bgolly, save(f"#CXRLE Pos=-20,-16 Gen={generation}\n{text}"), steps)


@pytest.mark.parametrize("letter", "cekainyqjrtwz")
def test_each_of_hensels_letters(bgolly, save, letter):
    counts = "1234567" if letter in "ce" else "23456" if letter in "kain" else "345"
    half = "".join(n + letter for n in ("4" if letter in "twz" else counts))
    check(bgolly, save(bgolly.rle(soup(2, (64, 64)), f"B{half}/S{half}:T64,64")), 1)


@pytest.mark.parametrize(
    ("hood", "symmetries"),
    [
        (hood, symmetries)
        for hood, all_of_them in {
            "Moore": "rotate4 rotate8 rotate4reflect rotate8reflect reflect_horizontal",
            "vonNeumann": "rotate4 rotate4reflect reflect_horizontal",
            "hexagonal": "rotate2 rotate3 rotate6 rotate6reflect",
            "oneDimensional": "reflect",
        }.items()
        for symmetries in ["none", "permute", *all_of_them.split()]
    ],
)
def test_a_random_table(bgolly, save, tmp_path, hood, symmetries):
    """Its variables are bound by chance, and its transitions overlap."""
    inputs = {"Moore": 9, "vonNeumann": 5, "hexagonal": 7, "oneDimensional": 3}[hood]
    random = np.random.default_rng(inputs)
    lines = [f"n_states:3\nneighborhood:{hood}\nsymmetries:{symmetries}", "var z={2,1}"]
    lines += ["var a={0,z}", "var b={1,0}", "var c={a}", "var d={a}", "0," * inputs + "0"]
    for _ in range(12):
        words = list(random.choice(list("0012abcdz"), inputs))
        lines.append(",".join([*words, random.choice([*words, "1", "2"])]))
    save("\n".join(["@RULE Made", "@TABLE", *lines, ""]), "Made.rule")
    check(bgolly, save(bgolly.rle(soup(3), "Made:T40,31")), 3, tmp_path)


@pytest.mark.parametrize("name", ["a.mc", "a.mc.gz"])
@pytest.mark.parametrize(
    ("rule", "states", "algorithm"), [("B3/S23", 2, "HashLife"), ("345/2/4", 4, "Generations")]
)
def test_a_macrocell_file_lies_where_golly_has_it(bgolly, save, name, rule, states, algorithm):
    first = save(bgolly.rle(soup(states), f"{rule}:P42,32"))
    bgolly.run(first, "-m", 0, "-o", first.with_name(name), algorithms=[algorithm])
    ours, theirs = open_pattern(first.with_name(name)), open_pattern(first)
    assert_array_equal(getattr(ours.model, ours.cells), getattr(theirs.model, theirs.cells))
