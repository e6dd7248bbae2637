"""Loads and stores. Narrow integers widen as they load, and values convert as they are stored."""

from collections.abc import Iterator
from contextlib import contextmanager

from .arithmetic import lane_numbers, larger
from .control import Variable, as_long_as, loop, otherwise, routine, when
from .form import INDEX, NOTHING, Type
from .halves import from_half, to_half
from .values import Operand, Value, apply, constant, emit, index, vector, where

WORD = 64  # events that are searched at once
_MOST_MASKED = 32  # lanes; most processors take a branch for each byte

_COMPUTED_AS = dict.fromkeys(["int8", "uint8", "int16", "uint16"], "int32") | {"uint32": "int64"}
_RAW = {"bool": "uint8", "float16": "uint16"}


def scratch(name: str, dtype: str, count: int) -> Value:
    """An array for the rest of this block, which holds anything at first."""
    return emit("scratch", Type(dtype, array=True), attr=count).named(name)


def moved(array: Value, start: Operand) -> Value:
    """The array that begins `start` elements further on."""
    return emit("offset", array.type, array, index(start))


def raw(array: Value) -> Value:
    """Booleans and 16-bit floats as their bits, which any processor can move between lanes."""
    return array.view(_RAW.get(array.dtype, array.dtype))


def load_as_is(array: Value, start: Operand, lanes: int = 1, fixed: bool = False) -> Value:
    return emit("load", Type(array.dtype, lanes), array, index(start), attr=fixed)


def _plain(array: Value) -> Value:
    return raw(array) if array.dtype == "float16" else array


def _widened(x: Value, array: Value) -> Value:
    if array.dtype == "float16":
        return from_half(x)
    return x.to(_COMPUTED_AS.get(array.dtype, array.dtype))


def _narrowed(x: Value, array: Value) -> Value:
    return to_half(x.to("float32")) if array.dtype == "float16" else x.to(array.dtype)


def load(array: Value, start: Operand, lanes: int = 1) -> Value:
    return _widened(load_as_is(_plain(array), start, lanes), array)


def fixed(array: Value, place: Operand) -> Value:
    """An element that does not change while the function runs, so its load may leave a loop."""
    return _widened(load_as_is(_plain(array), place, fixed=True), array)


def gather(array: Value, places: Value, live: Value) -> Value:
    """0 in the lanes that are not live."""
    elements = _plain(array)
    type = Type(elements.dtype, live.lanes)
    return _widened(emit("gather", type, elements, places.splat(live.lanes), live), array)


def look_up(array: Value, places: Value, size: int) -> Value:
    """One of the first `size` elements for each lane. A short array must fill a vector."""
    if places.lanes == 1:
        return load(array, places.to("int64"))
    if size > places.lanes or array.dtype in ("int64", "uint32", "float64"):
        return gather(array, places.to("int64"), constant(True, "bool").splat(places.lanes))
    elements = load(array, 0, places.lanes)
    wide = elements.to("int32") if array.dtype == "bool" else elements
    return emit("permute", wide.type, wide, places, attr=size).to(elements.dtype)


def look_up_fixed(array: Value, places: Value, size: int) -> Value:
    """The same in an array that does not change while the function runs.

    Booleans that fit in one vector as bits are packed before the loop, since a gather is slow.
    """
    lanes = places.lanes
    if array.dtype != "bool" or 32 % lanes or not 1 < lanes < size <= 32 * lanes:
        return look_up(array, places, size)
    words = constant(0, "int32").splat(lanes)
    for first in range(0, size, 32):
        word = constant(0)
        for start in range(first, min(first + 32, size), lanes):
            within = min(start, size - lanes)  # the last load overlaps, so as to end with the array
            bits = load_as_is(array, within, lanes, fixed=True).bits().to("int64")
            word |= bits >> (start - within) << (start - first)
        if size <= 32:
            return (word.to("int32") >> places) & 1 > 0
        words = words.with_lane(first // 32, word.to("int32"))
    chosen = emit("permute", words.type, words, places >> 5, attr=-(-size // 32))
    return (chosen >> (places & 31)) & 1 > 0


def store(array: Value, start: Operand, x: Value) -> None:
    emit("store", NOTHING, _plain(array), index(start), _narrowed(x, array))


def store_some(array: Value, start: Operand, x: Value, live: Value) -> None:
    """Only the live lanes: the others may belong to another thread. Slow without AVX-512."""
    x = _narrowed(x, array).splat(live.lanes)
    emit("store_some", NOTHING, _plain(array), index(start), x, live)


def prefetch(array: Value, place: Value, far: bool = False) -> None:
    """`far`: into an outer cache, for use much later."""
    emit("prefetch", NOTHING, array, place, attr=far)


@routine
def store_first(array: Value, start: Value, x: Value, count: Value) -> None:
    """The first `count` lanes, which are usually all."""
    with when(count < x.lanes, likely=False):
        if x.lanes <= _MOST_MASKED:
            store_some(array, start, x, lane_numbers(x.lanes) < count.to("int32"))
        else:
            spilled, part = scratch("spilled", array.dtype, x.lanes), _MOST_MASKED // 2
            store(spilled, 0, x)
            with loop("part", 0, count, part) as n:
                store_first(raw(array), start + n, load_as_is(raw(spilled), n, part), count - n)
    with otherwise():
        store(array, start, x)


def _backwards(x: Value) -> Value:
    return x.shuffled(range(x.lanes)[::-1])


@routine
def load_back(array: Value, start: Value, lanes: int) -> Value:
    """The elements from `start` downward."""
    return _backwards(load(array, start - (lanes - 1), lanes))


@routine
def add_back(array: Value, start: Value, x: Value, live: Value, alone: Value) -> None:
    """Add the live lanes to the elements from `start` downward.

    `alone`: no other thread stores to any of these elements, so they can all be stored.
    """
    first, live = start - (live.lanes - 1), _backwards(live)
    old = load(array, first, live.lanes)
    new = old + _backwards(x.splat(live.lanes))
    with when(alone, likely=True):
        store(array, first, where(live, new, old))
    with otherwise():
        store_some(array, first, new, live)


@routine
def load_alternate(array: Value, start: Value, lanes: int, upper: Value | None = None) -> Value:
    """Every other element. With `upper`, the upper half of the lanes begins there."""
    if upper:
        halves = [load_as_is(raw(array), first, lanes) for first in (start, upper)]
        return _widened(halves[0].shuffled(range(0, 2 * lanes, 2), halves[1]), array)
    return _widened(
        load_as_is(raw(array), start, 2 * lanes).shuffled(range(0, 2 * lanes, 2)), array
    )


@routine
def store_alternate(
    array: Value, old: Value, start: Value, parity: Value, x: Value, count: Value
) -> None:
    """Copy twice the lanes of `old`, or `count` if fewer, with `x` in the even or odd places."""
    array, x, width = raw(array), _narrowed(x, array), 2 * x.lanes
    new = x.to(array.dtype).shuffled([place // 2 for place in range(width)])
    mine = vector([0, 1] * x.lanes).equals(parity.to("int32"))
    store_first(array, start, where(mine, new, load_as_is(raw(old), start, width)), count)


@routine
def load_strided(array: Value, start: Value, stride: Value, count: int, lanes: int) -> Value:
    """`count` elements, and then zeros. Single loads beat the gather instruction on AMD."""
    elements = raw(array)
    found = constant(0, elements.dtype).splat(lanes)
    for lane in range(count):
        found = found.with_lane(lane, load_as_is(elements, start + stride * lane))
    return _widened(found, array)


@routine
def store_strided(
    array: Value, start: Value, stride: Value, x: Value, live: Value, count: int
) -> None:
    """The live lanes, which are among the first `count`."""
    array, x, bits = raw(array), _narrowed(x, array), live.bits()
    spilled = scratch("spilled", array.dtype, live.lanes)
    store(spilled, 0, x.splat(live.lanes))
    with when(bits.equals((1 << count) - 1), likely=True):
        for number in range(count):
            store(array, start + stride * number, load_as_is(spilled, number))
    with otherwise(), each_bit(bits) as lane:
        store(array, start + stride * lane, load_as_is(spilled, lane))


@contextmanager
def each_bit(bits: Value) -> Iterator[Value]:
    """A loop over the positions of the bits that are set."""
    rest = Variable("rest", bits)
    with as_long_as(lambda: rest.get().differs(0)):
        left = rest.get()
        yield apply("lowest_bit", left)
        rest.set(left & (left - 1))


@routine
def list_events(flags: Value, start: Value, end: Value, found: Value, count: Value) -> Value:
    """Append the places of the true ones among the next WORD flags, and give the new count."""
    bits = load_as_is(raw(flags), start, WORD).differs(0).bits()
    bits = rest = bits & constant(-1).shift_in_zeros(larger(WORD - (end - start), 0))
    # Two are written whether or not they exist, which spares most unpredictable branches.
    for ordinal in range(2):
        store(found, count + ordinal, start + apply("lowest_bit", rest))
        rest = rest & (rest - 1)
    place = Variable("place", count + 2)
    with each_bit(rest) as bit:
        store(found, place.get(), start + bit)
        place.set(place.get() + 1)
    return count + emit("count_bits", INDEX, bits)
