import errno
import sys
from pathlib import Path

import numpy as np
import pytest
from footage import colors, description, grays
from matplotlib import colormaps
from PIL import Image

import adaptomata as am
from adaptomata.io import atomic, video_frames


class Rising(am.Model):
    fixed = am.Field(0.0)
    level = am.Field(0.0)

    @am.rule
    def rise(self):
        self.level += 1


@pytest.mark.parametrize("suffix", [".mp4", ".GIF"])
def test_one_scale_and_no_gaps_over_several_runs(tmp_path, suffix):
    path, sim = tmp_path / f"it's 100%d{suffix}", am.Simulation(Rising(), (37, 53))
    video = am.Video(path, every=2, limits=(0, 10), colormap="gray")
    for steps in 1, 1, 0, 3, 7:
        sim.run(steps, video)
    np.testing.assert_allclose(grays(path), [0, 0.2, 0.4, 0.6, 0.8, 1, 1], atol=0.02)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("shape", [(9,), (513, 35), (3, 5, 7), (1501, 1503)])
def test_the_scale_spans_what_is_seen(tmp_path, shape):
    video = am.Video(tmp_path / "a.mp4", colormap="gray")
    am.Simulation(Rising(level=-7), shape).run(4, video)
    np.testing.assert_allclose(grays(tmp_path / "a.mp4"), np.linspace(0, 1, 5), atol=0.02)


def test_a_failing_encoder_is_reported_and_harms_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", sys.executable)  # it rejects ffmpeg's options
    (path := tmp_path / "a.mp4").write_text("earlier")
    with pytest.raises(OSError, match="ffmpeg could not write"):
        am.Simulation(Rising(), (4, 4)).run(4, am.Video(path))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_an_mp4_names_its_color_space_and_its_colors_are_in_it(tmp_path):
    sim, video = am.Simulation(Rising(), (2, 16)), am.Video(tmp_path / "a.mp4", limits=(0, 4))
    for steps in 2, 2:
        sim.run(steps, video)
        assert "(tv, bt709/bt709/iec61966-2-1" in description(tmp_path / "a.mp4")
    expected = colormaps["viridis"](np.linspace(0, 1, 5), bytes=True)[:, :3]
    np.testing.assert_allclose(colors(tmp_path / "a.mp4"), expected, atol=4)


def test_a_gif_is_no_faster_than_browsers_play(tmp_path):
    am.Video(tmp_path / "a.gif", fps=50), am.Video(tmp_path / "a.mp4", fps=60)
    with pytest.warns(am.UsageWarning, match="over 50 frames a second"):
        video = am.Video(tmp_path / "a.gif", fps=100)
    am.Simulation(Rising(), (2, 16)).run(2, video)
    with Image.open(tmp_path / "a.gif") as film:
        assert film.info["duration"] == 20


def test_each_letter_of_a_name_is_told_from_others():
    """A box for a missing letter is the same for all."""
    names = ["θ", "τ", "Ж", "é", "ü", "温", "度", "温 度"]
    frames = [video_frames.drawn(np.zeros((2, 16), "B"), (0, 1), name) for name in names]
    assert len({frame.tobytes() for frame in frames}) == len(names)


@pytest.mark.parametrize("limits", [None, (0, 8)])
def test_a_video_plays_while_it_grows(tmp_path, monkeypatch, limits):
    monkeypatch.setattr("adaptomata.display.video._SHOW_AFTER", 0)
    path, seen = tmp_path / "a.mp4", []
    video = am.Video(path, limits=limits, colormap="gray")
    look = am.Callback(lambda sim: seen.append(len(grays(path))), 5)
    am.Simulation(Rising(), (2, 16)).run(8, video, look)
    assert 1 <= seen[0] <= 6
    np.testing.assert_allclose(grays(path), np.linspace(0, 1, 9), atol=0.02)


@pytest.mark.parametrize("suffix", [".mp4", ".gif"])
def test_a_video_that_cannot_be_replaced_is_kept_under_another_name(tmp_path, monkeypatch, suffix):
    def held(source, target):
        if target == path:
            raise PermissionError(errno.EACCES, "in use")
        return replace(source, target)

    replace, path = Path.replace, tmp_path / f"a{suffix}"
    path.write_text("in a player")
    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(atomic, "_RETRY_AFTER", ())
    monkeypatch.setattr("adaptomata.display.video._SHOW_AFTER", 0)
    with pytest.raises(OSError, match="kept as") as caught:
        am.Simulation(Rising(), (2, 16)).run(4, am.Video(path, limits=(0, 4), colormap="gray"))
    (kept,) = set(tmp_path.iterdir()) - {path}
    assert str(kept) in str(caught.value)
    np.testing.assert_allclose(grays(kept), np.linspace(0, 1, 5), atol=0.02)
