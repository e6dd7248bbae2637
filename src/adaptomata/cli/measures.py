"""Measures and goals on the command line: statistics of fields, or a function in a file."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..errors import UsageError, suggest
from ..language.model import Model, declarations
from ..language.readouts import readouts
from ..search.statistics import STATISTICS, Statistics
from ..simulation.simulation import Simulation
from .model_source import execute
from .request import Request


def statistics(
    model: type[Model], texts: Sequence[str], steps: int, window: int, smooth: bool = False
) -> Statistics:
    if window > steps:
        raise UsageError(f"--average {window} is more than the {steps} steps of a run")
    known = [name for name, declared in declarations(model).items() if declared.kind != "Setting"]
    known += readouts(model)
    wanted = []
    for text in texts:
        name, _, statistic = (text, "", "mean") if text in known else text.rpartition("_")
        if name not in known or statistic not in STATISTICS:
            raise UsageError(
                f"cannot measure '{text}' (NAME, NAME_std or NAME_abs); {suggest(text, known)}"
            )
        if (name, statistic) in wanted:
            raise UsageError(f"'{text}' is named twice; leave one out")
        wanted.append((name, statistic))
    return Statistics(tuple(wanted), window, smooth)


def function(text: str, window: int) -> Callable[[Simulation], Any]:
    """file.py:function"""
    file, _, name = text.rpartition(":")
    if not file.lower().endswith(".py"):
        raise UsageError(f"name a function as file.py:function, not '{text}'")
    if window:
        raise UsageError("--average is for statistics; a function can call sim.run itself")
    module = execute(Path(file).expanduser())
    _send_by_value(module.__name__)
    found: dict[str, Callable[..., Any]] = {
        key: value for key, value in vars(module).items() if callable(value)
    }
    if name not in found:
        raise UsageError(f"{file} has no function '{name}'; {suggest(name, found)}")
    return found[name]


def model_of(asked: Request) -> Model:
    model = asked.source.instance(**asked.values)
    if asked.source.file:
        _send_by_value(type(model).__module__)
    for note in asked.notes:
        print(note, flush=True)
    return model


def _send_by_value(module: str) -> None:
    """A worker in another process cannot import the user's file by its name."""
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[module])
