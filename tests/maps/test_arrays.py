"""Files of named arrays, written by each format's own library and read back."""

import ntpath
import os
import shutil
import sys
import warnings
from pathlib import Path

import h5py
import numcodecs
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import tifffile
import xarray
import zarr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import adaptomata as am
from adaptomata.errors import MissingFileError, TooLargeError, UsageError, UsageWarning
from adaptomata.io.maps import open_map, read_map
from adaptomata.io.maps.arrays.choosing import read_chosen
from adaptomata.io.maps.arrays.entry import in_memory
from adaptomata.io.maps.dispatch import split_name

with warnings.catch_warnings(action="ignore"):  # of the NumPy that it was built with
    import netCDF4

CUBE = np.random.default_rng(0).random((4, 6, 8))
GRID = CUBE[0]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_npz(**arrays):
    with open("f", "wb") as file:
        np.savez_compressed(file, **arrays)


def write_hdf5(**arrays):
    with h5py.File("f", "w", userblock_size=1024) as file:
        file.update(arrays)


def write_matlab_73(**arrays):
    with h5py.File("f", "w", userblock_size=512) as file:
        for name, values in arrays.items():
            logical = values.dtype == bool
            file[name] = values.T.astype("u1" if logical else "f8")
            file[name].attrs["MATLAB_class"] = np.bytes_("logical" if logical else "double")
    with open("f", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def through_xarray(form):
    def write(dataset=None, encoding=None, **arrays):
        if dataset is None:
            dataset = xarray.Dataset({k: (list("zyx")[-v.ndim :], v) for k, v in arrays.items()})
        with warnings.catch_warnings(action="ignore"):
            if isinstance(form, int):
                dataset.to_zarr("f", zarr_format=form, encoding=encoding)
            else:
                dataset.to_netcdf("f", format=form, engine="netcdf4", encoding=encoding)

    return write


def write_zipped_zarr(**arrays):
    with zarr.storage.ZipStore("f", mode="w") as store:
        group = zarr.create_group(store)
        for name, values in arrays.items():
            group.create_array(name, data=values)


LABELED = {f"{form}": through_xarray(form) for form in ("NETCDF3_CLASSIC", "NETCDF4", 2, 3)}
WRITERS = LABELED | {
    "CDF-5": through_xarray("NETCDF3_64BIT_DATA"),
    "npz": write_npz,
    "HDF5": write_hdf5,
    "MATLAB 5": lambda **arrays: scipy.io.savemat("f", arrays, appendmat=False),
    "MATLAB 7.3": write_matlab_73,
    "zipped Zarr": write_zipped_zarr,
}
every_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
labeled_formats = pytest.mark.parametrize("write", LABELED.values(), ids=LABELED)


@every_format
def test_a_sole_array_needs_no_name(write):
    write(heat=GRID)
    assert_array_equal(read_map("f"), GRID, strict=True)
    assert read_map("f:heat", (3, 5)).shape == (3, 5)


@every_format
def test_several_arrays_are_listed_and_picked(write):
    write(heat=GRID, cube=CUBE, alive=GRID > 0.5)
    with pytest.raises(UsageError, match=r"several arrays: .*cube \(4x6x8\).*as in f:"):
        read_map("f")
    with pytest.raises(UsageError, match=r"heat \(6x8\).*did you mean 'heat'"):
        read_map("f:haet")
    assert_array_equal(read_map("f:alive"), GRID > 0.5, strict=True)
    assert_array_equal(open_map("f:cube").values, CUBE)
    assert_array_equal(read_map("f:cube[-1, ::-2, 1:5].T"), CUBE[-1, ::-2, 1:5].T)


@every_format
def test_missing_cells_are_named_or_filled(write):
    write(heat=np.array([[1, np.nan, 3], [4, 5, 6]]))
    with pytest.raises(UsageError, match=r"1 cell \(\[0, 1\].*f:heat,fill=0"):
        read_map("f")
    assert read_map("f:heat,fill=-2").tolist() == [[1, -2, 3], [4, 5, 6]]


@pytest.mark.parametrize("form", [form for form in WRITERS if form not in "23"])
@pytest.mark.parametrize("side", [6, 400])
def test_a_file_that_is_cut_short_is_refused(form, side):
    values = np.random.default_rng(1).random((side, side))
    WRITERS[form](heat=values)
    assert_array_equal(read_map("f"), values)
    os.truncate("f", os.path.getsize("f") - 12)
    with pytest.raises(UsageError, match="cut short"):
        read_map("f")


@pytest.mark.parametrize(
    ("form", "module"), [("HDF5", "h5py"), ("NETCDF4", "netCDF4"), ("MATLAB 5", "scipy.io")]
)
def test_a_missing_library_is_named_with_its_extra(form, module, monkeypatch):
    WRITERS[form](heat=GRID)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UsageError, match=rf"need {module.split('.')[0]} .*adaptomata\[arrays\]"):
        read_map("f")


@labeled_formats
@pytest.mark.parametrize(("dtype", "mark"), [("i2", -1), ("f4", 1e20)])
def test_packed_values_are_unpacked(write, dtype, mark):
    kelvin = np.where(GRID > 0.9, np.nan, 270 + 20 * GRID)
    packing = {"dtype": dtype, "scale_factor": 0.01, "add_offset": 260.0, "_FillValue": mark}
    write(T=kelvin, encoding={"T": packing})
    assert_allclose(read_map("f:fill=0"), np.nan_to_num(kelvin), atol=0.00501)


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"missing_value": np.int8([1, 5])}, [-2, 0.5, 0.5, 9]),
        ({"valid_range": np.int8([1, 5]), "scale_factor": 2.0}, [0.5, 2, 10, 0.5]),
        ({"valid_max": 10.0, "scale_factor": 2.0}, [-4, 2, 10, 0.5]),
        ({"_Unsigned": "true"}, [254, 1, 5, 9]),
        ({"_Unsigned": "true", "_FillValue": np.int8(-2)}, [0.5, 1, 5, 9]),
    ],
)
def test_the_other_marks_of_the_conventions(attributes, expected):
    with h5py.File("f", "w") as file:
        file.create_dataset("in/a group", data=np.int8([-2, 1, 5, 9])).attrs.update(attributes)
    assert open_map("f:/in/a group,fill=0.5").values.tolist() == expected


def test_cells_that_netcdf_never_wrote_are_missing():
    with netCDF4.Dataset("f", "w") as file:
        file.createDimension("x", 3)
        file.createGroup("g").createVariable("n", "i2", "x")[:2] = [0, 7]
    assert read_map("f:g/n,fill=1").tolist() == [[0, 7, 1]]


def weather(latitudes, times=1):
    heat = ("time", "lat", "lon"), CUBE[:times]
    coordinates = {"lat": latitudes, "lon": np.arange(8.0), "area": (("lat", "lon"), GRID)}
    return xarray.Dataset({"heat": heat, "crs": 0}, coordinates)


@labeled_formats
def test_coordinates_and_a_single_time_are_passed_over(write):
    write(weather(-np.arange(6.0)))
    assert_array_equal(read_map("f"), GRID)


@labeled_formats
def test_south_at_the_top_and_time_as_depth_are_noted(write):
    write(weather(np.arange(6.0), times=4))
    with pytest.warns(UsageWarning, match=r"southernmost.*f:heat\[2,::-1\].*f:heat\[2,:\]"):
        assert_array_equal(read_map("f:heat[2]"), CUBE[2])
    assert_array_equal(read_map("f:heat[2,::-1]"), CUBE[2, ::-1])
    with pytest.warns(UsageWarning) as caught:
        assert_array_equal(open_map("f").values, CUBE)
    assert "'time' was read as an axis" in str(caught[0].message)


def test_x_down_the_rows_is_noted():
    LABELED["NETCDF4"](xarray.Dataset({"heat": (("x", "y"), GRID)}))
    with pytest.warns(UsageWarning, match=r"stored as \(x, y\).*f:heat\[:\]\.T"):
        assert_array_equal(read_map("f"), GRID)
    assert_array_equal(read_map("f:heat[:].T"), GRID.T)


def test_a_slice_comes_from_an_array_beyond_memory():
    with h5py.File("f", "w") as file:
        file.create_dataset("a", (10**9, 6, 8), "f8", chunks=(1, 6, 8))[77] = GRID
    with pytest.raises(TooLargeError, match=r"f:a\[0\]"):
        read_map("f")
    assert_array_equal(read_map("f:a[77]"), GRID)


def test_hdf5_data_in_other_files_is_not_read_as_zeros():
    layout = h5py.VirtualLayout((6, 8), "f8")
    layout[:] = h5py.VirtualSource("lost.h5", "a", (6, 8))
    with h5py.File("f", "w") as file:
        file.create_virtual_dataset("virtual", layout)
        file.update(link=h5py.ExternalLink("lost.h5", "a"), a=GRID, alias=h5py.SoftLink("/a"))
    assert_array_equal(read_map("f:alias"), GRID)
    for name in "virtual", "link":
        with pytest.raises(UsageError, match="other files"):
            read_map(f"f:{name}")


def test_matlab_structs_sparse_matrices_and_rows():
    sparse = scipy.sparse.csc_array(GRID * (GRID > 0.7))
    content = {"s": {"in": {"a": GRID}}, "thin": sparse, "row": [1.0, 2], "z": GRID * 1j}
    scipy.io.savemat("f.mat", content)
    assert_array_equal(read_map("f.mat:s.in.a"), GRID)
    assert open_map("f.mat:row").values.tolist() == [1, 2]
    with pytest.raises(UsageError, match="complex"):
        read_map("f.mat:z")
    write_matlab_73()
    with h5py.File("f", "r+") as file:
        group = file.create_group("thin")
        group.update(data=sparse.data, ir=sparse.indices.astype("u8"), jc=sparse.indptr)
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=6)
    scipy.io.savemat("f4.mat", {"thin": sparse.toarray()}, format="4")
    for path in "f.mat", "f", "f4.mat":
        assert_array_equal(read_map(f"{path}:thin"), sparse.toarray())


def test_files_that_matlab_itself_wrote():
    folder = Path(scipy.io.matlab.__file__).parent / "tests/data"
    if not folder.exists():
        pytest.skip("this SciPy comes without its test files")
    for name in "testdouble_7.4_GLNX86.mat", "testhdf5_7.4_GLNX86.mat":
        assert_allclose(read_map(folder / name), [np.arange(9) * np.pi / 4])
    counted = np.arange(1.0, 25).reshape((2, 3, 4), order="F")
    assert_array_equal(open_map(folder / "test3dmatrix_6.1_SOL2.mat").values, counted, strict=True)


def test_pickles_are_never_loaded():
    write_npz(a=np.array([{}]))
    with pytest.raises(UsageError, match="pickled"):
        read_map("f:a")
    zarr.create_array("z", shape=(2,), dtype="f8", zarr_format=2, compressors=numcodecs.Pickle())
    with pytest.raises(UsageError, match="pickle"):
        read_map("z:values")


def test_zeros_that_zarr_does_not_store_are_values():
    zarr.create_array("z", data=np.eye(4), chunks=(2, 2), zarr_format=2)
    assert_array_equal(read_map("z"), np.eye(4))


def test_a_step_of_a_recording():
    sim = am.Simulation(am.models.Life(), (6, 8))
    sim["alive"] = GRID > 0.5
    sim.run(4, am.Recorder("alive", every=2, path="run.zarr"))
    sim.save("a.ckpt")
    assert_array_equal(read_map("run.zarr:alive@0"), GRID > 0.5, strict=True)
    assert_array_equal(read_map("run.zarr:@4"), sim["alive"])
    assert_array_equal(read_map("a.ckpt:alive"), sim["alive"])
    with pytest.warns(UsageWarning, match="last of its 3 recorded steps.*alive@4"):
        assert_array_equal(read_map("run.zarr"), sim["alive"])
    with pytest.raises(UsageError, match="step 9 was not recorded, only 0, 2, 4"):
        read_map("run.zarr:alive@9")
    with pytest.raises(UsageError, match=r"name run\.zarr:NAME"):
        read_map(".")
    os.remove("run.zarr/alive/0.0.0")
    with pytest.raises(UsageError, match=r"chunk alive/0\.0\.0 is missing"):
        read_map("run.zarr:alive@2")


def test_a_tiff_gives_its_measurements_along_all_its_axes():
    stack = np.float32(1000 * CUBE - 500).reshape(2, 2, 6, 8)
    tifffile.imwrite("f", stack, imagej=True, metadata={"axes": "ZCYX"})
    with pytest.raises(UsageError, match="add :values"):
        open_map("f", volume=True)
    assert_array_equal(open_map("f:values[:,1]").values, stack[:, 1], strict=True)
    scale = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.5</Item></GDALMetadata>'
    tags = [(42113, "s", 0, "-7"), (42112, "s", 0, scale)]
    tifffile.imwrite("f", np.int16([[-7, -4, 900]]), extratags=tags)
    assert read_map("f:values,fill=1").tolist() == [[1, -2, 450]]


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {"compression": "zlib"}])
@pytest.mark.parametrize("name", ["f", "f:values"])
def test_a_stack_that_is_cut_short_loses_no_frame_in_silence(options, name):
    tifffile.imwrite("f", stack := np.float32([*CUBE, GRID]), **options)
    assert_array_equal(open_map(name, volume=True).values, stack)
    for size in np.linspace(0.5, 0.1, 20) * os.path.getsize("f"):
        os.truncate("f", int(size))
        with pytest.raises(UsageError, match="cut short"):
            open_map(name, volume=True)


@pytest.mark.skipif(os.name == "nt", reason="no name has a colon there")
def test_a_colon_may_belong_to_the_name_of_a_file():
    write_npz(a=GRID, b=-GRID, **{"a[0]": 2 * GRID})
    shutil.copy("f", "at 12:30")
    Path("f:a").write_text("1.5,2.5")
    assert read_map("f:a").tolist() == [[1.5, 2.5]]
    assert_array_equal(read_map("at 12:30:b"), -GRID)
    assert_array_equal(read_map("at 12:30:a[0]"), 2 * GRID)
    with pytest.raises(MissingFileError):
        read_map("g:a")
    with pytest.raises(UsageError, match="leave out ':b'"):
        read_map("f:a:b")


def test_a_drive_letter_is_no_file(monkeypatch):
    Path("C").write_text("1")
    monkeypatch.setattr(os.path, "splitdrive", ntpath.splitdrive)
    assert split_name(r"C:\lost.npz") == (r"C:\lost.npz", "")


@given(st.tuples(*(st.slices(side) | st.integers(-side, side - 1) for side in CUBE.shape)))
def test_an_index_means_what_it_does_to_numpy(index):
    parts = (f"{i.start}:{i.stop}:{i.step}" if isinstance(i, slice) else str(i) for i in index)
    text, entries = f"a[{','.join(parts).replace('None', '')}]", [in_memory("a", CUBE)]
    if CUBE[index].ndim and CUBE[index].size:
        assert_array_equal(read_chosen(entries, "f", text, []), CUBE[index], strict=True)
    else:
        with pytest.raises(UsageError):
            read_chosen(entries, "f", text, [])


@given(st.lists(st.sampled_from([*"a[]:,@-019 \n", ".T", "fill=", "nan", "1e999"])).map("".join))
def test_any_name_gives_values_or_a_refusal_in_one_line(text):
    try:
        outcome = np.isin(read_chosen([in_memory("a", CUBE)], "f", text, []), CUBE).all()
    except UsageError as error:
        outcome = "\n" not in str(error)
    assert outcome
