import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image
from search import toys

from adaptomata.search.trial import Trial

pytestmark = pytest.mark.usefixtures("own_file")


def test_sweep_averages_over_the_last_steps_and_draws(command):
    command(
        "sweep mine.py:Affine --size 4 --steps 5 --average 2 --over a=0..0.6:3 "
        "--over b=1..100:3:log --measure x --out out"
    )
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None)
    a, b = np.array([[0], [0.3], [0.6]]), np.array([1, 10, 100])
    expected = (toys.exact(a, b, 4) + toys.exact(a, b, 5)) / 2
    np.testing.assert_allclose(stored.x_mean.sel(seed=0), expected, rtol=1e-6)
    with Image.open("out/sweep.png") as picture:
        assert len(picture.getcolors(10**6)) > 100


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("window", [1, 101, 200, 300, 700])
def test_an_average_is_right_for_any_period(command, window):
    command(
        f"sweep mine.py:Sawtooth --size 4 --steps 1e3 --average {window} --over period=2,3,7,50 "
        "--measure x --seeds 1e0 --seed 1e6 --workers 1e0 --out out"
    )
    steps = np.arange(1001 - window, 1001)
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None).x_mean.sel(seed=10**6)
    np.testing.assert_allclose(stored, (steps[:, None] % [2, 3, 7, 50]).mean(0))


@pytest.mark.usefixtures("undrawn")
def test_descent_averages_every_step_and_needs_no_float64(command, monkeypatch):
    torch = pytest.importorskip("torch")
    from torch.utils._python_dispatch import TorchDispatchMode

    class LikeApples(TorchDispatchMode):
        def __torch_dispatch__(self, function, types, args=(), kwargs=None):
            result = function(*args, **kwargs or {})
            assert getattr(result, "dtype", None) != torch.float64
            return result

    def run(*arguments):
        with LikeApples():  # it holds for one thread only
            return plain_run(*arguments)

    plain_run = Trial._run
    monkeypatch.setattr(Trial, "_run", run)
    command(
        "tune mine.py:Sawtooth --size 4 --steps 300 --average 3e2 --set period=3 --method gradient "
        "--vary height=0..5 --target x=2 --target x_std=0 --rounds 1e0 --seeds 1 --fresh-seeds 1 "
        "--out out"
    )
    first = json.loads(Path("out/runs.jsonl").read_text().splitlines()[0])
    assert first["readings"]["x_mean"] == pytest.approx(1)
    assert first["slopes"]["height"] == pytest.approx(-0.5, rel=1e-5)  # of (height / 2 - 1)²


@pytest.mark.usefixtures("undrawn")
def test_lists_are_swept_and_a_count_may_have_an_exponent(command):
    line = "sweep ising --size 4 --steps 0 --measure J --out out"
    command(f"{line} --over J=[1,1,1,1],[0.5,1,1,0.5] --over T=1..2:1e1")
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None).J_mean
    assert stored.sel(J="[0.5, 1, 1, 0.5]", seed=0).values.tolist() == [0.75] * 10


@pytest.mark.usefixtures("undrawn")
def test_a_model_and_a_measure_from_a_file_reach_other_processes(command):
    line = "sweep mine.py:Affine --size 4 --steps 5 --over b=1,2 --measure mine.py:mean_x --out out"
    command(f"{line} --pool processes --workers 1")
    command(line)
    assert len(Path("out/runs.jsonl").read_text().splitlines()) == 2
    stored = xarray.open_zarr("out/sweep.zarr", chunks=None)
    np.testing.assert_allclose(stored.value[:, 0], toys.exact(0.5, np.array([1, 2]), 5))


@pytest.mark.parametrize("method", ["cma", "gradient"])
def test_tune_meets_a_target(command, method):
    if method == "gradient":
        pytest.importorskip("torch")
    printed = command(
        "tune mine.py:Affine --size 4 --steps 5 --vary b=0..5 --target x=6 --seeds 1 "
        f"--rounds 40 --method {method} --out out"
    )
    b = json.loads(Path("out/tuning.json").read_text())["values"]["b"]
    assert toys.exact(0.5, b, 5) == pytest.approx(6, rel=0.01)
    assert f"--set b={b}" in printed.out


@pytest.mark.usefixtures("undrawn")
def test_with_a_surrogate_descent_tunes_a_share_of_cells_above_a_threshold(command):
    line = "tune mine.py:Affine --size 64 --steps 1 --vary b=0..5 --target high=0.5 --seeds 1"
    assert "no gradient" in command(f"{line} --method gradient", status=2).err
    command(f"{line} --method gradient --surrogate 0.3 --out out")
    b = json.loads(Path("out/tuning.json").read_text())["values"]["b"]
    assert b == pytest.approx(3, abs=0.1)  # the noise is as often above 0 as below


@pytest.mark.usefixtures("undrawn")
def test_a_goal_that_fails_in_another_process_is_named_with_its_line(command):
    line = "sweep mine.py:Affine --size 4 --steps 1 --over b=1,2,3,4 --measure mine.py:failing"
    printed = command(f"{line} --pool processes --workers 1 --out out", status=2)
    assert "failed at b=3, seed 0: ZeroDivisionError" in printed.err
    assert re.search(r"mine.py:\d+: return 1 / int", printed.err)
    assert "The finished runs (2) are kept in out" in printed.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep ising --over T=1..3", "needs a count"),
        ("sweep ising --over T=1..3:2.5", "needs a count"),
        ("sweep ising --over J=[1,1,1],[1,2,3]", "shape (4,)"),
        ("sweep ising --over T=1,2 --seeds 0", "from 1 up"),
        ("sweep ising --over T=0..3:4:log", "above 0"),
        ("sweep ising --over T=1,2 --measure spn", "did you mean 'spin'"),
        ("sweep ising --over T=1,2 --measure mine.py:mean", "did you mean 'mean_x'"),
        ("sweep ising --over T=1,2 --pool proceses", "did you mean 'processes'"),
        ("sweep mine.py:Affine --over a=0,1 --size 4 --measure mine.py:exact", "TypeError"),
        ("sweep ising --over T=1,2 --backend torch --device abacus", "device 'abacus'"),
        ("tune ising --vary T=1..3 --target spin=1 --surrogate 1", "for --method gradient"),
        ("tune ising --vary T=3..1 --target spin=1", "from low to high"),
        ("tune ising --vary T=1..3", "--target"),
        ("tune ising --vary T=1..3 --target spin=nan", "not a finite number"),
    ],
)
def test_a_mistake_is_two_lines_at_most(command, line, message):
    printed = command(f"{line} --out out", status=2)
    assert message in printed.err
    assert len(printed.err.splitlines()) <= 2
    assert not Path("out").exists()
