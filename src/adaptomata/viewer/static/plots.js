// Readouts, globals and the means of the layers in view over time, and one histogram.

import { $, format, formatRange, make, themed, write } from "./dom.js";
import { colorOf } from "./panel.js";

const MOST_POINTS = 600;
const FLATTEST = 1e-3; // of a curve's level; or rounding errors would fill the plot
const AXIS = 15; // px below a plot

class Plot {
  constructor() {
    [this.title, this.value, this.canvas] = [make("span"), make("output"), make("canvas")];
    this.element = make("div", { className: "plot" }, make("p", {}, this.title, this.value), this.canvas);
  }

  /** Clears the canvas and labels its x axis. Returns the pen and the room above the axis. */
  begin(title, value, ends, colors) {
    write(this.title, title);
    write(this.value, value);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = colors.line;
    pen.fillRect(0, height - AXIS, width, 1);
    Object.assign(pen, { font: "10.5px system-ui, sans-serif", fillStyle: colors.dim });
    pen.fillText(ends[0], 0, height - 2);
    pen.textAlign = "right";
    pen.fillText(ends[1], width, height - 2);
    pen.textAlign = "left";
    return [pen, width, height - AXIS];
  }
}

class Curve extends Plot {
  points = [];

  add(step, value) {
    if (step <= this.points.at(-1)?.[0]) this.points = this.points.filter(([at]) => at < step);
    if (value !== null) this.points.push([step, Number(value)]);
    if (this.points.length > MOST_POINTS) this.#thin();
  }

  /** Keeps the whole run in view, from its first step. */
  #thin() {
    const gap = (2 * (this.points.at(-1)[0] - this.points[0][0])) / MOST_POINTS;
    const bin = (index) => Math.floor(this.points[index][0] / gap);
    this.points = this.points.filter((_, index) => !index || bin(index) !== bin(index - 1));
  }

  /** `marks` are pairs of a name and a level, such as a critical value. */
  draw(title, marks, colors) {
    if (!this.points.length) return this.begin(title, "NaN", ["", ""], colors);
    const values = this.points.map(([, value]) => value);
    const [first, last] = [this.points[0][0], this.points.at(-1)[0]];
    const levels = [...values, ...marks.map(([, level]) => level)];
    const [least, most] = [Math.min(...levels), Math.max(...levels)];
    const padding = Math.max(0, FLATTEST * Math.max(-least, most) - (most - least)) / 2;
    const [low, high] = [least - padding, most + padding];
    const steps = [`step ${first.toLocaleString("en")}`, last.toLocaleString("en")];
    const [pen, width, height] = this.begin(title, format(values.at(-1)), steps, colors);
    const labels = formatRange(low, high);
    const left = Math.max(...labels.map((label) => pen.measureText(label).width)) + 6;
    pen.fillText(labels[0], 0, height - 4);
    pen.fillText(labels[1], 0, 13);
    const yOf = (value) => height - 6 - (high > low ? (value - low) / (high - low) : 0.5) * (height - 14);
    pen.textAlign = "right";
    for (const [name, level] of marks) {
      for (let x = left; x < width; x += 7) pen.fillRect(x, yOf(level), 4, 1);
      pen.fillText(name, width, yOf(level) + (level > (low + high) / 2 ? 12 : -4));
    }
    for (const [step, value] of this.points) {
      pen.lineTo(left + ((width - left - 1) * (step - first)) / (last - first || 1), yOf(value));
    }
    Object.assign(pen, { strokeStyle: colors.accent, lineWidth: 1.5, lineJoin: "round" });
    pen.stroke();
  }
}

class Histogram extends Plot {
  draw({ key, scale, histogram }, colors) {
    const ends = formatRange(scale.low, scale.high);
    const [pen, width, height] = this.begin(`histogram of ${key}`, "", ends, colors);
    // The outer bars stand above the labels of the ends.
    const [tallest, wide] = [Math.max(...histogram) || 1, Math.min((0.8 * width) / histogram.length, 28)];
    pen.strokeStyle = colors.dim;
    pen.lineWidth = 0.5;
    histogram.forEach((share, bin) => {
      if (!share) return;
      const [tall, along] = [(share / tallest) * (height - 6), bin / (histogram.length - 1 || 1)];
      const bar = [0.5 + along * (width - wide - 1), height - tall, wide, tall];
      pen.fillStyle = colorOf(scale.palette, along);
      pen.fillRect(...bar);
      pen.strokeRect(...bar); // the ends of a palette vanish against one theme or the other
    });
  }
}

export class Plots {
  #curves = new Map();
  #histogram = new Histogram();

  constructor(model) {
    this.model = model;
  }

  show(header, selected) {
    if (header.resets !== this.resets) this.#curves.clear();
    this.resets = header.resets;

    const { quantities, layers } = this.model;
    const numeric = header.layers.filter(({ key }) => !layers.find((layer) => layer.key === key).rgb);
    const state = header.layers.filter(({ key }) => layers.find((layer) => layer.key === key).kind !== "Param");
    // Each link counts once either way, so in- and out-strength have the same mean.
    const meanOf = (key) => `mean ${key.replace(/ (in|out)-strength$/, " strength")}`;
    const series = new Map([
      ...quantities.filter(({ marks }) => !marks).map(({ label }) => [label, header.readings[label]]),
      ...state.map(({ key, step, mean }) => [meanOf(key), [step, mean]]),
    ]);
    const marksIn = (title) =>
      quantities
        .filter(({ marks, label }) => marks && [marks, meanOf(marks)].includes(title) && header.readings[label][1] !== null)
        .map(({ label }) => [label, header.readings[label][1]]);
    for (const [title, [step, value]] of series) {
      if (!this.#curves.has(title)) this.#curves.set(title, new Curve());
      this.#curves.get(title).add(step, value);
    }
    // Until a panel is touched, the one with the most to show.
    const richest = numeric.find(({ histogram }) => histogram.length > 3) ?? numeric[0];
    const counted = numeric.find(({ key }) => key === selected) ?? richest;
    const titles = [...series.keys()];
    const plots = titles.map((title) => this.#curves.get(title));
    const elements = [...plots, ...(counted ? [this.#histogram] : [])].map((plot) => plot.element);
    const present = $("plots").children;
    if (elements.length !== present.length || elements.some((one, index) => one !== present[index])) {
      $("plots").replaceChildren(...elements);
    }
    const colors = { line: themed("line"), dim: themed("dim"), accent: themed("accent") };
    plots.forEach((plot, index) => plot.draw(titles[index], marksIn(titles[index]), colors));
    if (counted) this.#histogram.draw(counted, colors);
  }
}
