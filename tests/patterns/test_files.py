"""Formats, spellings and refusals, with no need of Golly."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal
from reference.golly import rle, trimmed

import adaptomata as am
from adaptomata.io.maps.patterns import read_drawing
from adaptomata.io.rules.spellings import spelled_rule
from adaptomata.io.rules.tables import read_table
from adaptomata.io.rules.trees import read_tree
from adaptomata.models import open_pattern

GLIDER = np.array([[0, 1, 0], [0, 0, 1], [1, 1, 1]], bool)
GLIDERS = [
    "x = 3, y = 3\nbo$2bo$3o!",
    "!Name: Glider\n.O\n..O\nOOO",
    "#Life 1.05\n#N\n#P -1 -1\n.*\n..*\n#P -1 1\n***",
    "#Life 1.06\n0 -1\n1 0\n-1 1\n0 1\n1 1",
    "[M2] (by hand)\n$$.*$..*$***$\n4 0 0 0 1\n5 0 2 0 0",
]
HEAD = "n_states:3\nneighborhood:vonNeumann\nsymmetries:rotate4\n"


def glider(rule):
    return f"x = 3, y = 3, rule = {rule}\nbo$2bo$3o!"


def macrocell(cells):
    lines = []

    def node(square):
        if not square.any():
            return 0
        half = len(square) // 2
        parts = [part for rows in np.vsplit(square, 2) for part in np.hsplit(rows, 2)]
        numbers = square.ravel() if half == 1 else [node(part) for part in parts]
        lines.append(" ".join(map(str, [half.bit_length(), *numbers])))
        return len(lines)

    node(cells)
    return "\n".join(["[M2]", *lines])


def cells_of(text, states):
    return read_drawing("a.rle", text.split("\n"), lambda rule: states).cells


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("text", GLIDERS)
def test_each_format_gives_a_glider(save, text, pack):
    path = save(pack(text.encode()), "glider")
    assert_array_equal(am.read_map(path), GLIDER, strict=True)
    assert_array_equal(trimmed(open_pattern(path).model.alive), GLIDER, strict=True)


@given(
    arrays(np.uint8, (8, 8), elements=st.sampled_from([0, 0, 1, 24, 25, 255])), st.integers(1, 9)
)
def test_states_are_read_as_they_were_written(cells, width):
    header, _, body = rle(cells, "").partition("\n")
    body = body.replace("\n", "")
    broken = [body[i : i + width] for i in range(0, len(body), width)]
    assert_array_equal(cells_of("\n".join([header, *broken]), 256), cells)
    assert_array_equal(cells_of(macrocell(cells), 256), trimmed(cells))


@given(st.sets(st.tuples(st.integers(-9, 9), st.integers(-9, 9))))
def test_coordinates_are_x_and_then_y(places):
    expected = np.zeros((19, 19), bool)
    for x, y in places:
        expected[y + 9, x + 9] = True
    for lines in (f"{x} {y}" for x, y in places), (f"#P {x} {y}\n*" for x, y in places):
        assert_array_equal(cells_of("\n".join(["#Life 1.05", *lines]), 2), trimmed(expected))


@given(st.sampled_from(GLIDERS), st.integers(1, 50), st.text("0159 -.*$#!\nboApyP", max_size=5))
def test_a_damaged_pattern_is_read_or_refused(text, at, insert):
    with suppress(am.UsageError):
        found = read_drawing("a", (text[:at] + insert + text[at + 1 :]).split("\n"), lambda _: 3)
        assert found is None or found.cells.max(initial=0) < 3


@given(st.text("BS/_0123489-aceHVWRCMN,.", max_size=10))
def test_any_spelling_is_read_or_refused(text):
    with suppress(am.UsageError):
        rule = spelled_rule(text)
        assert rule is None or 2 <= rule.states <= 256


@given(st.integers(0, 99), st.text("0123 ,={}:a\n", max_size=3), st.booleans())
def test_a_damaged_rule_is_read_or_refused(at, insert, is_table):
    nodes = "".join(f"\n{n + 2} {n} {n} {n}" for n in range(4))
    tree = f"num_states=3\nnum_neighbors=4\nnum_nodes=5\n1 0 2 1{nodes}"
    text = HEAD + "var a={1,2}\n0,a,0,a,0,a\n100002" if is_table else tree
    lines = filter(None, map(str.strip, (text[:at] + insert + text[at + 1 :]).split("\n")))
    with suppress(am.UsageError):
        rule = (read_table if is_table else read_tree)(list(enumerate(lines)))
        assert rule.values["table"].min() >= 0


@pytest.mark.parametrize(
    "spellings",
    [
        ["B2/S345/C4", "345/2/4", "b2s345/4", "S345/B2/4"],
        ["B2-a/S12", "B2cekin_S12", "12/2-a", "b2-as1ce2"],
        ["R1,C0,M1,S3..4,B3..3,NM", "1,3,3,3,4"],
    ],
)
def test_spellings_of_one_rule(spellings):
    first, *others = map(spelled_rule, spellings)
    for other in others:
        assert (other.family, other.states) == (first.family, first.states)
        np.testing.assert_equal(other.values, first.values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (glider("B3/S23:K8*,8"), "Klein bottle"),
        (glider("B3/S23:S8"), "sphere"),
        (glider("B3/S23:C8,8"), "cross-surface"),
        (glider("B3/S23:T8+1,8"), "shift"),
        (glider("B3/S23:T99999,99999"), "too large"),
        (glider("B3/S23:P2,2"), "outside the grid"),
        (glider("B1a/S"), "no 1a"),
        (glider("B7/S2H"), "only 6"),
        (glider("2/2/300"), "256 states"),
        (glider("W31"), "endless plane"),
        (glider("R2,C2,S6-9,B7-8"), "Larger than Life"),
        (glider("R0,C0,M1,S2..5,B3..4,NM"), r"range .* is 1 to \d+, not 0"),
        (glider("Unheard"), "no Unheard.rule.*--rules"),
        (glider("../Unheard"), "no family"),
        ("x = 1, y = 1, rule = /2/3\nC!", "3-state"),
        ("#Life 1.06\n0 0\n999999 999999", "too large"),
        ("[M2]\n*$\n" + "".join(f"{n + 3}{f' {n}' * 4}\n" for n in range(1, 99)), "too large"),
        ("[M2]\n*$\n.*$", "cut short"),
        (gzip.compress(b"x = 999999, y = 999999\no!", mtime=0), "too large"),
        (gzip.compress(b"\n" * 3_000_000, mtime=0), "too large"),
        (gzip.compress(GLIDERS[0].encode(), mtime=0)[:-9], "cut short"),
        ("1,2\n3,4", "no pattern"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_does_not_run_is_refused_by_name(save, content, message):
    with pytest.raises(am.UsageError, match=f"a.rle: .*{message}"):
        open_pattern(save(content))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEAD + "0,1,0,0,0", "line 6.*5 entries"),
        (HEAD + "0,1,0,0,q,1", "'q'"),
        (HEAD + "var a={1,2}\n0,1,0,0,0,a", "not among the inputs"),
        (HEAD.replace("vonNeumann", "Margolus"), "margolus"),
        (HEAD.replace("rotate4", "rotate8"), "rotate8"),
        (
            "n_states:200\nneighborhood:Moore\nsymmetries:none\n"
            + "".join(f"var {name}={set(range(200))}\n" for name in "abcd")
            + "0,a,b,c,d,a,b,c,d,1",
            "too large",
        ),
    ],
    ids=range(6),
)
def test_a_faulty_table_is_refused(save, table, message):
    save(f"@RULE Made\n@TABLE\n{table}", "Made.rule")
    with pytest.raises(am.UsageError, match=f"Made.rule: .*{message}"):
        open_pattern(save(glider("Made")))


def test_a_rule_brings_its_colors(save, tmp_path):
    save(f"@RULE A-1\n@TABLE\n{HEAD}", "A-1.rule")
    save("@RULE A-shared\n@COLORS\n0 0 9 0 0 99 blues\n0 1 2 3 dark\n7 1 1 1", "A-shared.rule")
    checkpoint = tmp_path / "a.ckpt"
    open_pattern(save(glider("A-1"))).simulation().save(checkpoint)
    assert am.load(checkpoint).describe("state").colors == ("#010203", "#000009", "#000063")


@pytest.mark.parametrize(
    "text",
    [
        "#Life 1.05\n#R23/36\n#P 0 0\n.*\n..*\n***",
        "#Life 1.05\n#r B36/S23\n#P 0 0\n.*\n..*\n***",
        "#life 1.06\n#R 23/36\n1 0\n2 1\n0 2\n1 2\n2 2",
        "#R 23/36\n#P\n.*\n..*\n***",
        "#R 23/36\n#P 0 0\n.*\n#P 2 1\n*\n#P 0 2\n***",
    ],
)
def test_loose_forms_of_life_files_keep_their_blocks_and_rule(save, text):
    found = am.io.maps.open_map(save(text))
    assert_array_equal(found.values, GLIDER)
    assert (found.birth, found.survive) == (1 << 3 | 1 << 6, 1 << 2 | 1 << 3)


def test_a_tube_warns_at_its_ends_only(save):
    sim = open_pattern(save(glider("B3/S23:T0,8")), steps=0).simulation()
    assert sim.shape == (8, 132)
    sim.run(250)
    with pytest.warns(am.UsageWarning, match="met the edge"):
        sim.run(20)


def test_a_batch_meets_the_edge_when_a_lone_run_does(save):
    pattern, messages = open_pattern(save(glider("B3/S23")), steps=0), []
    for batch in None, 2:
        with pytest.warns(am.UsageWarning, match="met the edge") as caught:
            pattern.simulation(batch=batch).run(270)
        messages.append([str(warning.message) for warning in caught])
    assert messages[0] == messages[1]


def test_another_grid_than_the_files_is_reported(save):
    with pytest.warns(am.UsageWarning, match="T8,8 is not used"):
        assert open_pattern(save(glider("B3/S23:T8,8")), (9, 12)).shape == (9, 12)


def test_a_rule_that_is_left_in_a_comment_is_reported(save):
    with pytest.warns(am.UsageWarning, match="W30"):
        open_pattern(save("#r W30\nx = 1, y = 1\no!"))


def test_a_table_becomes_a_field(save):
    class Local(am.models.NonTotalistic):
        table = am.Field(False, shape=512)

    pattern = open_pattern(
        save(rle(np.random.default_rng(0).random((9, 12)) < 0.4, "B2-a/S12:P12,9"))
    )
    plain, local = pattern.simulation(), pattern.simulation(Local)
    local["table", :4] = True
    for sim in plain, local:
        sim.run(1)
    assert local["alive"][:4].all()
    assert_array_equal(local["alive"][4:], plain["alive"][4:])
    with pytest.raises(am.UsageError, match="subclass"):
        pattern.simulation(am.models.Life)


@pytest.mark.parametrize("size", [17, 32, 33, 100, 511])
def test_a_table_of_booleans_is_read_to_its_ends(size):
    class Reader(am.Model):
        table, found = am.Param(False, shape=size), am.Field(False)

        @am.rule
        def read(self):
            self.found = self.table[am.position(0)]

    table = np.random.default_rng(0).random(size) < 0.5
    sim = am.Simulation(Reader(), size)
    for sim["table"] in table, ~table:
        sim.run(1)
        assert_array_equal(sim["found"], sim["table"])


def test_on_a_line_rule_90_gives_pascals_triangle():
    model = am.models.Elementary(table=[90 >> n & 1 for n in range(8)], alive=np.arange(21) == 10)
    sim = am.Simulation(model, 21)
    sim.run(6)
    assert np.flatnonzero(sim["alive"]).tolist() == [4, 8, 12, 16]  # 1 6 15 20 15 6 1
