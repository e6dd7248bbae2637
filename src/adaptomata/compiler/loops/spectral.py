"""Passes that sum shared weights times the neighbors' values by Fourier transform.

Strips of WIDTH columns are transformed along y and laid down transposed. Each strip of that array
is then transformed along x, multiplied by the weights' spectrum, and taken back the same way.
"""

from contextlib import ExitStack
from typing import NamedTuple

from ...ir.axes import own_axes
from ...ir.graph import links_of
from ...kernels.arithmetic import lane_numbers, larger, smaller
from ...kernels.control import loop, subroutine, when
from ...kernels.fourier import POINT, WIDTH, Complex, backward, forward, point, set_point
from ...kernels.memory import fixed, load, moved, store, store_first
from ...kernels.transposing import transposed
from ...kernels.values import Operand, Value, constant, index, where
from ..tiles import longest
from .frame import Frame
from .scope import Scope
from .shared import hoisted


class _Image(NamedTuple):
    """Beyond its rows and columns it is 0."""

    array: Value
    pitch: Operand
    rows: Operand
    columns: Operand


def write_spectral(frame: Frame) -> None:
    _Spectral(frame).write()


class _Spectral:
    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        ((self._result, self._node),) = frame.pass_.stores
        term = self._node.args[0].args[0]
        self._weights, self._x = term.args[0], term.args[1].args[0]
        self._link, self._dtype = links_of(term), frame.dtype(term)
        tables = [frame.table("transform", self._link, axis=n, dtype=self._dtype) for n in (0, 1)]
        self._tile = [fixed(table, 0).named("tile") for table in tables]
        self._recipe = [moved(table, 1).named("recipe") for table in tables]
        self._length = [fixed(recipe, 0).named("length") for recipe in self._recipe]
        tall, wide = map(longest, self._link.reach)
        self._strip = frame.room("strip", self._dtype, tall * POINT)
        self._data = frame.room("data", self._dtype, 2 * tall * wide)
        self._spectrum = frame.room("spectrum", self._dtype, 2 * tall * wide)

    def write(self) -> None:
        scope = hoisted(self._frame)
        with ExitStack() as loops:
            for axis in (axis for axis in own_axes(self._node.own) if axis.size > 1):
                scope = scope.along(axis, loops.enter_context(loop("n", 0, axis.size)))
            self._transform_weights(scope)
            self._tiles(scope)

    def _transform_weights(self, scope: Scope) -> None:
        frame, link, stencil = self._frame, self._link, self._data
        rows, columns = (2 * reach + 1 for reach in link.reach)
        with loop("i", 0, rows * columns + WIDTH, WIDTH) as i:
            store(stencil, i, constant(0, self._dtype).splat(WIDTH))
        scale = 1 / (self._length[0] * self._length[1]).to(self._dtype)
        with loop("k", 0, link.size) as k:
            y, x = (frame.entry("offset", link, k, axis=n) + link.reach[n] for n in (0, 1))
            weight = scope.along(link, k).value(self._weights) * scale
            store(stencil, y * columns + x, load(stencil, y * columns + x) + weight)
        self._along_y(_Image(stencil, columns, rows, columns), None, self._spectrum)
        with loop("y", 0, self._length[0], WIDTH) as y:
            forward(self._rows(self._spectrum, y), self._recipe[1])

    def _tiles(self, scope: Scope) -> None:
        frame, (tall, wide), (ry, rx) = self._frame, self._tile, self._link.reach
        (lo, hi), source = frame.limits(0), frame.pass_.loads[self._x]
        halo, nx = frame.halo(source), frame.side(1)
        with (
            loop("down", lo / tall, (hi + tall - 1) / tall) as down,
            loop("pair", 0, (nx + 2 * wide - 1) / (2 * wide)) as pair,
        ):
            top, left = (down * tall).named("top"), (pair * 2 * wide).named("left")
            corner = frame.place(halo, [top - ry, left - rx])
            image = _Image(
                moved(frame.array(source, scope.element(self._x)), corner),
                frame.stride(halo, 0),
                smaller(tall, frame.side(0) - top) + 2 * ry,
                nx - left + 2 * rx,
            )
            self._along_y(image, wide, self._data)
            self._along_x()
            self._back_along_y(frame.array(self._result, scope.element(self._node)), top, left)

    def _rows(self, array: Value, y: Value) -> Value:
        """WIDTH frequencies along y, with a point for each x."""
        return moved(array, 2 * y * self._length[1])

    def _along_y(self, image: _Image, second: Value | None, array: Value) -> None:
        """The imaginary parts come from `second` columns further on."""
        zero, used = constant(0, self._dtype), self._tile[1] + 2 * self._link.reach[1]

        def part(y: Value, x: Value, shift: Operand) -> Value:
            live = lane_numbers(WIDTH) < (smaller(used, image.columns - shift) - x).to("int32")
            place = y * image.pitch + smaller(x + shift, image.columns)
            return where(live, load(image.array, place, WIDTH).to(self._dtype), zero)

        with loop("x", 0, self._length[1], WIDTH) as x:
            rows = where(x < smaller(used, image.columns), index(image.rows), 0)
            with loop("y", 0, rows) as y:
                imag = part(y, x, second) if second else zero
                set_point(self._strip, y, Complex(part(y, x, constant(0)), imag))
            with loop("y", rows, self._length[0]) as y:
                set_point(self._strip, y, Complex(zero, zero))
            with when(rows > 0):
                forward(self._strip, self._recipe[0])
            with loop("y", 0, self._length[0], WIDTH) as y:
                _turn(moved(self._strip, y * POINT), moved(self._rows(array, y), x * POINT))

    def _along_x(self) -> None:
        with loop("y", 0, self._length[0], WIDTH) as y:
            data, spectrum = self._rows(self._data, y), self._rows(self._spectrum, y)
            forward(data, self._recipe[1])
            with loop("x", 0, self._length[1]) as x:
                real, imag = point(spectrum, x)
                set_point(data, x, point(data, x).times(Complex(real, -imag)))
            backward(data, self._recipe[1])

    def _back_along_y(self, result: Value, top: Value, left: Value) -> None:
        frame, (tall, wide), (lo, hi) = self._frame, self._tile, self._frame.limits(0)
        with loop("x", 0, smaller(wide, frame.side(1) - left), WIDTH) as x:
            with loop("y", 0, self._length[0], WIDTH) as y:
                _turn(moved(self._rows(self._data, y), x * POINT), moved(self._strip, y * POINT))
            backward(self._strip, self._recipe[0])
            with loop("y", larger(lo, top), smaller(hi, top + tall)) as y:
                columns = left + x, left + x + wide
                for column, part in zip(columns, point(self._strip, y - top), strict=True):
                    place, count = (
                        frame.place(frame.halo(self._result), [y, column]),
                        frame.side(1) - column,
                    )
                    with when(count > 0):
                        store_first(result, place, part, count)


@subroutine
def _turn(source: Value, target: Value) -> None:
    """WIDTH points, with lanes and points trading places."""
    with loop("part", 0, POINT, WIDTH) as part:
        rows = [load(source, n * POINT + part, WIDTH) for n in range(WIDTH)]
        for n, row in enumerate(transposed(rows)):
            store(target, n * POINT + part, row)
