"""Spike statistics against theory, and against their definitions on a dense table of spikes."""

import numpy as np
import pytest

import adaptomata as am
from adaptomata.analysis import firing_rates, interval_cv, plot_raster, synchrony

SHAPE = (9, 14)


pytestmark = pytest.mark.filterwarnings("ignore:Player has no rule")


class Player(am.Model):
    spike = am.Event()


def recorded(table, cells=None):
    """A recording in which step 11 + i has the events `table[i]`."""
    sim, recorder = am.Simulation(Player(), SHAPE, threads=1), am.EventRecorder(cells=cells)
    sim.run(10)

    def play(sim):
        sim["spike"] = table[sim.steps_done - 11]

    sim.run(len(table), play, recorder)
    return recorder


def random_table(steps, chance):
    return np.random.default_rng(0).random((steps, *SHAPE)) < chance


@pytest.mark.parametrize("cells", [None, [100, 3, 57, 0, 125]])
def test_statistics_follow_their_definitions(cells):
    table = random_table(203, np.linspace(0, 0.1, 126).reshape(SHAPE))
    events, trains = recorded(table, cells), table.reshape(203, -1)[:, cells or slice(None)]
    shape = (5,) if cells else SHAPE
    np.testing.assert_allclose(firing_rates(events, 0.5), 2000 * trains.mean(0).reshape(shape))
    intervals = [np.diff(np.flatnonzero(train)) for train in trains.T]
    cvs = [gaps.std() / gaps.mean() if len(gaps) >= 3 else np.nan for gaps in intervals]
    np.testing.assert_allclose(interval_cv(events, min_intervals=3), np.reshape(cvs, shape))
    counts = trains[:200].reshape(40, 5, -1).sum(axis=1)
    assert synchrony(events) ** 2 == pytest.approx(counts.mean(1).var() / counts.var(0).mean())


def test_independent_random_cells():
    events = recorded(random_table(4000, 0.1))
    assert firing_rates(events, dt=1).mean() == pytest.approx(100, rel=0.02)
    assert interval_cv(events).mean() == pytest.approx(np.sqrt(1 - 0.1), rel=0.02)  # geometric
    assert synchrony(events) == pytest.approx(126**-0.5, rel=0.1)


def test_clocks_in_unison():
    table = np.zeros((200, *SHAPE), bool)
    table[::20] = True
    events = recorded(table)
    assert (interval_cv(events) == 0).all()
    assert synchrony(events) == pytest.approx(1)


def test_silence_has_a_rate_but_no_cv_or_synchrony():
    events = recorded(random_table(20, 0))
    assert (firing_rates(events, dt=1) == 0).all()
    assert np.isnan(interval_cv(events)).all()
    assert np.isnan(synchrony(events))


def test_the_raster_has_a_tick_for_each_spike_of_the_cells_shown():
    table = random_table(50, 0.1)
    ax = plot_raster(recorded(table, [90, 5, 17, 60, 2]), dt=0.5, rows=3)
    steps, rows = np.nonzero(table.reshape(50, -1)[:, [90, 17, 2]])
    ticks = ax.lines[0].get_xydata()
    assert sorted(map(tuple, ticks)) == sorted(zip((steps + 11) * 0.5, rows, strict=True))
    assert ax.get_xlim() == (5, 30)


@pytest.mark.parametrize("period", [2, 3, 6])
def test_the_raster_shows_cells_of_every_phase_of_a_pattern(period):
    class Stripes(am.Model):
        spike, width = am.Event(), am.Param(period)

        @am.rule
        def fire(self):
            self.spike = am.position(0) % self.width == am.step() % self.width

    events = am.EventRecorder()
    am.Simulation(Stripes(), 6 * 99 + 1).run(period, events)
    steps = plot_raster(events).lines[0].get_xdata()
    assert (len(steps), len(set(steps))) == (100, period)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda events: firing_rates(events, dt=0), "above 0"),
        (lambda events: firing_rates(events, dt="1"), "above 0"),
        (lambda events: firing_rates(events.cells, dt=1), "takes an am.EventRecorder"),
        (lambda events: interval_cv(am.EventRecorder()), "pass the recorder to sim.run"),
        (lambda events: synchrony(events, bin_steps=6), "two bins"),
        (lambda events: plot_raster(events, rows=0), "rows is a whole number"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(am.UsageError, match=message):
        call(recorded(random_table(10, 0.1)))
