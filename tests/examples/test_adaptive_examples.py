"""Each short example does what its first lines claim."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import adaptomata as am

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, run_name=None):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name=run_name)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_homeostatic_glider_outlives_a_drift_that_kills_the_plain_one(capsys):
    sim = example("adaptive_lenia", "__main__")["sim"]
    assert capsys.readouterr().out.startswith("Lenia: mass 0, sigma 0.0150\nHomeostatic:")
    before = sim["mass"]
    assert before.sum() == pytest.approx(2.9 * 0.18 * 18**2, rel=0.02)
    sim.run(40)
    assert np.minimum(before, sim["mass"]).sum() < 0.1 * before.sum()  # it has moved on


def test_the_target_chooses_spots_stripes_or_holes():
    sim = example("adaptive_gray_scott", "__main__")["sim"]
    assert Path("adaptive_gray_scott.png").exists()
    v, target = (np.split(sim[name], 4, axis=1) for name in ("v", "target"))
    assert np.mean(v, axis=(1, 2)) == pytest.approx(np.mean(target, axis=(1, 2)), abs=0.015)
    islands, holes = (
        [ndimage.label(sign * (frame - 0.2) > 0)[1] for frame in v] for sign in (1, -1)
    )
    assert islands[0] > 30 > 3 > holes[0]
    assert max(islands[2], holes[2]) < 30
    assert holes[3] > 30 > 3 > islands[3]


@pytest.mark.parametrize("start", [0.055, 0.064])
def test_the_kill_rate_settles_in_one_place_from_either_side(start):
    model = example("adaptive_gray_scott")["SelfTuning"](kill=start, target=0.18)
    sim = am.Simulation(model, (96, 96), boundary="open", threads=1)
    sim.run(50_000)
    assert sim["v"].mean() == pytest.approx(0.18, abs=0.006)
    assert sim["kill"].mean() == pytest.approx(0.0606, abs=0.001)


def test_no_cell_spikes_within_its_refractory_period(capsys):
    names = example("refractory", "__main__")
    assert capsys.readouterr().out.splitlines() == [
        "Spiking: the shortest interval is 1 ms",
        "Refractory: the shortest interval is 11 ms",
    ]
    assert names["intervals"](names["Refractory"](refractory=4, dt=0.5)).min() == 9


@pytest.mark.parametrize(
    ("period", "dt", "steps"),
    [(3, 0.1, 30), (4, 0.1, 40), (5, 0.1, 50), (2.1, 0.3, 7), (0.24, 0.1, 3), (9.99, 0.01, 999)],
)
def test_a_refractory_period_is_that_many_silent_steps(period, dt, steps):
    eager = {"threshold": -1e6, "spike_cost": 0, "refractory": period, "dt": dt}
    sim, spikes = am.Simulation(example("refractory")["Refractory"](**eager), (48, 48)), []
    sim.run(2 * steps + 3, lambda sim: spikes.append(sim["spike", 0, 0]))
    assert np.flatnonzero(spikes).tolist() == [0, steps + 1, 2 * steps + 2]


def test_without_a_refractory_period_it_is_its_parent():
    models = am.models.Spiking(), example("refractory")["Refractory"](refractory=0)
    parent, child = (am.Simulation(model, (48, 48)) for model in models)
    for sim in parent, child:
        sim.run(300)
    assert parent["rate"].mean() > 1
    np.testing.assert_array_equal(child["rate"], parent["rate"])


def test_each_cell_follows_the_rule_that_its_context_chooses():
    density = np.broadcast_to(np.linspace(0, 0.6, 90), (40, 90))
    alive = np.random.default_rng(0).random(density.shape) < density
    sim = am.Simulation(example("choose_rule")["Choosy"](alive=alive), alive.shape, dtype="float64")
    sim.run(1)

    disc = np.hypot(*np.ogrid[-5:6, -5:6]) <= 5
    around = ndimage.convolve(alive.astype(int), disc, mode="wrap") - alive
    choice = np.digitize(around, [8, 24])  # of 80
    n = ndimage.convolve(alive.astype(int), np.ones((3, 3)), mode="wrap") - alive
    rules = ([2], []), ([3], [1, 2, 3, 4, 5]), ([3], [2, 3])
    results = [np.where(alive, np.isin(n, stays), np.isin(n, born)) for born, stays in rules]
    assert np.bincount(choice.ravel()).min() > 400
    np.testing.assert_array_equal(sim["choice"], choice)
    np.testing.assert_array_equal(sim["alive"], np.choose(choice, results))


def test_choosing_keeps_the_grid_in_motion_near_the_chosen_density():
    outcome = example("choose_rule", "__main__")["outcome"]
    assert outcome(sparse=0, crowded=2)[1] < 0.01  # Maze
    assert outcome(sparse=0, crowded=0)[0] < 0.06  # Life
    for crowded, density in (0.3, 0.02), (0.3, 0.7), (0.45, 0.35):
        alive, changing = outcome(crowded=crowded, density=density)
        assert alive == pytest.approx(crowded, abs=0.06)
        assert changing > 0.3


def test_cells_that_edit_their_own_table_hold_the_target_rate(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["example"])
    example("adaptive_generations", "__main__")
    plain, *paced = (float(line.split()[-2]) for line in capsys.readouterr().out.splitlines())
    assert plain < 0.03
    assert paced == pytest.approx([0.05, 0.1, 0.2], rel=0.2)


def test_an_adaptive_animal_endures_a_higher_mu(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["example"])
    example("adaptive_animal", "__main__")
    fixed, adaptive = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines())
    assert adaptive > fixed + 0.01
