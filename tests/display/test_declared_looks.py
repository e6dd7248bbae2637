"""`colors=`, `limits=`, class defaults and `describe`, and what `display` makes of them."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from PIL.ImageColor import colormap as web_colors

import adaptomata as am
from adaptomata import display
from adaptomata.language.looks import KNOWN_COLORMAPS
from adaptomata.language.model import default_size, default_steps
from adaptomata.simulation.simulation import core_of


class Shown(am.Model, size=12, steps=7):
    land = am.Field(0, "what grows", max=2, colors=["black", "#00ff00", (1, 0, 0)])
    heat = am.Field(0.5, colors="magma", limits=(0, 2))
    c = am.Field([0.0, 0.5, 1.0, 0.5], shape=4)
    gain = am.Param(2.0)
    size = am.Setting(3, "a name that the class keyword leaves free")

    @am.rule
    def warm(self):
        self.heat += 0.1

    @am.readout(colors="rgb")
    def picture(self):
        return self.c

    @am.readout
    def warmth(self):
        """Mean heat."""
        return am.grid_mean(self.heat)

    @am.readout
    def heat_aim(self):
        return 2 * self.gain


@pytest.fixture(scope="module")
def sim():
    return am.Simulation(Shown(land=np.arange(6).reshape(2, 3) % 3), (2, 3))


def painted(sim, key):
    layer = display.find_layer(sim, key)
    values = display.rows(sim, layer)(0, sim.shape[0])
    return display.scale(layer, values).painted(values)


def test_each_kind_of_colors_paints_as_declared(sim):
    assert painted(sim, "land")[1].tolist() == [[0, 0, 0], [0, 255, 0], [255, 0, 0]]
    quarter = matplotlib.colormaps["magma"](0.25, bytes=True)[:3]
    np.testing.assert_allclose(painted(sim, "heat")[0, 0], quarter, atol=1)
    assert painted(sim, "picture")[0, 0].tolist() == [128, 191, 255]  # half over white


def test_a_shape_shows_a_channel_at_a_time(sim):
    assert [key for key in display.layers(sim) if key[0] == "c"] == [f"c[{i}]" for i in range(4)]
    assert (display.rows(sim, display.find_layer(sim, "c[2]"))(0, 2) == np.ones((2, 3))).all()
    assert display.featured(sim)[0].key == "picture"
    with pytest.raises(am.UsageError, match=r"shape \(4,\), so there is no c\[4\]"):
        display.find_layer(sim, "c[4]")


def test_readouts_of_the_grid_are_plotted_and_fixed_ones_mark_a_plot(sim):
    found = {label: (q.read(sim), q.marks) for label, q in display.quantities(sim).items()}
    assert found == {"warmth": (0.5, None), "heat_aim": (4, "heat")}


def test_describe_agrees_with_the_values(sim):
    for name in "land", "c", "gain", "picture", "warmth":
        said = sim.describe(name)
        assert (said.dtype, said.shape) == (sim[name].dtype, sim[name].shape)
    land, warmth = sim.describe("land"), sim.describe("warmth")
    assert (land.kind, land.doc, land.min, land.max) == ("Field", "what grows", None, 2)
    assert (warmth.kind, warmth.doc) == ("Readout", "Mean heat.")
    assert sim.describe("size").kind == "Setting"
    with pytest.raises(am.UsageError, match="warmth"):
        sim.describe("warmt")


def test_a_subclass_keeps_defaults_and_looks():
    class Wide(Shown, size=(4, 9)):
        heat = am.Field(1.0, limits=(0, 5))

    assert (default_size(Shown), default_size(Wide), default_steps(Wide)) == (12, (4, 9), 7)
    assert not hasattr(Wide, "steps")
    heat = am.Simulation(Wide(), (2, 3)).describe("heat")
    assert (heat.colors, heat.limits) == ("magma", (0, 5))


@pytest.mark.parametrize(
    ("default", "options", "complaint"),
    [
        (0.0, {"colors": "magmaa"}, "no colormap 'magmaa'.*magma"),
        (0, {"colors": ["red", "gren"]}, "'gren' in colors= is no color"),
        (0, {"colors": [(255, 0, 0)]}, "from 0 to 1"),
        (0, {"colors": []}, "a list of 1 to"),
        (0, {"colors": ["red", "blue"], "max": 2}, "none for the state 2"),
        (3, {"colors": ["red", "blue"]}, "none for the state 3"),
        (-1, {"colors": ["red", "blue"]}, "lowest state as min="),
        (False, {"colors": ["red"]}, "none for the state 1"),
        (0.0, {"colors": ["red", "blue"]}, "holds floats"),
        (0.0, {"colors": "rgb", "shape": 2}, "shape 3 or 4"),
        (0.0, {"limits": (1, 1)}, "lower number to a higher"),
        (0.0, {"limits": 3}, "lower number to a higher"),
    ],
)
def test_a_look_that_cannot_be_drawn_is_refused(default, options, complaint):
    def make_and_look():
        class Bad(Shown):
            x = am.Field(default, **options)

        display.check_colors(am.Simulation(Bad(), 4))

    with pytest.raises(am.UsageError, match=complaint):
        make_and_look()


@pytest.mark.parametrize("keywords", [{"size": 0}, {"size": "big"}, {"steps": -1}, {"step": 5}])
def test_bad_class_defaults_are_refused(keywords):
    with pytest.raises(am.UsageError, match=r"size=|steps="):
        type("Bad", (am.Model,), {}, **keywords)


def test_the_names_that_pass_without_matplotlib_are_its_own():
    words = KNOWN_COLORMAPS.pattern.removesuffix(")(_r)?")[1:].split("|")
    assert {word for word in words if word.isalnum()} - {"gray", "heat", "ncar", "stern"} <= {
        *matplotlib.colormaps
    }
    assert all(map(matplotlib.colors.is_color_like, web_colors))


def test_declaring_colors_does_not_import_matplotlib():
    script = (
        "import sys, adaptomata as am\n"
        "class M(am.Model):\n"
        "    x, y = am.Field(0, colors=['navy', '#fff']), am.Field(0.0, colors='RdBu_r')\n"
        "am.Simulation(M(), 4); print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize(("hood", "expected"), [(am.Hex(2), True), (am.Moore(1), False)])
def test_the_lattice_follows_from_the_rules(hood, expected):
    class Spread(am.Model):
        x = am.Field(0.0)

        @am.rule
        def spread(self):
            self.x = am.mean(self.x.around(hood))

    sim = am.Simulation(Spread(), (6, 6))
    assert display.is_hexagonal(sim) is expected
    core_of(sim).switch_rules(["spread"])
    assert (display.is_hexagonal(sim), display.written_names(sim)) == (expected, {"x"})


@pytest.mark.parametrize("wraps", [True, False])
def test_the_middle_cell_is_drawn_in_the_middle(wraps):
    pixels = display.unskewed(np.pad([[1]], 20), wraps, zoom=10, outside=0)
    assert np.argwhere(pixels).mean(0) == pytest.approx(np.divide(pixels.shape, 2), abs=5)


@pytest.mark.parametrize("wraps", [True, False])
def test_unskewed_neighbors_lie_equally_far_away(wraps):
    pixels = display.unskewed(np.arange(81).reshape(9, 9), wraps, zoom=20, outside=-1)

    def center(dy, dx):
        return np.argwhere(pixels == 9 * (4 + dy) + 5 + dx).mean(0)

    for offset in (0, 1), (1, 0), (1, 1), (0, -1), (-1, 0), (-1, -1):
        assert np.hypot(*center(*offset) - center(0, 0)) == pytest.approx(20, abs=0.5)
    assert (pixels == -1).any() != wraps
