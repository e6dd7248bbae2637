"""What a name stands for, without reading its value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..ir.program import Program
from ..language.looks import Color, Look, check_suits
from ..language.model import Model, declarations
from ..language.readouts import readouts


@dataclass(frozen=True)
class Description:
    """What `sim.describe(name)` gives. `dtype` and `shape` are those of `sim[name]`."""

    kind: str  # "Param", "Global", "Field", "Event", "Kernel", "Links", "Setting" or "Readout"
    dtype: np.dtype[Any] | None  # a setting has none
    shape: tuple[int, ...]
    doc: str
    min: float | None = None
    max: float | None = None
    colors: str | tuple[Color, ...] | None = None
    limits: tuple[float, float] | None = None


def described(model: Model, program: Program, shape: tuple[int, ...], name: str) -> Description:
    look, doc, least, most = _declared(type(model))[name]
    look = look.given(program.settings)
    if name in program.settings:
        return Description("Setting", None, (), doc, least, most)
    held = program.held[name]
    return Description(held.kind, held.dtype, shape, doc, least, most, look.colors, look.limits)


def check_looks(model: Model, program: Program) -> None:
    for name, (declared, _, least, most) in _declared(type(model)).items():
        if (look := declared.given(program.settings)).colors:
            check_suits(look, program.held[name], least, most)


def _declared(model: type[Model]) -> dict[str, tuple[Look, str, float | None, float | None]]:
    return {name: (d.look, d.doc, d.min, d.max) for name, d in declarations(model).items()} | {
        name: (readout.look, readout.doc, None, None) for name, readout in readouts(model).items()
    }
