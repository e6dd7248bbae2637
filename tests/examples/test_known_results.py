"""The examples with tables, choices, colors and delays reach published or exact results."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import adaptomata as am

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, run_name=None):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name=run_name))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_rule_30_has_its_known_center_column():
    sim, column = am.Simulation(example("copy_rules").Elementary(s=np.arange(64) == 32), (64,)), []
    sim.run(15, lambda sim: column.append(int(sim["s", 32])))
    assert column == [1, 0, 1, 1, 1, 0, 0, 1, 1, 0, 0, 0, 1, 0, 1]


def test_rule_90_takes_over_and_draws_pascals_triangle():
    ran = example("copy_rules", "__main__")
    rules = np.array(ran.rules)
    assert len(np.unique(rules[0])) == 256
    assert (rules[-1] == 90).all()
    assert (rules[1:][rules[:-1] == 90] == 90).all()  # nothing beats a perfect score
    pascal = np.zeros_like(ran.triangle)
    for n in range(128):
        pascal[n, 127 - n : 128 + n : 2] = [math.comb(n, k) % 2 for k in range(n + 1)]
    np.testing.assert_array_equal(ran.triangle, pascal)


@pytest.mark.parametrize(("b", "seed"), [(1.81, 0), (1.9, 1), (1.99, 2)])
def test_cooperators_settle_at_nowak_and_mays_share(b, seed):
    sim = am.Simulation(example("dilemma").Dilemma(b=b), (400, 400), seed=seed)
    shares = am.Recorder("cooperates_mean")
    sim.run(600, shares)
    assert shares["cooperates_mean"][200:].mean() == pytest.approx(0.318, abs=0.005)


def test_strategies_that_never_mutate_play_the_plain_dilemma():
    names = example("dilemma")
    plain, heirs = (
        am.Simulation(model, (60, 70)) for model in (names.Dilemma(), names.Inheriting(mutation=0))
    )
    heirs["cooperates"], heirs["strategy"] = (
        plain["cooperates"],
        np.repeat(plain["cooperates"][..., None], 9, axis=-1),
    )
    for sim in plain, heirs:
        sim.run(100)
    assert 0.1 < plain["cooperates"].mean() < 0.6
    np.testing.assert_array_equal(heirs["cooperates"], plain["cooperates"])


def test_inherited_strategies_raise_cooperation():
    ran = example("dilemma", "__main__")
    assert ran.shares["cooperates_mean"][1000:].mean() > 0.4


@pytest.mark.parametrize("T", [3.0, 3.4])
def test_the_triangular_magnet_has_the_exact_magnetization(T):
    sim = am.Simulation(example("triangular_ising").Triangular(T=T, spin=1), (96, 96))
    spins = am.Recorder("spin_mean")
    sim.run(5000, spins)
    x = math.exp(-4 / T)
    exact = (1 - 16 * x**3 / ((1 + 3 * x) * (1 - x) ** 3)) ** (1 / 8)
    assert spins["spin_mean"][500:].mean() == pytest.approx(exact, abs=0.003)


def test_the_triangular_magnet_finds_its_critical_temperature_from_either_side(capsys):
    example("triangular_ising", "__main__")
    found = [float(line.split()[2].rstrip(";")) for line in capsys.readouterr().out.splitlines()]
    assert found == pytest.approx([4 / math.log(3)] * 2, rel=0.01)


def test_a_spike_arrives_later_at_a_greater_distance():
    quiet = {"v": 0, "c": 0, "threshold": 100, "excitatory": True}
    sim = am.Simulation(example("learn_delays").Delayed(**quiet), (11, 11))
    sim["v", 5, 5] = 200  # it spikes in step 1
    reached = []
    sim.run(24, lambda sim: reached.append(sim["v"] != 0))
    expected = 1 + np.rint(20 * np.hypot(*np.ogrid[-5:6, -5:6]) / math.sqrt(50))
    expected[5, 5] = 0
    np.testing.assert_array_equal(np.argmax(reached, axis=0), expected)


def test_delays_from_upstream_learn_the_time_that_the_wave_takes():
    ran = example("learn_delays", "__main__")
    offsets = ran.taught.offsets("delay")
    expected = [-4 * dx - 1 if dx < 0 else ran.by_distance((dy, dx), 5) for dy, dx in offsets]
    np.testing.assert_array_equal(ran.taught["delay"], np.broadcast_to(expected, (48, 48, 120)))
