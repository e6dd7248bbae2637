"""Runs many steps of any plan. Every thread of a run calls it.

The work is cut into shares: bands of rows, or the members of a batch. Each share keeps its own
place in the steps and their phases. A thread holds one for as long as it can go on, and then
takes any that is free, so a thread that starts late, or never, delays no one.

A band begins a phase once its two neighbors have ended the one before. It waits for all bands
only around phases that are not local. Members never wait.
"""

import functools
from dataclasses import dataclass

from .control import Variable, as_long_as, define, loop, otherwise, when
from .form import FLAG, INDEX, NOTHING, WORDS, Function
from .memory import load, moved, store
from .records import Address, Rows
from .tasks import Band, run_band
from .values import Value, constant, emit, where

LINE = 16  # words between those that different threads write
NEVER = 2**63 - 1  # in place of a step, and as the count of a share that has ended
WORK = 0  # the slot for memory of the thread's own
_SPINS = 500  # before a waiting thread offers its core to another

# The words of a share. Other threads watch the first two.
DONE, _HELD = 0, 1  # a count of phases; whether a thread has it
STEP, PHASE, _MEETS = LINE, LINE + 1, LINE + 2  # its place; whether it next waits for all
FAULT = LINE + 3  # two words, as `run_band` keeps them
SLOTS = LINE + 5  # the operands of all kernels: numbers, and addresses of arrays


@dataclass(frozen=True)
class Swap:
    slot: Value
    other: Value


@dataclass(frozen=True)
class Phase:
    every: Value
    on_change: Value  # if 1, it is due only up to the step `recheck_until`
    local: Value  # if 1, a band touches nothing beyond its neighbors' rows
    bands: Rows[Band]
    swaps: Rows[Swap]  # afterward


@dataclass(frozen=True)
class Thread:
    phases: Rows[Phase]
    bands: Value  # if 1, the shares are members
    shares: Value
    first_share: Value
    work: Value
    # Common to all threads.
    words: Address  # of the shares
    width: Value  # words for each
    failed: Address  # a step that had a fault; no share begins a later one


@dataclass(frozen=True)
class _Span:
    """The steps up to `last`, and of each, a range of phases."""

    last: Value
    recheck_until: Value
    first_phase: Value
    end_phase: Value
    together: Value  # if 1, bands meet after each step, so that a fault stops all at its step


@functools.cache
def driver() -> Function:
    return define(_drive, WORDS, *[INDEX] * 5)


def _drive(
    table: Value,
    last: Value,
    recheck_until: Value,
    first_phase: Value,
    end_phase: Value,
    together: Value,
) -> Value:
    thread, span = (
        Rows(Thread, table)[0],
        _Span(last, recheck_until, first_phase, end_phase, together),
    )
    mode = emit("flush_denormals", INDEX)
    more = Variable("more", constant(True, "bool"))
    with as_long_as(more.get):
        more.set(constant(False, "bool"))
        moved_on = Variable("moved_on", constant(False, "bool"))
        with loop("turn", thread.first_share, thread.first_share + thread.shares) as turn:
            share = where(turn < thread.shares, turn, turn - thread.shares)
            words = _words(thread, share)
            with when(_atomic_read(words, _HELD).equals(0)), when(_replace(words, _HELD, 0, 1)):
                before = _atomic_read(words, DONE)
                with when(before.differs(NEVER)):
                    _carry_on(thread, share, span)
                    moved_on.set(moved_on.get() | _atomic_read(words, DONE).differs(before))
                _replace(words, _HELD, 1, 0)
            # A member that another thread holds will be ended by that one.
            more.set(more.get() | _atomic_read(words, DONE).differs(NEVER) & (thread.bands > 1))
        with when(more.get() & ~moved_on.get()):
            emit("give_way", NOTHING)
    emit("restore_floats", NOTHING, mode)
    return constant(0)


def _words(thread: Thread, share: Value) -> Value:
    return moved(thread.words, share * thread.width)


def _carry_on(thread: Thread, share: Value, span: _Span) -> None:
    """Run a share's phases until it ends, or has to wait for long."""
    words, banded = _words(thread, share), thread.bands > 1
    slots, band = moved(words, SLOTS), where(banded, share, 0)
    store(slots, WORK, thread.work)
    step, number = Variable("step", load(words, STEP)), Variable("number", load(words, PHASE))
    meets = Variable("meets", load(words, _MEETS).differs(0))
    going = Variable("going", constant(True, "bool"))

    def end() -> None:
        _replace(words, DONE, _atomic_read(words, DONE), NEVER)
        going.set(constant(False, "bool"))

    with as_long_as(going.get):
        now = step.get()
        with when(number.get().equals(span.end_phase)):
            with when(now.equals(span.last)):
                end()
            step.set(now + 1)
            number.set(span.first_phase)
            meets.set(meets.get() | span.together.differs(0))
        with otherwise():
            phase = thread.phases[number.get()]
            with when(_is_due(phase, now, span.recheck_until)):
                with when(banded):
                    going.set(_waited(thread, share, meets.get() | phase.local.equals(0)))
                with when(going.get() & (_atomic_read(thread.failed, 0) < now), likely=False):
                    end()
                with when(going.get()):
                    _run_phase(thread, phase, phase.bands[band], words, now)
                    meets.set(phase.local.equals(0))
            number.set(number.get() + going.get().to("int64"))
    store(words, STEP, step.get())
    store(words, PHASE, number.get())
    store(words, _MEETS, meets.get().to("int64"))


def _is_due(phase: Phase, step: Value, recheck_until: Value) -> Value:
    due = Variable("due", phase.every.equals(1))
    with when(~due.get()):
        due.set((step % phase.every).equals(0))
    return due.get() & (phase.on_change.equals(0) | (step <= recheck_until))


def _run_phase(thread: Thread, phase: Phase, band: Band, words: Value, step: Value) -> None:
    slots = moved(words, SLOTS)
    run_band(band, slots, step, phase.every, moved(words, FAULT))
    with phase.swaps.each() as swap:
        addresses = load(slots, swap.slot), load(slots, swap.other)
        store(slots, swap.other, addresses[0])
        store(slots, swap.slot, addresses[1])
    with when(load(words, FAULT).differs(NEVER), likely=False):
        _replace(thread.failed, 0, NEVER, load(words, FAULT))
    with when(thread.bands > 1):
        emit("atomic_add", NOTHING, moved(words, DONE), constant(1))


def _waited(thread: Thread, band: Value, for_all: Value) -> Value:
    """Whether the others have caught up with this band. It is no use waiting for a free one."""
    done, ready = (
        _atomic_read(_words(thread, band), DONE),
        Variable("ready", constant(True, "bool")),
    )
    # The next band, and those after it or the one before.
    leap = where(for_all | (thread.bands < 4), 1, thread.bands - 2)
    distance = Variable("distance", constant(1))
    with as_long_as(lambda: ready.get() & (distance.get() < thread.bands)):
        other = band + distance.get()
        words = _words(thread, where(other < thread.bands, other, other - thread.bands))
        spins = Variable("spins", constant(0))
        with as_long_as(lambda: ready.get() & (_atomic_read(words, DONE) < done)):
            emit("pause", NOTHING)
            spins.set(spins.get() + 1)
            ready.set((spins.get() < _SPINS) & _atomic_read(words, _HELD).differs(0))
        distance.set(distance.get() + leap)
    return ready.get()


def _atomic_read(words: Value, place: int) -> Value:
    return emit("atomic_read", INDEX, moved(words, place))


def _replace(words: Value, place: int, old: Value | int, new: Value | int) -> Value:
    """Whether the word was `old`, and so became `new`."""
    old, new = (x if isinstance(x, Value) else constant(x) for x in (old, new))
    return emit("atomic_replace", FLAG, moved(words, place), old, new)
