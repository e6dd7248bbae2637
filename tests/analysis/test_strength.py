"""In- and out-strength against shifting whole arrays."""

import tracemalloc

import numpy as np
import pytest
from reference import built_in_models as plain

import adaptomata as am
from adaptomata.analysis import in_strength, out_strength

LOPSIDED = [(1, 0, -2), (0, 3, 1), (-4, -1, 0), (2, 2, 7)]


@pytest.mark.parametrize("kind", [am.Links, am.Kernel])
@pytest.mark.parametrize("boundary", ["wrap", "open"])
@pytest.mark.parametrize(
    "shape", [(301,), (300_000,), (37, 53), (1, 2), (700, 403), (5, 7, 19)], ids=str
)
def test_strengths_are_the_sums_of_the_links_that_exist(shape, boundary, kind):
    offsets = [offset[-len(shape) :] for offset in LOPSIDED]

    class Wired(am.Model):
        links = kind(am.Offsets(offsets), 0.0)

    given = np.random.default_rng(0).random((*shape, 4) if kind is am.Links else 4)
    sim = am.Simulation(Wired(links=given), shape, boundary=boundary, dtype="float64", threads=1)
    wrap = boundary == "wrap"
    w = given * np.stack(
        [plain.shifted(np.ones(shape), offset, wrap) for offset in offsets], axis=-1
    )
    np.testing.assert_allclose(in_strength(sim, "links"), w.sum(axis=-1))
    np.testing.assert_allclose(out_strength(sim, "links"), plain.out_strength(w, offsets, wrap))


def test_links_are_streamed_and_not_copied():
    sim = am.Simulation(am.models.SpikingLocal(), (400, 400), threads=1)
    tracemalloc.start()
    try:
        strength = out_strength(sim)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert strength.mean() == pytest.approx(2)  # each cell receives 1 of each kind
    assert peak < 400 * 400 * 120 * 4 / 4


def test_a_field_has_no_strength():
    with pytest.raises(am.UsageError, match="not a Kernel or Links"):
        in_strength(am.Simulation(am.models.Rate(), (8, 8), threads=1), "r")
