import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from search.toys import Affine, exact, mean_x

import adaptomata as am

pytestmark = pytest.mark.usefixtures("undrawn")
BOX = {"a": (0, 0.95), "b": (0.1, 10)}


def bowl(sim):
    """Zero only at a = 0.8, b = 3."""
    early = mean_x(sim)
    sim.run(4)
    return (early / 3 - 1) ** 2 + (mean_x(sim) / exact(0.8, 3, 5) - 1) ** 2


def tuned(goal=bowl, bounds=BOX, model=None, **options):
    defaults = {"steps": 1, "seeds": 1, "fresh_seeds": 2}
    return am.tune(model or Affine(), 4, bounds, goal, **defaults | options)


def test_cma_finds_the_known_minimum_and_leaves_no_trace(capsys):
    state = pickle.dumps(np.random.get_state())
    result = tuned(rounds=50)
    assert result.values == pytest.approx({"a": 0.8, "b": 3}, rel=0.01)
    assert result.model.b == result.values["b"]
    assert result.start_loss == pytest.approx(
        4 / 9 + (exact(0.5, 1, 5) / exact(0.8, 3, 5) - 1) ** 2
    )
    assert all(0 <= candidate.values["a"] <= 0.95 for candidate in result.history)
    assert pickle.dumps(np.random.get_state()) == state
    assert not list(Path().iterdir())
    assert capsys.readouterr() == ("", "")


def test_one_whole_number_can_be_tuned():
    result = tuned(lambda sim: abs(mean_x(sim) - 14), {"k": (0, 20)}, rounds=12)
    assert (result.values, result.loss) == ({"k": 13}, 0)


def switches(count):
    names = [f"on{index}" for index in range(count)]
    declared = {name: am.Param(False if index % 2 else 0) for index, name in enumerate(names)}
    return type("Switches", (am.Model,), declared | {"x": am.Param(1.0)})(), names


@pytest.mark.parametrize(("count", "seeds"), [(1, 20), (6, 4)])
def test_no_switch_stays_off_because_another_name_matters_more(count, seeds):
    model, names = switches(count)

    def goal(sim):
        return (sim["x"] - 1.7) ** 2 + 0.1 * sum(1 - int(sim[name]) for name in names)

    bounds = {"x": (0.5, 2.5)} | dict.fromkeys(names, (0, 1))
    for seed in range(seeds):
        found = tuned(goal, bounds, model, steps=0, seed=seed).values
        assert found == dict.fromkeys(names, 1) | {"x": pytest.approx(1.7, abs=0.1)}


@pytest.mark.parametrize(("ends", "best"), [((0, 9), 9), ((1, 200), 3), ((-40, 40), -17)])
def test_a_whole_number_is_found_exactly_beside_a_float(ends, best):
    def goal(sim):
        return (sim["b"] - 1.7) ** 2 + 0.01 * abs(sim["k"] - best)

    assert tuned(goal, {"b": (0.5, 2.5), "k": ends}, steps=0, rounds=50).values["k"] == best


def test_a_long_first_step_is_taken():
    """With the same draws, the candidates that meet no bound lie twice as far from the start."""
    short, long = (
        np.array([candidate.values["a"] for candidate in result.history])
        for step in (0.4, 0.8)
        for result in [tuned(bounds={"a": (0, 1)}, rounds=1, population=20, step_size=step)]
    )
    near = np.argmin(abs(short - 0.5))
    assert long[near] - 0.5 == pytest.approx(2 * (short[near] - 0.5), rel=0.01)


def test_losses_are_means_and_the_winner_is_judged_on_unseen_seeds():
    def noise(seed):
        return float(am.Simulation(Affine(), 4, seed=seed)["noise"][0])

    seen = []

    def goal(sim):
        seen.append(sim.seed)
        return float(sim["noise"][0])

    result = tuned(goal, rounds=2, seeds=3, fresh_seeds=4)
    for candidate in result.history:
        assert len(set(candidate.seeds)) == 3
        assert candidate.loss == pytest.approx(np.mean([noise(seed) for seed in candidate.seeds]))
    judging = min(map(seen.index, result.fresh_seeds))
    assert set(seen[judging:]) == set(result.fresh_seeds)
    assert len(set(result.fresh_seeds)) == 4
    assert result.loss == pytest.approx(np.mean([noise(seed) for seed in result.fresh_seeds]))


def test_the_search_steers_away_from_nan():
    def goal(sim):
        return math.nan if sim["b"] > 2 else (sim["b"] - 1.5) ** 2

    with pytest.warns(RuntimeWarning, match="the goal returned nan"):
        result = tuned(goal, {"b": (0, 4)}, out="out")
    assert result.values["b"] == pytest.approx(1.5, rel=0.02)
    stored = json.loads(Path("out/tuning.json").read_text())
    assert all((tried["loss"] is None) == (tried["values"]["b"] > 2) for tried in stored["history"])


def test_a_goal_that_is_always_nan_stops_the_search():
    with pytest.raises(am.SearchError, match=r"(?s)no candidate gave a loss.*returned nan"):
        tuned(lambda sim: math.nan, out="out")


def test_a_broken_search_resumes_to_the_same_end_without_redoing_runs():
    calls, limit = [], [math.inf]

    def goal(sim):
        if len(calls) >= limit[0]:
            raise RuntimeError("oops")
        calls.append(sim.seed)
        return bowl(sim)

    unbroken, needed = tuned(goal, rounds=5), len(calls)
    limit[0] = needed + 15
    with pytest.raises(am.SearchError, match=r"the goal failed at a=.*oops") as caught:
        tuned(goal, rounds=4, out="out")
    assert caught.value.partial.history == unbroken.history[:12]
    assert json.loads(Path("out/tuning.json").read_text())["status"] == "stopped"
    limit[0] = math.inf
    resumed = tuned(goal, rounds=5, out="out", reuse=True)
    assert (resumed.history, resumed.values) == (unbroken.history, unbroken.values)
    assert len(calls) == 2 * needed
    with pytest.raises(am.UsageError, match="was made with bounds"):
        tuned(goal, BOX | {"a": (0, 0.9)}, out="out")


def test_descent_follows_the_exact_gradient_to_the_minimum():
    pytest.importorskip("torch")
    result = tuned(
        lambda sim: (sim.tensor("x").mean() - 10) ** 2,
        {"b": (0.1, 10)},
        method="gradient",
        steps=5,
        rounds=60,
        out="out",
    )
    gain = exact(0.5, 1, 5)
    first = json.loads(Path("out/runs.jsonl").read_text().splitlines()[0])
    assert first["slopes"]["b"] == pytest.approx(2 * (gain - 10) * gain, rel=1e-5)
    assert result.values["b"] == pytest.approx(10 / gain, rel=0.01)


def test_descent_explains_a_goal_without_a_gradient():
    pytest.importorskip("torch")
    with pytest.raises(am.UsageError, match=r"sim\.tensor\(name\)"):
        tuned(method="gradient")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"bounds": {"a": (1, 0)}}, "from low to high"),
        ({"bounds": {"a": (0, math.inf)}}, "two finite numbers"),
        ({"bounds": {"a": (-1e308, 1e308)}}, "too far apart"),
        ({"bounds": {"a": 1}}, "two finite numbers"),
        ({"bounds": {"b": (-1, 1)}}, "bad bounds: 'b' must be at least 0"),
        ({"bounds": {"bb": (0, 1)}}, "did you mean 'b'"),
        ({"bounds": {}}, "maps names to ranges"),
        ({"model": Affine(a=2)}, "outside its bounds"),
        ({"model": Affine(a=np.zeros(4))}, "is an array"),
        ({"method": "cmaes"}, "did you mean 'cma'"),
        ({"goal": lambda sim: {"x": 1}}, "without the key 'loss'"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_folder(mistake, message):
    with pytest.raises(am.UsageError, match=message):
        tuned(out="out", **mistake)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_descent_names_the_back_end_that_it_cannot_use(backend):
    options = {"steps": 1, "method": "gradient", "backend": backend}
    with pytest.raises(am.UsageError, match=f"on the torch back end, not on '{backend}'"):
        am.tune(am.models.Rate(), (8, 8), {"tau": (5, 20)}, lambda sim: 0, **options)
