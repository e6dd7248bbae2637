// One layer: its picture, its caption and its color bar.

import { formatRange, make, write } from "./dom.js";

const LEVELS = 254; // the next one stands for NaN, and stays transparent

export function colorOf(palette, share) {
  const at = 3 * Math.round(share * (LEVELS - 1));
  return `rgb(${palette.slice(at, at + 3).join(" ")})`;
}

function lookUpTable(palette) {
  const bytes = new Uint8ClampedArray(4 * 256);
  for (let level = 0; level < LEVELS; level++) {
    bytes.set([...palette.slice(3 * level, 3 * level + 3), 255], 4 * level);
  }
  return new Uint32Array(bytes.buffer);
}

function position(element, box) {
  const [top, left, height, width] = box.map((share) => `${100 * share}%`);
  Object.assign(element.style, { top, left, height, width });
}

/** A layer of a value with a shape shows the mean of that. */
export const labelOf = ({ key, name }, model) => model.variables[name].label + key.slice(name.length);

export class Panel {
  constructor(layer, model, viewport) {
    Object.assign(this, { layer, model, viewport });
    this.paintable = !["in", "out"].includes(layer.kind);
    const sums = { in: "sum of the weights onto a cell", out: "sum of the weights from a cell" };
    const others = layer.among ? `; other cells show the mean of their ${layer.among} neighbors` : "";
    const doc = (sums[layer.kind] ?? model.variables[layer.name].doc) + others;
    const title = labelOf(layer, model);
    this.canvas = make("canvas", { role: "img", ariaLabel: layer.key });
    this.ring = make("div", { className: "ring", hidden: true });
    this.window = make("div", { className: "window" }, this.canvas, this.ring);
    this.bar = make("canvas", { width: LEVELS, height: 1 });
    this.ends = [make("span"), make("span")];
    this.caption = make("p", {}, make("b", {}, title), " ", make("span", {}, doc));
    this.element = make(
      "figure",
      { className: this.paintable ? "" : "fixed" },
      make("figcaption", {}, this.caption),
      this.window,
      make("div", { className: "bar" }, this.ends[0], this.bar, this.ends[1]),
    );
    this.element.dataset.layer = layer.key;
  }

  show(header, summary, levels) {
    const [height, width] = header.size;
    const { palette, low, high } = summary.scale;
    if (palette !== this.summary?.scale.palette) {
      this.colors = lookUpTable(this.model.palettes[palette]);
      const strip = new ImageData(new Uint8ClampedArray(this.colors.buffer, 0, 4 * LEVELS), LEVELS);
      this.bar.getContext("2d").putImageData(strip, 0, 0);
    }
    this.summary = summary;
    const ends = this.layer.kind === "Event" ? ["earlier", "now"] : formatRange(low, high);
    this.ends.forEach((end, index) => write(end, ends[index]));

    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      Object.assign(this.canvas, { width, height });
    }
    const pixels = new Uint32Array(this.image.data.buffer);
    const colors = this.colors;
    for (let index = 0; index < pixels.length; index++) pixels[index] = colors[levels[index]];
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    this.covers = [header.origin, header.size.map((side, axis) => side * header.block[axis])];
    this.place();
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
    const box = this.viewport.box(place.map((at) => Math.floor(at) + 0.5 - side / 2), [side, side]);
    if (this.viewport.isLine) [box[0], box[2]] = [0, 1];
    this.ring.classList.toggle("cell", side < 2 || this.viewport.isLine);
    position(this.ring, box);
  }
}
