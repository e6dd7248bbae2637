// The card beside the pointer: a cell's values, and the weights onto it.

import { $, clamp, format, make, themed } from "./dom.js";
import { colorOf } from "./panel.js";

const WIDEST = 154; // px of a picture of weights
const CLEARANCE = 22; // px from the pointer

const line = (name, text) => make("p", {}, make("span", {}, name), text);

export class Probe {
  constructor(model) {
    this.model = model;
  }

  follow(event) {
    this.pointer = event && [event.clientX, event.clientY];
    if (!event) $("probe").hidden = true;
  }

  show(cell) {
    const card = $("probe");
    card.hidden = !(cell && this.pointer);
    if (card.hidden) return;
    const axes = ["z", "y", "x"].slice(-cell.index.length);
    const [values, weights] = [[], []];
    for (const [name, value] of Object.entries(cell.values)) {
      if (Array.isArray(value)) weights.push(...this.#weights(name, value));
      else values.push(line(this.model.variables[name]?.label ?? name, format(value)));
    }
    const title = cell.index.map((index, axis) => `${axes[axis]} ${index}`).join(", ");
    card.replaceChildren(make("b", {}, title), ...values, ...weights);
    const [[x, y], { offsetWidth: width, offsetHeight: height }] = [this.pointer, card];
    const left = x + CLEARANCE + width < innerWidth ? x + CLEARANCE : x - CLEARANCE - width;
    const top = clamp(y + CLEARANCE, 0, innerHeight - height - 4);
    card.style.translate = `${Math.max(0, left)}px ${top}px`;
  }

  /** Each weight lies where its source does. A volume's planes go side by side. */
  #weights(name, weights) {
    const offsets = this.model.variables[name].offsets.map((one) => [0, 0, ...one].slice(-3));
    const reach = [0, 1, 2].map((axis) => Math.max(...offsets.map((one) => Math.abs(one[axis]))));
    const pitch = 2 * reach[2] + 2;
    const [rows, columns] = [2 * reach[1] + 1, (2 * reach[0] + 1) * pitch - 1];
    const side = clamp(Math.floor(WIDEST / Math.max(rows, columns)), 1, 32);
    const canvas = make("canvas", { width: columns * side, height: rows * side });
    const pen = canvas.getContext("2d");
    const present = weights.filter((weight) => weight !== null).map(Number);
    if (!present.length) return [];
    const [low, high] = [Math.min(...present), Math.max(...present)];
    const skew = this.model.hexagonal ? 0.5 : 0;
    const corner = ([z, y, x]) => [((z + reach[0]) * pitch + x - skew * y + reach[2]) * side, (y + reach[1]) * side];
    const inner = side > 4 ? side - 1 : side;
    Object.assign(pen, { font: "10px system-ui, sans-serif", textAlign: "center" });
    weights.forEach((weight, k) => {
      if (weight === null) return;
      const share = high > low ? (weight - low) / (high - low) : 0.4;
      const [x, y] = corner(offsets[k]);
      pen.fillStyle = colorOf(this.model.palette, share);
      pen.fillRect(x, y, inner, inner);
      pen.fillStyle = share > 0.6 ? "#000" : "#fff";
      if (side >= 30) pen.fillText(format(weight, 2), x + side / 2, y + side / 2 + 3, side - 3);
    });
    pen.strokeStyle = themed("dim");
    pen.strokeRect(...corner([0, 0, 0]).map((at) => at + 0.5), inner - 1, inner - 1);
    const range = high > low ? `${format(low, 2)} to ${format(high, 2)}` : format(low);
    return [line(`incoming ${this.model.variables[name].label}`, range), canvas];
  }
}
