"""Adaptive cellular automata: write a local rule once and run it fast."""

# ruff: noqa: F403, F405  (the language is listed in language/public.py)

from . import analysis, models
from ._version import __version__
from .backends.torch import Torch
from .display.video import Video
from .errors import DivergenceError, UsageError, UsageWarning
from .io.maps import read_map
from .language.public import *
from .language.public import all as all
from .language.public import any as any
from .language.public import round as round
from .models import catalog as _catalog  # noqa: F401  (checkpoints name its models)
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
from .simulation.simulation import Callback, Observer, Simulation
from .viewer import Viewer, view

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
    "tune",
    "uniform",
    "view",
    "where",
]
