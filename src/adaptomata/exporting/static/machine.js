// Runs a compiled program through WebGPU, as backends/gpu does; its compiled.py describes the data.
// A box is a [start, stop] for each axis. Values pass as words, in the order that users see.

import { wordsIn } from "./words.js";

const [RECORD, FIRST_FLIP, NO_FAULT] = [64, 9, 0xffffffff];
const [MOST_DISPATCHES, MOST_GROUPS, MOST_MOVED] = [2048, 65535, 1 << 22];
const FORMATS = { uint32: 1, float32: 2, float16: 3, int64: 4, uint64: 4 };

export const product = (numbers) => numbers.reduce((a, b) => a * b, 1);
export const sidesOf = (box) => box.map(([start, stop]) => stop - start);
const three = (numbers, filler) => [filler, filler, ...numbers].slice(-3).map(Number);
const pair = (number) => [Number(BigInt(number) & 0xffffffffn), Number(BigInt(number) >> 32n)];

function transposed(words, rows, size) {
  const [result, columns] = [new Uint32Array(words.length), words.length / size / rows];
  words.forEach((word, at) => {
    const number = Math.floor(at / size);
    result[((number % columns) * rows + Math.floor(number / columns)) * size + (at % size)] = word;
  });
  return result;
}

export class Machine {
  #flips = 0n;
  #layouts = new Map();
  #pipelines = new Map();

  static async start(device, compiled, told) {
    device.pushErrorScope("out-of-memory");
    const machine = new Machine(device, compiled, told);
    if (await device.popErrorScope()) throw new Error("The GPU has too little free memory for this grid.");
    const shaders = [[told.shaders.moving, 2], [told.shaders.surveying, 3]];
    await Promise.all([machine.prepare(compiled.step), ...shaders.map((one) => machine.#compile(...one))]);
    return machine;
  }

  constructor(device, compiled, { shaders, seeds }) {
    Object.assign(this, { device, compiled, shaders, places: compiled.places, seeds: seeds.flatMap(pair) });
    this.whole = compiled.shape.map((side) => [0, side]);
    this.pages = compiled.pages.map((words) => this.#buffer(words));
    this.bands = Array.from({ length: compiled.bands }, () => this.#buffer(compiled.band_words));
    const longest = Math.max(...[compiled.start, compiled.step, ...Object.values(compiled.readouts)].map(({ length }) => length));
    this.room = Math.max(MOST_DISPATCHES, longest * compiled.bands);
    [this.records, this.status] = [this.#buffer(this.room * RECORD, "UNIFORM"), this.#buffer(2)];
    const seen = (own) => compiled.seen.map((ahead) => this.bands[(own + ahead) % compiled.bands]);
    this.groups = this.bands.map((_, own) => this.#group(this.records, [this.status, ...this.pages, ...seen(own)]));
    for (const [start, words] of compiled.constants) this.writeShared(start, Uint32Array.from(words));
  }

  destroy() {
    for (const buffer of [...this.pages, ...this.bands]) buffer.destroy();
  }

  prepare(dispatches) {
    const buffers = 1 + this.pages.length + this.compiled.seen.length;
    return Promise.all(dispatches.map(({ shader }) => this.#compile(shader, buffers)));
  }

  /** As many of the steps as fit one submission. Resolves to the last that ran, and its fault. */
  async run(dispatches, first, last, isDue = () => true) {
    await this.prepare(dispatches);
    const [work, after, records] = [[], [], []];
    let flips = this.#flips;
    for (let step = first; step <= last && work.length + dispatches.length * this.groups.length <= this.room; step++) {
      for (const dispatch of dispatches.filter((one) => step % one.every === 0 && isDue(one, step))) {
        for (const [band, group] of this.groups.slice(0, dispatch.in_each_band ? undefined : 1).entries()) {
          const record = [...pair(step), ...this.seeds, band, step - first, dispatch.first_fault];
          for (let rest = flips, word = FIRST_FLIP; rest; rest >>= 32n) record[word++] = Number(rest & 0xffffffffn);
          records.push(record);
          work.push([this.#pipelines.get(dispatch.shader).ready, group, dispatch.groups]);
        }
        for (const bit of dispatch.swaps) flips ^= 1n << BigInt(bit);
      }
      after.push(flips);
    }
    this.device.queue.writeBuffer(this.status, 0, Uint32Array.of(NO_FAULT, NO_FAULT));
    this.#submit(this.records, records, work);
    const [stopped, fault] = await this.#fetch(this.status, 0, 2);
    const done = Math.min(stopped, after.length - 1);
    this.#flips = after[done];
    return { step: first + done, fault: fault === NO_FAULT ? null : this.compiled.faults[fault] };
  }

  writeShared(start, words) {
    for (const [page, at, lo, hi] of this.#stretches(start, words.length)) this.device.queue.writeBuffer(page, 4 * at, words, lo, hi - lo);
  }

  async read(name, box = this.whole) {
    const place = this.places[name];
    const fetching = place.per_cell
      ? [...this.#parts(place, box)].map(([part, count]) => {
          const outside = this.#buffer(count);
          this.#move(place, part, outside, 0);
          return this.#fetch(outside, 0, count, true);
        })
      : [...this.#stretches(this.#start(place), place.words)].map(([page, at, lo, hi]) => this.#fetch(page, at, hi - lo));
    const parts = await Promise.all(fetching);
    const words = new Uint32Array(parts.reduce((count, { length }) => count + length, 0));
    parts.reduce((at, part) => (words.set(part, at), at + part.length), 0);
    return place.per_cell ? words : transposed(words, place.elements, wordsIn(place.dtype));
  }

  /** Fewer words than it has are repeated, and must then be at most a cell's. */
  write(name, words, box = this.whole) {
    const place = this.places[name];
    if (!place.per_cell) {
      const all = Uint32Array.from({ length: place.words }, (_, at) => words[at % words.length]);
      return this.writeShared(this.#start(place), transposed(all, place.links, wordsIn(place.dtype)));
    }
    const alike = words.length <= this.wordsPerCell(name);
    let done = 0;
    for (const [part, count] of this.#parts(place, box)) {
      const outside = this.#filled(alike ? words : words.subarray(done, (done += count)));
      this.#move(place, part, outside, outside.size / 4);
      outside.destroy();
    }
  }

  wordsPerCell(name) {
    const { links, elements, dtype } = this.places[name];
    return links * elements * wordsIn(dtype);
  }

  /** Sums over blocks. For each axis, `picks` lists the blocks, each as equally many cells or −1. */
  async sums(name, element, picks, way = 0, hood = []) {
    const [place, { shape, wraps, band_cells }] = [this.places[name], this.compiled];
    const near = (d, axis) => (wraps[axis] ? d % shape[axis] : Math.max(-shape[axis], Math.min(d, shape[axis])));
    const flat = [Array(3 - shape.length).fill(0), ...picks, hood.map((offset) => three(offset.map(near), 0))].flat(2);
    const blocks = picks.map(({ length }) => length);
    const [lists, sums] = [this.#filled(Int32Array.from(flat)), this.#buffer(product(blocks))];
    const start = this.#start(place) + (element * place.words) / place.elements;
    const head = [...three(shape, 1), start, ...three(blocks, 1), band_cells, ...three(picks.map(([block]) => block.length), 1)];
    const tail = [...three(wraps, 0), place.links, FORMATS[place.dtype] ?? 0, way];
    this.#inBands("surveying", [...this.bands.keys()], head, tail, [lists, sums], product(blocks));
    lists.destroy();
    return new Float32Array((await this.#fetch(sums, 0, product(blocks), true)).buffer);
  }

  #start({ start, words, flip }) {
    return start + (flip === null ? 0 : words * Number((this.#flips >> BigInt(flip)) & 1n));
  }

  *#stretches(start, count) {
    const size = this.compiled.page_words;
    for (let page = Math.floor(start / size); page * size < start + count; page++) {
      const [lo, hi] = [Math.max(start, page * size), Math.min(start + count, (page + 1) * size)];
      yield [this.pages[page], lo - page * size, lo - start, hi - start];
    }
  }

  *#parts(place, box) {
    const count = (product(sidesOf(box)) * place.words) / this.compiled.band_cells;
    const axis = sidesOf(box).findIndex((side) => side > 1);
    if (count <= MOST_MOVED || axis < 0) return yield [box, count];
    const [lo, hi] = box[axis];
    for (const half of [[lo, (lo + hi) >>> 1], [(lo + hi) >>> 1, hi]]) yield* this.#parts(place, box.with(axis, half));
  }

  #move(place, box, outside, period) {
    const { shape, band_cells } = this.compiled;
    const [words, sides] = [wordsIn(place.dtype), sidesOf(box)];
    const head = [...three(shape, 1), this.#start(place), ...three(box.map(([start]) => start), 0), band_cells, ...three(sides, 1)];
    const threads = product([...sides, place.links, place.elements, words]);
    this.#inBands("moving", [...this.bands.keys()], head, [place.links, place.elements, words, period], [outside], threads);
  }

  #inBands(shader, bands, head, tail, buffers, threads) {
    const records = this.#buffer(bands.length * RECORD, "UNIFORM");
    const rows = Math.ceil(threads / 64 / MOST_GROUPS);
    const [pipeline, groups] = [this.#pipelines.get(this.shaders[shader]).ready, [Math.ceil(threads / 64 / rows), rows]];
    const work = bands.map((band) => [pipeline, this.#group(records, [this.bands[band], ...buffers]), groups]);
    this.#submit(records, bands.map((band) => [...head, band * this.compiled.band_cells, ...tail]), work);
    records.destroy();
  }

  #submit(buffer, records, work) {
    const words = new Uint32Array(records.length * RECORD);
    records.forEach((record, number) => words.set(record, number * RECORD));
    this.device.queue.writeBuffer(buffer, 0, words);
    const encoder = this.device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    work.forEach(([pipeline, group, groups], number) => {
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, group, [4 * RECORD * number]);
      pass.dispatchWorkgroups(...groups);
    });
    pass.end();
    this.device.queue.submit([encoder.finish()]);
  }

  async #fetch(buffer, start, count, lastUse = false) {
    const copy = this.device.createBuffer({ size: 4 * count, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
    const encoder = this.device.createCommandEncoder();
    encoder.copyBufferToBuffer(buffer, 4 * start, copy, 0, 4 * count);
    this.device.queue.submit([encoder.finish()]);
    if (lastUse) buffer.destroy();
    await copy.mapAsync(GPUMapMode.READ);
    const words = new Uint32Array(copy.getMappedRange().slice(0));
    copy.destroy();
    return words;
  }

  #buffer(words, usage = "STORAGE") {
    return this.device.createBuffer({ size: 4 * words, usage: GPUBufferUsage[usage] | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST });
  }

  #filled(words) {
    const buffer = this.#buffer(words.length);
    this.device.queue.writeBuffer(buffer, 0, words);
    return buffer;
  }

  #layout(buffers) {
    if (!this.#layouts.has(buffers)) {
      const kinds = [{ type: "uniform", hasDynamicOffset: true }, ...Array(buffers).fill({ type: "storage" })];
      const entries = kinds.map((buffer, binding) => ({ binding, buffer, visibility: GPUShaderStage.COMPUTE }));
      this.#layouts.set(buffers, this.device.createBindGroupLayout({ entries }));
    }
    return this.#layouts.get(buffers);
  }

  #group(records, buffers) {
    const resources = [{ buffer: records, size: 4 * RECORD }, ...buffers.map((buffer) => ({ buffer }))];
    return this.device.createBindGroup({ layout: this.#layout(buffers.length), entries: resources.map((resource, binding) => ({ binding, resource })) });
  }

  #compile(code, buffers) {
    if (!this.#pipelines.has(code)) {
      const layout = this.device.createPipelineLayout({ bindGroupLayouts: [this.#layout(buffers)] });
      const compiling = this.device.createComputePipelineAsync({ layout, compute: { module: this.device.createShaderModule({ code }), entryPoint: "main" } });
      const entry = { done: compiling.then((ready) => (entry.ready = ready)) };
      this.#pipelines.set(code, entry);
    }
    return this.#pipelines.get(code).done;
  }
}
