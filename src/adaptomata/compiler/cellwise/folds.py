"""Reductions over the grid. Each cell leaves its term, and rounds of threads fold those.

Which terms a thread takes is fixed, so no sum depends on timing.
"""

from collections.abc import Sequence

from ...ir.graph import Node
from ...kernels.arithmetic import smaller
from ...kernels.control import Variable, loop, when
from ...kernels.memory import load, store
from ...kernels.values import Value, constant
from ..loops.reduction import FOLDS, identity
from ..passes import Buffer
from .arrays import Array, Bands
from .frame import CellFrame

Totals = Sequence[tuple[Buffer, Node]]


def terms_of(frame: CellFrame, total: Buffer, term: Node) -> Value:
    array = Array((total, "terms"), frame.dtype(term), total.elements, per_cell=True)
    return frame.reached(array, "terms")


def threads_in(bands: Bands, totals: Totals, round_: int) -> int:
    """The first round runs in each band."""
    return _parts_made(bands, round_) * max(total.elements for total, _ in totals)


def _parts_made(bands: Bands, round_: int) -> int:
    return bands.parts[round_] if round_ else bands.parts[0] // bands.count


def write_round(frame: CellFrame, totals: Totals, round_: int) -> None:
    bands, made = frame.bands, _parts_made(frame.bands, round_)
    element, part = frame.thread / made, frame.thread % made
    if round_:
        plane, first = bands.parts[round_ - 1], constant(0, "int32")
        count = constant(plane, "int32")
    else:
        plane, first = bands.cells, frame.band * made
        count = smaller(bands.grid.cells - frame.band * plane, plane)
    for total, term in totals:
        source = frame.parts(total, plane) if round_ else terms_of(frame, total, term)
        with when(element < total.elements):
            result = Variable("total", identity(total.fold, total.dtype.name))
            with loop("n", part.to("int64"), count.to("int64"), made) as n:
                value = load(source, n + (element * plane).to("int64")).to(total.dtype.name)
                result.set(FOLDS[total.fold](result.get(), value))
            place = element * bands.parts[round_] + first + part
            store(frame.parts(total, bands.parts[round_]), place.to("int64"), result.get())
