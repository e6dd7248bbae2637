"""What `Simulation` promises, whatever the model."""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from building import computed, model_of, state
from magnet import Magnet, Thermostat

import adaptomata as am
from adaptomata.models import IsingGlobal, IsingLocal, Rate, RatePlastic, SpikingPlastic


class Pooled(am.Model):
    """A float sum over the grid feeds back into every cell."""

    x = am.Field(0.0)

    @am.rule
    def go(self):
        self.x = am.sin(1000 * am.grid_sum(self.x) + am.normal())


CASES = [
    (Thermostat(), (38, 54), "wrap"),
    (IsingGlobal(adapt_every=3), (37, 53), "wrap"),
    (RatePlastic(), (37, 53), "open"),
    (SpikingPlastic(), (37, 53), "wrap"),
    (SpikingPlastic(), (2500,), "wrap"),
    (Pooled(), (2500,), "wrap"),
    (Pooled(), (9, 5, 21), "wrap"),
]


def after(pieces, model, shape, boundary="wrap", **options):
    sim = am.Simulation(model, shape, boundary=boundary, **{"seed": 5, **options})
    for steps in pieces:
        sim.run(steps)
    return state(sim)


@pytest.mark.parametrize("case", CASES, ids=repr)
def test_same_seed_same_bits_for_any_threads_and_pieces(case):
    expected = after([100], *case, threads=1)
    for threads in 2, 3, 7:
        assert after([100], *case, threads=threads) == expected
    assert after([1] * 100, *case, threads=2) == expected
    assert after([7, 0, 13, 31, 49], *case) == expected
    assert after([100], *case, seed=6) != expected


def test_simulations_in_threads_do_not_affect_each_other():
    def run(seed):
        return after([50] * 4, IsingLocal(), (37, 53), seed=seed, threads=2)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(8))) == list(map(run, range(8)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_go_on_with_a_threaded_simulation():
    sim = am.Simulation(IsingLocal(), (37, 53), seed=5, threads=3)
    sim.run(10)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: (sim.run(10), results.put(state(sim))), daemon=True)
    child.start()
    assert results.get(timeout=120) == after([20], IsingLocal(), (37, 53))
    child.join()


@pytest.mark.parametrize("shape", [(37, 53), (1, 9), (2, 2), (5, 1)])
def test_shifting_the_input_shifts_the_output_even_on_sides_below_the_radius(shape):
    rng = np.random.default_rng(0)
    start = {"r": rng.random(shape), "excitatory": rng.random(shape) < 0.8}
    start["w"] = rng.random((*shape, 48))

    def result(shift):
        moved = {name: np.roll(array, shift, (0, 1)) for name, array in start.items()}
        sim = am.Simulation(RatePlastic(**moved), shape)
        sim.run(5)
        return sim["w"]

    np.testing.assert_array_equal(result((3, 21)), np.roll(result((0, 0)), (3, 21), (0, 1)))


def test_a_wide_neighborhood_meets_cells_twice_and_an_open_edge_has_no_links():
    x = np.array([1.0, 10.0])
    assert computed(lambda x: am.sum(x.around(am.Moore(3))), 2, [x]).tolist() == [42, 24]
    for reduce in am.sum, am.mean, am.min, am.max:
        result = computed(lambda x: reduce(x.around(am.Offsets([1, 5]))), 2, [x], boundary="open")  # noqa: B023
        assert result.tolist() == [10, 0]


@pytest.mark.parametrize(
    "declaration",
    [am.Field(1.0), am.Global(1.0), am.Links(am.Moore(1), 1.0)],
    ids=lambda declared: declared.kind,
)
@pytest.mark.parametrize("threads", [1, 3])
def test_overflow_stops_the_run_with_the_name_and_the_step(declaration, threads):
    def go(self):
        self.fine += 1
        self.wild *= 1e10

    model = model_of(go, fine=am.Field(0.0), wild=declaration)
    sim = am.Simulation(model(), (37, 53), threads=threads)
    with pytest.raises(am.DivergenceError, match="'wild' became NaN or infinite in step 4"):
        sim.run(1000)
    assert sim.steps_done == sim["fine"].min() == sim["fine"].max() == 4


def test_a_nan_in_one_cell_is_noticed_even_if_the_next_rule_overwrites_it():
    class Hidden(am.Model):
        x = am.Field(0.0)

        @am.rule
        def spoil(self):
            self.x = am.where((am.step() == 7) & (am.position(0) == 36), am.log(-1), 0)

        @am.rule
        def hide(self):
            self.x = 1

    with pytest.raises(am.DivergenceError, match=r"'x' .* step 7"):
        am.Simulation(Hidden(), 37).run(20)


def test_cells_and_links_that_do_not_exist_cannot_diverge():
    def go(self):
        self.x = 1 / self.x
        self.w = 1 / self.x.around(self.w)

    model = model_of(go, x=am.Field(2.0), w=am.Links(am.Moore(1), 0.0))
    sim = am.Simulation(model(), 3, boundary="open")
    sim.run(1)
    assert sim["w"].tolist() == [[0, 2], [2, 2], [2, 0]]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_at_a_whole_step(threads):
    sim = am.Simulation(IsingLocal(), (37, 53), seed=5, threads=threads)
    for _ in range(5):
        timer = threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            timer.start(), sim.run(10**12)
        assert state(sim) == after([sim.steps_done], IsingLocal(), (37, 53))


def test_a_grid_that_cannot_fit_is_refused_with_the_bytes():
    with pytest.raises(MemoryError, match=r"needs 2\d\d\.\d TB .* bytes\) are available"):
        am.Simulation(RatePlastic(), (10**6, 10**6))


def test_a_parameter_turns_from_number_to_map_and_back_without_a_trace():
    plain, changed = (am.Simulation(SpikingPlastic(), (37, 53)) for _ in range(2))
    plain.run(90)
    for g in np.full((37, 53), 2.5), 2.5:
        changed.run(30)
        changed["g"] = g
        assert changed["g"].shape == np.shape(g)
    changed.run(30)
    assert state(changed) == state(plain)


def test_a_map_acts_cell_by_cell():
    cold = np.where(np.arange(54) < 27, 0.0, 100.0) * np.ones((38, 1))
    sim = am.Simulation(Magnet(spin=1), (38, 54))
    sim["T"] = cold
    sim.run(1)
    assert (sim["spin"][:, 1:26] == 1).all()
    assert sim["spin"][:, 27:].mean() < -0.5


def test_a_refused_change_leaves_all_as_it_was():
    sim = am.Simulation(IsingGlobal(), (6, 8))
    before = state(sim)
    for name, value in ("alpha", np.ones((6, 8))), ("T", -1), ("spin", np.ones((8, 6))):
        with pytest.raises(am.UsageError):
            sim[name] = value
    assert state(sim) == before


def test_values_set_between_runs_act_as_starting_values_do():
    r = np.random.default_rng(0).random((37, 53))
    sim = am.Simulation(Rate(), (37, 53), seed=5)
    sim["r"], sim["w"], sim["g"] = r, np.arange(48), 2
    (_copy := sim["r"])[:] = 0
    sim.run(3)
    assert state(sim) == after([3], Rate(r=r, w=np.arange(48), g=2), (37, 53))


def test_observers_see_multiples_of_their_period_and_can_stop_the_run():
    sim, seen = am.Simulation(Magnet(), (4, 4)), []
    note = am.Callback(lambda sim: seen.append(sim.steps_done), every=4)
    sim.run(6, note)
    sim.run(100, lambda sim: sim.steps_done == 12, note)
    assert seen == [4, 8, 12]
    assert sim.steps_done == 12


def test_explain_names_the_passes_the_memory_and_readable_code():
    text = am.Simulation(IsingLocal(), (1000, 1000)).explain()
    assert "rule flip, every step\n  pass 1: dense" in text
    assert "rule adapt, every 10 steps\n  pass 1: dense" in text
    assert "pass 2" not in text
    assert "T: 4.04 MB" in text
    assert "for y in range(lo, hi):" in text
    assert "spin[i + distance[k] :+16]" in text
