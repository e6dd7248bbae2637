// The part of the grid that all panels show. Places are [y, x] in cells.

import { clamp } from "./dom.js";
import { middleOf, nearest, ROW_HEIGHT } from "./hexagons.js";

const FEWEST_CELLS = 5;

export class Viewport {
  constructor(model, changed) {
    this.plane = model.plane;
    this.columns = model.shape.at(-1);
    this.hexagonal = model.hexagonal;
    this.rowHeight = model.hexagonal ? ROW_HEIGHT : 1;
    this.isLine = model.shape.length === 1;
    this.isVolume = model.shape.length === 3;
    this.z = this.isVolume ? model.shape[0] >> 1 : 0;
    this.changed = changed;
    this.corner = [0, 0];
    this.scale = 1;
  }

  /** A panel's height over its width. Very thin grids are stretched. */
  get aspect() {
    return this.isLine ? 0.75 : clamp((this.rowHeight * this.plane[0]) / this.plane[1], 0.125, 8);
  }

  /** A line zooms only across, since its rows are steps. */
  get span() {
    const [rows, columns] = this.plane;
    return [this.isLine ? rows : rows / this.scale, columns / this.scale];
  }

  get region() {
    const rim = this.hexagonal ? 1 : 0; // hexagons reach into the next row and column
    return this.span.map((span, axis) => [
      Math.max(Math.floor(this.corner[axis]) - rim, 0),
      Math.min(Math.ceil(this.corner[axis] + span) + rim, this.plane[axis]),
    ]);
  }

  /** From shares of a panel's height and width. */
  place(shares) {
    return this.span.map((span, axis) => this.corner[axis] + shares[axis] * span);
  }

  /** The middle of the cell at a place. */
  middle(place) {
    return this.hexagonal ? middleOf(...nearest(...place)) : place.map((at) => Math.floor(at) + 0.5);
  }

  /** The y and x of the cell at a place, as if the grid had no end. */
  indices(place) {
    if (!this.hexagonal) return place.map(Math.floor);
    const [row, column] = nearest(...place);
    return [row, column - this.hexagonal.margin + (row >> 1)];
  }

  /** The index in the grid, or null outside it. */
  cell(place) {
    const [y, beyond] = this.indices(place);
    const x = this.hexagonal?.rolls ? ((beyond % this.columns) + this.columns) % this.columns : beyond;
    if (y < 0 || x < 0 || y >= this.plane[0] || x >= this.columns) return null;
    return this.isLine ? [x] : this.isVolume ? [this.z, y, x] : [y, x];
  }

  /** Zoom by `factor`, and bring what lay under the shares `from` to `to`. */
  move(from, to, factor = 1) {
    const held = this.place(from);
    const longest = this.isLine ? this.plane[1] : Math.max(...this.plane);
    this.scale = clamp(this.scale * factor, 1, Math.max(1, longest / FEWEST_CELLS));
    this.corner = this.span.map((span, axis) =>
      clamp(held[axis] - to[axis] * span, 0, this.plane[axis] - span),
    );
    this.changed();
  }

  fit() {
    this.move([0, 0], [0, 0], 0);
  }

  /** A box of cells as shares of a panel: top, left, height, width. */
  box(corner, size) {
    const span = this.span;
    const starts = corner.map((start, axis) => (start - this.corner[axis]) / span[axis]);
    return [...starts, ...size.map((side, axis) => side / span[axis])];
  }
}
