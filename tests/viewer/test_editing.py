"""Undoing, clearing and changing the grid, through the WebSocket."""

import numpy as np
import pytest

import adaptomata as am


class Dust(am.Model):
    u = am.Field(0.25)
    noise = am.Field(0.0)
    gain = am.Param(1.0)

    def start(self):
        self.noise = am.uniform() * self.gain

    @am.rule
    def settle(self):
        self.u += self.gain


def dab(client, name, value, *points, **more):
    client.do("paint", name=name, value=value, radius=1, points=points, z=1, **more)


@pytest.mark.parametrize("shape", [(9,), (7, 9), (3, 7, 9)])
def test_undo_takes_back_a_whole_stroke_and_leaves_other_cells_alone(serve, talk, shape):
    u = np.arange(np.prod(shape), dtype=float).reshape(shape)
    sim, viewer = serve(Dust(u=u), shape)
    client = talk(viewer.address)
    dab(client, "u", -1, [0, 0])
    first = sim["u"]
    dab(client, "u", -5, [3, 4])
    dab(client, "u", -5, [3, 4], [4, 7], continues=True)
    painted = sim["u"] == -5
    client.do("step")
    client.do("undo")
    np.testing.assert_array_equal(sim["u"], np.where(painted, first, first + 1))
    client.do("undo")
    np.testing.assert_array_equal(sim["u"][first == -1], u[first == -1])
    assert client.ask("undo")["error"] == "there is nothing to undo"


def test_undo_makes_a_map_a_number_again_unless_its_slider_has(serve, talk):
    sim, viewer = serve(Dust(), (7, 9))
    client = talk(viewer.address)
    dab(client, "gain", 3, [2, 2])
    client.do("undo")
    assert sim["gain"].tolist() == 1
    dab(client, "gain", 3, [2, 2])
    client.do("set", name="gain", value=2)
    assert "error" in client.ask("undo")
    assert sim["gain"].tolist() == 2


def test_clearing_gives_the_default_and_can_be_undone(serve, talk):
    u = np.arange(63.0).reshape(7, 9)
    sim, viewer = serve(Dust(u=u), u.shape)
    client = talk(viewer.address)
    client.do("clear", name="u")
    assert (sim["u"] == 0.25).all()
    client.do("undo")
    np.testing.assert_array_equal(sim["u"], u)
    assert client.ask("clear", name="gain")["error"] == "there is no field 'gain'"


def test_another_grid_starts_as_a_new_simulation_would(serve, talk):
    u, gain = np.arange(12.0).reshape(3, 4), np.arange(12.0).reshape(3, 4) + 1
    viewer = serve(Dust(u=u, gain=gain), (3, 4))[1]
    client, seed = talk(viewer.address), 2**64 - 1
    dab(client, "gain", 50, [0, 0])
    gain[0, :2] = gain[1, 0] = 50
    notes = client.do("grid", seed=str(seed), shape=[9, 8], boundary=["open", "wrap"])
    assert len(notes) == 2
    model = Dust(
        u=np.pad(u, [(3, 3), (2, 2)], constant_values=0.25), gain=np.kron(gain, np.ones((3, 2)))
    )
    expected, sim = am.Simulation(model, (9, 8), seed=seed), viewer._session.sim
    assert (sim.boundary, sim.seed) == (("open", "wrap"), seed)
    for name in sim:
        np.testing.assert_array_equal(sim[name], expected[name], name)
    assert client.receive()["shape"] == [9, 8]


def test_another_seed_keeps_what_a_script_had_set(closing, talk):
    sim = am.Simulation(Dust(), (3, 4), threads=1)
    sim["gain"] = 7
    viewer = closing(am.view(sim, paused=True, browser=False))
    talk(viewer.address).do("grid", seed=5, shape=[3, 4], boundary=["wrap"] * 2)
    expected = am.Simulation(Dust(gain=7), (3, 4), seed=5)
    np.testing.assert_array_equal(viewer._session.sim["noise"], expected["noise"])


@pytest.mark.parametrize(
    "bad",
    [
        {"seed": "-1"},
        {"shape": [4]},
        {"shape": [0, 4]},
        {"shape": [10**9] * 2},
        {"boundary": [1, 2]},
    ],
)
def test_a_grid_that_is_refused_changes_nothing(serve, talk, bad):
    sim, viewer = serve(Dust(gain=np.ones((3, 4))), (3, 4))
    client = talk(viewer.address)
    reply = client.ask("grid", **{"seed": 0, "shape": [3, 4], "boundary": ["wrap"] * 2} | bad)
    assert "Error" not in reply["error"]
    client.do("step")
    assert sim.steps_done == 1
