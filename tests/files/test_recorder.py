import json
import tracemalloc

import numpy as np
import pytest
import xarray

import adaptomata as am

NAMES = ("x", "w", "odd", "total", "k", "x_mean", "w_mean")


class Clock(am.Model):
    """Each value tells its step and its place."""

    x = am.Field(0)
    odd = am.Field(False)
    w = am.Links(am.VonNeumann(1), 0.0)
    total = am.Global(0.0)
    k = am.Kernel(am.VonNeumann(1), lambda offset, radius: offset[-1])
    gain = am.Param(0.1)

    def start(self):
        self.tick()

    @am.rule
    def tick(self):
        self.x = 10_000 * am.step() + am.position(0)
        self.odd = am.step() % 2 == 1
        self.w = am.step() + self.k
        self.total = am.step()


def assert_shows(frames, steps, shape):
    step = np.reshape(steps, (-1,) + (1,) * len(shape))
    row, kernel = np.indices(shape)[0], np.asarray(frames["k"])[0]
    assert sorted(kernel) == [-1, *[0] * (2 * len(shape) - 2), 1]
    expected = {
        "x": (10_000 * step + row).astype("int32"),
        "odd": (step + 0 * row) % 2 == 1,
        "w": (step + 0 * row)[..., None].astype("float32") + kernel,
        "total": np.float32(steps),
        "x_mean": 10_000 * np.array(steps) + (shape[0] - 1) / 2,
        "w_mean": np.float64(steps),
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(np.asarray(frames[name]), values, strict=True)


@pytest.mark.parametrize("shape", [(7,), (3, 5), (2, 3, 4), (150, 130), (1100, 300)])
def test_frames_show_their_step_over_several_runs(tmp_path, shape):
    sim = am.Simulation(Clock(), shape)
    recorders = [am.Recorder(*NAMES, every=3, path=path) for path in (None, tmp_path / "a.zarr")]
    for steps in 0, 3, 1, 2, 0, 8:
        sim.run(steps, *recorders)
    stored = xarray.open_zarr(tmp_path / "a.zarr")
    for frames in *recorders, stored:
        assert_shows(frames, [0, 3, 6, 9, 12], shape)
    for labels in recorders[0].steps, recorders[1].steps, stored.step.values:
        assert labels.tolist() == [0, 3, 6, 9, 12]
    assert stored.identical(xarray.open_zarr(tmp_path / "a.zarr", consolidated=False))


def test_a_recording_describes_itself(tmp_path):
    sim = am.Simulation(am.models.RatePlastic(radius=1, r=0.25, g=0.1), (3, 5), seed=4)
    sim.run(1)
    sim.run(9, am.Recorder("r", "w", every=4, path=tmp_path / "a.zarr"))
    stored = xarray.open_zarr(tmp_path / "a.zarr")
    assert stored.step.values.tolist() == [4, 8]
    assert stored.w.dims == ("step", "y", "x", "w_neighbor")
    assert list(map(tuple, stored.w.attrs["offsets"])) == sim.offsets("w")
    assert (stored.model, stored.seed, stored.format_version) == ("RatePlastic", 4, 2)
    assert stored.attrs["values"].items() >= {"radius": 1, "r": 0.25, "g": 0.1, "tau": 10}.items()


def test_the_mean_of_links_leaves_out_those_that_do_not_exist():
    recorder = am.Recorder("w_mean", every=5)
    am.Simulation(Clock(), (2, 3), boundary="open").run(5, recorder)
    assert recorder["w_mean"].tolist() == [0, 5]


def test_memory_is_flat_in_the_number_of_steps(tmp_path):
    sim, recorder = am.Simulation(Clock(), (100, 100)), am.Recorder("w", path=tmp_path / "a.zarr")
    sim.run(1, recorder)
    tracemalloc.start()
    try:
        sim.run(300, recorder)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 300 * sim["w"].nbytes / 10


@pytest.mark.parametrize("recorder_first", [True, False])
def test_resuming_follows_the_checkpoint(tmp_path, recorder_first):
    path, sim = tmp_path / "a.zarr", am.Simulation(Clock(), (150, 130))

    def save(sim):
        sim.save(tmp_path / "a.ckpt")
        assert xarray.open_zarr(path).step.values[-1] == (16 if recorder_first else 14)

    observers = [am.Recorder(*NAMES, every=2, path=path), am.Callback(save, 16)]
    sim.run(31, *(observers if recorder_first else observers[::-1]))
    sim = am.load(tmp_path / "a.ckpt", Clock)
    sim.run(5, am.Recorder(*NAMES, every=2, path=path, resume=True))
    assert_shows(xarray.open_zarr(path), range(0, 21, 2), sim.shape)


def test_an_earlier_recording_is_safe(tmp_path):
    path, sim = tmp_path / "a.zarr", am.Simulation(Clock(), (3, 5))
    sim.run(4, first := am.Recorder(*NAMES, path=path))
    for recorder, seed, cause in [
        (first, 0, "another run"),
        (am.Recorder(*NAMES, path=path), 0, "already exists"),
        (am.Recorder("x", path=path, resume=True), 0, "the names"),
        (am.Recorder(*NAMES, every=2, path=path, resume=True), 0, "every 1, not 2"),
        (am.Recorder(*NAMES, path=path, resume=True), 1, "seed 0, not 1"),
        (am.Recorder(*NAMES, path=tmp_path, resume=True), 0, "already exists"),
    ]:
        with pytest.raises(am.UsageError, match=cause):
            am.Simulation(Clock(), (3, 5), seed=seed).run(1, recorder)
    with pytest.raises(am.UsageError, match="another run is writing"):
        sim.run(1, first, am.Recorder(*NAMES, path=path, resume=True))
    assert_shows(xarray.open_zarr(path), range(5), (3, 5))


def test_a_lost_chunk_or_a_newer_format_is_refused(tmp_path):
    path, sim = tmp_path / "a.zarr", am.Simulation(Clock(), (3, 5))
    sim.run(4, am.Recorder("x", path=path))
    (path / "x" / "0.0.0").unlink()
    with pytest.raises(am.UsageError, match="damaged"):
        sim.run(1, am.Recorder("x", path=path, resume=True))
    index = json.loads((path / ".zmetadata").read_text())
    index["metadata"][".zattrs"]["format_version"] = 3
    (path / ".zmetadata").write_text(json.dumps(index))
    with pytest.raises(am.UsageError, match="newer recording format 3"):
        sim.run(1, am.Recorder("x", path=path, resume=True))


def test_a_number_that_turns_into_a_map_stops_the_recording_whole(tmp_path):
    sim, recorder = am.Simulation(Clock(), (3, 5)), am.Recorder("x", "gain", path=tmp_path / "a")
    sim.run(2, recorder)
    sim["gain"] = np.ones((3, 5))
    with pytest.raises(am.UsageError, match="gain_mean"):
        sim.run(2, recorder)
    assert xarray.open_zarr(tmp_path / "a").step.values.tolist() == [0, 1, 2]


def test_a_callback_stops_the_run_and_the_recording_is_whole(tmp_path):
    sim = am.Simulation(Clock(), (3, 5))
    sim.run(99, lambda sim: sim["total"] == 6, am.Recorder(*NAMES, every=2, path=tmp_path / "a"))
    assert_shows(xarray.open_zarr(tmp_path / "a"), [0, 2, 4, 6], (3, 5))
