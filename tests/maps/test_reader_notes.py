"""What a reader leaves out or guesses is said in a line, and ordinary files stay silent."""

import bz2
import lzma

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from adaptomata.errors import UsageError, UsageWarning
from adaptomata.io.maps import open_map, read_map

NOISE = np.random.default_rng(0).random((4, 6, 8)).round(4)
GRID = NOISE[0]
STACK = (255 * NOISE).astype(np.uint8)
Y, X = np.indices(GRID.shape).reshape(2, -1)
TIMES = np.arange(40) / 2


def text(values, header="", separator=","):
    rows = (separator.join(f"{value:.10g}" for value in row) + "\n" for row in values)
    return (header and header + "\n") + "".join(rows)


def columns(*values, header=""):
    return text(np.column_stack(values), header)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a"


def noted(path, note):
    """The values of a file that gives just this note, at the caller's line."""
    with pytest.warns(UsageWarning, match=note) as caught:
        values = read_map(path)
    (warning,) = caught
    assert warning.filename == __file__
    assert str(warning.message).startswith(f"{path}: ")
    assert "\n" not in str(warning.message)
    return values


ESRI = "ncols 3\nnrows 2\nxllcorner 0.0\nyllcorner 0.0\ncellsize 30\nNODATA_value -1\n"
POINTS = "list of points"
TABLES = [
    (text(GRID[:2]) + ",,,,,,,\n" + text(GRID[3:]), (5, 8), "empty row 3 "),
    ('0.5\n""\n0.7\n0.1\n', (3, 1), "empty row 2 "),
    ("0.5\t1\n\t\n0.7\t2\n", (2, 2), "empty row 2 "),
    ("0.5\n0.2\n\n0.7\n", (3, 1), "empty row 3 "),
    (columns(X, Y, GRID.ravel(), header="x,y,value"), (48, 3), POINTS),
    (columns(X / 4, Y + 50, GRID.ravel()), (48, 3), POINTS),
    (columns(GRID.ravel(), Y, X), (48, 3), POINTS),
    (columns(X[::5], Y[::5], GRID.ravel()[::5], header="lon,lat,T"), (10, 3), POINTS),
    (columns(*np.indices(NOISE.shape).reshape(3, -1), NOISE.ravel()), (192, 4), POINTS),
    (columns(TIMES, np.sin(TIMES), header="time,value"), (40, 2), r"first column \('time'\)"),
    (columns(TIMES[:4], TIMES[:4], header="t (ms),v"), (4, 2), "first column"),
    (columns(TIMES, np.sin(TIMES)), (40, 2), r"first column \(0 to 19.5\)"),
    (columns(TIMES**2, np.sin(TIMES)), (40, 2), "first column"),
    (text([10 * np.arange(1, 9), *GRID]), (7, 8), r"first row \(10 to 80\)"),
    ("town,2020,2021,2022\nA,.5,.1,.7\nB,.2,.9,.3", (3, 3), "first row"),
    ("\n".join(text(block, separator=" ") for block in NOISE), (24, 8), "4 blocks of 6x8"),
    ("".join(text(block, "# slice") for block in NOISE), (24, 8), "4 blocks of 6x8"),
    (ESRI + "5 -1 7\n-1 2 9", (2, 3), r"-1, .*NODATA.* 2 cells \(\[0, 1\], \[1, 0\],"),
    (ESRI + "5 3 7\n", (1, 3), "its header says 2x3"),
    ("# missing_value = 99\n5,99,7\n1,2,9", (2, 3), r"99, .* 1 cell \(\[0, 1\]"),
    ("5,-9999,7\n1,2,9", (2, 3), "-9999, a usual mark"),
    ("a,4,5\n0.5,2,3,1\n7,5,1,1", (2, 4), "row 1 as a title"),
    ("y,a,b\n7,.5,.1\n3,.2,.9", (2, 2), "column of 'y'"),
    ("label,7,3\np,.5,.1\nq,.2,.9", (2, 2), "row of 'label'"),
    ("1,5\n2,25\n", (2, 2), "two columns"),
    ("1.250;2.500\n", (1, 2), "could mark thousands"),
    ("@RULE Small\n@TREE\nnum_states=2\n1 0 1\n2 0 0\n3 1 1\n4 2 2\n5 3 3", (5, 2), "Golly rule"),
    ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5", (2, 3), "Matrix Market"),
    ("!Name: a\nOO\n!Name: b\n.O\n", (2, 2), "line 3 was skipped"),
    (".O.\n\n..O\n\nOOO\n\n", (5, 3), "every second line"),
    ("x = 2, y = 2\n2o!\n$2o!", (2, 2), "follows the closing"),
    ("#r 23/36\nx = 1, y = 1, rule = B3/S23\no!", (1, 1), "not a comment's '23/36'"),
    ("x = 1, y = 1, rule = B36/S23\no!", (1, 1), "rule B36/S23 is not used"),
    ("x = 1, y = 1, rule = B3/S23:T8,6\no!", (1, 1), "6x8 torus is not used"),
]


@pytest.mark.parametrize(("content", "shape", "note"), TABLES, ids=[case[2] for case in TABLES])
def test_text_with_another_reading(path, content, shape, note):
    path.write_text(content)
    assert noted(path, note).shape == shape


def test_ordinary_tables_are_silent(path):
    random = np.random.default_rng(1)
    for rows, width in (3, 3), (6, 8), (8, 6), (9, 4), (40, 3), (3, 40), (30, 30):
        y, x = np.mgrid[0 : 1 : rows * 1j, 0 : 1 : width * 1j]
        smooth = [x, y, x + y, x * y, x * x + y, np.hypot(x, y), np.sin(5 * x) + y, np.exp(-x * y)]
        rough = [random.random(x.shape), random.random(x.shape) < 0.5, 1000 * (x > y) - 1999]
        for values in smooth + rough:
            for header, end in ("", "\n"), (",".join(f"x{n}" for n in range(width)), "\n\n"):
                path.write_text(text(values + 2, header).replace("\n", end) + ",,\n")
                assert_allclose(read_map(path), values + 2)


def test_a_count_that_is_marked_as_values_is_silent(path):
    path.write_text("0.0,1,2,3,4,5,6,7\n" + text(GRID))
    assert read_map(path).shape == (7, 8)


def test_a_grid_that_has_no_missing_cell_is_silent(path):
    path.write_text(ESRI + "5 3 7\n1 2 9")
    assert read_map(path).tolist() == [[5, 3, 7], [1, 2, 9]]


def test_open_map_gives_the_rule_so_it_has_nothing_to_say(path):
    path.write_text("x = 1, y = 1, rule = B36/S23:T8,6\no!")
    assert open_map(path).notes == ()


def test_blocks_are_a_volume_when_asked(path):
    path.write_text("\n".join(map(text, NOISE)))
    assert_array_equal(open_map(path, volume=True).values, NOISE)


def test_a_mark_for_missing_data_in_an_array(tmp_path):
    np.save(tmp_path / "a.npy", np.float32([[1, 9.96921e36], [3, 4]]))
    noted(tmp_path / "a.npy", r"usual mark.*\[0, 1\]")


@pytest.mark.parametrize("form", ["TIFF", "GIF", "PNG", "WEBP", "ImageJ", "depth"])
def test_of_several_frames_the_first_is_a_map_and_all_are_a_volume(path, form):
    if form == "ImageJ":
        tifffile.imwrite(path, STACK, imagej=True, metadata={"axes": "ZYX"})
    elif form == "depth":
        tifffile.imwrite(path, STACK, volumetric=True, photometric="minisblack", tile=(16, 16))
    else:
        first, *rest = map(Image.fromarray, STACK)
        first.save(path, form, save_all=True, append_images=rest, lossless=True)
    assert_array_equal(noted(path, "first of its 4 frames.*--dims 3"), STACK[0] / 255)
    assert_array_equal(open_map(path, volume=True).values, STACK / 255)


def test_a_stack_is_stretched_along_each_axis(path):
    tifffile.imwrite(path, np.uint8([np.zeros((5, 6)), np.full((5, 6), 255)]))
    stretched = open_map(path, volume=True).fitted((4, 2, 3))
    assert_allclose(stretched, np.multiply.outer([0, 0.25, 0.75, 1], np.ones((2, 3))))


def test_frames_along_two_axes_are_no_volume(path):
    tifffile.imwrite(path, STACK.reshape(2, 2, 6, 8), imagej=True, metadata={"axes": "ZCYX"})
    noted(path, "first of its 4 frames.*by itself")
    with pytest.raises(UsageError, match="several axes"):
        open_map(path, volume=True)


def nodata(value):
    return {"extratags": [(42113, "s", 0, value)]}


TWELVE_BITS = np.uint16([[100, 4000, 7]])
TIFFS = [
    (np.uint16([[9000, 65535]]), nodata("65535"), r"NODATA.* level 1 in 1 cell \(\[0, 1\]"),
    (np.uint8([[0, 200]]), nodata("0"), r"NODATA.* level 0 in 1 cell \(\[0, 0\]"),
    (TWELVE_BITS, {"extratags": [(281, "H", 1, 16383)]}, "end at 16383.* only 0.25"),
    (TWELVE_BITS, {}, "end at 4000.* only 0.061"),
    (np.uint8([[0, 1, 2, 3]]), {}, "end at 3"),
    (STACK[0], {"subfiletype": 1}, "only a thumbnail"),
]


@pytest.mark.parametrize(("samples", "options", "note"), TIFFS, ids=[case[2] for case in TIFFS])
def test_levels_that_are_not_what_they_seem(path, samples, options, note):
    tifffile.imwrite(path, samples, **options)
    assert_array_equal(noted(path, note), samples / np.iinfo(samples.dtype).max)


def test_a_mark_that_no_pixel_has_is_silent(path):
    for mark in "77", "-9999", "nan":
        tifffile.imwrite(path, np.uint8([[0, 255]]), **nodata(mark))
        assert read_map(path).tolist() == [[0, 1]]


def test_a_mark_below_black_is_named_in_the_refusal(path):
    tifffile.imwrite(path, np.float32([[0.5, -9999]]), **nodata("-9999"))
    with pytest.raises(UsageError, match=r"NODATA.*\[0, 1\]"):
        read_map(path)


def test_a_fourth_band_is_left_out(path):
    tifffile.imwrite(path, np.moveaxis(STACK, 0, -1), photometric="rgb", extrasamples=[0])
    luma = np.tensordot([0.299, 0.587, 0.114], STACK[:3], 1) / 255
    assert_allclose(noted(path, "fourth channel"), luma)


def test_a_white_shape_on_nothing_vanishes(path):
    Image.fromarray(np.uint8([[[255, 255], [0, 0]]])).save(path, "PNG")
    assert noted(path, "all white").tolist() == [[1, 1]]


def test_a_sparse_tiff_is_read(path):
    tiles = iter([np.full((16, 16), 51, np.uint8), None])
    tifffile.imwrite(path, tiles, shape=(16, 32), dtype=np.uint8, tile=(16, 16))
    assert_array_equal(noted(path, "sparse TIFF"), np.tile(np.repeat([0.2, 0], 16), (16, 1)))


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(("bits", "lossless"), [(8, True), (12, True), (16, True), (12, False)])
def test_jpeg_of_any_depth(path, bits, lossless, channels):
    white = 2**bits - 1
    levels = np.linspace(0, white, 16 * 24).reshape(16, 24).astype("u1" if bits == 8 else "u2")
    samples = np.dstack([levels] * channels).squeeze()
    data = imagecodecs.jpeg8_encode(samples, 100, lossless=lossless, bitspersample=bits)
    exif = Image.Exif()
    exif[274] = 3  # upside down
    tag = exif.tobytes()
    path.write_bytes(data[:2] + b"\xff\xe1" + (len(tag) + 2).to_bytes(2) + tag + data[2:])
    assert_allclose(read_map(path), levels[::-1, ::-1] / white, atol=0 if lossless else 1e-3)
    path.write_bytes(data[:-20])
    with pytest.raises(UsageError, match="cut short"):
        read_map(path)


FOREIGN = {
    "FITS": lambda: b"SIMPLE  =" + b"T".rjust(21),
    "DICOM": lambda: bytes(128) + b"DICM\x02\0",
    "bzip2": lambda: bz2.compress(b"1,2"),
    "xz": lambda: lzma.compress(b"1,2"),
    "JPEG 2000": lambda: imagecodecs.jpeg2k_encode(STACK[0]),
    "JPEG-LS": lambda: imagecodecs.jpegls_encode(STACK[0]),
    "JPEG XL": lambda: imagecodecs.jpegxl_encode(STACK[0]),
    "Golly rule": lambda: b"@RULE A\n@TABLE\nn_states:2\nvar a={0,1}\n0,a,1\n1,0\n",
    "JSON": lambda: b"[[1, 2], [3, 4]]",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_sound_file_of_another_format_is_named(path, name):
    path.write_bytes(FOREIGN[name]())
    with pytest.raises(UsageError, match=f"this is .*{name}") as caught:
        read_map(path)
    assert "damaged" not in str(caught.value).removeprefix(str(path))
