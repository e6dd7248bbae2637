"""A run resumed from any checkpoint gives the result of the unbroken run."""

import itertools
import shutil
import signal

import numpy as np
import pytest
import xarray
from magnet import Magnet

import adaptomata as am


def halve(sim):
    sim["T"] = sim["T"] / 2


def hot():
    return am.Simulation(Magnet(T=16), (4, 6))


def assert_resumes(path, *observers):
    sim, unbroken = am.load(path, Magnet), hot()
    sim.run(30 - sim.steps_done, *observers, am.Callback(halve, 10))
    unbroken.run(30, am.Callback(halve, 10))
    assert sim["T"] == 2
    np.testing.assert_array_equal(sim["spin"], unbroken["spin"])


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@pytest.mark.parametrize("killed", [11, 21])
def test_a_checkpoint_holds_what_callbacks_do_at_its_step(tmp_path, order, killed):
    live, left = tmp_path / "live", tmp_path / "left"

    def kill(sim):
        return bool(shutil.copytree(live, left))

    def recorder(folder):
        return am.Recorder("spin", "T", every=5, path=folder / "a.zarr", resume=True)

    observers = [am.Checkpoints(live / "a.ckpt", 10), am.Callback(halve, 10), recorder(live)]
    hot().run(30, *(observers[index] for index in order), am.Callback(kill, killed))
    assert am.load(left / "a.ckpt", Magnet).steps_done == killed - 1
    assert_resumes(left / "a.ckpt", recorder(left))
    assert xarray.open_zarr(left / "a.zarr").step.values.tolist() == list(range(0, 31, 5))


def test_a_checkpoint_waits_for_a_callback_that_is_known_to_change_the_state(tmp_path):
    def killed_inside(sim):
        shutil.copy(tmp_path / "a.ckpt", tmp_path / "left.ckpt")
        halve(sim)

    hot().run(20, am.Checkpoints(tmp_path / "a.ckpt", 10), am.Callback(killed_inside, 10))
    assert_resumes(tmp_path / "left.ckpt")


def test_a_later_callback_finds_the_checkpoint_of_its_step(tmp_path):
    def look(sim):
        saved = am.load(path, Magnet)
        seen.append((saved.steps_done, saved["T"]))

    path, seen = tmp_path / "a.ckpt", []
    hot().run(30, am.Checkpoints(path, 10), am.Callback(halve, 10), am.Callback(look, 10))
    assert seen == [(10, 8), (20, 4), (30, 2)]


def test_ctrl_c_waits_for_the_callbacks_of_its_step(tmp_path):
    press = am.Callback(lambda sim: signal.raise_signal(signal.SIGINT), 10)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hot().run(30, am.Checkpoints(tmp_path / "a.ckpt"), press, am.Callback(halve, 10))
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert am.load(tmp_path / "a.ckpt", Magnet).steps_done == 10
    assert_resumes(tmp_path / "a.ckpt")


def test_a_step_is_not_saved_if_an_error_took_a_callbacks_turn(tmp_path):
    observers = am.Checkpoints(tmp_path / "a.ckpt", 7), am.Callback(lambda sim: 1 / 0, 10)
    with pytest.raises(ZeroDivisionError, match="Step 10 is not saved"):
        hot().run(30, *observers, am.Callback(halve, 10))
    assert_resumes(tmp_path / "a.ckpt")
