"""Known answers for the observables. test_claims.py checks them on plain Ising at Tc."""

import numpy as np
import pytest

import adaptomata as am
from adaptomata import analysis


def test_the_binder_cumulant_is_0_in_disorder_and_two_thirds_in_order():
    noise = np.random.default_rng(0).normal(size=200_000)
    assert analysis.binder_cumulant(noise) == pytest.approx(0, abs=0.02)
    assert analysis.binder_cumulant(0.9 * np.sign(noise)) == pytest.approx(2 / 3)
    assert np.isnan(analysis.binder_cumulant([0, 0]))


def test_free_spins_follow_curies_law():
    means = np.random.default_rng(0).choice([-1, 1], (20_000, 50)).mean(axis=1)
    assert analysis.susceptibility(means, 50, T=4) == pytest.approx(1 / 4, rel=0.05)


@pytest.mark.parametrize("shape", [(31,), (37, 53), (8, 7, 10)])
def test_the_correlation_function_is_the_mean_product_of_shifted_cells(shape):
    spins = np.random.default_rng(0).choice(np.int8([-1, 1, 1]), shape)
    expected = [
        np.mean([spins * np.roll(spins, r, axis) for axis in range(len(shape))])
        for r in range(min(shape) // 2 + 1)
    ]
    np.testing.assert_allclose(analysis.correlation_function(spins), expected, atol=1e-12)


def test_a_power_law_gives_its_exponent():
    x = np.array([1, 3, 20])
    assert analysis.power_law_exponent(x, 5 * x**-1.5) == pytest.approx(-1.5)
    assert np.isnan(analysis.power_law_exponent(x, [1, 0, 1]))


def test_onsagers_tc():
    assert analysis.onsager_tc() == pytest.approx(2 / np.log(1 + np.sqrt(2)), rel=1e-12)
    assert np.sinh(2 * np.array([0.3, 2]) / analysis.onsager_tc(0.3, 2)).prod() == pytest.approx(1)


@pytest.mark.parametrize("damping", [0.2, -0.2])
def test_a_pendulum_rests_where_and_how_theory_says(damping):
    def flow(state):
        return state[1], -np.sin(state[0]) - damping * state[1]

    down, up = (analysis.fixed_point(flow, guess) for guess in ([0.4, 0.1], [3, 0]))
    np.testing.assert_allclose([down.state, up.state], [[0, 0], [np.pi, 0]], atol=1e-9)
    for point, stiffness in (down, 1), (up, -1):
        expected = np.sort_complex(np.roots([1, damping, stiffness]))[::-1]
        np.testing.assert_allclose(point.eigenvalues, expected, atol=1e-6)
    assert (down.stable, up.stable) == (damping > 0, False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.binder_cumulant([]), "at least one"),
        (lambda: analysis.susceptibility([0.1], 4, 0), "above 0"),
        (lambda: analysis.power_law_exponent([1, 2], [1, 2, 3]), "one length"),
        (lambda: analysis.onsager_tc(1, -1), "above 0"),
        (lambda: analysis.fixed_point(lambda x: [1, 2], [0]), "one rate for each"),
        (lambda: analysis.fixed_point(lambda x: 1 + x**2, [0.3]), "no fixed point"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(am.UsageError, match=message):
        call()
