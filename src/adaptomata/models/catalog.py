"""The built-in models by their command-line names, each with a run that shows its point."""

from dataclasses import dataclass

from ..language.model import Model
from ..simulation.provided import built_in_models
from . import golly
from .excitable import Excitable, ExcitableCritical
from .gray_scott import GrayScott
from .ising import Ising, IsingCritical, IsingGlobal, IsingLocal
from .lenia import Lenia
from .lenia_animals import LeniaAnimal
from .life import Life
from .rate import Rate, RatePlastic
from .spiking import Spiking, SpikingLocal, SpikingPlastic


@dataclass(frozen=True)
class Entry:
    model: type[Model]
    size: int
    steps: int
    photograph: str | None = None  # the parameter that is shown one, unless the user sets it


# Checkpoints hold these names, so none may change.
BUILT_IN = {
    "ising": Entry(Ising, 256, 5000),
    "ising-local": Entry(IsingLocal, 512, 6000),
    "ising-global": Entry(IsingGlobal, 64, 25_000),  # larger grids stay long in stripes
    "ising-critical": Entry(IsingCritical, 128, 60_000),
    "rate": Entry(Rate, 256, 400),
    "rate-plastic": Entry(RatePlastic, 256, 800, photograph="stimulus"),
    "spiking": Entry(Spiking, 128, 4000),
    "spiking-local": Entry(SpikingLocal, 128, 4000),
    "spiking-plastic": Entry(SpikingPlastic, 192, 10_000, photograph="stimulus"),
    "excitable": Entry(Excitable, 128, 5000),
    "excitable-critical": Entry(ExcitableCritical, 128, 40_000),
    "life": Entry(Life, 128, 300),
    "lenia": Entry(Lenia, 64, 450),
    "gray-scott": Entry(GrayScott, 256, 16_000),
}
# Those that pattern files choose, with their values. Most need a grid of two dimensions.
FAMILIES = {
    "life-like": Entry(golly.LifeLike, 128, 300),
    "non-totalistic": Entry(golly.NonTotalistic, 128, 300),
    "larger-than-life": Entry(golly.LargerThanLife, 256, 300),
    "generations": Entry(golly.Generations, 128, 300),
    "non-totalistic-generations": Entry(golly.NonTotalisticGenerations, 128, 300),
    "larger-generations": Entry(golly.LargerGenerations, 256, 300),
    "elementary": Entry(golly.Elementary, 128, 127),
    "rule-table": Entry(golly.RuleTable, 128, 300),
    "rule-tree": Entry(golly.RuleTree, 128, 300),
    "lenia-animal": Entry(LeniaAnimal, 64, 450),
}
NAMED = BUILT_IN | FAMILIES
built_in_models.update({name: entry.model for name, entry in NAMED.items()})
