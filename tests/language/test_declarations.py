import numpy as np
import pytest
from building import computed, model_of
from magnet import Magnet

import adaptomata as am


def offsets(hood, ndim):
    model = type("Hood", (am.Model,), {"k": am.Kernel(hood, 1.0)})
    return am.Simulation(model(), (3,) * ndim).offsets("k")


def test_neighborhoods_list_their_offsets_in_row_major_order():
    assert offsets(am.VonNeumann(1), 2) == [(-1, 0), (0, -1), (0, 1), (1, 0)]
    assert offsets(am.Moore(1, center=True, spacing=3), 1) == [(-3,), (0,), (3,)]
    assert offsets(am.Offsets([(0, 1), (-1, 0)]), 2) == [(0, 1), (-1, 0)]
    assert len(offsets(am.Moore(1), 3)) == 26
    assert len(offsets(am.Disc(5, center=True), 2)) == 81  # Gauss's circle problem


def test_neighborhoods_with_the_same_offsets_combine():
    cross = am.Offsets([(-1, 0), (0, -1), (0, 1), (1, 0)])
    x = np.full((3, 4), 3.0)
    assert (
        computed(lambda x: am.sum(x.around(cross) * x.around(am.Disc(1))), x.shape, [x]) == 36
    ).all()


def test_values_have_their_documented_shapes_and_types():
    class All(am.Model):
        number, count, switch = am.Param(0.5), am.Param(2), am.Global(False)
        small, spike = am.Field(0, dtype="uint8"), am.Event()
        kernel = am.Kernel(am.Moore(2), lambda offset, radius: offset[1] / radius)
        links = am.Links(am.VonNeumann(1), [1, 2, 3, 4])

    sim = am.Simulation(All(), (3, 5))
    assert {name: (sim[name].shape, sim[name].dtype.name) for name in sim} == {
        "number": ((), "float32"),
        "count": ((), "int32"),
        "switch": ((), "bool"),
        "small": ((3, 5), "uint8"),
        "spike": ((3, 5), "bool"),
        "kernel": ((24,), "float32"),
        "links": ((3, 5, 4), "int32"),
    }
    assert sim["kernel"][:5].tolist() == [-1, -0.5, 0, 0.5, 1]
    assert (sim["links"] == [1, 2, 3, 4]).all()


def test_a_given_value_wins_over_start_and_later_lines_read_it():
    class Started(am.Model):
        a, b = am.Field(0.0), am.Field(0.0)

        def start(self):
            self.a = 5 + am.step()
            self.b = self.a.at(1) + 1

    assert am.Simulation(Started(), 3)["b"].tolist() == [6, 6, 6]
    assert am.Simulation(Started(a=[1, 2, 3]), 3)["b"].tolist() == [3, 4, 2]


def test_start_may_read_the_neighbors_of_what_it_overwrites():
    class Shifted(model_of(lambda self: setattr(self, "a", self.a.at(1)), a=am.Field([1, 2, 3]))):
        def start(self):
            self.a = self.a.at(1)

    sim = am.Simulation(Shifted(), 3)
    sim.run(1)
    assert sim["a"].tolist() == [3, 1, 2]


def test_rules_run_in_the_order_of_first_declaration_and_may_call_super():
    class Base(am.Model):
        digits = am.Global(0)

        def note(self, digit):
            self.digits = 10 * self.digits + digit

        @am.rule
        def first(self):
            self.note(1)

        @am.rule(every=2)
        def second(self):
            self.note(2)

    class Child(Base):
        @am.rule
        def third(self):
            self.note(3)

        def second(self):  # keeps every=2
            self.note(5)

        @am.rule
        def first(self):
            super().first()
            self.note(4)

    sim = am.Simulation(Child(), 1)
    sim.run(2)
    assert sim["digits"] == 143_1453


def test_settings_are_plain_values_looked_up_by_name():
    class Base(am.Model):
        radius, period, double = am.Setting(1), am.Setting(1), am.Setting(False)
        k = am.Kernel(am.Moore(radius), 1)
        n = am.Field(0)

        @am.rule(every=period)
        def add(self):
            self.n += am.sum(self.k) * (2 if self.double else 1)

    class Wide(Base):
        radius = am.Setting(3)
        other = am.Kernel(am.Moore(Base.radius), 1)

    sim = am.Simulation(Wide(period=4, double=True), 5)
    sim.run(9)
    assert sim["n"][0] == 2 * 6 * 2
    assert len(sim.offsets("other")) == 6
    with pytest.raises(am.UsageError, match="fixed"):
        sim["radius"] = 2


def test_all_public_names_but_start_are_the_users():
    assert [name for name in dir(am.Model()) if not name.startswith("_")] == ["start"]
    names = ["self", "x", "i", "k", "args", "step", "lane", "load", "np", "live", "nx", "größe"]

    def go(self):
        for name in names:
            setattr(self, name, getattr(self, name).at(1) + 1)

    model = model_of(go, **{name: am.Field(0) for name in names})
    sim = am.Simulation(model(**{name: n for n, name in enumerate(names)}), 2)
    sim.run(1)
    assert [sim[name][0] for name in names] == list(range(1, len(names) + 1))


def test_numpy_scalars_and_long_python_loops_work_in_rules():
    def many(x):
        for _ in range(1100):  # deeper than Python may recurse
            x = -x
        return (np.float64(2) * x + np.int64(1)) * (np.float32(0) < x)

    assert computed(many, 2, [np.array([3.0, -3.0])]).tolist() == [7, 0]


def test_a_simulation_does_not_follow_later_changes_to_its_model():
    spin = np.ones((4, 4))
    model = Magnet(T=1.0, spin=spin)
    sim = am.Simulation(model, (4, 4))
    model.T, spin[:] = 3.0, -1
    assert (sim["T"], sim.model.T, sim["spin"].sum()) == (1, 1, 16)
