// Reads the simulation for the panels. The device sums the cells of each pixel.

import { clamp } from "./dom.js";
import { elementOf } from "./edits.js";
import { product } from "./machine.js";
import { histogramOf, scaleOf } from "./summaries.js";
import { numbersOf } from "./words.js";

const [SAMPLE, SUMMED] = [1 << 14, 64]; // cells in a sample, and in one thread's part of a mean
const SUMMARY_LASTS = 150; // ms, while it plays
const WAYS = { in: 1, out: 2 };

const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const plain = (number) => (!Number.isFinite(number) ? null : Number.isInteger(number) ? number : Number(number.toPrecision(7)));

/** Blocks of `size` cells, each as `count` of them. An even stride would hide some periods. */
export function picksOf(lo, hi, size, count = size) {
  return Array.from({ length: Math.ceil((hi - lo) / size) }, (_, block) => {
    const start = lo + block * size;
    const length = Math.min(size, hi - start);
    return Array.from({ length: Math.min(count, size) }, (_, part) => {
      if (length <= count) return part < length ? start + part : -1;
      const [a, b] = [part, part + 1].map((edge) => start + Math.floor((edge * length) / count));
      return a + ((Math.imul(a + 1, 0x9e3779b1) >>> 12) % (b - a));
    });
  });
}

export class Gauges {
  #summaries = new Map();
  #scales = new Map();
  #pasts = new Map(); // of a line: its last steps, the newest last

  constructor(run) {
    Object.assign(this, { run, model: run.told.model });
  }

  refresh() {
    this.#summaries.clear();
  }

  /** The mean of each block: one array, or three for a layer in color. */
  async means(layer, picks, name = layer.name) {
    const { run } = this;
    const [{ per_cell, elements }, look] = [run.machine.places[name], run.told.looks[layer.key]];
    const counts = picks.reduce((before, blocks) => {
      const here = blocks.map((block) => block.filter((cell) => cell >= 0).length);
      return Float32Array.from({ length: before.length * here.length }, (_, at) => before[Math.floor(at / here.length)] * here[at % here.length]);
    }, Float32Array.of(1));
    const isReady = await run.ready(name);
    const plane = async (element) => {
      if (!isReady || !per_cell) return counts.slice().fill(isReady ? (await run.numbers(name))[element] : NaN);
      const sums = await run.machine.sums(name, element, picks, WAYS[layer.kind], WAYS[layer.kind] && this.model.variables[name].offsets);
      return sums.map((sum, at) => sum / counts[at]);
    };
    if (!layer.rgb) return [await plane(elementOf(layer, run.told.shapes))];
    const [low, high] = look.limits ?? [0, look.type === "int" ? 255 : 1];
    const planes = await Promise.all(Array.from({ length: elements }, (_, element) => plane(element)));
    const [red, green, blue, alpha] = planes.map((values) => values.map((value) => clamp((value - low) / (high - low), 0, 1)));
    return [red, green, blue].map((shares) => (alpha ? shares.map((share, at) => 1 + alpha[at] * (share - 1)) : shares));
  }

  /** The same, with the afterglow of events, and with only the cells that a strength is among. */
  async shown(layer, picks) {
    if (layer.kind === "Event" && !layer.states.length && this.model.shape.length > 1) {
      const [[now], [glow]] = await Promise.all([this.means(layer, picks), this.means(layer, picks, `${layer.name}.glow`)]);
      return [now.map((value, at) => Math.max(value, glow[at]))];
    }
    if (!layer.among) return this.means(layer, picks);
    const single = picks.map((blocks) => blocks.map(([cell]) => [cell]));
    const [[values], counts] = await Promise.all([this.means(layer, single), this.#among(layer, single)]);
    const columns = picks.at(-1).length;
    const usual = total(values.filter((_, at) => counts[at])) / total(counts);
    const filled = (value, at) => {
      if (counts[at]) return value;
      const near = [-columns, 0, columns].flatMap((row) => [at + row - 1, at + row, at + row + 1]).filter((other) => counts[other]);
      return near.length ? total(near.map((other) => values[other])) / near.length : usual;
    };
    return [values.map(filled)];
  }

  #among({ among }, picks) {
    return this.run.machine.sums(among, 0, picks);
  }

  /** Of a line. Steps that were not seen repeat the present one. */
  async past(layer) {
    const [{ step }, [rows, cells]] = [this.run, this.model.plane];
    const line = await this.shown(layer, [picksOf(0, cells, 1)]);
    const { lines, seen } = this.#pasts.get(layer.key) ?? { lines: [], seen: step - 1 };
    const kept = [...(seen === step ? lines.slice(0, -1) : lines), ...Array(clamp(step - seen, 1, rows)).fill(line)].slice(-rows);
    this.#pasts.set(layer.key, { lines: kept, seen: step });
    return kept;
  }

  async summary(layer, limits, playing) {
    const [key, { step }] = [`${layer.key} ${limits}`, this.run];
    const kept = this.#summaries.get(key);
    if (kept && (playing ? performance.now() < kept.until : kept.told.step === step)) return kept.told;
    const { shape } = this.model;
    const stride = Math.ceil((product(shape) / SAMPLE) ** (1 / shape.length));
    const picks = shape.map((side) => picksOf(0, side, stride, 1));
    let [[sample], mean, counts] = await Promise.all([this.means(layer, picks), this.#mean(layer), layer.among && this.#among(layer, picks)]);
    if (counts) mean = total((sample = sample.filter((_, at) => counts[at]))) / sample.length;
    const earlier = (this.#pasts.get(layer.key)?.lines ?? []).flatMap(([line], row) => [...line.filter((_, at) => (at + row) % 64 === 0)]);
    const scale = scaleOf(layer, this.run.told, Float32Array.from([...sample, ...earlier]), this.#scales.get(layer.key), limits);
    if (!limits) this.#scales.set(layer.key, scale);
    const told = { key: layer.key, step, mean: plain(mean), scale, histogram: histogramOf(sample, scale), problem: null };
    this.#summaries.set(key, { told, until: performance.now() + SUMMARY_LASTS * (1 + Math.random()) });
    return told;
  }

  async #mean({ name, kind, ...layer }) {
    const [{ machine, told }, { shape, variables }] = [this.run, this.model];
    const { per_cell, elements } = machine.places[name];
    if (!per_cell) return total(await this.run.numbers(name)) / elements;
    if (!(await this.run.ready(name))) return NaN;
    const picks = shape.map((side) => picksOf(0, side, Math.round(SUMMED ** (1 / shape.length))));
    const chosen = layer.rgb ? [...Array(elements).keys()] : [elementOf({ name, ...layer }, told.shapes)];
    const sums = await Promise.all(chosen.map((element) => machine.sums(name, element, picks, WAYS[kind], WAYS[kind] && variables[name].offsets)));
    return total(sums.map(total)) / chosen.length / product(shape);
  }

  /** Parameters and globals. A map is "map", and unequal values "kernel" or "array". */
  async numbers() {
    const { run } = this;
    const one = async ([name, { kind, type, offsets }]) => {
      const words = run.settingOf(name);
      if (kind !== "Global" && !words) return [name, "map"];
      const values = words ? numbersOf(words, run.machine.places[name].dtype) : await run.numbers(name);
      if (words && values.some((value) => value !== values[0])) return [name, offsets ? "kernel" : "array"];
      return [name, type === "bool" && (words || values.length === 1) ? Boolean(values[0]) : plain(words ? values[0] : total(values) / values.length)];
    };
    const shared = Object.entries(this.model.variables).filter(([, { kind }]) => ["Param", "Kernel", "Global"].includes(kind));
    return Object.fromEntries(await Promise.all(shared.map(one)));
  }

  async readings() {
    const { run } = this;
    // One that follows from parameters has a value in each cell once they can be painted.
    const read = async (quantity) =>
      run.machine.places[quantity.name].per_cell ? this.#mean(quantity) : (await run.numbers(quantity.name))[elementOf(quantity, run.told.shapes)];
    const one = async (quantity) => [quantity.label, [run.step, plain(await read(quantity))]];
    return Object.fromEntries(await Promise.all(this.model.quantities.map(one)));
  }

  /** A cell's values, and the weights onto it. Of a shape, the mean. */
  async cell(index, inView) {
    const [{ run }, { variables }] = [this, this.model];
    const variable = async ([name, { offsets, type }]) => {
      const [numbers, { elements }] = [await run.numbers(name, index.map((at) => [at, at + 1])), run.machine.places[name]];
      const link = (k) => plain(total(numbers.slice(k * elements, (k + 1) * elements)) / elements);
      if (offsets) return [name, offsets.map((offset, k) => (run.hasLink(index, offset) ? link(k) : null))];
      return [name, type === "bool" && elements === 1 ? Boolean(numbers[0]) : link(0)];
    };
    const channel = async (layer) => {
      const values = (await this.means(layer, index.map((at) => [[at]]))).map(([value]) => value);
      return [layer.key, layer.rgb ? values.map((value) => value.toFixed(2)).join(" ") : plain(values[0])];
    };
    const own = Object.entries(variables).filter(([name, { offsets }]) => offsets || (run.machine.places[name].per_cell && !run.settingOf(name)));
    const parts = inView.filter(({ channel, kind }) => (channel.length || kind === "Readout") && !WAYS[kind]);
    return { index, values: Object.fromEntries(await Promise.all([...own.map(variable), ...parts.map(channel)])) };
  }
}
