"""Shapes, histories, colors, frozen draws and float16 in checkpoints and recordings.

stored/checkpoint-2.ckpt is `Counter(update=TILE)` on 2×2 with `MIXED` edges after 7 steps.
stored/half-1 is release 0.1.0's `run halves.py:Halves --size 2x3 --steps 1 --record x --every 1`.
"""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray
from loaded_cells import MIXED, TILE, Loaded, bits

import adaptomata as am

STORED = Path(__file__).with_name("stored")


class Counter(am.Model):
    update = am.Setting("all")
    x = am.Field([0, 100], shape=2, history=2)
    old = am.Field(0, shape=2)

    @am.rule(update=update)
    def count(self):
        self.old = self.x.ago(2)
        self.x += 1


class Halves(am.Model):
    x = am.Field(0.0, dtype="float16")

    @am.rule
    def add(self):
        self.x += 0.1


def loaded(**options):
    return am.Simulation(Loaded(update=TILE), (5, 6), boundary=MIXED, **options)


def version(path):
    with zipfile.ZipFile(path) as file:
        return json.loads(file.read("header.json"))["version"]


@pytest.mark.parametrize(("steps", "backend"), [(0, "cpu"), (1, "cpu"), (6, "cpu"), (6, "torch")])
def test_a_loaded_run_goes_on_bit_for_bit(tmp_path, steps, backend):
    sim = loaded(backend=backend)
    sim.run(steps)
    sim.save(tmp_path / "a.ckpt")
    again = am.load(tmp_path / "a.ckpt", Loaded, backend=backend)
    assert (again["update"], again.boundary, version(tmp_path / "a.ckpt")) == (TILE, MIXED, 2)
    for each in sim, again:
        each.run(2)
    assert bits(again) == bits(sim)


def test_checkpoint_2():
    sim = am.load(STORED / "checkpoint-2.ckpt", Counter)
    sim.run(1)
    assert (sim["update"], sim.boundary) == (TILE, MIXED)
    assert (sim["x", 0, 0].tolist(), sim["old", 1, 1].tolist()) == ([8, 108], [5, 105])


def test_a_history_has_no_name():
    sim = loaded()
    for use in sim.__getitem__, sim.offsets, lambda name: sim.__setitem__(name, 0):
        with pytest.raises(KeyError, match=r"no 'c\.past'"):
            use("c.past")


def delayed(history, delay):
    class Delayed(am.Model):
        x, old = am.Field(0, history=history), am.Field(0)
        odd, was_odd = am.Event(history=history), am.Field(False)

        @am.rule
        def count(self):
            if history:
                self.old, self.was_odd = self.x.ago(delay), self.odd.ago(delay)
            self.x += 1
            self.odd = self.x % 2 == 1

    return Delayed


@pytest.mark.parametrize(
    ("then", "now", "words", "seen"),
    [
        (None, 3, "whole past", [7, 7, 7, 7, 8]),
        (1, 4, "oldest saved", [5, 5, 5, 6, 7]),
        (4, 3, "dropped", [4, 5, 6, 7, 8]),
    ],
)
def test_a_changed_history_is_fitted_with_a_warning(tmp_path, then, now, words, seen):
    sim = am.Simulation(delayed(then, 1)(), 3)
    sim.run(7)
    assert version_after_saving(sim, tmp_path / "a.ckpt") == (2 if then else 1)
    with pytest.warns(am.UsageWarning, match=words):
        sim = am.load(tmp_path / "a.ckpt", delayed(now, now))
    for value in seen:
        sim.run(1)
        assert (sim["old", 0], sim["was_odd", 0]) == (value, value % 2)


def version_after_saving(sim, path):
    sim.save(path)
    return version(path)


def test_a_branch_of_a_branch_keeps_frozen_draws(tmp_path):
    class Drawing(am.Model):
        frozen, fresh = am.Field(0.0), am.Field(0.0)

        @am.rule
        def draw(self):
            self.frozen, self.fresh = am.uniform(key="a"), am.uniform()

    first = am.Simulation(Drawing(), 20, seed=5)
    first.save(tmp_path)
    am.load(tmp_path, Drawing, seed=6).save(tmp_path)
    branches = [am.load(tmp_path, Drawing, seed=seed) for seed in (None, 7)]
    first.run(1)
    for branch in branches:
        branch.run(1)
        np.testing.assert_array_equal(branch["frozen"], first["frozen"])
        assert not np.any(branch["fresh"] == first["fresh"])


def test_a_map_is_told_from_a_shape(tmp_path):
    class Mapped(am.Model):
        p = am.Param(0.0)

    class Shaped(am.Model):
        p = am.Param(0.0, shape=3)

    am.Simulation(Mapped(p=[1, 2, 3]), 3).save(tmp_path)
    with pytest.raises(am.UsageError, match=r"shape=\(\).*shape=\(3,\)"):
        am.load(tmp_path, Shaped)
    for value in [1, 2, 3], np.eye(3):
        am.Simulation(Shaped(p=value), 3).save(tmp_path)
        np.testing.assert_array_equal(am.load(tmp_path, Shaped)["p"], value, strict=False)


def test_float16_of_the_first_release_is_rounded_and_its_recording_goes_on(tmp_path):
    folder = shutil.copytree(STORED / "half-1", tmp_path / "run")
    with pytest.warns(am.UsageWarning, match="rounded to float16"):
        sim = am.load(folder, Halves)
    assert sim["x", 0, 0] == np.float16(0.1)
    sim.run(1, recorder := am.Recorder("x", path=folder / "run.zarr", resume=True))
    assert recorder["x"][:, 0, 0].tolist() == [0, np.float32(0.1), sim["x", 0, 0]]


def test_a_recording_names_every_axis_and_is_carried_on(tmp_path):
    sim, names = loaded(), ("c", "w", "h", "gain", "k", "best", "w_mean")
    for _ in range(2):
        sim.run(2, am.Recorder(*names, path=tmp_path / "a.zarr", resume=True))
    stored = xarray.open_zarr(tmp_path / "a.zarr")
    assert stored.w.dims == ("step", "y", "x", "w_neighbor", "w_axis0")
    assert (stored.h.dtype, stored.boundary, len(stored.step)) == (np.float16, list(MIXED), 5)
    for name in names[:-1]:
        np.testing.assert_array_equal(stored[name][-1], sim[name])
    links = (5 * 8 - 2 * 3) * 6  # the first and the last row each lack three neighbors
    assert float(stored.w_mean[-1]) == pytest.approx(sim["w"].sum() / (3 * links), rel=1e-5)


def test_a_recorded_array_may_not_turn_into_a_map():
    sim, recorder = loaded(), am.Recorder("gain")
    sim.run(1, recorder)
    sim["gain"] = np.ones((5, 6, 3))
    with pytest.raises(am.UsageError, match="turned into a map"):
        sim.run(1, recorder)
