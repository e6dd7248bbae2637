"""Windows against NumPy's own indexing of the whole value."""

import numpy as np
import pytest
from building import state

import adaptomata as am
from adaptomata.simulation.simulation import core_of

SHAPE = (6, 19)
MASK = np.add.outer(np.arange(6), np.arange(19)) % 7 == 3
EVERYWHERE = [
    np.s_[3, 2:5],
    np.s_[0, 0],
    np.s_[-1, -1],
    np.s_[2,],
    np.s_[:, 18],
    np.s_[::-2, 17:1:-5],
    np.s_[4:99, -3:],
    np.s_[3:3, 2:5],
    np.s_[..., 1],
    np.s_[None, 1:3, ..., 2],
    np.s_[[5, -6, 2], [1, 1, 18]],
    np.s_[[1, 4], 2:4],
    np.s_[[], :],
    np.s_[MASK,],
    np.s_[MASK & False,],
    np.s_[1, MASK[1]],
]
ON_LINKS = [np.s_[2, 3, 1], np.s_[[1, 2], :, [0, 3]], np.s_[0, :, 1:]]


class Mixer(am.Model):
    """Every value reaches its neighbors, so a stale halo would show."""

    x, n, hit = am.Field(0.0), am.Field(0, min=0, dtype="uint8"), am.Event()
    gain, total = am.Param(1.0, min=0), am.Global(0.0)
    k = am.Kernel(am.VonNeumann(1), 1.0)
    w, by_event = am.Links(am.VonNeumann(1), 0.0), am.Links(am.VonNeumann(1), 0.0)

    def start(self):
        self.x, self.hit = am.uniform(), am.uniform() < 0.3
        self.w, self.by_event = am.uniform(per=self.w), am.uniform(per=self.w)

    @am.rule
    def mix(self):
        self.x = self.gain * am.mean(self.k * am.reverse(self.w) * (self.x + self.n).around(self.w))
        self.x += am.sum(self.by_event * self.hit.around(self.w))


@pytest.fixture(params=["cpu", "torch"])
def backend(request):
    if request.param == "torch":
        pytest.importorskip("torch")
    return request.param


def compare(windowed, whole, name, index):
    expected = whole[name]
    found = windowed[name, *index]
    assert (type(found), found.dtype) == (type(expected[index]), expected.dtype)
    np.testing.assert_array_equal(found, expected[index], strict=True)
    values = np.random.default_rng(0).integers(0, 2 if name == "hit" else 9, found.shape)
    expected[index] = windowed[name, *index] = values
    whole[name] = expected
    assert state(windowed) == state(whole), (name, index)
    windowed.run(1), whole.run(1)
    assert state(windowed) == state(whole), (name, index)


@pytest.mark.parametrize("boundary", ["wrap", "open"])
def test_a_window_is_that_part_of_the_whole(backend, boundary):
    sims = [am.Simulation(Mixer(), SHAPE, backend=backend, boundary=boundary) for _ in range(2)]
    for name in "x", "n", "hit", "w", "by_event":
        for index in EVERYWHERE + ON_LINKS * (name in ("w", "by_event")):
            compare(*sims, name, index)
            sims[0]["x"] = sims[1]["x"] = np.sin(sims[1]["x"])
    compare(*sims, "k", np.s_[1:3,])
    compare(*sims, "total", (...,))


@pytest.mark.parametrize(
    ("shape", "index"), [((600,), np.s_[250:275,]), ((600,), (0,)), ((3, 4, 5), np.s_[0, 1:, ::2])]
)
def test_lines_and_volumes(shape, index):
    sims = [am.Simulation(Mixer(), shape) for _ in range(2)]
    for name in "x", "w", "by_event":
        compare(*sims, name, index)


def test_a_number_becomes_a_map(backend):
    sim = am.Simulation(Mixer(gain=2), SHAPE, backend=backend)
    assert sim["gain", 3, 2:5].tolist() == [2, 2, 2]
    assert sim["gain"].shape == ()
    sim["gain", np.nonzero(MASK)] += 1
    np.testing.assert_array_equal(sim["gain"], 2 + MASK)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (np.s_["x", 6], 1, "out of bounds"),
        (np.s_["x", 1, 2, 3], 1, "too many indices"),
        (np.s_["total", 0], 1, "too many indices"),
        (np.s_["x", 1.5], 1, r"shape \(6, 19\)"),
        (np.s_["x", True], 1, "no index"),
        (np.s_["x", ::0], 1, "zero"),
        (np.s_["x", MASK.T], 1, "did not match"),
        (np.s_["y", 0], 1, "has no 'y'"),
        (np.s_[3, 2:5], 1, "a name comes first"),
        (np.s_["gain", 3, 2:5], [1, 2], r"shape \(3,\).* shape \(2,\)"),
        (np.s_["gain", 3], -1, "at least 0"),
        (np.s_["n", 3], 256, "cannot hold"),
        (np.s_["n", 3], 0.5, "whole numbers"),
        (np.s_["x", 3], np.nan, "finite"),
        (np.s_["x", 3], 1e300, "too large"),
        (np.s_["w", 3], max, "array of numbers"),
    ],
)
def test_a_refusal_changes_nothing(key, value, message):
    sim = am.Simulation(Mixer(), SHAPE)
    before = state(sim)
    with pytest.raises(am.UsageError, match=message):
        sim[key] = value
    assert state(sim) == before


def test_only_the_rows_of_a_window_are_moved(monkeypatch):
    sim, rows = am.Simulation(Mixer(), (2000, 19)), []
    read = core_of(sim).engine.read

    def counted(name, box):
        rows.append(box[0].stop - box[0].start)
        return read(name, box)

    monkeypatch.setattr(core_of(sim).engine, "read", counted)
    sim["w", 700:702, 3] += 1
    assert 0 < sum(rows) < 10


def test_gradients_reach_the_window_and_the_cells_around_it():
    torch = pytest.importorskip("torch")
    start, patch, gain = (torch.ones(shape, requires_grad=True) for shape in (SHAPE, 3, ()))
    sim = am.Simulation(Mixer(x=start, gain=gain), SHAPE, backend="torch")
    sim["x", 1:3, 8:2:-2] = patch
    sim["gain", 0] = 5
    (sim.tensor("x").sum() + sim.tensor("gain").sum()).backward()
    around = np.ones(SHAPE)
    around[1:3, 8:2:-2] = 0
    np.testing.assert_array_equal(start.grad, around)
    assert (patch.grad.tolist(), gain.grad.item()) == ([2, 2, 2], 5 * 19)


@pytest.mark.parametrize("columns", [slice(8, 12), slice(-30, -8), slice(20, 9, -1)])
def test_a_window_beyond_the_edge_is_refused(columns):
    sim = am.Simulation(am.models.Life(), (8, 8))
    with pytest.raises(IndexError, match="outside axis 1"):
        sim["alive", 3, columns] = True
    assert sim["alive", 3, 6:12].shape == (2,)
