import itertools
import textwrap

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from adaptomata.errors import UsageError
from adaptomata.io.maps import open_map, parse_life_rule, read_map

GLIDER = np.array([[0, 1, 0], [0, 0, 1], [1, 1, 1]], bool)
grids = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=25))


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("patterns")

    def save(text, name="a.txt", encoding="utf-8"):
        (folder / name).write_bytes(text.encode(encoding))
        return folder / name

    return save


def step(cells):
    count = sum(np.roll(cells, (y, x), (0, 1)) for y in (-1, 0, 1) for x in (-1, 0, 1))
    return (count == 3) | (cells & (count == 4))


def test_the_pulsar_has_period_three(data):
    cells = read_map(data / "life" / "pulsar.rle", (21, 24))
    assert cells.sum() == 48
    assert (step(cells) != cells).any()
    assert_array_equal(step(step(step(cells))), cells)


@pytest.mark.parametrize(
    ("name", "shape", "rule", "torus"),
    [
        ("10cellinfinitegrowth", (6, 8), (8, 12), None),
        ("7by9eater", (9, 7), (8, 12), None),
        ("empty", (0, 0), (None, None), None),
        ("gosperglidergun", (9, 36), (8, 12), None),
        ("houndstooth", (32, 32), (8, 12), (32, 32)),
        ("max", (27, 27), (8, 12), None),
        ("replicator", (5, 5), (72, 12), None),
    ],
)
def test_public_patterns(data, name, shape, rule, torus):
    found = open_map(data / "life" / f"{name}.rle")
    assert (found.kind, found.values.shape, found.values.dtype) == ("pattern", shape, bool)
    assert ((found.birth, found.survive), found.torus) == (rule, torus)
    assert found.fitted((40, 41)).sum() == found.values.sum()


def test_another_kind_of_rule_is_refused_by_name(data):
    with pytest.raises(UsageError, match=r"pole3rotor\.rle.*B2c3c/S"):
        read_map(data / "life" / "pole3rotor.rle")


@pytest.mark.parametrize(
    "text",
    [
        "x=3,y=3\nbo$2bo$3o! and a remark",
        "X = 3, Y = 3, RULE = B3/S23\nBO$2BO$3O!",
        "x = 3, y = 3\n.A$2.A$3A!",
        "x = 0, y = 0\nbo$2bo$3o!",
        "bo$2bo$3o!",
        "!Name: Glider\n.O\n..O\nOOO\n\n",
        "  .*.\r  ..*\r  ***",
    ],
)
@pytest.mark.parametrize("name", ["a.txt", "A.RLE", "a.cells"])
def test_ways_to_write_a_glider(save, text, name):
    assert_array_equal(read_map(save(text, name)), GLIDER, strict=True)


def test_a_torus_gives_its_width_first(save):
    assert open_map(save("x = 1, y = 1, rule = B3/S23:T30,20\no!")).torus == (20, 30)


@pytest.mark.parametrize("text", ["#r 23/36\nx = 1, y = 1\no!", "!Rule: B36/S23\nO"])
def test_a_rule_in_a_comment(save, text):
    found = open_map(save(text))
    assert (found.birth, found.survive) == (72, 12)


def test_a_pattern_is_centered_and_never_resized(save):
    path = save("x = 3, y = 3\nbo$2bo$3o!")
    expected = np.zeros((7, 10), bool)
    expected[2:5, 3:6] = GLIDER
    assert_array_equal(read_map(path, (7, 10)), expected, strict=True)
    with pytest.raises(UsageError, match=r"a\.txt.*3x3.*2x9"):
        read_map(path, (2, 9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 3, y = 3\nbo$2bo$3", "cut short"),
        ("x = 2, y = 3\nbo$2bo$3o!", "line 2.*row 2, column 3"),
        ("x = 3, y = 2\nbo$2bo$3o!", "row 3"),
        ("x = 3, y = 1\n.AB!", "'B'"),
        ("x = -3, y = 1\no!", "header"),
        ("x = 1, y = 1\no!\nx = 1, y = 1\no!", "several"),
        ("x = 1000000, y = 1000000\no!", "too large"),
        ("x = 0, y = 99999999999999999999\n!", "too large"),
        ("99999999999$99999999999o!", "too large"),
        ("x = 1, y = 1, rule = B3/S23:K8*,8\no!", "torus"),
        ("x = 1, y = 1, rule = B3/S23:T0,8\no!", "torus"),
        ("x = 3, y = 1, rule = B3/S23:T2,2\no!", "2x2"),
        (".O.\n.0.", "line 2, column 2"),
        ("#MCell 4.00\n#L 3A", "MCell"),
    ],
)
def test_a_faulty_pattern_is_refused(save, text, message):
    with pytest.raises(UsageError, match=message):
        read_map(save(text))


@pytest.mark.parametrize("text", ["B3/S23", "23/3", "s23/b3", "b3s23", " B3 / S32 ", "Life"])
def test_spellings_of_life(text):
    assert parse_life_rule(text) == (8, 12)


def test_either_half_of_a_rule_may_be_empty():
    assert parse_life_rule("B2/S") == parse_life_rule("/2") == (4, 0)
    assert parse_life_rule("B/S08") == (0, 257)


@pytest.mark.parametrize("text", ["B3/S23H", "B9/S23", "23/3/4", "B2-a/S12", "WireWorld", "23", ""])
def test_other_rules_are_named(text):
    with pytest.raises(UsageError, match=f"'{text}' is not Life-like"):
        parse_life_rule(text)


def encode(cells):
    letters = "$".join("".join("bo"[int(c)] for c in row).rstrip("b") for row in cells)
    runs = ((len(list(run)), letter) for letter, run in itertools.groupby(letters.rstrip("$")))
    return "".join(f"{n if n > 1 else ''}{letter}" for n, letter in runs) + "!"


@given(
    grids,
    st.integers(1, 70),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_rle_reads_back(save, cells, width, end, encoding):
    header = f"x = {cells.shape[1]}, y = {cells.shape[0]}, rule = B3/S23"
    text = end.join(["#C 7×9!", header, *textwrap.wrap(encode(cells), width)])
    assert_array_equal(read_map(save(text, encoding=encoding)), cells, strict=True)


@given(grids, st.data())
def test_any_cut_rle_is_refused(save, cells, data):
    text = f"x = {cells.shape[1]}, y = {cells.shape[0]}\n{encode(cells)}"
    with pytest.raises(UsageError):
        read_map(save(text[: data.draw(st.integers(0, len(text) - 1))], "a.rle"))


@given(grids)
def test_any_plaintext_reads_back(save, cells):
    rows = ["".join(".O"[int(c)] for c in row) for row in cells]
    rows[1:-1] = [row.rstrip(".") for row in rows[1:-1]]
    assert_array_equal(read_map(save("\n".join(["!Name: x", *rows]))), cells, strict=True)
