"""Frames, resets and pacing, through the WebSocket."""

import numpy as np
import pytest

import adaptomata as am
from adaptomata.viewer import Viewer
from adaptomata.viewer.launch import Launch


class Drift(am.Model):
    u = am.Field(0.0)
    pulse = am.Event()

    @am.rule
    def move(self):
        self.u += 1
        self.pulse = am.position(0) == am.step()


class Noisy(am.Model):
    """Has each kind of state."""

    given = am.Field(0.0)
    spike = am.Event()
    w = am.Links(am.Offsets([(0, 1), (1, 0)]), 1.0)
    clock = am.Global(0)

    def start(self):
        self.given = 9

    @am.rule
    def fire(self):
        self.spike = am.uniform() < self.given
        self.w = am.where(self.spike.around(self.w), self.w + 1, self.w)
        self.clock += 1


def values_of(header, levels, index=0):
    """And the most by which rounding to a level can have changed them."""
    scale = header["layers"][index]["scale"]
    unit = (scale["high"] - scale["low"]) / 253
    return scale["low"] + levels[index] * unit, 0.51 * unit


def test_a_frame_is_cut_and_averaged_to_the_view(serve, talk):
    u = np.random.default_rng(0).integers(1, 6, (37, 53)).astype(float)
    client = talk(serve(Drift(u=u), u.shape)[1].address)
    header, levels = client.frame(["u"], region=[[3, 9], [40, 53]], cell=[4, 50])
    shown, error = values_of(header, levels)
    np.testing.assert_allclose(shown, u[3:9, 40:], atol=error)
    assert header["cell"]["values"] == {"u": u[4, 50], "pulse": False}
    assert header["layers"][0]["mean"] == pytest.approx(u.mean())
    counts = [share for share in header["layers"][0]["histogram"] if share]
    assert counts == pytest.approx(np.bincount(u.astype(int).ravel())[1:] / u.size, abs=1e-5)

    header, levels = client.frame(["u"], pixels=[13, 27])
    means = [[u[y : y + 3, x : x + 2].mean() for x in range(0, 53, 2)] for y in range(0, 37, 3)]
    np.testing.assert_allclose(values_of(header, levels)[0], means, atol=error)


def test_small_integers_are_averaged_without_overflow(serve, talk):
    class Bytes(am.Model):
        n = am.Field(0, dtype="uint8")

    n = np.random.default_rng(0).integers(200, 256, (8, 12))
    client = talk(serve(Bytes(n=n), n.shape)[1].address)
    shown, error = values_of(*client.frame(["n"], pixels=[2, 3]))
    np.testing.assert_allclose(shown, n.reshape(2, 4, 3, 4).mean((1, 3)), atol=error)


def test_links_show_as_strengths_and_as_a_cells_weights(serve, talk):
    class Wired(am.Model):
        w = am.Links(am.Offsets([(0, 1), (1, 0)]), 0.0)

    w = np.random.default_rng(0).integers(1, 4, (7, 9, 2)).astype(float)
    w[:, -1, 0] = w[-1, :, 1] = 0
    client = talk(serve(Wired(w=w), (7, 9), boundary="open")[1].address)
    header, levels = client.frame(
        ["w in-strength", "w out-strength"], cell=[2, 8], limits=[[0, 6]] * 2
    )
    for index, sums in enumerate([w.sum(2), np.roll(w[..., 0], 1, 1) + np.roll(w[..., 1], 1, 0)]):
        shown, error = values_of(header, levels, index)
        np.testing.assert_allclose(shown, sums, atol=error)
    assert header["cell"]["values"]["w"] == [None, w[2, 8, 1]]


def test_the_commoner_kind_of_cell_has_an_out_strength_of_its_own(serve, talk):
    class Mixed(am.Model):
        w = am.Links(am.Offsets([(0, 0)]), 0.0)
        plain = am.Field(True)

    w, plain = np.arange(35.0).reshape(5, 7) ** 2, np.ones((5, 7), bool)
    expected = w.copy()
    w[2, 3], plain[2, 3] = 1e6, False
    expected[2, 3] = w[1:4, 2:5][plain[1:4, 2:5]].mean()
    client = talk(serve(Mixed(w=w[..., None], plain=plain), w.shape)[1].address)
    assert client.model["shown"] == ["w out-strength, plain"]
    header, levels = client.frame(client.model["shown"])
    shown, error = values_of(header, levels)
    np.testing.assert_allclose(shown, expected, atol=error)
    assert header["layers"][0]["mean"] == pytest.approx(w[plain].mean())


def test_events_glow_on_through_steps_that_no_frame_showed(serve, talk):
    client = talk(serve(Drift(), (8, 3))[1].address)
    for _ in range(4):
        client.do("step")
    glow = client.frame(["pulse"])[1][0, :, 0]
    assert 0 == glow[0] < glow[1] < glow[2] < glow[3] < glow[4] == 253
    assert not glow[5:].any()
    client.do("paint", name="pulse", value=0, radius=0.5, points=[[4, 0]])
    assert client.frame(["pulse"])[1][0, 4].tolist() == [0, 253, 253]


def test_the_afterglow_is_the_same_at_full_speed(closing, talk, until):
    sim = am.Simulation(Drift(), (3000, 3), threads=1)
    client = talk(closing(Viewer(sim, Launch(pause_at=2999), "127.0.0.1", 0, False)).address)
    until(lambda: sim.steps_done == 2999)
    glow = client.frame(["pulse"], region=[[2980, 3000], [0, 3]])[1][0, ::-1, 0]
    np.testing.assert_allclose(glow, 253 * np.exp(-np.arange(20) / 5), atol=1)


def test_a_line_shows_its_past_and_a_volume_a_slice(serve, talk):
    line = talk(serve(Drift(), 300)[1].address)
    for _ in range(3):
        line.do("step")
    header, (past,) = line.frame(["pulse"], cell=[299])
    assert np.argwhere(past == 253).tolist() == [[253, 1], [254, 2], [255, 3]]
    assert (past[:252] == 254).all()
    assert header["cell"]["values"]["u"] == 3
    shown, error = values_of(*line.frame(["u"]))
    np.testing.assert_allclose(shown[-3:, 0], [1, 2, 3], atol=error)

    pulse = np.random.default_rng(0).random((4, 5, 6)) < 0.5
    volume = talk(serve(Drift(pulse=pulse), pulse.shape)[1].address)
    assert np.array_equal(volume.frame(["pulse"], z=3)[1][0] > 0, pulse[3])


def test_a_painted_edge_reaches_across_the_torus(serve, talk):
    sim, viewer = serve(am.models.Life(density=0), (6, 8))
    client = talk(viewer.address)
    client.do("paint", name="alive", value=1, radius=0.5, points=[[0, 2], [0, 4]])
    client.do("step")
    assert np.argwhere(sim["alive"]).tolist() == [[0, 3], [1, 3], [5, 3]]


@pytest.mark.parametrize("fresh", [True, False])
def test_after_a_reset_the_run_repeats_bit_for_bit(closing, talk, fresh):
    model = Noisy(given=0.5)
    sim, untouched = (am.Simulation(model, (9, 11), seed=3, threads=1) for _ in range(2))
    for simulation in () if fresh else (sim, untouched):
        simulation.run(7)
    viewer = closing(Viewer(sim, Launch(paused=True, fresh=fresh), "127.0.0.1", 0, False))
    client = talk(viewer.address)
    client.do("paint", name="given", value=0, radius=3, points=[[4, 4]])
    for action in ["step"] * 5 + ["reset"] + ["step"] * 4:
        client.do(action)
    untouched.run(4)
    assert sim.steps_done == untouched.steps_done
    for name in sim:
        np.testing.assert_array_equal(sim[name], untouched[name], name)


def test_a_page_that_reads_nothing_stalls_neither_steps_nor_other_pages(serve, talk, until):
    sim, viewer = serve(Drift(), (600, 600), paused=False)
    stalled, other = talk(viewer.address, max_queue=1), talk(viewer.address)
    steps = []
    for _ in range(12):  # of 6 MB, which is more than the sockets between us hold
        stalled.look(["u"] * 16)
        steps.append(other.frame(["u"], pixels=[20, 20])[0]["step"])
    until(lambda: sim.steps_done > steps[-1] + 20)
    assert other.frame(["u"], pixels=[20, 20])[0]["step"] > steps[-1] + 20


def test_a_script_keeps_its_simulation(serve, talk, until):
    sim, viewer = serve(Drift(), (8, 3), paused=False, speed=None)
    until(lambda: sim.steps_done > 0)
    talk(viewer.address).do("switch", name="move", on=False)
    sim["u"] = -5
    viewer.stop()
    sim.run(2)
    assert (sim["u"] == -3).all()


def test_viewing_a_simulation_again_stops_its_earlier_viewer(serve, closing, talk):
    sim, first = serve(Drift(), (8, 3))
    second = closing(am.view(sim, paused=True, browser=False))
    assert repr(first) == "<Viewer, stopped>"
    talk(second.address).do("step")
    assert sim.steps_done == 1
