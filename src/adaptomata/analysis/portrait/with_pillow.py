"""A page as pixels, which takes less time than importing matplotlib."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ...display import Scale
from . import plots
from .canvas import Box, Canvas
from .page import HEADING_DROP, Page
from .plots import Axis, Bars, Cells, Level, Mark, Plot, Stack, Strokes, Trace, Words
from .ticks import Ticks, ticks

_TICK, _GAP, _HANDLE, _ROW = 3.5, 3.5, 18, 14  # in points; the last two are a legend's
_FAR = 1e4  # sizes of a plot; Pillow's coordinates would overflow


@dataclass(frozen=True)
class _Frame:
    """A plot in its box. Places count from the box's corner."""

    plot: Plot
    box: Box

    def x(self, values: Any) -> NDArray[Any]:
        return np.asarray(self.box.width * _shares(values, self.plot.x))

    def y(self, values: Any) -> NDArray[Any]:
        return np.asarray(self.box.height * (1 - _shares(values, self.plot.y)))

    def points(self, x: Any, y: Any) -> NDArray[Any]:
        return np.column_stack([self.x(x), self.y(y)])

    def columns(self) -> NDArray[Any]:
        """The x in the middle of each column of pixels."""
        shares = (np.arange(self.box.width) + 0.5) / self.box.width
        return np.asarray(np.interp(shares, (0, 1), self.plot.x.limits))

    def below(self, heights: NDArray[Any]) -> NDArray[Any]:
        """How much of each pixel lies below the height of its column."""
        bottoms = np.arange(1, self.box.height + 1, dtype=np.float32)[:, None]
        return np.asarray((bottoms - self.y(heights).astype(np.float32)).clip(0, 1))

    def ends(self, level: Level) -> list[tuple[float, float]]:
        if level.upright:
            return [(float(self.x(level.value)), y) for y in (0, self.box.height)]
        return [(x, float(self.y(level.value))) for x in (0, self.box.width)]


def image_of(page: Page, dpi: float) -> Image.Image:
    canvas = Canvas((int(page.width * dpi), int(page.height * dpi)), dpi)
    sheet = Box(0, 0, *canvas.image.size)
    canvas.write((sheet.middle[0], HEADING_DROP * dpi), page.heading, plots.HEADING_SIZE, "ma")
    for place in page.places:
        box = sheet.part(*np.divide(place.box, (page.width, page.height) * 2))
        _draw(canvas, place.plot, box, place.title, plots.TITLE_SIZE)
    return canvas.image


def _draw(canvas: Canvas, plot: Plot, room: Box, title: str, title_size: float) -> None:
    frame = _Frame(plot, box := _fitted(plot, room))
    for mark in plot.marks:
        _mark(canvas, frame, mark)
    for index, (name, tile) in enumerate(plot.tiles):
        part = box.part(*plots.tile_box(index, len(plot.tiles)))
        _draw(canvas, tile, part, name, plots.LEGEND_SIZE)
    if not plot.tiles:
        canvas.frame(box)
    _legend(canvas, frame)
    _bottom_axis(canvas, box, plot.x)
    _side_axis(canvas, box, plot.y, -1)
    canvas.write(
        (box.middle[0], box.top - 0.3 * title_size * canvas.point), title, title_size, "md"
    )
    if plot.color_bar:
        _color_bar(canvas, box, *plot.color_bar)


def _fitted(plot: Plot, room: Box) -> Box:
    if not plot.aspect:
        return room
    wide, tall = (abs(axis.limits[1] - axis.limits[0]) for axis in (plot.x, plot.y))
    excess = plot.aspect * tall / wide * room.width / room.height
    width, height = min(1, 1 / excess), min(1, excess)
    return room.part((1 - width) / 2, (1 - height) / 2, width, height)


def _mark(canvas: Canvas, frame: _Frame, mark: Mark) -> None:
    box = frame.box
    match mark:
        case Trace(x, y, width, dotted):
            points, gaps = frame.points(x, y), np.flatnonzero(np.isnan(y))
            with canvas.pen(box, plots.BLUE, width) as pen:
                for before, after in itertools.pairwise([-1, *gaps, len(y)]):
                    if after - before > 2:
                        pen.line(points[before + 1 : after])
                pen.dots(np.delete(points, gaps, 0), 4 if dotted else 0.8 * width)
        case Level(dashes=dashes):
            start, end = frame.ends(mark)
            with canvas.pen(box, "black", 1) as pen:
                pen.dashes(start, end, dashes)
        case Bars(color=color):
            canvas.fill(box, color, plots.BAR_OPACITY * frame.below(_heights(frame, mark)))
        case Stack(x, heights, colors):
            for tops, rgb in zip(np.cumsum(heights, 0)[::-1], colors[::-1].tolist(), strict=True):
                canvas.fill(box, tuple(rgb), frame.below(np.interp(frame.columns(), x, tops)))
        case Strokes(x, y):
            half = min(0.45 * float(frame.y(0) - frame.y(1)), 6 * canvas.point)
            middles = frame.y(np.arange(round(frame.plot.y.limits[1] + 0.5)))
            fired = np.zeros((len(middles), box.width), np.float32)
            fired[y, frame.x(x).astype(int).clip(0, box.width - 1)] = 1
            away = abs(np.arange(box.height)[:, None] + 0.5 - middles)
            canvas.fill(
                box, "black", (half + 0.5 - away.min(1)).clip(0, 1)[:, None] * fired[away.argmin(1)]
            )
        case Words(text):
            canvas.write(box.middle, text, plots.WORDS_SIZE, "mm")
        case Cells(values, scale):
            canvas.show(box, scale.painted(values, blank=(255, 255, 255)), scale.is_listed)


def _heights(frame: _Frame, bars: Bars) -> NDArray[Any]:
    """In each column of pixels."""
    return np.asarray(np.pad(bars.heights, 1)[np.searchsorted(bars.edges, frame.columns())])


def _legend(canvas: Canvas, frame: _Frame) -> None:
    entries = [mark for mark in frame.plot.marks if isinstance(mark, Level | Bars) and mark.label]
    if not entries:
        return
    handle, row, gap = (round(size * canvas.point) for size in (_HANDLE, _ROW, 2 * _GAP))
    longest = max(canvas.length(entry.label, plots.LEGEND_SIZE) for entry in entries)
    left, top = _emptiest(frame, round(handle + 3 * gap + longest), row * len(entries) + gap)
    for index, entry in enumerate(entries):
        key = Box(left + gap, top + gap + index * row, handle, row // 2)
        canvas.write((key.right + gap, key.middle[1]), entry.label, plots.LEGEND_SIZE, "lm")
        if isinstance(entry, Bars):
            canvas.fill(key, entry.color, np.full(key.size[::-1], plots.BAR_OPACITY))
            continue
        with canvas.pen(key, "black", 1) as pen:
            pen.dashes((0, key.height / 2), (key.width, key.height / 2), entry.dashes)


def _emptiest(frame: _Frame, width: int, height: int) -> tuple[int, int]:
    """The corner of a legend, at the edge of the plot and over as little as can be."""
    box, columns, drawn = frame.box, frame.columns(), []
    for mark in frame.plot.marks:
        if isinstance(mark, Trace):
            drawn.append(frame.points(columns, np.interp(columns, mark.x, mark.y)))
        elif isinstance(mark, Bars):
            heights = _heights(frame, mark)
            drawn += [frame.points(columns, share * heights) for share in (0.25, 0.5, 0.75, 1)]
        elif isinstance(mark, Level):
            start, end = frame.ends(mark)
            drawn.append(np.linspace(start, end, box.width))
    x, y = np.concatenate(drawn).T
    spare_x, spare_y = box.width - width, box.height - height
    left, top = min(
        ((left, top) for top in (0, spare_y, spare_y // 2) for left in (spare_x, 0)),
        key=lambda at: (
            (at[0] < x) & (x < at[0] + width) & (at[1] < y) & (y < at[1] + height)
        ).sum(),
    )
    return box.left + left, box.top + top


def _color_bar(canvas: Canvas, beside: Box, label: str, scale: Scale) -> None:
    box = beside.part(*plots.COLOR_BAR)
    colors = scale.table(len(scale.colors)) if scale.is_listed else scale.table()
    canvas.show(box, np.ascontiguousarray(colors[::-1, None]), crisp=True)
    canvas.frame(box)
    _side_axis(canvas, box, Axis(label, plots.bar_limits(scale), scale.whole), 1)


def _bottom_axis(canvas: Canvas, box: Box, axis: Axis) -> None:
    marked, point, y = _ticks(axis), canvas.point, float(box.bottom)
    for value, label in marked.labels.items():
        x = box.left + box.width * float(_shares(value, axis))
        canvas.rule((x, y), (x, y + _TICK * point))
        canvas.write((x, y + (_TICK + 2) * point), label, plots.TICK_SIZE, "ma")
    y += (_GAP + (_TICK + 2 + plots.TICK_SIZE) * axis.ticked) * point
    label = f"{axis.label} ({marked.note})" if marked.note else axis.label
    canvas.write((box.middle[0], y), label, plots.LABEL_SIZE, "ma")


def _side_axis(canvas: Canvas, box: Box, axis: Axis, way: int) -> None:
    """On the right for a `way` of 1, and on the left for -1."""
    marked, point = _ticks(axis), canvas.point
    edge, reach = box.right if way > 0 else box.left, (_TICK + _GAP) * point * axis.ticked
    for value, label in marked.labels.items():
        y = box.bottom - box.height * float(_shares(value, axis))
        canvas.rule((edge, y), (edge + way * _TICK * point, y))
        canvas.write((edge + way * reach, y), label, plots.TICK_SIZE, "lm" if way > 0 else "rm")
    lengths = [canvas.length(label, plots.TICK_SIZE) for label in marked.labels.values()]
    reach += max(lengths, default=0) + _GAP * point + (way < 0) * 1.2 * plots.LABEL_SIZE * point
    label = f"{axis.label} ({marked.note})" if marked.note else axis.label
    canvas.write_upward(max(0, edge + way * reach), box.middle[1], label, plots.LABEL_SIZE)


def _ticks(axis: Axis) -> Ticks:
    return ticks(axis.limits, axis.whole) if axis.ticked else Ticks({})


def _shares(values: Any, axis: Axis) -> NDArray[Any]:
    first, last = axis.limits
    return np.asarray(np.clip((np.asarray(values, float) - first) / (last - first), -_FAR, _FAR))
