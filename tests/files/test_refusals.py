"""A refused run changes no file, whatever the observers and their order."""

import shutil
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from magnet import Magnet

import adaptomata as am


class Refusing(am.Observer):
    def __init__(self, error):
        super().__init__()
        self.error = error

    def begin(self, sim, steps):
        raise self.error


FINE = [
    lambda at: am.Checkpoints(at / "old.ckpt"),
    lambda at: am.Checkpoints(at / "new" / "a.ckpt", every=1),
    lambda at: am.Recorder("spin", path=at / "old.zarr", resume=True),
    lambda at: am.Recorder("spin", path=at / "new" / "a.zarr"),
    lambda at: am.Recorder("spin_mean"),
    lambda at: am.Video(at / "old.gif", limits=(-1, 1)),
    lambda at: am.Video(at / "new" / "a.mp4"),
    lambda at: am.Progress(),
    lambda at: am.analysis.Portrait(),
    lambda at: am.Callback(lambda sim: sim.save(at / "by hand.ckpt")),
]
REFUSED = [
    lambda at: am.Checkpoints(at / "old.ckpt" / "a.ckpt"),
    lambda at: am.Recorder("spin", path=at / "other.zarr"),
    lambda at: am.Recorder("spin", every=2, path=at / "other.zarr", resume=True),
    lambda at: am.Recorder("spim", path=at / "b.zarr"),
    lambda at: am.Video(at / "b.gif", "spim"),
    lambda at: am.Video(at / "old.gif" / "b.gif"),
    lambda at: am.EventRecorder("spin"),
    lambda at: Refusing(am.UsageError()),
    lambda at: Refusing(KeyboardInterrupt()),
    lambda at: "no observer",
]


def tree(folder):
    return {
        path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
    }


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    at = tmp_path_factory.mktemp("earlier")
    recorders = [am.Recorder("spin", path=at / name) for name in ("old.zarr", "other.zarr")]
    am.Simulation(Magnet(), (4, 6)).run(
        5, am.Checkpoints(at / "old.ckpt"), am.Video(at / "old.gif"), *recorders
    )
    return at


@given(
    makers=st.tuples(
        st.lists(st.sampled_from(FINE), unique=True),
        st.lists(st.sampled_from(REFUSED), min_size=1, max_size=2),
    ).flatmap(lambda pair: st.permutations(pair[0] + pair[1])),
    done=st.sampled_from([0, 3]),
    temperature=st.sampled_from([2.269, 9]),
)
def test_a_refused_run_changes_no_file(earlier, makers, done, temperature):
    before, sim = tree(earlier), am.Simulation(Magnet(T=temperature), (4, 6))
    sim.run(done)
    with pytest.raises((am.UsageError, KeyboardInterrupt)):
        sim.run(2, *(make(earlier) for make in makers))
    assert (tree(earlier), sim.steps_done) == (before, done)


def test_the_observers_of_a_refused_run_serve_the_next(earlier, tmp_path):
    at, sim = shutil.copytree(earlier, tmp_path / "copy"), am.Simulation(Magnet(), (4, 6))
    observers = [make(at) for make in FINE]
    with pytest.raises(am.UsageError, match="already exists"):
        sim.run(2, *observers, REFUSED[1](at))
    sim.run(2, *observers)
    assert [recorder.steps.tolist() for recorder in observers[2:5]] == [[0, 1, 2]] * 3
    assert am.load(at / "old.ckpt", Magnet).steps_done == 2
    assert (at / "new" / "a.mp4").exists()


def test_a_warning_that_is_made_an_error_changes_no_file(earlier):
    before = tree(earlier)
    with warnings.catch_warnings(action="error"), pytest.raises(am.UsageWarning, match="T is 9"):
        am.Simulation(Magnet(T=9), (4, 6)).run(2, *(make(earlier) for make in FINE))
    assert tree(earlier) == before


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("inner", ["a.gif", "a.gif/b"])
@pytest.mark.parametrize("outer", [am.Video, lambda path: am.Recorder("T", path=path)])
def test_observers_in_each_others_way_are_refused(tmp_path, outer, inner, order):
    observers = [outer(tmp_path / "a.gif"), am.Recorder("spin", path=tmp_path / inner)][::order]
    with pytest.raises(am.UsageError, match="way"):
        am.Simulation(Magnet(), (4, 6)).run(2, *observers)
    assert not tree(tmp_path)


def test_a_missing_ffmpeg_is_refused_before_the_run(tmp_path, monkeypatch):
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(tmp_path / "gone"))
    with pytest.raises(am.UsageError, match="needs ffmpeg"):
        am.Simulation(Magnet(), (4, 6)).run(2, FINE[0](tmp_path), am.Video(tmp_path / "a.gif"))
    assert not tree(tmp_path)
