"""Every public name says what it is, and what its arguments mean."""

import inspect
import re
from functools import cached_property

import pytest

import adaptomata as am
from adaptomata.io import maps
from adaptomata.language.model import declarations

HIDING = "any", "all", "round"  # `import *` would hide Python's own with these
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (am, am.models, am.analysis, maps)
    for name in (*module.__all__, *HIDING * (module is am))
    if name not in ("__version__", "pi")
}
# Users are handed these, and never make one.
RESULTS = (am.Expr, am.Sweep, am.Tuning, am.Viewer, am.models.Pattern, maps.Map)


def members(cls):
    """The public methods and properties, inherited ones included, that this project wrote."""
    for base in cls.__mro__:
        if base.__module__.startswith("adaptomata"):
            for name, member in vars(base).items():
                kinds = property | cached_property | classmethod | staticmethod
                if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, kinds)):
                    yield name


@pytest.mark.parametrize("module", [am, am.models, am.analysis], ids=lambda module: module.__name__)
def test_no_public_name_is_missing_from_all(module):
    found = {name for name, value in vars(module).items() if not inspect.ismodule(value)}
    assert {name for name in found if name[0] != "_"} <= {*module.__all__, *HIDING}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_and_its_members_have_docstrings(name):
    thing = PUBLIC[name]
    # A dataclass without a docstring is given its signature.
    assert thing.__doc__
    assert not thing.__doc__.startswith(f"{thing.__name__}(")
    if inspect.isclass(thing):
        # As in help(), an override may keep the docstring of what it overrides.
        assert not {
            member for member in members(thing) if not inspect.getdoc(getattr(thing, member))
        }
        if issubclass(thing, am.Model):
            assert not [key for key, declared in declarations(thing).items() if not declared.doc]


def unexplained(function, doc):
    """Arguments with no entry under "Args:". Up to three may be `named` in a sentence instead."""
    names = [name for name in inspect.signature(function).parameters if name != "self"]
    explained = set(re.findall(r"(?m)^    \**(\w+): \S", doc))
    if len(names) <= 3:
        explained |= set(re.findall(r"`(\w+)`", doc))
    return [name for name in names if name not in explained]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_explained(name):
    thing = PUBLIC[name]
    if not inspect.isclass(thing):
        assert not callable(thing) or not unexplained(thing, inspect.getdoc(thing))
        return
    # A model's arguments are its declarations, which have docs of their own.
    is_model = issubclass(thing, am.Model) and thing is not am.Model
    if inspect.isfunction(thing.__init__) and not is_model and thing not in RESULTS:
        assert not unexplained(thing.__init__, inspect.getdoc(thing))
    for member in set(members(thing)):
        # An override need not repeat what the docstring of its base says.
        versions = [getattr(base, member) for base in thing.__mro__ if hasattr(base, member)]
        if inspect.isfunction(versions[0]):
            doc = "\n".join(inspect.getdoc(version) or "" for version in versions)
            assert not unexplained(versions[0], doc), member


def test_an_argument_without_a_word_is_noticed():
    doc = "Uses `a`.\n\nArgs:\n    b: Explained.\n    c:"
    assert unexplained(lambda a, b, c: None, doc) == ["c"]
    assert unexplained(lambda a, b, c, d: None, doc) == ["a", "c", "d"]
