"""Lenia and Gray-Scott against NumPy, theory, and what others have found in them."""

import numpy as np
import pytest
from beside_numpy import both_after
from scipy import ndimage

import adaptomata as am
from adaptomata.models import GrayScott, Lenia

# Of the Orbium unicaudatus in Bert Chan's catalog (github.com/Chakazul/Lenia), run for 1000
# steps by FFT in SciPy: its mass in R², and its speed in R per unit of time.
ORBIUM_MASS, ORBIUM_SPEED = 0.421, 0.473

OTHER_LENIA = {"radius": 4, "mu": 0.25, "sigma": 0.1, "dt": 0.07, "heading": 200}
OTHER_GRAY_SCOTT = {"feed": 0.02, "kill": 0.05, "diffusion_u": 0.15, "diffusion_v": 0.06}


@pytest.mark.parametrize(
    ("name", "shape", "boundary", "values"),
    [
        ("Lenia", (37, 54), "wrap", {}),
        ("Lenia", (11, 14), "open", OTHER_LENIA),
        ("Lenia", (61,), "wrap", OTHER_LENIA),
        ("Lenia", (9, 5, 12), "wrap", OTHER_LENIA),
        ("GrayScott", (37, 54), "wrap", {}),
        ("GrayScott", (11, 14), "open", {**OTHER_GRAY_SCOTT, "dt": 0.9, "patch": 7}),
        ("GrayScott", (61,), "open", OTHER_GRAY_SCOTT),
        ("GrayScott", (9, 5, 12), "wrap", {"patch": 5}),
    ],
)
def test_they_follow_their_equations(name, shape, boundary, values):
    sim, reference = both_after(30, name, shape, boundary, values)
    for key in reference.state:
        assert sim[key].std() > 0.01
        np.testing.assert_allclose(sim[key], getattr(reference, key), 1e-10, 1e-10)


def glide(sim, steps):
    """The mass, and the center as x + iy, after every tenth step on a square torus."""
    masses, phases = [], []
    waves = np.exp(2j * np.pi * np.indices(sim.shape) / sim.shape[0])

    def measure(sim):
        masses.append(sim["mass"].sum())
        phases.append(np.angle((sim["mass"] * waves).sum(axis=(1, 2))))

    sim.run(steps, am.Callback(measure, every=10))
    return np.array(masses), np.unwrap(phases, axis=0) @ [1j, 1] * sim.shape[0] / (2 * np.pi)


@pytest.mark.parametrize(("radius", "heading"), [(13, 30), (13, 135), (13, 250), (20, 30)])
def test_the_start_grows_into_orbium_which_keeps_its_mass_and_glides(radius, heading):
    sim = am.Simulation(Lenia(radius=radius, heading=heading), (4 * radius,) * 2, threads=1)
    sim.run(200)
    masses, centers = glide(sim, 1010)
    velocity = (centers[-1] - centers[0]) / radius / 100
    assert masses / radius**2 == pytest.approx(ORBIUM_MASS, rel=0.02)
    assert abs(velocity) == pytest.approx(ORBIUM_SPEED, rel=0.02)
    assert abs(np.angle(velocity / np.exp(1j * np.radians(heading)), deg=True)) < 10


@pytest.mark.parametrize(("sigma", "low", "high"), [(0.01, 0, 0), (0.03, 300, 52**2)])
def test_outside_its_niche_orbium_dies_or_overgrows_the_grid(sigma, low, high):
    sim = am.Simulation(Lenia(sigma=sigma), (52, 52), threads=1)
    sim.run(500)
    assert low <= sim["mass"].sum() <= high


def uniform_states(feed, kill):
    """The two (u, v) with v > 0 at which the reaction rests: a saddle, and one that is richer."""
    v = np.sort(np.roots([feed + kill, -feed, feed * (feed + kill)]))
    return np.transpose([(feed + kill) / v, v])


def settled(feed, kill, u, v):
    sim = am.Simulation(GrayScott(feed=feed, kill=kill, u=u, v=v), (8, 8), threads=1)
    sim.run(20_000)
    return sim["u"].mean(), sim["v"].mean()


def test_the_saddle_divides_the_empty_state_from_the_full_one():
    (u, v), full = uniform_states(0.04, 0.05)
    assert settled(0.04, 0.05, u, 1.01 * v) == pytest.approx(full, abs=1e-5)
    assert settled(0.04, 0.05, u, 0.99 * v) == pytest.approx((1, 0), abs=1e-5)


def test_the_full_state_ends_at_the_saddle_node():
    feed = 0.08  # above 1/16, where no Hopf bifurcation comes first
    last = np.sqrt(feed) / 2 - feed
    _, full = uniform_states(feed, last - 1e-4)
    assert settled(feed, last - 1e-4, *(1.01 * full)) == pytest.approx(full, abs=1e-4)
    assert settled(feed, last + 1e-4, *full) == pytest.approx((1, 0), abs=1e-4)


def areas(cells):
    return np.bincount(ndimage.label(cells)[0].ravel())[1:]


def test_one_spot_divides_until_like_spots_fill_the_grid():
    sim = am.Simulation(GrayScott(patch=8), (128, 128), threads=1)
    counts = [len(areas(sim["v"] > 0.2))]
    sim.run(30_000, am.Callback(lambda sim: counts.append(len(areas(sim["v"] > 0.2))), every=500))
    assert counts[0] == 1
    assert counts[10] < counts[20] < counts[-1]
    assert counts[-1] > 60
    spots = areas(sim["v"] > 0.2)
    assert spots.max() < 1.5 * np.median(spots)


def pattern(feed, kill):
    sim = am.Simulation(GrayScott(feed=feed, kill=kill), (128, 128), threads=1)
    sim.run(40_000)
    return sim["v"] > 0.2


# What Robert Munafo reports at these values (mrob.com/pub/comp/xmorphia), with Pearson's letters.
def test_mu_has_long_worms_that_stay_apart():
    worms = areas(pattern(0.046, 0.065))
    assert len(worms) > 5
    assert np.median(worms) > 150  # a spot has about 55 cells


def test_theta_has_holes_in_a_connected_net():
    cells = pattern(0.046, 0.061)
    assert areas(cells).max() > 0.9 * cells.sum()
    assert len(areas(~cells)) > 20


def test_at_a_low_feed_a_ring_wave_spreads_and_annihilates():
    sim = am.Simulation(GrayScott(feed=0.014, kill=0.043), (128, 128), threads=1)
    reached = np.zeros(sim.shape, bool)
    sim.run(10_000, am.Callback(lambda sim: np.bitwise_or(reached, sim["v"] > 0.2, reached), 20))
    assert reached.mean() > 0.95
    assert sim["v"].max() < 1e-6
