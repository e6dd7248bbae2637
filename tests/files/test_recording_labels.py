"""What a recording says of itself stays true when it is carried on."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import xarray
from building import model_of

import adaptomata as am


def drifting(gain=1):
    def drift(self):
        self.t += gain * self.T

    return model_of(drift, t=am.Field(0.0), T=am.Param(1.0))


Drift = drifting()


def record(sim, steps, folder):
    sim.run(steps, am.Recorder("t", path=folder / "a.zarr", resume=True))
    return xarray.open_zarr(folder / "a.zarr")


@pytest.mark.parametrize(
    ("model", "said", "labels", "last"),
    [
        (Drift(T=9), "T is 9.0, not 1.0", {"T": 9}, 18),
        (Drift(T=np.full(3, 9)), "T has other values", {"T": "map"}, 18),
        (Drift(t=5), "t has other values", {"T": 1, "t": 5}, 7),
        (drifting(3)(), "the rules differ", {"T": 1}, 6),
    ],
)
def test_a_new_simulation_at_other_values_warns_and_relabels(tmp_path, model, said, labels, last):
    record(am.Simulation(Drift(), 3), 4, tmp_path)
    with pytest.warns(am.UsageWarning, match=said) as caught:
        stored = record(am.Simulation(model, 3), 2, tmp_path)
    assert [warning.filename for warning in caught] == [__file__]
    assert stored.attrs["values"] == labels
    assert stored.t.values[:, 0].tolist() == np.linspace(labels.get("t", 0), last, 3).tolist()


def test_frames_that_stay_keep_their_labels_and_the_change_is_added(tmp_path):
    sim = am.Simulation(Drift(), 3)
    record(sim, 2, tmp_path)
    sim.save(tmp_path / "a.ckpt")
    record(sim, 5, tmp_path)
    sim = am.load(tmp_path / "a.ckpt", Drift)
    sim["T"] = 9
    with pytest.warns(am.UsageWarning, match="after step 2"):
        stored = record(sim, 1, tmp_path)
    assert stored.t.values[:, 0].tolist() == [0, 1, 2, 11]
    assert stored.attrs["values"] == {"T": 1}
    assert [(change["step"], change["values"]) for change in stored.changes] == [(2, {"T": 9})]


def test_the_same_run_again_is_silent(tmp_path):
    for _ in range(2):
        sim = am.Simulation(Drift(T=np.arange(3)), 3)
        record(sim, 2, tmp_path)
        sim["T"] = 5
        stored = record(sim, 1, tmp_path)
    assert stored.t.values[:, 1].tolist() == [0, 1, 2, 7]


def test_names_that_differ_in_case_on_a_disk_that_ignores_it(tmp_path, monkeypatch):
    mkdir = Path.mkdir

    def ignoring_case(path, *args, **options):
        others = set(os.listdir(path.parent)) - {path.name}
        if path.name.lower() in map(str.lower, others):
            raise FileExistsError
        mkdir(path, *args, **options)

    monkeypatch.setattr(Path, "mkdir", ignoring_case)
    sim, path = am.Simulation(Drift(T=2), 3), tmp_path / "a.zarr"
    for _ in range(2):
        sim.run(1, recorder := am.Recorder("T", "t", path=path, resume=True))
    stored = xarray.open_zarr(path)
    assert recorder["T"].tolist() == stored["T"].values.tolist() == [2, 2, 2]
    assert recorder["t"][:, 0].tolist() == stored["t_"].values[:, 0].tolist() == [0, 2, 4]
    assert stored["t_"].recorded_name == "t"


@pytest.mark.parametrize("run", ["run-1", "run-2"])
def test_the_manuals_way_to_netcdf(tmp_path, run):
    stored = xarray.open_zarr(Path(__file__).with_name("stored") / run / "run.zarr")
    stored.drop_attrs().assign_attrs(labels=json.dumps(stored.attrs)).to_netcdf(tmp_path / "a.nc")
    with xarray.open_dataset(tmp_path / "a.nc") as converted:
        xarray.testing.assert_equal(converted, stored)
        assert json.loads(converted.labels) == stored.attrs
