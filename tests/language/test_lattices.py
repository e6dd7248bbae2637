"""Choices among links and cells, the hexagonal lattice, stencils and colors."""

import numpy as np
import pytest
import scipy.ndimage
from building import model_of

import adaptomata as am

BOX = am.Moore(1)
backends = pytest.mark.parametrize("backend", ["cpu", "torch"])


def after_a_step(rule, shape, declared, update="all", **options):
    sim = am.Simulation(model_of(rule, update=update, **declared)(), shape, **options)
    sim.run(1)
    return sim


@backends
def test_the_first_link_that_exists_wins_a_tie(backend):
    def go(self):
        place = am.position(0).around(hood) + 1
        self.tied = am.pick(place, by=am.offset(hood, 0) * 0 - 5)
        self.lowest = am.pick(place, by=place * 0.0 - np.inf)
        self.farthest = am.pick(place, by=abs(am.offset(hood, 0)))
        self.some, self.each = am.any(place == 4), am.all(place == 4)

    hood = am.Offsets([2, -3, 3])
    declared = {name: am.Field(9) for name in ("tied", "lowest", "farthest", "some", "each")}
    sim = after_a_step(go, 4, declared, boundary="open", backend=backend)
    assert sim["tied"].tolist() == sim["lowest"].tolist() == [3, 4, 0, 1]
    assert sim["farthest"].tolist() == [4, 4, 0, 1]
    assert sim["some"].tolist() == [1, 1, 0, 0]
    assert sim["each"].tolist() == [0, 1, 1, 0]


@backends
@pytest.mark.parametrize("shape", [(5000,), (40, 37), (3, 4, 17)])
def test_the_first_cell_row_by_row_wins_a_tie(shape, backend):
    def go(self):
        self.best = am.grid_pick(self.x, by=self.score)
        self.ends = am.array([am.grid_min(self.x), am.grid_max(self.x)])

    rng = np.random.default_rng(0)
    x, score = rng.normal(size=shape).astype(np.float32) - 9, (rng.random(shape) < 0.03) - 2
    declared = {"x": am.Field(x), "score": am.Field(score), "best": am.Global(0.0)}
    sim = after_a_step(
        go, shape, declared | {"ends": am.Global(0.0, shape=2)}, backend=backend, threads=3
    )
    assert sim["best"] == x.flat[score.argmax()]
    assert sim["ends"].tolist() == [x.min(), x.max()]


def offsets(hood, shape=(9, 9)):
    sim = after_a_step(lambda self: None, shape, {"w": am.Kernel(hood, 0.0)}, backend="torch")
    return [tuple(offset) for offset in sim.offsets("w")]


def test_hexagons_leave_out_the_north_east_and_the_south_west():
    assert offsets(am.Hex(1)) == [(-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1)]
    assert [len(offsets(am.Hex(r, center=True))) for r in range(5)] == [1, 7, 19, 37, 61]
    with pytest.raises(am.UsageError, match="2 dimensions, not 1"):
        offsets(am.Hex(1), 9)


@backends
@pytest.mark.parametrize("own", [(), (2,)])
def test_a_stencil_correlates_as_in_scipy(own, backend):
    def go(self):
        self.out = am.sum(self.w * self.x.around(self.w), fft=True)

    rng = np.random.default_rng(0)
    x, stencil = rng.integers(9, size=(5, 7)), rng.integers(9, size=(3, 3, *own))
    declared = {"x": am.Field(x), "out": am.Field(0, shape=own)}
    declared["w"] = am.Kernel(am.Moore(1, center=True), stencil, shape=own)
    sim = after_a_step(go, x.shape, declared, boundary="open", backend=backend)
    for element in np.ndindex(own):
        expected = scipy.ndimage.correlate(x, stencil[..., *element], mode="constant")
        np.testing.assert_array_equal(sim["out"][..., *element], expected)
    assert "direct" in sim.explain()


def test_a_list_of_values_wins_where_a_stencil_fits_too():
    def kernel(hood, values):
        return after_a_step(lambda self: None, 9, {"w": am.Kernel(hood, values)})["w"].tolist()

    assert kernel(am.Offsets([1, 0, -1]), [1, 2, 3]) == [1, 2, 3]
    assert kernel(am.Offsets([1, -1]), [1, 0, 3]) == [3, 1]
    with pytest.warns(am.UsageWarning, match="center=True"):
        kernel(am.Moore(1), [1, 2, 3])


@backends
def test_colors_take_their_turns_in_order(backend):
    def go(self):
        self.n = am.max(self.n.around(am.Hex(1))) + 1

    tile = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])
    sim = after_a_step(go, (6, 9), {"n": am.Field(0)}, am.Colors(tile), backend=backend)
    np.testing.assert_array_equal(sim["n"], np.tile(tile, (2, 3)) + 1)


def test_a_tile_of_two_colors_is_the_checkerboard_and_is_saved(tmp_path):
    tiled, plain = (
        am.Simulation(am.models.Ising(update=update), (8, 12), seed=3)
        for update in (am.Colors([[0, 1], [1, 0]]), "checkerboard")
    )
    tiled.run(3)
    tiled.save(tmp_path / "run")
    tiled = am.load(tmp_path / "run")
    tiled.run(3)
    plain.run(6)
    assert tiled["update"] == am.Colors([[0, 1], [1, 0]])
    np.testing.assert_array_equal(tiled["spin"], plain["spin"])
