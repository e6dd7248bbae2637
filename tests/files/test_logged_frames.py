"""The cpu driver keeps small frames itself. They must be those that a pause would have shown."""

import numpy as np
import pytest
from medley import SHAPE, Medley

import adaptomata as am
from adaptomata.backends.cpu import engine, logs

NAMES = "level", "pair", "total", "heat", "slope", "spike", "u_mean", "rate"


class Watched(Medley):
    fuse = am.Field(1e6)

    @am.rule
    def burn(self):
        self.fuse = self.fuse - 1 + 0 * am.log(self.fuse)

    @am.readout
    def slope(self):
        """No step reads this field at other cells."""
        return am.grid_sum(self.fuse.at(1, 1) * self.u)


class Pausing(am.Recorder):
    def observe(self, sim):
        super().observe(sim)


@pytest.fixture
def pauses(monkeypatch):
    found, advance = [], engine.CpuEngine._advance

    def noted(self, driver, steps):
        found.append(steps)
        advance(self, driver, steps)

    monkeypatch.setattr(engine.CpuEngine, "_advance", noted)
    monkeypatch.setattr(logs, "_MOST", 13)
    monkeypatch.setattr("adaptomata.simulation.pacing._PAUSE_AFTER", 100)
    return found


def assert_same(found, expected):
    np.testing.assert_array_equal(found.steps, expected.steps)
    for name in expected._names:
        assert found[name].dtype == expected[name].dtype
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


@pytest.mark.parametrize(("batch", "threads"), [(None, 1), (None, 5), (3, 2)])
def test_frames_are_those_of_a_run_that_pauses(batch, threads, pauses, tmp_path, monkeypatch):
    def nudge(sim):
        sim["level"], sim["rate"] = 0.5, 0.1 + sim.steps_done / 1000

    def recorded(kind):
        sim = am.Simulation(Watched(), SHAPE, batch=batch, threads=threads)
        found = kind(*NAMES), kind(*NAMES, every=3, path=tmp_path / kind.__name__)
        for steps in 50, 1, 47:
            sim.run(steps, found[0], am.Callback(nudge, every=30), found[1])
        return found

    monkeypatch.setattr("adaptomata.io.recording._MOST_FRAMES", 5)
    logged = recorded(am.Recorder)
    assert len(pauses) < 20
    for found, expected in zip(logged, recorded(Pausing), strict=True):
        assert_same(found, expected)
    assert len(pauses) > 98


@pytest.mark.parametrize("batch", [None, 3])
def test_frames_end_before_the_step_that_diverges(batch, pauses):
    def recorded(kind):
        sim, recorder = am.Simulation(Watched(), SHAPE, batch=batch), kind(*NAMES)
        sim["fuse", 1, 1] = 26
        with pytest.raises(am.DivergenceError, match="in step 27"):
            sim.run(100, recorder)
        return recorder, sim["u"]

    (found, u), (expected, expected_u) = recorded(am.Recorder), recorded(Pausing)
    assert found.steps[-1] == 26
    assert_same(found, expected)
    np.testing.assert_array_equal(u, expected_u)


def test_the_mean_of_a_larger_grid_has_the_same_bits(pauses):
    found, expected = am.Recorder("u_mean"), Pausing("u_mean")
    for recorder in found, expected:
        am.Simulation(Watched(), (150, 130)).run(9, recorder)
    assert max(pauses) > 1
    assert_same(found, expected)
