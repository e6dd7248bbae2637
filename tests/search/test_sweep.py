import json
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray
from search.toys import Affine, exact, mean_x

import adaptomata as am
from adaptomata.backends.resources import cores

pytestmark = pytest.mark.usefixtures("undrawn")
A, B = np.array([0.0, 0.5, 0.9]), np.array([1.0, 2.0])


def swept(measure=mean_x, model=None, shape=4, over=None, **options):
    over = over or {"a": A, "b": B}
    return am.sweep(model or Affine(), shape, over, measure, **{"steps": 5} | options)


def test_xarray_reads_the_closed_form_at_each_point():
    result = swept(lambda sim: {"x": mean_x(sim), "b": sim.seed}, seeds=[0, 7], out="out")
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None)
    assert stored.x.dims == ("a", "b", "seed")
    np.testing.assert_allclose(stored.x.sel(seed=7), exact(A[:, None], B, 5), rtol=1e-6)
    assert (stored.b_ == stored.seed).all()
    assert stored.attrs["format_version"] == 1
    xarray.testing.assert_identical(stored.load(), result.to_xarray())


def test_a_point_has_the_bits_of_a_lone_simulation():
    over = {"update": ["all", "checkerboard"]}
    swept(lambda sim: sim["spin"].sum(), am.models.Ising(), (16, 16), over, seeds=[3], out="out")
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None)
    for update in over["update"]:
        sim = am.Simulation(am.models.Ising(update=update), (16, 16), seed=3)
        sim.run(5)
        assert stored.value.sel(update=update, seed=3) == sim["spin"].sum()


def test_the_heat_map_has_the_first_name_across():
    ax = swept(seeds=2).plot().axes[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "b")
    np.testing.assert_allclose(ax.images[0].get_array(), exact(A, B[:, None], 5), rtol=1e-6)


def test_all_cores_work_at_once():
    barrier = threading.Barrier(cores(), timeout=60)
    result = swept(lambda sim: barrier.wait(), over={"a": [0.5]}, seeds=cores())
    assert sorted(result["value"][0]) == list(range(cores()))


def test_divergence_and_nan_cost_one_point_each():
    def measure(sim):
        return np.nan if sim["a"] == 0 else mean_x(sim)

    with pytest.warns(RuntimeWarning, match=r"2 of 3 runs .* a=1e\+30, seed 0: 'x' .* step 3"):
        result = swept(measure, over={"a": [1e30, 0, 0.5]}, out="out")
    assert result.status[:, 0].tolist() == ["diverged", "not finite", "finished"]
    np.testing.assert_equal(result["value"][:, 0], [np.nan, np.nan, exact(0.5, 1, 5)])


def test_a_measure_that_raises_loses_nothing_and_resumes():
    calls, broken = [], [True]

    def measure(sim):
        if sim["a"] > 0.8 and broken:
            raise KeyError("oops")
        calls.append(sim)
        return mean_x(sim)

    with ThreadPoolExecutor(1) as pool, pytest.raises(am.SearchError) as caught:
        swept(measure, out="out", executor=pool)
    assert "the measure failed at a=0.9, b=1, seed 0: KeyError: 'oops'" in str(caught.value)
    assert "test_sweep.py" in str(caught.value)
    assert np.isfinite(caught.value.partial["value"]).sum() == len(calls) == 4
    with Path("out/runs.jsonl").open("a") as file:
        file.write('{"values": {"a": 0.')  # as a kill would leave it
    broken.clear()
    for _ in range(2):
        with pytest.warns(am.UsageWarning, match="the measure reads broken, which has changed"):
            result = swept(measure, out="out")
        assert len(calls) == 6
        np.testing.assert_allclose(result["value"][..., 0], exact(A[:, None], B, 5), rtol=1e-6)


def test_ctrl_c_stops_an_endless_run_and_keeps_the_others():
    def measure(sim):
        if sim["a"] > 0.8:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            sim.run(10**15)
        return 1

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        swept(measure, over={"a": A}, executor=pool)
    assert caught.value.partial.status[:, 0].tolist() == ["finished", "finished", "not run"]


def test_processes_take_local_classes_and_a_dead_one_loses_nothing():
    class Local(Affine):
        a = am.Param(0.25)

    parent = os.getpid()

    def measure(sim):
        if sim["b"] == 3 and os.getpid() != parent:
            os._exit(1)
        return {"x": mean_x(sim), "elsewhere": os.getpid() != parent}

    arguments = measure, Local(), 4, {"b": [1, 2, 3]}
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(am.SearchError, match="a worker died"):
        swept(*arguments, executor=pool, out="out")
    result = swept(*arguments, out="out")
    assert result["elsewhere"][:, 0].tolist() == [1, 1, 0]
    np.testing.assert_allclose(result["x"][:, 0], exact(0.25, np.array([1, 2, 3]), 5))


def test_a_failure_waits_for_the_runs_under_way_in_other_processes():
    def measure(sim):
        if sim["b"] == 1:
            Path("failed").touch()
            raise KeyError("oops")
        while not Path("failed").exists():
            time.sleep(0.01)
        time.sleep(0.5)
        return 7

    pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(am.SearchError, match="oops") as caught:
        swept(measure, over={"b": [1, 2]}, executor=pool)
    np.testing.assert_equal(caught.value.partial["value"][:, 0], [np.nan, 7])


class Halving(Affine):
    @am.rule
    def grow(self):
        self.x = self.x / 2


Halving.__name__ = "Affine"


def scaled(factor):
    return lambda sim: factor * mean_x(sim)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"steps": 6}, "steps 5, not 6"),
        ({"shape": 8}, r"shape \[4\], not \[8\]"),
        ({"seeds": 2}, "seeds"),
        ({"over": {"a": [0.1], "b": B}}, r"a \[0.0, 0.5, 0.9\], not \[0.1\]"),
        ({"model": Affine(k=1)}, "k 0, not 1"),
        ({"model": Halving()}, "the model has changed"),
        ({"measure": scaled(3)}, "the measure has changed"),
        ({"measure": lambda sim: 0}, "the measure has changed"),
    ],
)
def test_a_folder_with_other_settings_is_refused(change, message):
    swept(scaled(2), out="out")
    before = {path: path.read_bytes() for path in Path("out").glob("*.json*")}
    with pytest.raises(am.UsageError, match=message):
        swept(**{"measure": scaled(2), "out": "out"} | change)
    assert before == {path: path.read_bytes() for path in before}


def test_a_measure_with_another_tensor_in_it_has_changed():
    torch = pytest.importorskip("torch")
    swept(scaled(torch.tensor(2.0)), out="out")
    swept(scaled(torch.tensor(2.0)), out="out")
    with pytest.raises(am.UsageError, match="the measure has changed"):
        swept(scaled(torch.tensor(3.0)), out="out")


def test_reuse_keeps_runs_of_changed_code_but_not_of_a_newer_format():
    first = swept(out="out")
    np.testing.assert_equal(swept(lambda sim: 0, out="out", reuse=True)["value"], first["value"])
    path = Path("out/search.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 3}))
    with pytest.raises(am.UsageError, match="newer format 3"):
        swept(out="out", reuse=True)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"over": {"aa": [1]}}, "did you mean 'a'"),
        ({"over": {"b": [1, -1]}}, "at least 0"),
        ({"over": {"a": 1}}, "needs a list"),
        ({"over": {"a": [1, 1]}}, "all different"),
        ({"measure": "x"}, "a function of a simulation"),
        ({"measure": lambda sim: sim["x"]}, r"an array of shape \(4,\)"),
        ({"measure": lambda sim: None}, "returned None"),
        ({"executor": 4}, "concurrent.futures"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_folder(mistake, message):
    with pytest.raises(am.UsageError, match=message):
        swept(out="out", **mistake)
    assert not list(Path().iterdir())
