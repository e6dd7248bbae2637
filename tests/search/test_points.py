"""Each point is the model that the user would have made, whatever its values and names are."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import xarray
from search.toys import Affine, exact, mean_x

import adaptomata as am

TAUS = np.array([5.0, 10, 20])


class Leak(am.Model):
    tau, x = am.Param(10.0), am.Field(1.0)

    def __init__(self, **values):
        super().__init__(**values)
        self.decay = math.exp(-1 / self.tau)

    @am.rule
    def leak(self):
        self.x *= self.decay


def test_what_init_derives_follows_the_swept_value():
    result = am.sweep(Leak(), 4, {"tau": TAUS}, mean_x, steps=10)
    np.testing.assert_allclose(result["value"][:, 0], np.exp(-10 / TAUS), rtol=1e-5)


def test_what_init_derives_follows_the_tuned_value():
    def goal(sim):
        return (sim.model.decay - math.exp(-1 / 4)) ** 2

    options = {"steps": 0, "seeds": 1, "fresh_seeds": 1, "rounds": 15, "backend": "torch"}
    best = am.tune(Leak(), 4, {"tau": (2, 15)}, goal, **options)
    assert best.values["tau"] == pytest.approx(4, rel=0.05)
    assert best.model.decay == math.exp(-1 / best.values["tau"])


def test_descent_warns_only_of_a_name_that_init_derives_from():
    class Fed(Leak):
        food = am.Param(1.0)

        @am.rule
        def feed(self):
            self.x += self.food / self.tau

    def descend(name):
        options = {"steps": 2, "method": "gradient", "rounds": 1, "seeds": 1, "fresh_seeds": 1}
        am.tune(Fed(), 4, {name: (1, 20)}, lambda sim: sim.tensor("x").mean(), **options)

    descend("food")
    with pytest.warns(am.UsageWarning, match="derives something from 'tau'"):
        descend("tau")


@pytest.mark.parametrize("processes", [False, True])
def test_a_warning_of_the_runs_comes_once_and_at_the_users_line(processes):
    class Fussy(Affine):
        def __init__(self, **values):
            if values:
                raise ValueError(f"no {values}")

    spawn = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, spawn) if processes else nullcontext() as pool,
        pytest.warns(am.UsageWarning, match=r"could not run again.*first at b=") as caught,
    ):
        am.sweep(Fussy(), 4, {"b": [1, 2, 3]}, mean_x, steps=1, executor=pool)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.usefixtures("undrawn")
def test_lists_and_functions_are_swept_and_resumed(capsys):
    over = {"J": [[1, 1, 1, 1], np.array([0.5, 1, 1, 0.5]), lambda offset, radius: 3, 2]}
    for _ in range(2):
        result = am.sweep(
            am.models.Ising(), (4, 4), over, lambda sim: sim["J"].sum(), steps=0, out="out"
        )
        assert result["value"][:, 0].tolist() == [4, 3, 12, 8]
    assert capsys.readouterr().err == "Reusing 4 finished runs from out.\n"
    assert result.coords["J"][0] == [1, 1, 1, 1]
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None)
    assert stored.J.values.tolist() == ["[1, 1, 1, 1]", "[0.5, 1, 1, 0.5]", "function 3", "2"]
    xarray.testing.assert_identical(stored.load(), result.to_xarray())


@pytest.mark.usefixtures("undrawn")
def test_maps_are_swept_and_told_apart():
    maps = np.arange(40.0).reshape(2, 20)
    result = am.sweep(Affine(), 20, {"b": maps}, mean_x, steps=3, out="out")
    np.testing.assert_allclose(result["value"][:, 0], exact(0.5, maps.mean(1), 3))
    with pytest.raises(am.UsageError, match="was made with b"):
        am.sweep(Affine(), 20, {"b": maps + 1}, mean_x, steps=3, out="out")
    with pytest.raises(am.UsageError, match="all different"):
        am.sweep(Affine(), 2, {"b": [[1, 2], (1.0, 2.0)]}, mean_x, steps=3)


@pytest.mark.usefixtures("undrawn")
def test_a_measure_may_sweep_too():
    def measure(sim):
        out = f"inner-{sim['b']}"
        return am.sweep(sim.model, 4, {"a": [0, 0.5]}, mean_x, steps=2, out=out)["value"].sum()

    result = am.sweep(Affine(), 4, {"b": [1, 2]}, measure, steps=0)
    assert result["value"][:, 0].tolist() == [2.5, 5]


@pytest.mark.usefixtures("undrawn")
def test_names_stay_apart_on_a_disk_that_ignores_case(monkeypatch):
    exists = Path.exists

    def in_any_case(path):
        return exists(path) or exists(path.parent / path.name.swapcase())

    monkeypatch.setattr(Path, "exists", in_any_case)
    with pytest.warns(am.UsageWarning, match="so it is 'B_'"):
        am.sweep(Affine(), 4, {"b": [1, 2]}, lambda sim: {"B": -sim["b"]}, steps=0, out="out")
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None)
    assert stored.B_.sel(b=2, seed=0) == -2


class Worded(am.Model):
    word, shape = am.Setting("plain"), am.Setting(None)


@pytest.mark.parametrize("more", [{}, {"shape": [None, (1, 2), {"$^$": 1}]}], ids=len)
def test_names_and_texts_are_drawn_as_they_are_written(more):
    over = {"word": ["$a_b_c$", r"$\nosuch$"]} | more
    result = am.sweep(Worded(), 4, over, lambda sim: {"$m_x_y$": 1}, steps=0, out="out")
    axes = result.plot().axes
    assert axes[-1].get_ylabel() == "$m_x_y$"
    assert [tick.get_text() for tick in axes[0].get_xticklabels()] == over["word"]
