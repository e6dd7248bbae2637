"""Reductions over many links, which are not computed link by link."""

import numpy as np
import pytest
from building import model_of, state

import adaptomata as am
from adaptomata.backends.cpu import engine
from adaptomata.kernels import interpreter

RNG = np.random.default_rng(0)
MIXED = ("open", "wrap")


def neighbors(x, offsets, boundary):
    """An array for each offset, with NaN for a missing link."""
    boundary = (boundary,) * len(offsets[0]) if isinstance(boundary, str) else boundary
    reach, x = np.abs(offsets).max(), x.astype(float)
    padded = x
    for axis, kind in enumerate(boundary):
        widths = [(reach * (n == axis),) * 2 for n in range(x.ndim)]
        how = {"mode": "wrap"} if kind == "wrap" else {"constant_values": np.nan}
        padded = np.pad(padded, widths, **how)
    windows = (zip(offset, x.shape, strict=False) for offset in offsets)
    return np.array([padded[*(slice(reach + d, reach + d + n) for d, n in w)] for w in windows])


@pytest.mark.parametrize(
    ("hood", "shape", "boundary"),
    [
        (am.Moore(12), (31, 45), "wrap"),
        (am.Moore(12), (31, 45), "open"),
        (am.Moore(9, center=True, spacing=2), (7, 70), MIXED),
        (am.Disc(8), (20, 19), MIXED[::-1]),
        (am.Offsets((y, x) for y in range(3, 12) for x in range(-14, -4)), (17, 18), "open"),
        (am.Moore(70), (300,), "open"),
        (am.Moore(3), (5, 6, 17), "open"),
    ],
)
def test_boxes_and_discs_are_put_together_from_shorter_sums(hood, shape, boundary):
    def go(self):
        n = (100 * self.x).astype("int8")
        self.mean = am.mean(am.sqrt(self.x.around(hood)))
        self.count, self.least = am.sum((n > 30).around(hood)), am.min(n.around(hood))
        self.most = am.max(-self.x.around(hood))

    x = RNG.random(shape, "float32")
    floats = {name: am.Field(0.0) for name in ("mean", "most")}
    declared = {
        "x": am.Field(x),
        "count": am.Field(0),
        "least": am.Field(0),
        "w": am.Kernel(hood, 0),
    }
    sim = am.Simulation(model_of(go, **declared, **floats)(), shape, boundary=boundary, threads=2)
    sim.run(1)
    seen = np.ma.masked_invalid(neighbors(x, sim.offsets("w"), boundary))
    n = np.ma.floor(100 * seen.astype("float32"))
    np.testing.assert_allclose(sim["mean"], np.sqrt(seen).mean(0).filled(0), 1e-6)
    np.testing.assert_array_equal(sim["count"], (n > 30).sum(0).filled(0))
    np.testing.assert_array_equal(sim["least"], n.min(0).filled(0))
    np.testing.assert_array_equal(sim["most"], (-seen).max(0).filled(0))
    assert "shorter ones" in sim.explain()


@pytest.mark.parametrize("first", [-15, 0])
def test_a_long_diagonal_keeps_all_its_links(first):
    offsets = [(d, d) for d in range(first, first + 30)]

    def go(self):
        self.x = am.sum(self.x.around(am.Offsets(offsets)))

    x = RNG.integers(9, size=(20, 20))
    sim = am.Simulation(model_of(go, x=am.Field(x))(), x.shape, boundary="open")
    sim.run(1)
    np.testing.assert_array_equal(sim["x"], np.nansum(neighbors(x, offsets, "open"), 0))


def test_a_huge_or_infinite_value_acts_only_within_its_box():
    def go(self):
        total = am.sum((1 / self.x).around(am.Moore(12, center=True)))
        self.out = am.minimum(total, 1e4)

    x = np.ones((90, 90))
    x[20, 20], x[60, 70] = 0, 1e-30
    sim = am.Simulation(model_of(go, x=am.Field(x), out=am.Field(0.0))(), x.shape)
    sim.run(1)
    expected = np.full(x.shape, 625.0)
    expected[8:33, 8:33] = expected[48:73, 58:83] = 1e4
    np.testing.assert_array_equal(sim["out"], expected)


def field(hood, shape, own=(), **options):
    def go(self):
        pull = am.sum(self.w * (am.tanh(self.x.around(hood)) - self.x) / self.scale, fft=True)
        self.x = pull + am.sum(self.w, fft=True) / 1000

    rng = np.random.default_rng(1)
    model = model_of(
        go, x=am.Field(0.0, shape=own), w=am.Kernel(hood, 0.0, shape=own), scale=am.Param(9.0)
    )
    sim = am.Simulation(model(), shape, **options)
    sim["x"], sim["w"] = (rng.normal(size=sim[name].shape) for name in "xw")
    return sim


def field_step(sim):
    x, w = sim["x"], sim["w"].astype(float)
    seen = np.tanh(neighbors(x, sim.offsets("w"), sim.boundary))
    w = w.reshape(len(w), 1, 1, *w.shape[1:])
    return np.nansum(w * (seen - x) / 9 + w / 1000, axis=0)


@pytest.mark.parametrize(
    ("hood", "shape", "own", "boundary", "dtype"),
    [
        (am.Disc(8), (190, 401), (), "wrap", "float32"),
        (am.Disc(8), (5, 3), (), "wrap", "float32"),
        (am.Disc(8), (29, 75), (), "wrap", "float32"),
        (am.Disc(8), (21, 100), (2,), MIXED, "float64"),
        (
            am.Offsets((y, x) for y in range(-2, 4) for x in range(30)),
            (9, 50),
            (),
            "open",
            "float64",
        ),
    ],
)
def test_a_transform_gives_the_direct_sum(hood, shape, own, boundary, dtype):
    sim = field(hood, shape, own, boundary=boundary, dtype=dtype)
    for _ in range(2):
        expected = field_step(sim)
        sim.run(1)
        np.testing.assert_allclose(sim["x"], expected, 0, 100 * np.finfo(dtype).eps)
        sim["w"], sim["x"] = sim["w"][::-1], np.tanh(expected)
    assert "by Fourier transform" in sim.explain()


def test_a_transform_feeds_events_and_goes_beside_the_same_direct_sum():
    def go(self):
        terms = self.w * self.x.around(self.w)
        self.links += self.hit * am.sum(terms, fft=True)
        self.x = am.sum(terms).at(1, 0).at(1, 0) - am.sum(terms, fft=True)

    x, w, hit = RNG.random((9, 21)), RNG.random(224), RNG.random((9, 21)) < 0.3
    declared = {"w": am.Kernel(am.Moore(7), w), "links": am.Links(am.Moore(1), 0.0)}
    sim = am.Simulation(model_of(go, x=am.Field(0.0), hit=am.Event(), **declared)(), x.shape)
    sim["x"], sim["hit"] = x, hit
    sim.run(1)
    total = np.tensordot(w, neighbors(x, sim.offsets("w"), "wrap"), 1)
    np.testing.assert_allclose(sim["x"], np.roll(total, -2, 0) - total, 0, 1e-4)
    np.testing.assert_allclose(sim["links"][..., 0], hit * total, 1e-5)
    assert "event-driven update" in sim.explain()


def test_a_transform_has_the_same_bits_for_any_threads_and_pieces():
    alone, shared = (field(am.Disc(8), (190, 401), threads=threads) for threads in (1, 5))
    alone.run(3)
    shared.run(1)
    shared.run(2)
    assert state(alone) == state(shared)


def test_a_transform_stays_within_its_arrays(monkeypatch):
    monkeypatch.setattr(engine, "Native", interpreter.Interpreter)
    sim = field(am.Offsets((y, x) for y in range(-2, 3) for x in range(-15, 15)), (3, 19))
    expected = field_step(sim)
    sim.run(1)
    np.testing.assert_allclose(sim["x"], expected, 0, 1e-5)


@pytest.mark.parametrize(
    ("term", "shape", "said"),
    [
        (lambda s: am.sum(s.w * s.x.around(s.w)), (9, 9), "fft=True) is faster"),
        (lambda s: am.sum(s.w * s.x.around(s.w), fft=True), (9,), "two dimensions"),
        (lambda s: am.sum(am.sin(s.w * s.x.around(s.w)), fft=True), (9, 9), "not shared weights"),
        (lambda s: am.sum(s.w * s.hit.around(s.w), fft=True), (9, 9), "event-driven"),
        (lambda s: am.sum(s.x.around(am.Moore(1)), fft=True), (9, 9), "as fast below"),
    ],
)
def test_explain_says_what_keeps_a_sum_from_a_transform(term, shape, said):
    def go(self):
        self.x = term(self)

    model = model_of(go, x=am.Field(0.0), hit=am.Event(), w=am.Kernel(am.Moore(7), 1.0))
    assert said in am.Simulation(model(), shape).explain()


def test_a_sum_that_no_rule_changes_follows_what_is_set():
    def go(self):
        self.x += am.sum(self.w)

    sim = am.Simulation(
        model_of(go, every=2, x=am.Field(0.0), w=am.Links(am.Moore(3), 1.0))(), (4, 5)
    )
    sim.run(5)
    sim["w", 1] = 2
    sim.run(5)
    assert sim["x"][:2, 0].tolist() == [5 * 48, 2 * 48 + 3 * 96]
    assert "constants, only after values were set" in sim.explain()


@pytest.mark.parametrize("divisor", [49.0, 3e38, 2e-38])
def test_a_division_on_links_is_right_for_any_divisor(divisor):
    def go(self):
        self.whole = am.sum(am.floor(self.w / self.x))
        self.w /= self.x

    declared = {"x": am.Field(divisor), "whole": am.Field(0.0), "v": am.Field(0.0)}
    model = model_of(go, w=am.Links(am.Moore(1), divisor), **declared)
    sim = am.Simulation(model(), (3, 3))
    sim.run(1)
    assert sim["whole"].tolist() == [[8] * 3] * 3

    def scale(self):
        self.w /= self.x

    sim = am.Simulation(type("Scaled", (model,), {"go": am.rule(scale)})(), (3, 3))
    sim.run(1)
    np.testing.assert_allclose(sim["w"], 1, 2e-7)


def test_a_division_on_links_leaves_events_their_cost():
    def go(self):
        self.x = am.sum(self.w * self.hit.around(self.w) / self.x)

    declared = {"x": am.Field(4.0), "hit": am.Event(), "w": am.Links(am.Moore(1), 2.0)}
    sim = am.Simulation(model_of(go, **declared)(), (3, 3))
    sim["hit", 1, 1] = True
    sim.run(1)
    np.testing.assert_array_equal(sim["x"], 0.5 * ~sim["hit"])
    assert "event-driven sum" in sim.explain()
