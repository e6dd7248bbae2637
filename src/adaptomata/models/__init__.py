"""The built-in models, written in the public language and nothing else."""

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
from .life_patterns import life_pattern, life_rule
from .neural import Neural
from .pattern_files import Pattern, open_pattern
from .rate import Rate, RatePlastic
from .spiking import Spiking, SpikingLocal, SpikingPlastic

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
