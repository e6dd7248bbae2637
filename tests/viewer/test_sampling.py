"""What the page is shown does not fall in step with a period of the model."""

import numpy as np
import pytest

import adaptomata as am
from adaptomata.display import layers
from adaptomata.viewer import pace
from adaptomata.viewer.launch import Launch
from adaptomata.viewer.messages import Look
from adaptomata.viewer.session import Session
from adaptomata.viewer.summaries import TOP_LEVEL
from adaptomata.viewer.trails import Past


class Sawtooth(am.Model):
    period, phase = am.Param(2), am.Global(0)

    @am.rule
    def count(self):
        self.phase = am.step() % self.period


@pytest.mark.parametrize("period", [2, 3, 6])
def test_frames_at_a_steady_beat_show_every_phase_and_keep_the_speed(period, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(pace.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(pace.time, "perf_counter", lambda: now[0])
    sim = am.Simulation(Sawtooth(period=period), (4, 4), threads=1)
    session, phases = Session(sim, Launch(speed=6 * 32)), []
    for _ in range(200):
        assert (session.pace.due(), session.failure) == (0, None)
        now[0] += 1 / 32
        while steps := session.pace.due():
            session._advance(steps)
        frame, _ = session.capture(Look([], [(0, 4), (0, 4)], [4, 4], 0, None))
        phases.append(frame.header["numbers"]["phase"])
    session.opening.close()
    assert set(phases[100:]) == set(range(period))
    assert 1200 <= sim.steps_done < 1212


@pytest.mark.parametrize("period", [3, 5, 15])
def test_the_colors_of_a_line_fit_stripes_of_any_width(period):
    past = Past((100, 1500))
    for step in range(100):
        past.note(np.arange(1500) % period, step)
    assert set(past.sample(10_000)) == set(range(period))


@pytest.mark.parametrize("period", [2, 3, 8])
@pytest.mark.parametrize("axis", [0, 1])
def test_stripes_seen_from_afar_keep_their_share_of_the_picture(period, axis):
    shape = (4800, 24) if axis == 0 else (24, 4800)
    stripes = np.indices(shape)[axis] % period == 0
    session = Session(am.Simulation(am.models.Life(alive=stripes), shape), Launch())
    region, pixels = [(0, side) for side in shape], [side // 24 for side in shape]
    alive = layers(session.sim)["alive"]
    frame, _ = session.capture(Look([alive], region, pixels, 0, None))
    session.opening.close()
    shares = np.frombuffer(frame.encoded()[-200:], np.uint8) / TOP_LEVEL
    assert shares.mean() == pytest.approx(1 / period, abs=4 * 0.5 / 200**0.5)
