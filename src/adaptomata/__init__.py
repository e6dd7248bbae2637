"""Adaptive cellular automata: write a local rule once and run it fast."""

# ruff: noqa: F403, F405  (the language is listed in language/public.py)

import typing as _typing

from ._version import __version__
from .backends.torch import Torch
from .errors import DivergenceError, UsageError, UsageWarning
from .language.public import *
from .language.public import all as all
from .language.public import any as any
from .language.public import round as round
from .lazy import on_first_use as _on_first_use
from .simulation import hooks as _hooks
from .simulation.simulation import Callback, Observer, Simulation

_MODULE_OF = {
    "Checkpoints": "simulation.checkpoints",
    "EventRecorder": "simulation.events",
    "Progress": "simulation.progress",
    "Recorder": "simulation.recorder",
    "SearchError": "search.trial",
    "Sweep": "search.sweep_result",
    "Tuning": "search.tuning_result",
    "Video": "display.video",
    "Viewer": "viewer",
    "analysis": "analysis",
    "export": "exporting",
    "load": "simulation.loading",
    "models": "models",
    "read_map": "io.maps",
    "sweep": "search.sweeping",
    "trainable": "training.trainable",
    "tune": "search.tuning",
    "view": "viewer",
}

if _typing.TYPE_CHECKING:
    from . import analysis, models
    from .display.video import Video
    from .exporting import export
    from .io.maps import read_map
    from .search.sweep_result import Sweep
    from .search.sweeping import sweep
    from .search.trial import SearchError
    from .search.tuning import tune
    from .search.tuning_result import Tuning
    from .simulation.checkpoints import Checkpoints
    from .simulation.events import EventRecorder
    from .simulation.loading import load
    from .simulation.progress import Progress
    from .simulation.recorder import Recorder
    from .training.trainable import trainable
    from .viewer import Viewer, view
else:
    __getattr__, __dir__ = _on_first_use(globals(), _MODULE_OF)


def _built_in_models() -> dict[str, type[Model]]:
    from .models.catalog import NAMED

    return {name: entry.model for name, entry in NAMED.items()}


def _png(sim: Simulation) -> bytes:
    from .analysis.portrait import Portrait

    return Portrait()._png(sim)


_hooks.built_in_models, _hooks.png = _built_in_models, _png

__all__ = [
    "Callback",
    "Checkpoints",
    "Colors",
    "Disc",
    "DivergenceError",
    "Event",
    "EventRecorder",
    "Expr",
    "Field",
    "Global",
    "Hex",
    "Kernel",
    "Links",
    "Model",
    "Moore",
    "Observer",
    "Offsets",
    "Param",
    "Progress",
    "Recorder",
    "SearchError",
    "Setting",
    "Simulation",
    "Sweep",
    "Torch",
    "Tuning",
    "UsageError",
    "UsageWarning",
    "Video",
    "Viewer",
    "VonNeumann",
    "__version__",
    "analysis",
    "array",
    "atan2",
    "ceil",
    "chance",
    "clip",
    "concatenate",
    "cos",
    "exp",
    "expm1",
    "export",
    "floor",
    "grid_max",
    "grid_mean",
    "grid_min",
    "grid_pick",
    "grid_sum",
    "integers",
    "load",
    "log",
    "log1p",
    "max",
    "maximum",
    "mean",
    "min",
    "minimum",
    "models",
    "normal",
    "offset",
    "pi",
    "pick",
    "poisson",
    "position",
    "read_map",
    "readout",
    "reverse",
    "rule",
    "shape",
    "sigmoid",
    "sign",
    "sin",
    "sqrt",
    "step",
    "sum",
    "sweep",
    "tan",
    "tanh",
    "trainable",
    "tune",
    "uniform",
    "view",
    "where",
]
