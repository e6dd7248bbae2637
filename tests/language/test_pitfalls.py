"""Rules that seldom do what was meant get one warning, at their line. Their neighbors get none."""

import functools
import itertools
import os
import random
import secrets
import warnings

import numpy as np
import pytest
import scipy.stats
import torch

import adaptomata as am
from adaptomata.ir.graph import elementwise
from adaptomata.language.pitfalls.ranges import Ranges
from adaptomata.language.pitfalls.subject import Subject

NAMES = {
    "am": am, "np": np, "os": os, "random": random, "secrets": secrets, "scipy": scipy,
    "torch": torch, "gauss": random.gauss, "COUNT": itertools.count(),
    "RNG": np.random.default_rng(0), "HELD": {"rng": np.random.RandomState(0), "k": 2.0},
    "TABLE": np.random.default_rng(0).normal(size=3),
    "table": functools.cache(lambda: np.random.default_rng(0).normal(size=3)),
    "NEAR": am.VonNeumann(1), "BOX": am.Moore(1),
    "TRIANGLES": am.Offsets([(0, 1), (0, -1), (1, 0), (-1, 0), (1, -1), (-1, 1)]),
}  # fmt: skip

SOURCE = """\
class Case(am.Model):
    x, fixed, flag = am.Field(0.0), am.Field(0.0), am.Field(False)
    spin, n = am.Field(1, dtype="int8"), am.Field(0)
    pixel, stock = am.Field(0, dtype="uint16"), am.Field(0, min=0, max=100_000)
    p, tiny, zero, k = am.Param(0.5), am.Param(1e-10), am.Param(0.0), am.Param(3)
    third = am.Param(1 / 3)
    w, cross = am.Links(BOX, 1.0), am.Kernel(BOX, [0.0, 1, 0, 1, 1, 0, 1, 0])
    bits = am.Kernel(BOX, [2 ** (4 * n) for n in range(8)])
    old, c = am.Field(0, dtype="uint16", history=2), am.Field(0, shape=2)
    pair = am.Param([3, 100_000], shape=2)
    crosses = am.Kernel(BOX, lambda offset, radius: [0, float(0 in offset)], shape=2)

    @am.rule(update={update})
    def go(self):
        row, col, u = am.position(0), am.position(-1), am.uniform()
        {lines}
"""
FIRST_LINE = SOURCE.count("\n")


def model(lines, update="all"):
    names = NAMES | {"__name__": "case"}
    written = repr(update) if isinstance(update, str) else f"am.Colors({update})"
    text = SOURCE.format(lines=lines.replace("; ", "\n        "), update=written)
    exec(compile(text, "case.py", "exec"), names)
    return names["Case"]()


def simulation(lines, update="all", shape=(4, 512), **options):
    """On torch, which compiles nothing."""
    return am.Simulation(model(lines, update), shape, backend="torch", **options)


def assert_warns(words, lines, update="all", line=0, **options):
    with pytest.warns(am.UsageWarning, match=words) as caught:
        simulation(lines, update, **options)
    assert [(w.filename, w.lineno) for w in caught] == [("case.py", FIRST_LINE + line)]


def assert_silent(lines, update="all", **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        simulation(lines, update, **options)
    assert [str(w.message) for w in caught] == []


@pytest.mark.parametrize(
    "lines",
    [
        "self.spin = am.sign(am.sum(self.spin.around(TRIANGLES)))",
        "self.x = self.x.at(0, 2)",
        "self.x = self.x.at(0, 1).at(1, 0)",
        "self.x = am.sum(am.exp(am.sum(self.x.around(NEAR))).around(NEAR))",
        "self.x = am.sum(self.w * self.x.around(self.w))",
        "self.w = am.reverse(self.w)",
        "self.w = am.sum(self.w).at(1, 1)",
        "self.x = self.n.at(1, 1); self.n = 1",
        "self.x = self.p * am.sum(self.bits * self.x.around(BOX))",
    ],
)
def test_cells_of_one_color_that_read_each_other(lines):
    assert_warns("cells of one color read each other", lines, "checkerboard")
    assert_silent(lines)


@pytest.mark.parametrize(
    "lines",
    [
        "self.x += am.sum(self.x.around(NEAR)) + self.x.at(2, 1)",
        "self.x = am.sum(self.fixed.around(BOX))",
        "self.x = self.x.at(0, 1).at(0, -1)",
        "self.x = am.sum(am.reverse(self.x.around(BOX)))",
        "self.x = am.sum(self.x.around(NEAR)); self.fixed = am.sum(self.x.around(NEAR))",
        "self.x = am.sum(self.cross * self.x.around(BOX))",
        "self.x = self.zero * self.x.at(1, 1)",
        "self.x -= am.grid_mean(self.x)",
    ],
)
def test_a_sound_checkerboard(lines):
    assert_silent(lines, "checkerboard")


def test_a_single_open_row_has_no_diagonals():
    assert_silent(
        "self.x = am.sum(self.x.around(BOX))", "checkerboard", shape=(1, 8), boundary="open"
    )


@pytest.mark.parametrize(
    "test",
    [
        "u < 1e-10",
        "1e-10 >= u",
        "u > 1 - 1e-10",
        "1 - u < self.tiny",
        "u - self.tiny < 0",
        "u * 1e10 < 1",
        "u / self.tiny > 1",
        "u < self.p * 1e-7",
        "u < self.tiny * am.sum(self.flag.around(BOX))",
        "u < am.where(self.flag, 0.5, self.tiny)",
        "u < 10.0 ** (-3 * self.k)",
        "am.log(u) < -23",
        "(u * 1e9).astype(int) == 0",
        "am.max(am.uniform(per=BOX) < 1e-9)",
        "am.uniform(per='grid') < 1e-9",
    ],
)
def test_a_chance_too_small_for_float32(test):
    assert_warns(r"am\.chance", f"self.flag = {test}")
    assert_silent(f"self.flag = {test}", dtype="float64")


@pytest.mark.parametrize(
    "test",
    [
        "u < 1e-6",
        "u < self.zero",
        "u < 2.0**-22",
        "u < 1e-10 + self.p",
        "u < 1e-10 * self.x",
        "u < 1 - 0.7 - 0.3",
        "u < 1 - 3 * self.third",
        "u < am.exp(-(col**2) / 2)",
        "u < am.where(self.p > 0, 0.5, 1e-10)",
        "self.x < 1e-10",
        "am.chance(1e-10) | am.chance(5e-7) | am.chance(5e-7, per='grid')",
    ],
)
def test_a_chance_that_is_drawn_well(test):
    assert_silent(f"self.flag = {test}")


@pytest.mark.parametrize(
    "lines",
    [
        "self.x = (col - 256) ** 4 / 256**4",
        "self.x = (col - am.shape()[1] // 2) ** 4",
        "self.x = am.sqrt(col * col * col * col)",
        "self.x = col**self.k * 100 * 0.5",
        "self.x = am.grid_sum(col**4)",
        "self.x = (col << 23) // 7 + 0.5",
        "self.x = self.pixel * self.pixel",
        "self.x = (self.pixel.at(0, 1) - self.pixel) ** 2",
        "self.x = self.stock**2",
        "self.x = am.where(col > 9, col**4 / 2, 0)",
        "self.flag = col**4 < 1000",
        "self.x = col.astype('int64') ** 8",
    ],
)
def test_an_integer_that_overflows(lines):
    assert_warns("can go beyond int", lines)


def test_an_overflow_is_reported_where_it_happens():
    assert_warns("beyond int32", "a = col**2; b = a * a; self.x = b / 2; self.fixed = b", line=1)


@pytest.mark.parametrize(
    "lines",
    [
        "self.x = (col - 256) ** 3 / 256**3",
        "self.x = (col - 256.0) ** 4",
        "self.x = col.astype('int64') ** 4",
        "h = col * 374761393 + row * 668265263; h = (h ^ h >> 13) * 1274126177; self.x = h / 2**31",
        "self.x = (col * 1103515245 + 12345) / 2**31",
        "self.x = (col**4 & 255) / 255 + col**5 % 7",
        "self.n = self.n * 1000 + 1; self.x = self.n",
        "self.n += 1; self.x = self.n**2",
        "self.spin = -self.spin; self.x = 64 * self.spin**4 * self.spin.at(0, 1)",
        "self.x = (col * (511 - col)) * 30_000",
        "self.x = am.where(col < 200, col**4 / 2, 0)",
        "self.x = (col < 200) * (col**4 / 2)",
        "self.x = am.where(self.pixel < 1000, self.pixel**2 / 2, 0)",
        "self.x = am.sum(self.bits * self.flag.around(BOX))",
        "self.x = 10.0**-self.k + 10**-3 + 2**self.k + (-1) ** -self.k + 2**self.spin",
        "self.x = am.where(col >= 9, 2 ** am.minimum(col - 9, 5), 0)",
    ],
)
def test_sound_integer_arithmetic(lines):
    assert_silent(lines)


@pytest.mark.parametrize(
    "lines",
    [
        "self.x = 10**-self.k",
        "self.x = 2**-col",
        "self.x = self.k ** (row - 2)",
        "self.x = 2**-am.step()",
    ],
)
def test_an_integer_to_a_negative_power(lines):
    assert_warns("negative power", lines)


@pytest.mark.parametrize(
    ("lines", "update", "name", "value", "words"),
    [
        ("self.flag = u < self.p", "all", "p", 1e-9, "am.chance"),
        ("self.flag = u < self.p", "all", "p", np.full((4, 512), 1e-9), "am.chance"),
        ("self.x = col**self.k", "all", "k", 4, "beyond int32"),
        ("self.x = 10**self.k", "all", "k", -1, "negative power"),
        ("self.x = self.zero * self.x.at(1, 1)", "checkerboard", "zero", 1, "one color"),
    ],
)
def test_a_value_that_is_set_later_warns_once(lines, update, name, value, words):
    sim = simulation(lines, update)
    with pytest.warns(am.UsageWarning, match=words) as caught:
        sim[name] = value
    sim[name] = 2 * value
    assert [(w.filename, w.lineno) for w in caught] == [("case.py", FIRST_LINE)]


@pytest.mark.parametrize(
    "number",
    [
        "np.random.normal()",
        "np.random.randint(1)",
        "RNG.normal()",
        "HELD['rng'].normal()",
        "np.random.default_rng().normal()",
        "np.random.default_rng(1).normal()",
        "np.random.RandomState(1).normal()",
        "np.random.Generator(np.random.PCG64(1)).normal()",
        "random.random()",
        "gauss(0, 1)",
        "random.Random(1).random()",
        "torch.randn(()).item()",
        "torch.rand((), generator=torch.Generator().manual_seed(1)).item()",
        "os.urandom(1)[0]",
        "secrets.randbelow(2)",
        "scipy.stats.norm.rvs(random_state=1)",
        "next(COUNT)",
    ],
)
def test_a_number_from_another_generator(number):
    assert_warns(r"am\.normal\(\)", f"self.x += {number}")


def test_the_line_that_draws_is_named():
    assert_warns("am.normal", "rng = np.random.default_rng(1); self.x += rng.normal()", line=1)


@pytest.mark.parametrize(
    "lines",
    [
        "self.x += am.normal() + TABLE[0] + table()[1] + HELD['k']",
        "self.x += np.random.normal() if TABLE is None else am.normal()",
        "if TABLE is None:;     self.x += np.random.normal()",
    ],
)
def test_a_fixed_table_or_a_line_that_does_not_draw(lines):
    assert_silent(lines)


def test_looking_does_not_use_up_the_users_random_numbers(monkeypatch):
    monkeypatch.setitem(NAMES, "RNG", np.random.default_rng(5))
    with pytest.warns(am.UsageWarning):
        sim = simulation("self.x = RNG.random()")
    sim.run(1)
    expected = np.random.default_rng(5).random(2)
    assert [sim["x", 0, 0], NAMES["RNG"].random()] == pytest.approx(expected)


def test_an_operation_that_is_not_known_may_have_any_value():
    side = elementwise("side", "int32", attr=0)
    new = elementwise("unheard-of", "int32", side)
    found = Ranges(Subject(am.Model(), (4,), None), [new], lambda name: None)[new]
    assert found == ((-np.inf, np.inf), None)


THREE, FOUR = [[0, 1, 2], [1, 2, 0], [2, 0, 1]], [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("tile", "hood", "clashes"),
    [
        (THREE, "am.Hex(1)", False),
        (THREE, "TRIANGLES", True),
        (FOUR, "BOX", False),
        (FOUR, "am.Moore(2)", True),
        ([[0, 0], [0, 1]], "NEAR", True),
        ([[0]], "NEAR", False),
    ],
)
def test_a_tile_is_held_against_the_offsets_that_are_read(tile, hood, clashes):
    check = functools.partial(assert_warns, "colors differ") if clashes else assert_silent
    check(f"self.x = am.mean(self.x.around({hood}))", tile, shape=(6, 12))


@pytest.mark.parametrize(
    "lines",
    [
        "self.old = am.max(self.old.around(BOX, delay=0))",
        "self.c[0] = am.max(self.c[1].around(BOX))",
        "self.x = am.sum(self.crosses * self.x.around(BOX)).sum()",
    ],
)
def test_a_color_may_read_the_past_and_parts_that_it_does_not_write(lines):
    assert_silent(lines, "checkerboard")


def test_cells_of_one_color_read_each_other_through_a_shape():
    assert_warns("one color", "self.c = am.max(self.c.around(BOX))[::-1]", "checkerboard")


@pytest.mark.parametrize(
    "value",
    [
        "self.old.ago(1) * self.old.ago(2)",
        "self.pair[1] ** 2",
        "self.pair[col % 2] ** 2",
        "am.array([1, 100_000])[1] ** 2",
        "am.grid_pick(col, by=self.x) ** 4",
        "am.round(u * 100_000).astype(int) ** 2",
    ],
)
def test_overflow_is_followed_through_pasts_tables_and_choices(value):
    assert_warns("can go beyond int32", f"self.x = {value}")


@pytest.mark.parametrize(
    "value",
    [
        "self.old.ago(self.k % 3) * 100",
        "self.pair[0] ** 4",
        "am.array([1, 100_000])[0] ** 2",
        "((self.c & 1) * am.array([1, 2**30])).sum()",
        "am.grid_pick(col, by=self.x) ** 3",
        "am.pick((col * 4_000_000).around(BOX), by=self.w)",
        "am.integers(0, 2**31 - 1)",
        "am.integers(-(2**30), 2**30)",
        "am.integers(0, 2**62)",
        "am.poisson(self.p) ** 2",
        "self.c.argmax() * 10**9",
        "am.chance(self.tiny, shape=2, key='a').sum()",
    ],
)
def test_the_ranges_of_parts_and_choices_are_not_overstated(value):
    assert_silent(f"self.x = {value}")


def test_a_small_chance_is_found_in_a_frozen_draw_with_a_shape():
    assert_warns("too coarse", "self.flag = am.uniform(shape=3, key='a')[1] < self.tiny")
