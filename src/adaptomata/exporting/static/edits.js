// Strokes and clearing, and taking them back.

import { clamp } from "./dom.js";
import { ROW_HEIGHT } from "./hexagons.js";
import { product, sidesOf } from "./machine.js";
import { unpackedWords, wordsIn } from "./words.js";

const MOST_EDITS = 100;

/** The number of a layer's element within its shape. */
export const elementOf = ({ name, channel }, shapes) => channel.reduce((number, index, axis) => number * shapes[name][axis] + index, 0);

export class Edits {
  #done = [];

  constructor(run) {
    Object.assign(this, { run, model: run.told.model });
  }

  async paint({ name: key, value, erases, radius, points, z, continues }) {
    const { run, model } = this;
    const layer = model.layers.find((one) => one.key === key);
    const words = erases ? await this.#default(layer.name) : run.checked(layer.name, value);
    const element = erases || !layer.channel.length ? null : elementOf(layer, run.told.shapes);
    await run.allowMap(layer.name);
    const edit = this.#begin(layer.name, continues);
    const places = points.map(([y, x]) => [model.shape.length === 1 ? 0 : Math.floor(y), Math.floor(x)]);
    const laps = model.hexagonal?.rolls ? [...Array(4 + Math.ceil(model.plane[0] / model.plane[1])).keys()].map((lap) => lap - 1) : [0];
    for (const lap of laps) {
      const { box, cells } = this.#near(places.map(([y, x]) => [y, x - lap * model.shape.at(-1)]), Math.max(radius, 0.5));
      if (cells.length) await this.#cover(edit, [[z, z + 1], ...box].slice(-model.shape.length), cells, words, element);
    }
  }

  async clear(name) {
    const [words, { whole }] = [await this.#default(name), this.run.machine];
    await this.#cover(this.#begin(name), whole, Int32Array.from({ length: product(this.model.shape) }, (_, cell) => cell), words, null);
  }

  /** The cells that an edit did not touch stay as the rules have left them. */
  async undo() {
    const { name, number, patches } = this.#done.pop() ?? {};
    if (!name) throw new Error("there is nothing to undo");
    if (number) return this.run.write(name, number);
    for (const { box, touched, covered } of patches.toReversed()) {
      const words = await this.run.machine.read(name, box);
      touched.forEach((at, index) => (words[at] = covered[index]));
      this.run.write(name, words, box);
    }
  }

  forget(isStale) {
    this.#done = this.#done.filter(({ name }) => !isStale(name));
  }

  #default(name) {
    const text = this.run.contents.defaults[name];
    if (!text) throw new Error(`the default of '${name}' does not fit this grid`);
    return unpackedWords(text, this.run.machine.places[name].dtype);
  }

  #begin(name, continues) {
    if (!continues || this.#done.at(-1)?.name !== name) {
      this.#done = [...this.#done, { name, number: this.run.settingOf(name), patches: [] }].slice(-MOST_EDITS);
    }
    return this.#done.at(-1);
  }

  /** `fresh` has the words of one number, of one cell, or of the whole grid. */
  async #cover({ name, patches }, box, cells, fresh, element) {
    const { machine } = this.run;
    const [words, each, size] = [await machine.read(name, box), machine.wordsPerCell(name), wordsIn(machine.places[name].dtype)];
    const [first, count] = element === null ? [0, each] : [element * size, size];
    const sides = sidesOf(box);
    const inGrid = (cell) => box.reduce((n, [start], axis) => n * this.model.shape[axis] + start + (Math.floor(cell / product(sides.slice(axis + 1))) % sides[axis]), 0);
    const [touched, covered] = [new Uint32Array(cells.length * count), new Uint32Array(cells.length * count)];
    cells.forEach((cell, number) => {
      const source = fresh.length > each ? inGrid(cell) * each : 0;
      for (let word = 0; word < count; word++) {
        const at = (touched[number * count + word] = cell * each + first + word);
        covered[number * count + word] = words[at];
        words[at] = fresh[(source + word) % fresh.length];
      }
    });
    patches.push({ box, touched, covered });
    this.run.write(name, words, box);
  }

  /** A box in the plane, and the cells in it within `radius` of a line, as the panel shows them. */
  #near(places, radius) {
    const [height, skew] = this.model.hexagonal ? [ROW_HEIGHT, 0.5] : [1, 0];
    const around = (some) =>
      [1, ...this.model.shape].slice(-2).map((side, axis) => {
        const along = some.map((place) => place[axis]);
        return [Math.ceil(Math.min(...along) - radius / height), Math.floor(Math.max(...along) + radius / height + 1)].map((end) => clamp(end, 0, side));
      });
    const [box, cells] = [around(places), new Set()];
    places.forEach((end, index) => {
      const start = places[Math.max(0, index - 1)];
      const shown = (y, x) => [(y - start[0]) * height, x - start[1] - skew * (y - start[0])];
      const [[dy, dx], [rows, columns]] = [shown(...end), around([start, end])];
      for (let row = rows[0]; row < rows[1]; row++) {
        for (let column = columns[0]; column < columns[1]; column++) {
          const [y, x] = shown(row, column);
          const along = clamp((y * dy + x * dx) / (dy * dy + dx * dx || 1), 0, 1);
          if (Math.hypot(y - along * dy, x - along * dx) <= radius) cells.add((row - box[0][0]) * (box[1][1] - box[1][0]) + column - box[1][0]);
        }
      }
    });
    return { box, cells: [...cells] };
  }
}
