"""What a band does in one phase: call kernels on its rows, copy halos, and log values."""

from dataclasses import dataclass

from .arithmetic import larger, smaller
from .control import Variable, call, define, loop, otherwise, when
from .form import INDEX, NOTHING, WORDS, Function
from .memory import fixed, load, load_as_is, moved, store
from .records import Address, Rows, array_at
from .values import Value, constant, emit

_AT_ONCE = 16  # bytes; no array has fewer


@dataclass(frozen=True)
class Copy:
    """Cells that appear again in a halo. All but the range of axis 0 is in bytes."""

    slot: Value
    planes: Value  # one for each element of a shape
    plane_step: Value
    ring: Value  # of so many sets of planes, only number `step % ring` is stored
    first: Value
    end: Value
    slab_step: Value  # from one index of axis 0 to the next
    lines: Value  # for each such index
    line_step: Value
    source: Value
    image: Value
    size: Value


@dataclass(frozen=True)
class Kernel:
    code: Address  # of its `entry`
    operands: Address  # the slot of each
    copies: Rows[Copy]  # to follow each call
    number: Value  # of its pass


@dataclass(frozen=True)
class Task:
    """The rows from `lo` to `hi`, of which each tile has those so far `behind` its own."""

    kernel: Rows[Kernel]  # just one
    lo: Value
    hi: Value
    behind: Value
    later: Value  # steps after that of the phase


@dataclass(frozen=True)
class Entry:
    """An array that is copied to a ring of frames. Sizes are in bytes."""

    slot: Value
    start: Value
    size: Value
    ring: Value  # a slot too
    frames: Value
    frame_step: Value


@dataclass(frozen=True)
class Band:
    """All tasks run on one tile of rows, and then all on the next."""

    first: Value
    tile: Value
    tiles: Value
    tasks: Rows[Task]
    entries: Rows[Entry]


def entry(kernel: Function) -> Function:
    """A kernel as the driver calls it. Its last parameters are the step and a range of axis 0.

    It gives 0, or the number from 1 of a store that went wrong.
    """

    def _entry(slots: Value, operands: Value, step: Value, lo: Value, hi: Value) -> Value:
        found = []
        for number, parameter in enumerate(kernel.parameters[:-3]):
            slot, type = fixed(operands, number), parameter.type
            found.append(array_at(slots, slot, type.dtype) if type.array else load(slots, slot))
        return call(kernel, *found, step, lo, hi)

    return define(_entry, WORDS, WORDS, INDEX, INDEX, INDEX)


def run_band(band: Band, slots: Value, step: Value, every: Value, fault: Value) -> None:
    """`fault` is two words: the earliest step with one, and its least (pass << 32) + store."""
    with loop("tile", 0, band.tiles) as tile, band.tasks.each() as task:
        front = band.first + tile * band.tile - task.behind
        lo, hi = larger(task.lo, front), smaller(task.hi, front + band.tile)
        with when(lo < hi):
            _run_kernel(task.kernel[0], slots, step + task.later, lo, hi, fault)
    with band.entries.each() as logged:
        place = step / every % logged.frames * logged.frame_step
        source, ring = (array_at(slots, slot, "uint8") for slot in (logged.slot, logged.ring))
        with loop("byte", 0, logged.size, _AT_ONCE) as byte:
            start = logged.start + smaller(byte, logged.size - _AT_ONCE)
            emit("store", NOTHING, ring, place + start, load_as_is(source, start, _AT_ONCE))


def _run_kernel(
    kernel: Kernel, slots: Value, step: Value, lo: Value, hi: Value, fault: Value
) -> None:
    wrong = emit("call_address", INDEX, kernel.code, slots, kernel.operands, step, lo, hi)
    with when(wrong.differs(0), likely=False):
        code, earliest = (kernel.number << 32) + wrong - 1, load(fault, 0)
        with when((step < earliest) | step.equals(earliest) & (code < load(fault, 1))):
            store(fault, 0, step)
            store(fault, 1, code)
    with kernel.copies.each() as copy:
        first = Variable("first", constant(0))
        with when(copy.ring > 1, likely=False):
            first.set(step % copy.ring * copy.planes)
        with loop("plane", first.get(), first.get() + copy.planes) as plane:
            memory = moved(array_at(slots, copy.slot, "uint8"), plane * copy.plane_step)
            with loop("line", 0, copy.lines) as line:
                _copy(moved(memory, line * copy.line_step), copy, lo, hi)


def _copy(memory: Value, copy: Copy, lo: Value, hi: Value) -> None:
    first, end = larger(copy.first, lo), smaller(copy.end, hi)

    def slabs(size: Value) -> None:
        with loop("slab", first, end) as slab:
            start = slab * copy.slab_step
            emit("copy", NOTHING, memory, start + copy.image, start + copy.source, size)

    # A byte or a float is copied without a call.
    with when(copy.size.equals(1)):
        slabs(constant(1))
    with otherwise():
        with when(copy.size.equals(4)):
            slabs(constant(4))
        with otherwise():
            slabs(copy.size)
