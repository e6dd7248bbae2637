import io
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from adaptomata.errors import TooLargeError, UsageError
from adaptomata.io.maps import open_map, read_map, text


def npy(values, save=np.save):
    buffer = io.BytesIO()
    save(buffer, values)
    return buffer.getvalue()


@pytest.mark.parametrize("dtype", ["?", "i1", ">i4", "u8", "f2", ">f8"])
@pytest.mark.parametrize("shape", [(24,), (4, 6), (2, 3, 4), (2, 3, 2, 2)])
def test_an_array_keeps_its_shape_and_type(tmp_path, shape, dtype):
    values = np.arange(24).reshape(shape).astype(dtype, order="F")
    (tmp_path / "a.dat").write_bytes(npy(values))
    found = open_map(tmp_path / "a.dat")
    assert found.kind == "array"
    assert_array_equal(found.values, values.astype(dtype.lstrip(">")), strict=True)


def test_a_map_has_two_dimensions(tmp_path):
    np.save(tmp_path / "line.npy", [4, 5, 6])
    np.save(tmp_path / "cube.npy", np.ones((2, 3, 4)))
    assert read_map(tmp_path / "line.npy").tolist() == [[4, 5, 6]]
    with pytest.raises(UsageError, match=r"cube\.npy.*2x3x4"):
        read_map(tmp_path / "cube.npy")


@pytest.mark.parametrize(("low", "high"), [(2.269, 2.269), (1e9, 1e9 + 4), (-1e300, 1e300)])
def test_values_are_interpolated_when_asked(tmp_path, low, high):
    (tmp_path / "a.csv").write_text(f"{low!r},{high!r},\n", encoding="ascii")
    expected = low + (high - low) * np.array([[0, 0.25, 0.75, 1]] * 3)
    assert_allclose(read_map(tmp_path / "a.csv", (3, 4)), expected, rtol=1e-15)


@pytest.mark.parametrize("shape", [5, (5,), (0, 5), (2.5, 3), (2, 2, 2), (10**6, 10**6)])
def test_an_impossible_shape_is_refused(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.eye(2))
    with pytest.raises(UsageError, match=r"a\.npy"):
        read_map(tmp_path / "a.npy", shape)


HUGE = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
BAD = {
    "empty": b"",
    "blanks": b"\xef\xbb\xbf \n",
    "only comments": b"# nothing\n",
    "unknown": bytes(range(256)),
    "no numbers": b"<html>Not found</html>",
    "damaged or cut short": "1,2".encode("utf-16")[:-1],
    "a pickle": pickle.dumps([1]),
    "pickled objects": npy(np.array([{}])),
    "zip archive is damaged": npy(np.eye(2), np.savez)[:-30],
    "complex": npy([1j]),
    "1 or more dimensions": npy(1.0),
    "none empty": npy([]),
    r"\[1, 0\] is NaN": npy([[0, 1], [np.nan, 2]]),
    "cut short by 3": npy([1.0])[:-3],
    "npy file is damaged": npy([1.0])[:20],
    "one array": npy([1.0]) * 2,
    "too large": npy(HUGE, np.lib.format.write_array_header_1_0),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_gives_its_name_the_cause_and_a_fix(tmp_path, cause):
    (tmp_path / "a.npy").write_bytes(BAD[cause])
    with pytest.raises(UsageError, match=rf"\A.*a\.npy: .*{cause}.*\Z") as caught:
        read_map(tmp_path / "a.npy")
    assert "; " in str(caught.value)


def test_a_missing_file_is_both_kinds_of_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"a\.png: no such file") as caught:
        read_map(tmp_path / "a.png")
    assert isinstance(caught.value, UsageError)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(UsageError, match="a folder"):
        read_map(tmp_path)


def test_too_much_text_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 4)
    (tmp_path / "a.csv").write_bytes(b"1,2,3")
    with pytest.raises(TooLargeError, match="5 bytes"):
        read_map(tmp_path / "a.csv")


def test_importing_loads_no_decoder():
    code = "import sys, adaptomata.io.maps; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"PIL", "tifffile", "imagecodecs", "h5py", "netCDF4", "scipy", "zarr"} & set(loaded)
