// One layer: its picture, its caption and its color bar.

import { clamp, formatRange, make, notify, write } from "./dom.js";
import { hexagons } from "./hexagons.js";

const LEVELS = 254; // the next one stands for NaN, and stays transparent
const MOST_LABELS = 12; // of states in a color bar

/** A palette has six hexadecimal digits for each level. */
export function colorOf(palette, share) {
  const at = 6 * Math.round(share * (LEVELS - 1));
  return `#${palette.slice(at, at + 6)}`;
}

function lookUpTable(palette) {
  const bytes = new Uint8ClampedArray(4 * 256);
  const digits = palette.match(/../g).map((pair) => parseInt(pair, 16));
  for (let level = 0; level < LEVELS; level++) bytes.set([...digits.slice(3 * level, 3 * level + 3), 255], 4 * level);
  return new Uint32Array(bytes.buffer);
}

function position(element, box) {
  const [top, left, height, width] = box.map((share) => `${100 * share}%`);
  Object.assign(element.style, { top, left, height, width });
}

export class Panel {
  constructor(layer, viewport) {
    Object.assign(this, { layer, viewport });
    this.paintable = ["Field", "Event", "Param"].includes(layer.kind);
    this.scalable = !layer.rgb && !layer.states.length && layer.kind !== "Event";
    this.planes = layer.rgb ? 3 : 1;
    this.family = layer.key.replace(/\[.*\]/, ""); // shared by the channels of a value
    const sums = { in: "sum of the weights onto a cell", out: "sum of the weights from a cell" };
    const others = layer.among ? `; other cells show the mean of their ${layer.among} neighbors` : "";
    this.canvas = make("canvas", { role: "img", ariaLabel: layer.key });
    this.ring = make("div", { className: "ring", hidden: true });
    this.window = make("div", { className: "window" }, this.canvas, this.ring);
    this.bar = make("canvas", { width: LEVELS, height: 1 });
    this.ends = [make("span"), make("span")];
    this.legend = make("div", { className: "bar" }, this.ends[0], this.bar, this.ends[1]);
    this.title = make("b", {}, layer.key);
    this.caption = make("p", {}, this.title, " ", make("span", {}, (sums[layer.kind] ?? layer.doc) + others));
    this.element = make(
      "figure",
      { className: this.paintable ? "" : "fixed" },
      make("figcaption", {}, this.caption),
      this.window,
      this.legend,
    );
    this.element.dataset.layer = layer.key;
  }

  show(header, summary, levels) {
    this.#explain(summary);
    const count = header.size[0] * header.size[1];
    const zoom = this.#zoom(header);
    const [height, width] = header.size.map((side) => side * zoom);
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      Object.assign(this.canvas, { width, height });
    }
    const pixels = new Uint32Array(this.image.data.buffer);
    const colored = this.#colored(levels, zoom > 1 ? new Uint32Array(count) : pixels);
    if (zoom > 1) {
      const { hexagonal, plane } = this.viewport;
      const { cells } = hexagons(header.size, header.origin[0], zoom, hexagonal.rolls && header.size[1] === plane[1]);
      for (let index = 0; index < cells.length; index++) pixels[index] = cells[index] < 0 ? 0 : colored[cells[index]];
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    this.covers = [header.origin, header.size.map((side, axis) => side * header.block[axis])];
    this.place();
  }

  /** The ends of its scale, or null for one that follows the values. */
  fix(limits) {
    this.limits = limits;
    this.legend.classList.toggle("held", Boolean(limits));
  }

  /** Pixels to a cell's side: one, unless they are hexagons and large enough to show it. */
  #zoom({ block, size }) {
    if (!this.viewport.hexagonal || block[0] * block[1] > 1) return 1;
    return clamp(Math.round(this.width / size[1]), 1, Math.max(1, Math.floor(1024 / size[0])));
  }

  #colored(levels, pixels) {
    const [colors, count] = [this.colors, pixels.length];
    if (!this.layer.rgb) {
      for (let index = 0; index < count; index++) pixels[index] = colors[levels[index]];
      return pixels;
    }
    const bytes = new Uint8ClampedArray(pixels.buffer);
    for (let index = 0; index < count; index++) {
      for (let plane = 0; plane < 3; plane++) bytes[4 * index + plane] = (levels[plane * count + index] * 255) / (LEVELS - 1);
      bytes[4 * index + 3] = levels[index] < LEVELS ? 255 : 0;
    }
    return pixels;
  }

  #explain(summary) {
    const { palette, low, high } = summary.scale;
    const { kind, rgb, states } = this.layer;
    if (summary.problem && !this.summary?.problem) notify(summary.problem, true);
    if (palette !== this.summary?.scale.palette) {
      this.colors = lookUpTable(palette);
      const strip = new ImageData(new Uint8ClampedArray(this.colors.buffer, 0, 4 * LEVELS), LEVELS);
      this.bar.getContext("2d").putImageData(strip, 0, 0);
      if (rgb) this.legend.replaceChildren(make("span", {}, "red, green, blue"));
      else if (states.length && states.length <= MOST_LABELS) this.legend.replaceChildren(...this.#swatches(palette));
    }
    this.summary = summary;
    const ends = kind === "Event" && !states.length ? ["earlier", "now"] : formatRange(low, high);
    this.ends.forEach((end, index) => write(end, ends[index]));
  }

  #swatches(palette) {
    return this.layer.states.map((state, index, { length }) => {
      const swatch = make("span", { className: "swatch" }, String(state));
      swatch.style.setProperty("--color", colorOf(palette, index / (length - 1 || 1)));
      return swatch;
    });
  }

  /** Also called between frames, so that zooming and panning never wait for the server. */
  place() {
    if (!this.covers) return;
    this.box = this.viewport.box(...this.covers);
    position(this.canvas, this.box);
    this.crisp = this.viewport.span[1] * 1.5 < this.width * devicePixelRatio;
    this.canvas.style.imageRendering = this.crisp ? "pixelated" : "auto";
  }

  /** Outline the brush around a place or, with no size, the cell there. */
  outline(place, size) {
    this.ring.hidden = !place;
    if (!place) return;
    const side = size ?? 1;
    const sides = [side / this.viewport.rowHeight, side];
    const box = this.viewport.box(this.viewport.middle(place).map((at, axis) => at - sides[axis] / 2), sides);
    if (this.viewport.isLine) [box[0], box[2]] = [0, 1];
    this.ring.classList.toggle("cell", (side < 2 && !this.viewport.hexagonal) || this.viewport.isLine);
    position(this.ring, box);
  }
}
