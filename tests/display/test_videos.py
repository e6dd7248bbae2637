"""Videos follow what a model declares."""

import numpy as np
import pytest
from footage import colors
from matplotlib import colormaps
from PIL import Image

import adaptomata as am

RED, GREEN, BLUE = [255, 0, 0], [0, 255, 0], [0, 0, 255]


class Lights(am.Model):
    clock = am.Field(0.0, colors="magma", limits=(0, 4))
    phase = am.Field(0, colors=["#f00", "#0f0", "#00f"])
    period = am.Param(3)

    @am.rule
    def tick(self):
        self.clock = am.mean(self.clock.around(am.Moore(1))) + 1
        self.phase = (self.phase + 1) % self.period

    @am.readout
    def lamps(self):
        return am.array([self.phase == 2, self.phase == 1, self.phase == 0]) * 1.0


class Painted(Lights):
    @am.readout(colors="rgb")
    def lamps(self):
        return super().lamps()


MAGMA = colormaps["magma"]([0, 0.25, 0.5, 0.75], bytes=True)[:, :3]


@pytest.mark.parametrize("suffix", [".mp4", ".gif"])
@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        (Lights, {}, [RED, GREEN, BLUE, RED]),
        (Lights, {"name": "clock"}, MAGMA),
        (Lights, {"name": "lamps[1]", "colormap": "gray"}, np.outer([0, 255, 0, 0], [1, 1, 1])),
        (Painted, {}, [BLUE, GREEN, RED, BLUE]),
    ],
)
def test_frames_have_the_declared_colors(tmp_path, suffix, model, options, expected):
    sim, video = am.Simulation(model(), (4, 6)), am.Video(tmp_path / f"a{suffix}", **options)
    for steps in 1, 2:
        sim.run(steps, video)
    np.testing.assert_allclose(colors(tmp_path / f"a{suffix}"), expected, atol=5)


def test_a_state_without_a_color_is_refused_when_it_is_first_seen(tmp_path):
    sim = am.Simulation(Lights(period=5), (4, 6))
    with pytest.raises(am.UsageError, match="none for the state 3"):
        sim.run(100, am.Video(tmp_path / "a.gif"))
    assert sim.steps_done == 3


def test_a_hexagonal_neighborhood_is_filmed_as_a_regular_hexagon(tmp_path):
    class Crystal(am.Model):
        ice = am.Field(False, colors=["black", "red"])

        @am.rule
        def grow(self):
            self.ice |= am.any(self.ice.around(am.Hex(1)))

    sim = am.Simulation(Crystal(), (21, 21), boundary="open")
    sim["ice", 10, 10] = True
    sim.run(6)
    sim.run(0, am.Video(tmp_path / "a.gif"))
    with Image.open(tmp_path / "a.gif") as film:
        red = (np.asarray(film.convert("RGB"))[:-48] == RED).all(-1)
    (tall, skew), (_, wide) = np.cov(np.argwhere(red).T)
    assert (tall / wide, skew / wide) == pytest.approx((1, 0), abs=0.02)


@pytest.mark.parametrize("colormap", ["gray", "tab10", "magma"])
def test_a_gif_has_each_cells_color_though_colors_repeat_in_its_palette(tmp_path, colormap):
    class Flicker(am.Model):
        x = am.Field(0.0, colors=colormap, limits=(0, 1))

        @am.rule
        def draw(self):
            self.x = am.where(am.chance(0.5), am.integers(10) / 10 + 0.05, self.x)

    sim, seen = am.Simulation(Flicker(x=1), (8, 8)), am.Recorder("x")
    video = am.Video(tmp_path / "a.gif")
    for steps in 2, 3:
        sim.run(steps, video, seen)
    with Image.open(tmp_path / "a.gif") as film:
        for number, x in enumerate(seen["x"]):
            film.seek(number)
            cells = np.asarray(film.convert("RGB"))[32:512:64, 32::64]
            np.testing.assert_allclose(cells, colormaps[colormap](x, bytes=True)[..., :3], atol=5)
