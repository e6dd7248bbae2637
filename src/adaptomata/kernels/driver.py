"""Runs many steps of any plan. Every thread of a run calls it.

Each phase has tasks for each band of rows. A thread claims its own band and then any that is
still free, so a thread that starts late, or never, delays no one.
"""

import functools
from dataclasses import dataclass

from .arithmetic import larger, smaller
from .control import Variable, as_long_as, call, define, loop, otherwise, when
from .form import FLAG, INDEX, NOTHING, WORDS, Function
from .memory import fixed, load, moved, store
from .records import Address, Rows, array_at
from .values import Value, constant, emit, where

LINE = 16  # words between counters that different threads write
NOT_YET = -1  # in place of a step
_SPINS = 500  # before a waiting thread offers its core to another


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


@dataclass(frozen=True)
class Task:
    kernel: Value
    lo: Value
    hi: Value


@dataclass(frozen=True)
class Band:
    tasks: Rows[Task]


@dataclass(frozen=True)
class Swap:
    slot: Value
    other: Value


@dataclass(frozen=True)
class Phase:
    every: Value
    lasting: Value  # if 1, it is due only up to the step `wary`
    bands: Rows[Band]
    swaps: Rows[Swap]  # once all bands are done


@dataclass(frozen=True)
class Thread:
    kernels: Rows[Kernel]
    phases: Rows[Phase]
    bands: Value
    own_band: Value
    # This thread's own.
    slots: Address  # the operands of all kernels: numbers, and addresses of arrays
    reached: Address  # the last step that it saw to the end
    # Shared by all threads.
    finished: Address  # counts bands, over all phases
    failed: Address  # the step in which a kernel first reported a fault
    claims: Address  # for each band, LINE apart: the phases that have been claimed
    faults: Address  # likewise: the least (kernel << 32) + store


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


@functools.cache
def driver() -> Function:
    return define(_drive, WORDS, *[INDEX] * 5)


def _drive(
    table: Value, first: Value, last: Value, wary: Value, first_phase: Value, end_phase: Value
) -> Value:
    """Run the steps from `first` to `last`, or to the first one with a fault."""
    thread = Rows(Thread, table)[0]
    mode = emit("flush_denormals", INDEX)
    done = Variable("done", constant(0))  # phases
    step, more = Variable("step", first), Variable("more", constant(True, "bool"))
    with as_long_as(more.get):
        now = step.get()
        with loop("number", first_phase, end_phase) as number:
            phase = thread.phases[number]
            due = Variable("due", phase.every.equals(1))
            with when(~due.get()):
                due.set((now % phase.every).equals(0))
            with when(due.get() & (phase.lasting.equals(0) | (now <= wary))):
                _run_phase(thread, phase, now, done.get())
                done.set(done.get() + 1)
        store(thread.reached, 0, now)
        more.set(now.differs(last) & _atomic_read(thread.failed).differs(now))
        step.set(now + 1)
    emit("restore_floats", NOTHING, mode)
    return constant(0)


def _run_phase(thread: Thread, phase: Phase, step: Value, done: Value) -> None:
    shared = thread.bands > 1
    with loop("turn", thread.own_band, thread.own_band + thread.bands) as turn:
        band = where(turn < thread.bands, turn, turn - thread.bands)
        claim, mine = moved(thread.claims, LINE * band), Variable("mine", ~shared)
        with when(shared), when(_atomic_read(claim).equals(done)):
            mine.set(_atomic_replace(claim, done, done + 1))
        with when(mine.get()):
            with phase.bands[band].tasks.each() as task:
                _run_task(thread, task, step, band)
            with when(shared):
                emit("atomic_add", NOTHING, thread.finished, constant(1))
    with when(shared):
        _wait(thread.finished, (done + 1) * thread.bands)
    with phase.swaps.each() as swap:
        addresses = load(thread.slots, swap.slot), load(thread.slots, swap.other)
        store(thread.slots, swap.other, addresses[0])
        store(thread.slots, swap.slot, addresses[1])


def _run_task(thread: Thread, task: Task, step: Value, band: Value) -> None:
    kernel = thread.kernels[task.kernel]
    args = thread.slots, kernel.operands, step, task.lo, task.hi
    fault = emit("call_address", INDEX, kernel.code, *args)
    with when(fault.differs(0), likely=False):
        least = smaller(load(thread.faults, LINE * band), (task.kernel << 32) + fault - 1)
        store(thread.faults, LINE * band, least)
        _atomic_replace(thread.failed, constant(NOT_YET), step)
    with kernel.copies.each() as copy:
        first = Variable("first", constant(0))
        with when(copy.ring > 1, likely=False):
            first.set(step % copy.ring * copy.planes)
        with loop("plane", first.get(), first.get() + copy.planes) as plane:
            memory = moved(array_at(thread.slots, copy.slot, "uint8"), plane * copy.plane_step)
            with loop("line", 0, copy.lines) as line:
                _copy(moved(memory, line * copy.line_step), copy, task)


def _copy(memory: Value, copy: Copy, task: Task) -> None:
    first, end = larger(copy.first, task.lo), smaller(copy.end, task.hi)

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


def _wait(counter: Value, target: Value) -> None:
    spins = Variable("spins", constant(0))
    with as_long_as(lambda: _atomic_read(counter) < target):
        emit("pause", NOTHING)
        spins.set(spins.get() + 1)
        with when(spins.get() > _SPINS):
            emit("give_way", NOTHING)


def _atomic_read(word: Value) -> Value:
    return emit("atomic_read", INDEX, word)


def _atomic_replace(word: Value, old: Value, new: Value) -> Value:
    """Whether the word was `old`, and so became `new`."""
    return emit("atomic_replace", FLAG, word, old, new)
