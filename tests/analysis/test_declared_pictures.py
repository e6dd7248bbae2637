"""Figures follow what a model declares, built-in or not."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import adaptomata as am
from adaptomata.analysis import Portrait
from adaptomata.analysis.portrait.layout import in_rows


def axes(model, shape, steps, **options):
    sim, portrait = am.Simulation(model, shape, threads=1, **options), Portrait()
    sim.run(steps, portrait)
    figure = portrait.figure(sim)
    figure.draw_without_rendering()
    return sim, {ax.get_title().replace("\n", " ").partition(": ")[::2]: ax for ax in figure.axes}


def named(found, name, rest=""):
    return next(ax for (start, end), ax in found.items() if start == name and rest in end)


@pytest.mark.parametrize("shape", [(12, 14), (700, 3)])
def test_the_forest_fire_has_its_own_three_colors(shape):
    file = Path(__file__).parents[2] / "examples" / "forest_fire.py"
    spec = importlib.util.spec_from_file_location("forest_fire", file)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    sim, found = axes(module.ForestFire(growth=0.3, lightning=0.1), shape, 20)
    image = named(found, "land").images[0]
    colors = np.array([to_rgb(color) for color in sim.describe("land").colors])
    cells = sim["land"][:: 1 + (shape[0] > 640)]
    np.testing.assert_allclose(image.to_rgba(image.get_array())[..., :3], colors[cells], atol=1e-6)
    assert named(found, "burning").lines[0].get_ydata()[-1] == pytest.approx(
        (sim["land"] == 2).mean()
    )


class Dye(am.Model):
    c = am.Field([0.0, 0.5, 1.0], shape=3, colors="rgb")
    d = am.Field([1.0, 2.0], shape=2, limits=(0, 8), colors="magma")

    @am.rule
    def fade(self):
        self.c *= 0.5
        self.d *= 2


@pytest.mark.parametrize(("shape", "steps"), [((5,), 0), ((5,), 1), ((4, 700), 1), ((2, 3, 4), 1)])
def test_shaped_values_show_as_color_or_a_channel_at_a_time(shape, steps):
    _, found = axes(Dye(), shape, steps)
    in_color, second = (named(found, name) for name in ("c", "d[1]"))
    if len(shape) == 3:
        in_color, second = in_color.child_axes[0], second.child_axes[0]
    assert in_color.images[0].get_array()[-1, 0].tolist() == [0, 0.5 / 2**steps, 1 / 2**steps]
    if steps:
        assert (second.images[0].get_array()[-1, 0], second.images[0].get_clim()) == (4, (0, 8))


def test_a_hexagon_is_drawn_as_wide_as_it_is_tall():
    class Crystal(am.Model):
        ice = am.Field(False)

        @am.rule
        def grow(self):
            self.ice |= am.any(self.ice.around(am.Hex(1)))

    seed = np.pad([[True]], 10)
    ax = named(axes(Crystal(ice=seed), seed.shape, 6, boundary="open")[1], "ice")
    pixels, box = ax.images[0].get_array().filled(0), ax.get_window_extent()
    places = np.argwhere(pixels) / pixels.shape * (box.height, box.width)
    (tall, skew), (_, wide) = np.cov(places.T)
    assert (tall / wide, skew / wide) == pytest.approx((1, 0), abs=0.02)


@pytest.mark.parametrize("count", range(1, 17))
def test_rows_are_even(count):
    lengths = [len(row) for row in in_rows([None] * count)]
    assert sum(lengths) == count
    assert max(lengths) - min(lengths) <= 1


@pytest.mark.parametrize("rate", [0, 0.01])
def test_the_demo_shows_whether_the_weights_learned(rate):
    picture = np.random.default_rng(0).random((6, 6)).repeat(4, 0).repeat(4, 1)
    model = am.models.RatePlastic(stimulus=picture, lr_e=rate, lr_i=rate)
    sim, found = axes(model, picture.shape, 300)
    before, after = (
        named(found, "w out-strength, excitatory", when).images[0].get_array()
        for when in ("before", "after")
    )
    curve = named(found, "imprint").lines[0].get_ydata()
    assert np.allclose(before, after, atol=1e-3) == (rate == 0)
    assert (curve[-1] > curve[0] + 0.01) == (rate > 0)
    seen, excites = (
        np.stack([np.roll(x, np.negative(offset), (0, 1)) for offset in sim.offsets("w")], -1)
        for x in (picture, sim["excitatory"])
    )
    bias = np.average(seen, -1, sim["w"] * excites) - np.average(seen, -1, excites)
    assert curve[-1] == pytest.approx(bias.mean(), abs=1e-5)


@pytest.mark.parametrize(
    ("couplings", "shape", "expected"),
    [
        ([0.1, 1, 1, 0.1], (4, 4), am.analysis.onsager_tc(0.1, 1)),
        (2, (4, 4, 4), 9.023),
        (1, (4,), np.nan),
        (1, (2, 4), np.nan),
    ],
)
@pytest.mark.parametrize("boundary", ["wrap", "open"])
def test_the_critical_temperature_is_read_out_where_it_is_known(
    couplings, shape, expected, boundary
):
    sim = am.Simulation(am.models.Ising(J=couplings), shape, boundary=boundary)
    np.testing.assert_allclose(sim["T_critical"], expected, rtol=1e-4)


def test_a_subclass_may_use_the_name_of_an_inherited_readout_otherwise():
    class Own(am.models.Ising):
        def __init__(self):
            super().__init__()
            self.T_critical = 2.27

    class Helped(am.models.Ising):
        def T_critical(self, coupling):
            return 2.27 * coupling

    assert am.Simulation(Own(), (4, 4))["T_critical"] == pytest.approx(2.269, abs=1e-3)
    assert am.Simulation(Helped(), (4, 4)).readouts == []
