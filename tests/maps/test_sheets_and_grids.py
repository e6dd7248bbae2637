"""Excel workbooks and ESRI ASCII grids."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from adaptomata.errors import UsageError, UsageWarning
from adaptomata.io.maps import open_map, read_map
from adaptomata.io.maps.esri import esri_grid

GRID = np.random.default_rng(0).random((6, 8)).round(3)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


def test_a_sheet_is_a_table_with_its_title_header_and_labels(tmp_path):
    rows = [["Heat,\nin K"], [], [None, *"abcdefgh"], *(["row", *row] for row in GRID.tolist())]
    path = workbook(tmp_path, About=[["no numbers here"]], Heat=rows)
    assert_array_equal(read_map(path), GRID)
    assert_array_equal(read_map(f"{path}:Heat!C5:E8"), GRID[1:5, 1:4])
    with pytest.raises(UsageError, match="row 9, column 10: the cell is empty"):
        read_map(f"{path}:B9:J9")


def test_several_sheets_are_listed_and_picked(tmp_path):
    path = workbook(tmp_path, one=GRID.tolist(), two=[[1.125, 980], [True, "2.5"]])
    with pytest.raises(UsageError, match="several sheets: one, two"):
        read_map(path)
    found = open_map(f"{path}:Two")
    assert found.values.tolist() == [[1.125, 980], [1, 2.5]]
    assert_array_equal(open_map(found.path, volume=True).values, found.values)


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (["=A1*2", "=B1*2"], "row 3, column 1: its formula was never calculated"),
        ([None, 0.5], "row 3, column 1: the cell is empty"),
        ([0.5, "#DIV/0!"], "row 3, column 2: '#DIV/0!' is not a number"),
    ],
)
def test_a_cell_without_a_number_is_named(tmp_path, last, cause):
    with pytest.raises(UsageError, match=cause):
        read_map(workbook(tmp_path, a=[[0.1, 0.2], [0.7, 0.4], last]))


def header(rows, columns):
    return f"NCOLS {columns}\nNROWS {rows}\nXLLCENTER 0,5\nYLLCENTER 7\nDX 1\nDY 2\n"


@given(st.integers(1, 6), st.integers(1, 8), st.integers(1, 50), st.sampled_from(".,"))
def test_the_header_says_where_rows_end(rows, columns, to_a_line, point):
    cells = [str(value).replace(".", point) for value in GRID[:rows, :columns].flat]
    lines = [" ".join(cells[n : n + to_a_line]) for n in range(0, len(cells), to_a_line)]
    values, _ = esri_grid(header(rows, columns).split("\n") + lines).values()
    assert_array_equal(values, GRID[:rows, :columns])


def test_a_grid_has_no_index_column_and_its_missing_cells_can_be_filled(tmp_path):
    path = tmp_path / "a.asc"
    path.write_text(header(2, 5) + "0 1 2 3 4\n9 -9999 4 4 1\n")
    with pytest.warns(UsageWarning, match=r"NODATA.*\[1, 1\].*a\.asc:fill=0"):
        assert read_map(path).tolist() == [[0, 1, 2, 3, 4], [9, -9999, 4, 4, 1]]
    assert read_map(f"{path}:fill=0.5").tolist() == [[0, 1, 2, 3, 4], [9, 0.5, 4, 4, 1]]
    path.write_text(header(2, 5) + "0 1 2 3 4\n9 2\n")
    with pytest.raises(UsageError, match="says 2x5, but 7 values"):
        read_map(path)
