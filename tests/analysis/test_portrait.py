"""Portraits show the run's real values, and draw whatever the run was. Warnings are errors."""

import subprocess
import sys
import tracemalloc
import warnings

import numpy as np
import pytest
from PIL import Image
from reference.built_in_models import minus_local_mean

import adaptomata as am
from adaptomata.analysis import Portrait
from adaptomata.analysis.portrait.sampling import sample
from adaptomata.models import Ising, IsingGlobal, IsingLocal, RatePlastic, Spiking, SpikingPlastic


class Counter(am.Model):
    age = am.Field(0.0, "steps so far, at $1 or $2^ each")
    total = am.Global(0.0)
    tick = am.Event()
    w = am.Links(am.Moore(1), 1.0)

    @am.rule
    def count(self):
        self.age += 1
        self.total += am.grid_mean(self.age)
        self.tick = am.step() % 3 == 0


def observed(model, shape, *runs):
    sim, portrait = am.Simulation(model, shape, threads=1), Portrait()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* has no rule")  # odd models are drawn all the same
        for steps in runs:
            sim.run(steps, portrait)
    return sim, portrait


def panels(sim, portrait):
    return {ax.get_title(): ax for ax in portrait.figure(sim).axes}


def panel(sim, portrait, start):
    return next(ax for title, ax in panels(sim, portrait).items() if title.startswith(start))


def pixels(ax):
    return np.asarray(ax.images[0].get_array())


def test_importing_the_package_does_not_import_matplotlib():
    code = (
        "import sys, adaptomata as am; am.analysis.Portrait(); print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(
    ("model", "shape", "runs"),
    [
        (Ising(T=0, spin=1), (2, 2), [3]),
        (IsingLocal(), (1, 1), [0]),
        (IsingGlobal(), (3, 900), []),
        (RatePlastic(p_e=0), (37, 53), [5]),
        (RatePlastic(radius=1), (5, 4, 3), [2]),
        (Spiking(c=-5), (1, 2), [30]),
        (SpikingPlastic(), (12, 13), []),
        (Counter(), (1,), [1]),
        (Counter(), (700,), []),
        (Counter(age=1e38), (3, 4, 5), [0]),
        (am.Model(), (4, 4), [2]),
    ],
    ids=str,
)
def test_odd_runs_are_drawn(model, shape, runs, tmp_path):
    sim, portrait = observed(model, shape, *runs)
    portrait.save(sim, tmp_path / "final.png")
    assert [path.name for path in tmp_path.iterdir()] == ["final.png"]
    with Image.open(tmp_path / "final.png") as picture:
        assert picture.convert("L").getextrema() == (0, 255)


@pytest.mark.filterwarnings("ignore:the adaptation step is too long")
def test_a_run_that_diverged_is_drawn(tmp_path):
    sim, portrait = observed(IsingLocal(eta=1e30), (37, 53))
    with pytest.raises(am.DivergenceError):
        sim.run(100, portrait)
    portrait.save(sim, tmp_path / "final.png")
    assert (tmp_path / "final.png").stat().st_size > 10_000


def test_observing_changes_nothing_and_pauses_do_not_change_the_figure(tmp_path):
    alone, _ = observed(Spiking(), (20, 30))
    alone.run(2500)
    for name, others in ("a.png", []), ("b.png", [am.Callback(lambda sim: None, every=7)]):
        sim, portrait = observed(Spiking(), (20, 30))
        sim.run(2500, portrait, *others)
        portrait.save(sim, tmp_path / name)
        np.testing.assert_array_equal(sim["v"], alone["v"])
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()


@pytest.mark.parametrize("runs", [[1003], [500, 0, 503], [1] * 1003], ids=len)
def test_curves_hold_the_values_at_their_steps(runs):
    steps, totals = panel(*observed(Counter(), (4, 5), *runs), "total").lines[0].get_data()
    assert (steps[0], steps[-1]) == (0, 1003)
    assert 100 < len(steps) < 400
    np.testing.assert_array_equal(totals, steps * (steps + 1) / 2)


class Sawtooth(am.Model):
    period, x = am.Param(2), am.Field(0)

    @am.rule
    def count(self):
        self.x = am.step() % self.period


@pytest.mark.parametrize("period", [2, 3, 5, 16])
@pytest.mark.parametrize("runs", [[1920], [7200], [3] * 640], ids=len)
def test_a_curve_shows_every_phase_of_a_period(period, runs):
    ax = panel(*observed(Sawtooth(period=period), (4, 5), *runs), "x over time")
    steps, values = ax.lines[0].get_data()
    np.testing.assert_array_equal(values, steps % period)
    assert set(values) == set(range(period))
    for part in np.array_split(values, 4):
        assert part.mean() == pytest.approx((period - 1) / 2, rel=0.35)


def test_a_line_through_time_shows_every_phase_of_a_period():
    shown = pixels(panel(*observed(Sawtooth(period=4), 30, 4800), "x"))
    assert np.bincount(shown[:, 0].astype(int)) / len(shown) == pytest.approx([0.25] * 4, abs=0.08)


@pytest.mark.parametrize("period", [2, 4, 8])
def test_the_sample_of_a_large_grid_is_not_in_step_with_stripes(period):
    shape = 8192, 8192
    rows = sample(lambda lo, hi: np.arange(lo, hi) % period, shape)
    assert set(rows) == set(range(period))
    assert rows.mean() == pytest.approx((period - 1) / 2)


def test_names_are_not_read_as_formulas(tmp_path):
    model = type("$m_x_y$", (am.Model,), {"$a_b_c$": am.Field(0.0), "$^$": am.Global(0.0)})
    sim, portrait = observed(model(), (4, 5), 2)
    portrait.save(sim, tmp_path / "final.png")
    assert panel(sim, portrait, "$a_b_c$ over").get_ylabel() == "mean $a_b_c$"


def test_a_line_is_drawn_through_time():
    age = np.arange(30.0)
    ax = panel(*observed(Counter(age=age), 30, 50), "age:")
    np.testing.assert_array_equal(pixels(ax), age + np.arange(51)[:, None])


@pytest.mark.parametrize(("depth", "shown"), [(1, [0]), (3, [0, 1, 2]), (12, [0, 3, 6, 9])])
def test_a_cube_is_drawn_as_slices_on_one_color_scale(depth, shown):
    age = np.arange(depth * 20.0).reshape(depth, 4, 5)
    *tiles, _ = panel(*observed(Counter(age=age), age.shape), "age:").child_axes
    assert [tile.get_title() for tile in tiles] == [f"z = {z}" for z in shown]
    np.testing.assert_array_equal([pixels(tile) for tile in tiles], age[shown])
    assert len({tile.images[0].get_clim() for tile in tiles}) == 1


def test_a_small_figure_on_a_flat_background_keeps_its_shades():
    age = np.zeros((100, 100))
    age[50, :40] = np.linspace(0, 1, 40)
    assert panel(*observed(Counter(age=age), age.shape), "age:").images[0].get_clim() == (0, 1)


def test_a_large_field_is_drawn_as_the_means_of_blocks():
    age = np.random.default_rng(0).random((1501, 1001))
    padded = np.pad(age, [(0, 2), (0, 1)], constant_values=np.nan)
    expected = np.nanmean(padded.reshape(501, 3, 501, 2), axis=(1, 3))
    shown = pixels(panel(*observed(Counter(age=age), age.shape), "age:"))
    np.testing.assert_allclose(shown, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("values", "marked"),
    [
        ({}, [2.269]),
        ({"J": 2}, [4.538]),
        ({"J": [0.5, 1, 1, 0.5]}, [1.641]),
        ({"J": [0.5, 1, 1, 1]}, []),
        ({"J": -1}, []),
        ({"h": 0.1}, []),
    ],
)
def test_tc_is_marked_only_where_it_is_known(values, marked):
    ax = panel(*observed(IsingLocal(**values), (12, 13)), "Distribution of T")
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx(marked, abs=0.001)


def test_a_subclass_adds_its_state_to_its_parents_panels():
    class Tired(IsingLocal):
        fatigue = am.Field(0.0)

    parent, child = (set(panels(*observed(model(), (12, 13), 5))) for model in (IsingLocal, Tired))
    assert child - parent == {"fatigue", "fatigue over time", "Distribution of fatigue"}
    assert parent < child


def test_the_whole_connectivity_panel_shows_the_photograph(data):
    picture = am.read_map(data / "pictures" / "camera.png", (96, 128))
    run = observed(RatePlastic(stimulus=picture), picture.shape, 400)
    ax = panel(*run, "w out-strength, excitatory: after")
    grays = np.clip(pixels(ax), *ax.images[0].get_clim())
    assert np.corrcoef(grays.ravel(), minus_local_mean(picture, 3).ravel())[0, 1] > 0.8


def test_the_spiking_panels_describe_the_last_two_seconds():
    sim, portrait = observed(Spiking(dt=2), (20, 30))
    counts = []
    sim.run(1500, portrait, lambda sim: counts.append(sim["spike"].sum()))
    shown = panels(sim, portrait)
    assert shown["spike in the last 1,000 ms"].get_xlim() == (2000, 3000)
    mean = sum(counts[500:]) / 600 / 2
    assert any(title.startswith(f"Rates in the last 2 s: {mean:.1f} ±") for title in shown)


def test_no_whole_field_is_copied():
    sim, portrait = observed(IsingLocal(), (4096, 4096))
    Portrait().figure(am.Simulation(IsingLocal(), (4, 4)))  # imports are not the point
    tracemalloc.start()
    try:
        sim.run(2, portrait)
        portrait.figure(sim)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4096 * 4096 * 4 / 2


@pytest.mark.parametrize(
    ("name", "message"), [("final", "ends in .png"), ("missing/final.png", "cannot be written")]
)
def test_a_bad_path_is_refused(name, message, tmp_path):
    sim, portrait = observed(Counter(), (4, 5))
    with pytest.raises(am.UsageError, match=message):
        portrait.save(sim, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_evenly_spaced_values_leave_no_gaps_in_a_histogram():
    age = np.tile(np.arange(41) / 48, (10, 1))
    (bars,) = panel(*observed(Counter(age=age), age.shape), "Distribution of age").patches
    assert bars.get_data().values[:41] == pytest.approx([100 / 41] * 41)
