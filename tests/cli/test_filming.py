"""A run's video outlasts a stop, a kill and a full disk, and `resume` carries it on."""

import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from footage import colors
from matplotlib import colormaps
from PIL import Image

import adaptomata as am
from adaptomata.cli.signals import Signals
from adaptomata.io import held_frames
from adaptomata.io.video import Reel

MODEL = """import adaptomata as am
class Rising(am.Model):
    level = am.Field(0.0)
    @am.rule
    def rise(self):
        self.level += 1
"""
RUN = "run mine.py:Rising --size 2x16 --steps 12 --every 2 --checkpoint-every 5 --out here/o"
RESUME = "resume here/o --model mine.py:Rising"


@pytest.fixture(autouse=True)
def _model(cli):
    Path("mine.py").write_text(MODEL)


def assert_shows(path, steps, top=12):
    expected = colormaps["viridis"](np.clip(np.array(steps) / top, 0, 1), bytes=True)[:, :3]
    np.testing.assert_allclose(colors(path), expected, atol=4)


def after_step(patch, step, action):
    """`action(signals)` comes after that step's frame and checkpoint."""

    def observe(self, sim):
        self.every = 1
        if sim.steps_done == step + 1:
            action(self)
        return bool(self.received)

    patch.setattr(Signals, "begin", lambda self, sim, steps: observe(self, sim))
    patch.setattr(Signals, "observe", observe)


def killed(cli, monkeypatch, line, step):
    """Leaves `here` as it was at that moment."""
    with monkeypatch.context() as patch:
        after_step(patch, step, lambda _: shutil.copytree("here", "left"))
        cli(line)
    shutil.rmtree("here")
    os.rename("left", "here")


@pytest.mark.parametrize(
    ("video", "options", "step"),
    [("here/a.mp4", "", 7), ("here/o/a.gif", "--video-range 0..12", 11), ("here/a.gif", "", 2)],
)
def test_a_killed_runs_video_plays_and_is_carried_on(cli, monkeypatch, video, options, step):
    killed(cli, monkeypatch, f"{RUN} --video {video} {options}", step)
    assert len(colors(video)) > saved_step("here/o") // 2
    os.rename("here", "moved")
    assert cli(RESUME.replace("here", "moved")).err == ""
    assert_shows(video.replace("here", "moved"), range(0, 13, 2))
    assert [file.name for file in Path("moved/o").glob(".*")] == [".lock"]


def saved_step(folder):
    with np.load(f"{folder}/checkpoint.ckpt") as stored:
        return json.loads(stored["header.json"])["steps_done"]


def test_a_scale_that_was_settled_before_the_kill_stays(cli, monkeypatch):
    monkeypatch.setattr(held_frames, "_MOST_FRAMES", 4)
    killed(cli, monkeypatch, f"{RUN} --video here/a.mp4", 8)
    cli(RESUME)
    assert_shows("here/a.mp4", range(0, 13, 2), top=6)


def test_a_stopped_run_has_one_scale_and_so_has_the_resumed(cli, monkeypatch):
    with monkeypatch.context() as patch:
        after_step(patch, 7, lambda signals: setattr(signals, "received", 15))
        cli(f"{RUN} --video a.mp4", 143)
    assert_shows("a.mp4", range(0, 9, 2), top=8)
    cli(f"{RESUME} --video a.mp4")
    assert_shows("a.mp4", range(0, 13, 2))


@pytest.mark.parametrize("video", ["a.mp4", "a.gif"])
def test_frames_after_the_checkpoint_are_dropped(cli, video):
    cli(f"{RUN} --video {video} --video-range 0..12 --steps 5")
    shutil.copy("here/o/checkpoint.ckpt", "early")
    cli(f"{RESUME} --steps 7")
    shutil.copy("early", "here/o/checkpoint.ckpt")
    cli(f"{RESUME} --steps 3")
    assert_shows(video, range(0, 9, 2))
    if video == "a.gif":
        with Image.open(video) as film:
            assert film.n_frames == 5


@pytest.mark.parametrize("failing", [(held_frames.HeldFrames, "add"), (Reel, "_join")])
def test_a_full_disk_leaves_a_video_that_is_carried_on(cli, monkeypatch, failing):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        after_step(patch, 6, lambda _: patch.setattr(*failing, full))
        assert "adaptomata resume" in cli(f"{RUN} --video a.mp4", 1).err
    assert len(colors("a.mp4")) >= 3
    assert cli(RESUME).err == ""
    assert_shows("a.mp4", range(0, 13, 2))


def test_only_the_runs_own_video_is_carried_on(cli, tree):
    cli(f"{RUN} --video a.gif --steps 4 --video-range 0..12")
    os.rename("a.gif", "moved.gif")
    cli(f"{RESUME} --steps 2 --video moved.gif")
    assert_shows("moved.gif", range(0, 7, 2))
    before = tree()
    assert (
        "leave them out" in cli(f"{RESUME} --steps 2 --video moved.gif --video-range 0..1", 2).err
    )
    assert tree() == before

    am.Simulation(am.models.Life(), (4, 4)).run(0, am.Video("moved.gif"))
    other = Path("moved.gif").read_bytes()
    assert "--overwrite" in cli(f"{RESUME} --steps 2 --video moved.gif", 2).err
    assert "no longer at" in cli(f"{RESUME} --steps 2").err
    assert cli(f"{RESUME} --steps 4 --video b.gif --video-range 0..12").err == ""
    assert_shows("b.gif", [8, 10, 12])
    assert Path("moved.gif").read_bytes() == other


@pytest.mark.parametrize("video", ["here/o/run.zarr/a.gif", "a.gif --out a.gif/o"])
def test_a_video_in_the_way_of_the_run_is_refused(cli, tree, video):
    cli(f"{RUN} --record level")
    before = tree()
    assert "each other's way" in cli(f"{RUN} --record level --overwrite --video {video}", 2).err
    assert tree() == before
