"""The viewer's frames, reduced on the device, against those of the cpu back end."""

import numpy as np
import pytest
from viewer.conftest import closing, serve, talk  # noqa: F401

import adaptomata as am
from adaptomata.display import layers, rows
from adaptomata.viewer import frames
from adaptomata.viewer.gauges import Gauges
from adaptomata.viewer.messages import Look

ASKEW = am.Offsets([(0, 1), (2, -1), (-1, -3)])


class Shown(am.Model):
    x, wide = am.Field(0.0, shape=2, dtype="float16"), am.Field(0, dtype="int64")
    state = am.Field(0, colors=["black", "red", "blue"])
    w = am.Links(ASKEW, 0.0)

    def start(self):
        self.x, self.wide = am.uniform(shape=2), am.integers(-(2**40), 2**40)
        self.state, self.w = am.integers(3), am.uniform(per=ASKEW)

    @am.rule
    def fade(self):
        self.w *= 0.5

    @am.readout(colors="rgb")
    def picture(self):
        return am.array([self.x[0], self.x[1], 0.5])


def frame_of(sim, key, pixels):
    look = Look([layers(sim)[key]], [(0, side) for side in sim.shape], pixels, 0, None)
    with np.errstate(all="ignore"):  # as in the viewer
        frame = frames.capture(Gauges(sim), look, {})
    data = frame.encoded()
    levels = np.frombuffer(data, np.uint8, offset=4 + int.from_bytes(data[:4], "little"))
    return frame.header["layers"][0]["mean"], levels.astype(int)


def test_frames_are_those_of_the_cpu(limit):
    limit(binding_bytes=1 << 15)
    options = {"boundary": ("open", "wrap")}
    cpu, gpu = (am.Simulation(Shown(), (48, 60), backend=b, **options) for b in ("cpu", "gpu"))
    for key in "x[1]", "wide", "state", "picture", "w in-strength", "w out-strength":
        (mean, levels), (found_mean, found) = (frame_of(sim, key, [16, 15]) for sim in (cpu, gpu))
        assert found_mean == pytest.approx(mean, 1e-4), key
        assert abs(found - levels).max() <= 1 < np.ptp(levels), key
    np.testing.assert_allclose(*(rows(s, layers(s)[key])(0, 48) for s in (cpu, gpu)), 1e-6)


def test_a_frame_of_a_large_grid_fetches_little(card):
    sim = am.Simulation(am.models.Life(), (1500, 1501), backend="gpu")
    before = card.counts["bytes"]
    frame_of(sim, "alive", [100, 100])
    assert card.counts["bytes"] - before < 1500 * 1501 / 4  # a sixteenth of what the device holds


def test_the_viewer_steps_paints_and_switches_rules(serve, talk):  # noqa: F811
    found = []
    for backend in "cpu", "gpu":
        sim, viewer = serve(am.models.Life(), (21, 33), backend=backend)
        client = talk(viewer.address)
        client.do("step")
        client.do("paint", name="birth", value=12, radius=4, points=[[5, 5], [9, 20]])
        client.do("step")
        client.do("switch", name=client.model["rules"][0]["name"], on=False)
        client.do("step")
        found.append([client.frame(["alive"])[1][0], sim["alive"], sim["birth"]])
    np.testing.assert_array_equal(*found)
