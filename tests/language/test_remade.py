"""A model with other values is the one that the user would have made."""

import abc
import dataclasses
import functools
import math
import pickle
import threading

import numpy as np
import pytest

import adaptomata as am
from adaptomata.language.remaking import remade


class Base(am.Model):
    tau, v = am.Param(10.0), am.Field(1.0)

    def derive(self):
        self.decay = math.exp(-1 / self.tau)


class Keywords(Base, abc.ABC):
    def __init__(self, **values):
        super().__init__(**values)
        self.derive()
        self.table, self.powers = {"k": 1}, [self.decay, self.decay**2]


class Positional(Base):
    def __init__(self, label, tau=10.0, /, extra=0):
        super().__init__(tau=tau)
        self.label, self.extra, self.decay = label, extra, math.exp(-1 / tau)


class TakesNone(Base):
    def __init__(self, n):
        self.tau = 2 * n
        self.derive()


class PassesItsOwn(Base):
    def __init__(self, **values):
        super().__init__(tau=3.0, **values)
        self.derive()


class WritesOver(Base):
    def __init__(self, **values):
        super().__init__(**values)
        self.tau = 3.0
        self.derive()


@dataclasses.dataclass
class Data(Base):
    label: str = ""

    def __post_init__(self):
        self.derive()


class Cached(Base):
    @functools.cached_property
    def decay(self):
        return math.exp(-1 / self.tau)


MODELS = [Keywords(), Keywords(tau=2), Positional("a", 7.0), TakesNone(4), PassesItsOwn()]


@pytest.mark.parametrize("model", [*MODELS, WritesOver(), Data("a"), Cached()], ids=repr)
@pytest.mark.parametrize("tau", [5, 10.0])
def test_what_is_derived_follows_the_value(model, tau):
    before = model.tau, model.decay
    other = remade(pickle.loads(pickle.dumps(model)), {"tau": tau})
    again = remade(other, {"v": 2.0})
    assert (other.tau, other.decay, other.v) == (tau, math.exp(-1 / tau), 1)
    assert (again.tau, again.decay, again.v) == (tau, math.exp(-1 / tau), 2)
    remade(model, {"tau": tau})
    assert (model.tau, model.decay) == before


def test_other_arguments_and_later_changes_are_kept():
    other = remade(Positional("a", 7.0, extra=3), {"tau": 5})
    assert (other.label, other.extra) == ("a", 3)
    model = Keywords()
    model.v, model.decay, model.note, model.table["k"] = 4.0, 0.5, "mine", 2
    other = remade(remade(model, {"tau": 20}), {"tau": 5})
    assert (other.v, other.decay, other.note, other.table) == (4, 0.5, "mine", {"k": 2})
    assert other.powers[0] == math.exp(-1 / 5)


@pytest.mark.parametrize("tau", [5.0, 10.0])
def test_an_init_that_converts_a_value_goes_on_doing_so(tau):
    class Seconds(Base):
        def __init__(self, **values):
            super().__init__(**values)
            self.tau *= 1000

    assert remade(Seconds(), {"tau": tau}).tau == 1000 * tau


def test_a_change_in_place_that_cannot_be_kept_is_reported():
    model = Keywords()
    model.powers[1] = 0
    with pytest.warns(am.UsageWarning, match="makes 'powers' anew"):
        assert remade(model, {"tau": 5}).decay == math.exp(-1 / 5)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_an_init_that_fails_leaves_the_value_set_and_a_warning(model):
    with pytest.warns(am.UsageWarning, match="could not run again for another tau"):
        assert remade(model, {"tau": np.array([1.0, 2.0])}).tau.tolist() == [1, 2]
    with pytest.raises(am.UsageError, match="did you mean 'tau'"):
        remade(model, {"taus": 1})


def test_an_argument_that_cannot_be_pickled_does_not_keep_the_model_from_it():
    model = Data(threading.Lock())
    model.label = ""
    assert pickle.loads(pickle.dumps(model)).decay == model.decay
