"""The built-in models, written in the public language and nothing else."""

import typing as _typing

from ..lazy import on_first_use as _on_first_use
from .excitable import Excitable, ExcitableCritical
from .golly import (
    Elementary,
    Generations,
    LargerGenerations,
    LargerThanLife,
    LifeLike,
    NonTotalistic,
    NonTotalisticGenerations,
    RuleTable,
    RuleTree,
)
from .gray_scott import GrayScott
from .ising import Ising, IsingCritical, IsingGlobal, IsingLocal
from .lenia import Lenia
from .lenia_animals import LeniaAnimal
from .life import Life
from .neural import Neural
from .rate import Rate, RatePlastic
from .spiking import Spiking, SpikingLocal, SpikingPlastic

_MODULE_OF = dict.fromkeys(["life_pattern", "life_rule"], "life_patterns")
_MODULE_OF |= dict.fromkeys(["Pattern", "open_pattern"], "pattern_files")

if _typing.TYPE_CHECKING:
    from .life_patterns import life_pattern, life_rule
    from .pattern_files import Pattern, open_pattern
else:
    __getattr__, __dir__ = _on_first_use(globals(), _MODULE_OF)

__all__ = [
    "Elementary",
    "Excitable",
    "ExcitableCritical",
    "Generations",
    "GrayScott",
    "Ising",
    "IsingCritical",
    "IsingGlobal",
    "IsingLocal",
    "LargerGenerations",
    "LargerThanLife",
    "Lenia",
    "LeniaAnimal",
    "Life",
    "LifeLike",
    "Neural",
    "NonTotalistic",
    "NonTotalisticGenerations",
    "Pattern",
    "Rate",
    "RatePlastic",
    "RuleTable",
    "RuleTree",
    "Spiking",
    "SpikingLocal",
    "SpikingPlastic",
    "life_pattern",
    "life_rule",
    "open_pattern",
]
