"""Adaptive cellular automata: write a local rule once and run it fast."""

# ruff: noqa: F403, F405  (the language is listed in language/public.py)

import importlib as _importlib
import typing as _typing

from ._version import __version__
from .backends.torch import Torch
from .errors import DivergenceError, UsageError, UsageWarning
from .language.public import *
from .language.public import all as all
from .language.public import any as any
from .language.public import round as round
from .simulation import provided as _provided
from .simulation.simulation import Callback, Observer, Simulation

# The rest is imported when it is first used, so that a short run starts soon.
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
    "load": "simulation.loading",
    "read_map": "io.maps",
    "sweep": "search.sweeping",
    "trainable": "training.trainable",
    "tune": "search.tuning",
    "view": "viewer",
}
_FOLDERS = "analysis", "models"

if _typing.TYPE_CHECKING:
    from . import analysis, models
    from .display.video import Video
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
else:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name in _FOLDERS:
            return _importlib.import_module(f".{name}", __name__)
        if name not in _MODULE_OF:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        module = _importlib.import_module(f".{_MODULE_OF[name]}", __name__)
        return globals().setdefault(name, getattr(module, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


def _built_in_models() -> dict[str, type[Model]]:
    from .models.catalog import NAMED

    return {name: entry.model for name, entry in NAMED.items()}


def _png(sim: Simulation) -> bytes:
    from .analysis.portrait import Portrait

    return Portrait()._png(sim)


_provided.built_in_models, _provided.png = _built_in_models, _png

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
