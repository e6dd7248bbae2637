"""Every public name says what it is."""

import inspect
from functools import cached_property

import pytest

import adaptomata as am
from adaptomata.language.model import declarations

HIDING = "any", "all", "round"  # `import *` would hide Python's own with these
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (am, am.models, am.analysis)
    for name in module.__all__
    if name not in ("__version__", "pi")
}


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
