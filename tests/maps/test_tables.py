import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from adaptomata.errors import TooLargeError, UsageError, UsageWarning
from adaptomata.io.maps import read_map, tables

VALUES = [[0.5, 2, -3], [1234.5, 7, 0.25]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_map(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0.5,2,-3\n1234.5,7,0.25",
        "0,5;2;-3\r\n1.234,5;7;0,25\r\n",
        "0,5;2;-3\n1 234,5;7;0,25",
        "0,5 2 -3\r1234,5 7 0,25\r",
        '"0,5",2,-3\n"1234,5",7,"0,25"',
        '.5,+2,−3\n"1,234.5",7.,2.5E-1',
        "0.5,\t2,\t-3,\n1234.5,\t7,\t0.25,\n",
        "   0.5  2 \t-3\n1234.5  7   0.25",
        "| a | b | c |\n|---|---|---|\n| 0.5 | 2 | -3 |\n| 1234.5 | 7 | 0.25 |",
        "sep=;\n0.5;2;-3\n1234.5;7;0.25",
        "# made by savetxt\n0.5 2 -3\n# 1 2 3\n1234.5 7 0.25",
        ",,,\n,Map,,\n,0.5,2,-3\n,1234.5,7,0.25\n,,,\n",
        "Run 3; May, 2024\n\n0.5,2,-3\n1234.5,7,0.25",
        "Temperature map 2024\n0.5 2 -3\n1234.5 7 0.25",
        "Exported,2024-05-01,\nGain,4,\n0.5,2,-3\n1234.5,7,0.25",
        'BMI,"b\n(mV)",c\n0.5,2,-3\n1234.5,7,0.25',
        "a,b,c\n,mV,mV\n0.5,2,-3\n1234.5,7,0.25",
        ",0,1,2\n0,0.5,2,-3\n1,1234.5,7,0.25",
        "     0  1  2\n0  0.5  2 -3\n1  1234.5  7  0.25",
        '"","V1","V2","V3"\n"1",0.5,2,-3\n"2",1234.5,7,0.25',
        "#,a,b,c\n1,0.5,2,-3\n2,1234.5,7,0.25",
        "id,a,b,c\n17,0.5,2,-3\n4,1234.5,7,0.25",
        "y\\x,10,20,30\n0.1,0.5,2,-3\n0.2,1234.5,7,0.25",
        "Row 1,0.5,2,-3\nRow 2,1234.5,7,0.25",
    ],
)
def test_ways_to_save_one_table(read, text):
    assert read(text).tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7", [[7]]),
        ("1,2,3", [[1, 2, 3]]),
        ("T\n1\n2\n3", [[1], [2], [3]]),
        ("0,5;\n1,5;", [[0.5], [1.5]]),
        ("1, 234\n5, 678", [[1, 234], [5, 678]]),
        ("100 200\n300 400", [[100, 200], [300, 400]]),
        ("\t100 200\n\t300 400", [[100, 200], [300, 400]]),
        ("2,269;1,500", [[2.269, 1.5]]),
        ("2.269\t1.500", [[2.269, 1.5]]),
        ("TRUE,false", [[1, 0]]),
        ("0,1,2,3,4\n5,6,7,8,9", [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]),
        ("0.0,1,2\n.5,.5,.5\n.5,.5,.5", [[0, 1, 2], [0.5] * 3, [0.5] * 3]),
    ],
)
def test_values_are_not_mistaken_for_something_else(read, text, expected):
    assert read(text).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",2,3\n4,5,6", "row 1, column 1: .*empty"),
        (",1,2\n3,4,5\n6,7,8", "row 1, column 1: .*empty"),
        ("Title\n\n1,2,3\n4,5", "row 4, column 3: .*missing"),
        ("1\t\t3\n4\t\t6", "row 1, column 2: .*empty"),
        ("a,b,c\n1,2,\n4,5,", "row 2, column 3: .*empty"),
        ("a,b,c\n,2,3\n,5,6", "row 2, column 1: .*empty"),
        ("name,a,b\np,,\nq,1,2\nr,3,4", "row 2, column 1"),
        ("abc,2,3\n4,5,6", "row 1, column 1: 'abc'"),
        ("1.o\n2\n3", "row 1, column 1: '1.o'"),
        ("NA,NA\n1,2", "row 1, column 1: 'NA'"),
        ("1,2\n#N/A,4\n5,6", "row 2, column 1: '#N/A'"),
        ("1,2\n3,nan", "row 2, column 2: 'nan'"),
        ("1,2\n3,1e999", "row 2, column 2: .*too large"),
        ("1,2\n3,1_0", "row 2, column 2: '1_0'"),
        ("1,2\na,b\n3,4", "row 2, column 1: 'a'"),
        (",1,2\n,3,4\nSource: survey", "row 3, column 1: 'Source: survey'"),
        (",,1,2\n,note\n,,3,4", "row 2, column 2: 'note'"),
        (",0\n0\n1", "row 2, column 2: .*missing"),
        ("a,1,2\nTotal,1,2", "row 2, column 1: .*summary"),
        ("1,5;2.5", "row 1, column 1: .*decimal comma.*row 1, column 2"),
        ("5;1.200\n7;8", "row 1, column 2: .*ambiguous"),
        ("1,234\t5,678", "row 1, column 1: .*ambiguous"),
        ("1,5 200,5\n2,5 300,5", "row 1, column 1: .*ambiguous"),
        ("0,5\n0,05", "row 2, column 2: .*ambiguous"),
        ("1001\n0110", "row 2, column 1: .*ambiguous"),
        ("0,1,2\n.5,.2,.1\n.3,.4,.9", "row 1, column 1: the row is ambiguous"),
        ("1,.5,.2\n2,.3,.4\n3,.1,.9", "row 1, column 1: the column is ambiguous"),
        ("Temperature map\n0 1 1\n1 0 0", "row 2, column 1: the column is ambiguous"),
        ("a,b,c", "no numbers"),
    ],
)
def test_a_fault_is_reported_with_its_place(read, text, message):
    with pytest.raises(UsageError, match=rf"table\.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [(",0.5,2,-3\n,,,\n,1234.5,7,0.25\n", VALUES), ("1,234\n5,678", [[1, 234], [5, 678]])],
)
def test_a_doubtful_table_is_still_read(read, text, expected):
    with pytest.warns(UsageWarning):
        assert read(text).tolist() == expected


def test_too_many_cells_are_refused(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_TABLE_CELLS", 3)
    with pytest.raises(TooLargeError, match=r"\.npy"):
        read("1,2\n3,4")


grids = arrays(
    float,
    st.tuples(st.integers(2, 5), st.integers(2, 5)),
    elements=st.floats(allow_nan=False, allow_infinity=False) | st.floats(-2000, 2000, width=16),
)


@pytest.mark.filterwarnings("ignore:.*looks like:adaptomata.UsageWarning")  # some grids do
@pytest.mark.filterwarnings("ignore:.*mark for missing data:adaptomata.UsageWarning")  # or hold one
@given(
    grids,
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n", "\r\r\n"]),
    st.sampled_from(["", "Température", "Run 3, 20 °C; left half of the dish"]),
    st.sampled_from(["none", "header", "labels", "index", "pandas"]),
)
def test_any_dialect_gives_the_clean_array(read, grid, marks, encoding, end, title, frame):
    separator, point = marks
    rows = [[f"{value:.17e}".replace(".", point) for value in row] for row in grid]
    names = [f"é{x}" for x in range(grid.shape[1])]
    if frame == "header":
        rows = [names, *rows]
    elif frame == "labels":
        rows = [[f"r{y}", *row] for y, row in enumerate(rows)]
    elif frame != "none":
        header = ["index", *names] if frame == "index" else ["", *map(str, range(len(names)))]
        rows = [header, *([str(y), *row] for y, row in enumerate(rows))]
    text = end.join([title, *map(separator.join, rows)])
    assert_array_equal(read(text, encoding), grid, strict=True)


@given(grids, st.sampled_from(",;\t"), st.sampled_from(["", "?", "NaN", "#DIV/0!"]), st.data())
def test_any_one_bad_cell_is_found(read, grid, separator, bad, data):
    grid = np.vstack([grid, grid])  # with two rows, either could be the odd one
    rows = [list(map(repr, row)) for row in grid.tolist()]
    y, x = (data.draw(st.integers(0, side - 1)) for side in grid.shape)
    rows[y][x] = bad
    with pytest.raises(UsageError, match=f"row {y + 1}, column {x + 1}:"):
        read("\n".join(map(separator.join, rows)))


ragged_tables = st.lists(
    st.lists(st.sampled_from(["", "", "0", "1", "2.5", "a", "index", "NA"]), max_size=4).map(
        ",".join
    ),
    max_size=5,
).map("\n".join)


@pytest.mark.filterwarnings("ignore::adaptomata.UsageWarning")
@given(st.text('0123,,;.\t \n\n"#-eaxy=!$bo|', max_size=30) | ragged_tables)
def test_any_text_gives_a_finite_map_or_one_line(read, text):
    try:
        values = read(text)
    except UsageError as error:
        values = str(error)
    if isinstance(values, str):
        assert "\n" not in values
    else:
        assert values.ndim == 2
        assert np.isfinite(values).all()
