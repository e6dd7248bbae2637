"""The PNG that Pillow draws, against matplotlib's drawing of the same page."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

import adaptomata as am
from adaptomata.analysis import Portrait
from adaptomata.analysis.portrait import canvas
from adaptomata.analysis.portrait.ticks import ticks
from adaptomata.display import Scale


class Patches(am.Model):
    land = am.Field(0, colors=["black", "tab:green", (1, 0.3, 0)])
    dye = am.Field(0.0, shape=3, colors="rgb")
    hexagons = am.Setting(False)

    def start(self):
        self.land, self.dye = am.integers(0, 3), am.uniform(shape=3)

    @am.rule
    def spread(self):
        most = am.max(self.land.around(am.Hex(1) if self.hexagons else am.Moore(1)))
        self.land = am.where(am.chance(0.1), most, self.land)


@pytest.mark.parametrize(
    ("model", "shape", "steps"),
    [
        (am.models.Spiking(), (20, 30), 300),
        (am.models.IsingLocal(), (4, 6, 8), 30),
        (Patches(hexagons=True), (12, 13), 9),
        (Patches(), (30,), 9),
    ],
)
def test_both_printers_draw_the_same(model, shape, steps, tmp_path):
    sim, portrait, file = am.Simulation(model, shape, threads=1), Portrait(), io.BytesIO()
    sim.run(steps, portrait)
    portrait.save(sim, tmp_path / "final.png")
    with Image.open(tmp_path / "final.png") as picture:
        picture.verify()
    portrait.figure(sim).savefig(file, format="png")
    # Blocks of 16 pixels forgive a shift by one, but not a mark that is missing or misplaced.
    ours, theirs = (
        np.asarray(Image.open(source).convert("RGB").reduce(16), float)
        for source in (tmp_path / "final.png", file)
    )
    assert abs(ours - theirs).mean() < 0.1 * (255 - theirs).mean()
    assert abs(ours - theirs).max() < 90


@pytest.mark.parametrize(
    ("limits", "whole", "labels", "note"),
    [
        ((0, 1), False, "0.0 0.2 0.4 0.6 0.8 1.0", ""),
        ((-3, 9), False, "−2.5 0.0 2.5 5.0 7.5", ""),
        ((11.5, -0.5), True, "0 5 10", ""),
        ((-0.5, 0.5), True, "0", ""),
        ((0, 4e7), True, "0 1 2 3 4", "×1e7"),
        ((0, 2.4e-9), False, "0.0 0.5 1.0 1.5 2.0", "×1e−9"),
        ((10**9, 10**9 + 4), True, "0 1 2 3 4", "+1000000000"),
    ],
)
def test_ticks_are_round_and_short(limits, whole, labels, note):
    found = ticks(limits, whole)
    assert (" ".join(found.labels.values()), found.note) == (labels, note)


@pytest.mark.parametrize("name", ["magma", "RdBu_r", "tab10", "twilight"])
def test_a_colormap_has_the_colors_of_matplotlib(name):
    expected = 255 * matplotlib.colormaps[name](np.linspace(0, 1, 254))[:, :3]
    np.testing.assert_allclose(Scale(name, 0, 1).table(254), expected, atol=0.5)


def test_listed_colors_are_those_of_matplotlib():
    colors = "green", "#f80", "#2e8b5780", "g", "tab:red", "0.5", (1.0, 0.2, 0.0, 0.5)
    expected = 255 * np.array([to_rgb(color) for color in colors])
    np.testing.assert_allclose(Scale(colors, 0, 6).table(7), expected, atol=0.5)


def test_without_the_font_matplotlib_draws(monkeypatch, tmp_path):
    monkeypatch.setattr(canvas, "_FONT", ("no such font.ttf",))
    Portrait().save(am.Simulation(am.models.Life(), (5, 7)), tmp_path / "final.png")
    with Image.open(tmp_path / "final.png") as picture:
        assert "matplotlib" in picture.info["Software"]


def test_a_second_run_draws_the_same_without_importing_matplotlib(tmp_path):
    script = (
        "import sys; from adaptomata.cli import main; main(); print('matplotlib' in sys.modules)"
    )
    line = [sys.executable, "-c", script, "run", "gray-scott", "--size", "8", "--steps", "2"]
    said = [subprocess.check_output([*line, "--out", tmp_path / out], text=True) for out in "ab"]
    assert said[1].endswith("False\n")
    assert (tmp_path / "a/final.png").read_bytes() == (tmp_path / "b/final.png").read_bytes()
