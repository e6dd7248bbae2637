"""Describes the public surface of the imported Adaptomata, as entries under topics."""

import dataclasses
import importlib
import inspect
import json
import re
from collections import defaultdict
from inspect import Parameter
from pathlib import Path
from unittest import mock

import typer
from starlette.applications import Starlette

import adaptomata as am
from adaptomata.cli import app
from adaptomata.language.model import declarations, rules
from adaptomata.models.catalog import BUILT_IN

MODULES = "adaptomata", "adaptomata.models", "adaptomata.analysis", "adaptomata.io.maps"
MADE_BY_US = {"Expr", "Sweep", "Tuning", "Viewer"}  # their constructors take private values
ARITHMETIC = "add sub mul truediv floordiv mod pow and or xor lshift rshift"
OPERATORS = {f"__{side}{name}__" for name in ARITHMETIC.split() for side in ("", "r")}
OPERATORS |= {f"__{name}__" for name in ("lt", "le", "gt", "ge", "eq", "ne")}
OPERATORS |= {"__neg__", "__pos__", "__abs__", "__invert__"}
PROTOCOLS = {"__getitem__", "__setitem__", "__contains__", "__iter__", "__len__", "__call__"}
PROTOCOLS |= {"__enter__", "__exit__", "_repr_html_", "_repr_png_"}


def described():
    surface = defaultdict(dict)
    for module in map(importlib.import_module, MODULES):
        surface["names"][module.__name__] = sorted(module.__all__)
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value) and name not in MADE_BY_US:
                surface["signatures"][f"{module.__name__}.{name}"] = signature(value)
            if inspect.isclass(value):
                _add_class(surface, f"{module.__name__}.{name}", value)
    for name, entry in BUILT_IN.items():
        _add_model(surface, name, entry.model)
    _add_command(surface, "adaptomata", typer.main.get_command(app))
    for flag in app.info.context_settings["help_option_names"]:
        surface["flags"][f"adaptomata {flag}"] = "help"
    surface["names"]["environment"] = _environment_variables()
    viewer, surface["routes"] = _viewer_and_routes()
    for made in viewer, am.DivergenceError("x", 1), am.Callback(print):
        members = surface["members"].setdefault(f"adaptomata.{type(made).__name__}", [])
        members[:] = sorted({*members, *(name for name in vars(made) if name[0] != "_")})
    return json.loads(json.dumps(surface))


def signature(function):
    """As it is written in Python, less annotations: ["x", "/", "y=1", "*", "z"]."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception with the constructor of the built-in ones
        return ["*args"]
    kinds = [parameter.kind for parameter in parameters]
    words = [str(parameter.replace(annotation=Parameter.empty)) for parameter in parameters]
    if Parameter.KEYWORD_ONLY in kinds and Parameter.VAR_POSITIONAL not in kinds:
        words.insert(kinds.index(Parameter.KEYWORD_ONLY), "*")
    if Parameter.POSITIONAL_ONLY in kinds:
        words.insert(kinds.count(Parameter.POSITIONAL_ONLY), "/")
    return words


def _is_public(cls):
    modules = map(importlib.import_module, (*MODULES, "builtins"))
    return any(getattr(module, cls.__name__, None) is cls for module in modules)


def _add_class(surface, title, cls):
    if bases := [base.__name__ for base in cls.__mro__[1:-1] if _is_public(base)]:
        surface["bases"][title] = bases
    special = OPERATORS if cls is am.Expr else PROTOCOLS  # the rest of Expr's only refuse
    ours = [base for base in cls.__mro__ if base.__module__.startswith("adaptomata")]
    names = {name for base in ours for name in vars(base) if name[0] != "_" or name in special}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls) if field.name[0] != "_"}
    if issubclass(cls, am.Model):
        names -= declarations(cls).keys()
    if names:
        surface["members"][title] = sorted(names)
    for name in sorted(names):
        if inspect.isroutine(member := getattr(cls, name, None)):
            words = signature(member)
            if name.startswith("__"):  # Python passes the operands by place
                words = [f"operand{n}" for n, word in enumerate(words) if word.isidentifier()]
            surface["signatures"][f"{title}.{name}"] = words


def _add_model(surface, name, model):
    surface["models"][name] = model.__name__
    surface["rules"][model.__name__] = list(rules(model))
    for key, declared in declarations(model).items():
        default = "a function" if callable(declared.default) else repr(declared.default)
        words = declared.kind, declared.dtype, "=", default
        surface["declarations"][f"{model.__name__}.{key}"] = " ".join(filter(None, words))


def _add_command(surface, title, command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    surface["arguments"][title] = [
        f"argument{n}" + ("" if argument.required else f"={argument.default!r}")
        for n, argument in enumerate(arguments)
    ]
    options = [option for option in command.params if option not in arguments]
    surface["required flags"][title] = [option.opts[0] for option in options if option.required]
    for option in options:
        kind = "switch" if option.is_flag else "repeatable" if option.multiple else "value"
        for flag in *option.opts, *option.secondary_opts:
            surface["flags"][f"{title} {flag}"] = f"{kind} = {option.default!r}"
    for name, subcommand in getattr(command, "commands", {}).items():
        _add_command(surface, f"{title} {name}", subcommand)


def _viewer_and_routes():
    """A viewer that has run, and what it served below its token."""
    with mock.patch.object(
        Starlette, "__init__", autospec=True, side_effect=Starlette.__init__
    ) as made:
        viewer = am.view(am.Simulation(am.models.Life(), (5, 7)), paused=True, browser=False)
        viewer.stop()
    (mount,) = made.call_args.args[0].routes
    routes = {}
    for route in mount.routes:
        routes.setdefault(route.path, []).extend(sorted(getattr(route, "methods", ["WebSocket"])))
    return viewer, routes


def _environment_variables():
    """Those of ours and of Numba's that the source names."""
    source = "".join(file.read_text("utf-8") for file in Path(am.__file__).parent.rglob("*.py"))
    return sorted(set(re.findall(r'"((?:ADAPTOMATA|NUMBA)_[A-Z_]+)"', source)))
