"""The built-in models by their command-line names, each with a run that shows its point."""

from dataclasses import dataclass
from pathlib import Path

from ..language.model import Model, default_size, default_steps
from . import golly
from .excitable import Excitable, ExcitableCritical
from .gray_scott import GrayScott
from .ising import Ising, IsingCritical, IsingGlobal, IsingLocal
from .lenia import Lenia
from .lenia_animals import LeniaAnimal
from .life import Life
from .neural import Neural
from .rate import Rate, RatePlastic
from .spiking import Spiking, SpikingLocal, SpikingPlastic

_SIZE, _STEPS = 256, 1000  # for a class that names none
_SHOWN_A_PHOTOGRAPH = {RatePlastic: "stimulus", SpikingPlastic: "stimulus"}
_TOADSTOOL = Path(__file__).with_name("toadstool.npz")  # docs/neural.md has its training


@dataclass(frozen=True)
class Entry:
    model: type[Model]
    size: int | tuple[int, ...]
    steps: int
    photograph: str | None = None  # the parameter that is shown one, unless the user sets it
    weights: Path | None = None  # named values that it gets, unless the user sets any of them


def entry_of(model: type[Model]) -> Entry:
    """Of any model. A variant keeps its base's photograph, unless it redeclares that name."""
    shown = [
        name
        for base, name in _SHOWN_A_PHOTOGRAPH.items()
        if issubclass(model, base) and getattr(model, name) is getattr(base, name)
    ]
    size, steps = default_size(model) or _SIZE, default_steps(model)
    weights = _TOADSTOOL if model is Neural else None
    return Entry(model, size, _STEPS if steps is None else steps, next(iter(shown), None), weights)


# Checkpoints hold these names, so none may change.
BUILT_IN = {
    "ising": entry_of(Ising),
    "ising-local": entry_of(IsingLocal),
    "ising-global": entry_of(IsingGlobal),
    "ising-critical": entry_of(IsingCritical),
    "rate": entry_of(Rate),
    "rate-plastic": entry_of(RatePlastic),
    "spiking": entry_of(Spiking),
    "spiking-local": entry_of(SpikingLocal),
    "spiking-plastic": entry_of(SpikingPlastic),
    "excitable": entry_of(Excitable),
    "excitable-critical": entry_of(ExcitableCritical),
    "life": entry_of(Life),
    "lenia": entry_of(Lenia),
    "gray-scott": entry_of(GrayScott),
    "neural": entry_of(Neural),
}
# Those that pattern files choose, with their values. Most need a grid of two dimensions.
FAMILIES = {
    "life-like": entry_of(golly.LifeLike),
    "non-totalistic": entry_of(golly.NonTotalistic),
    "larger-than-life": entry_of(golly.LargerThanLife),
    "generations": entry_of(golly.Generations),
    "non-totalistic-generations": entry_of(golly.NonTotalisticGenerations),
    "larger-generations": entry_of(golly.LargerGenerations),
    "elementary": entry_of(golly.Elementary),
    "rule-table": entry_of(golly.RuleTable),
    "rule-tree": entry_of(golly.RuleTree),
    "lenia-animal": entry_of(LeniaAnimal),
}
NAMED = BUILT_IN | FAMILIES
