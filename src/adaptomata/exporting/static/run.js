// The simulation in the page: its values, its steps, and the way back to how it opened.

import { Machine, product } from "./machine.js";
import { numbersOf, parsed, unpackedWords, wordsOf } from "./words.js";

export class Run {
  failure = null;
  #readouts = new Map(); // those that are up to date
  #numbers = new Map(); // the words of parameters that are the same in all cells

  static async open(device, contents, told) {
    for (const texts of [contents.beforeStart, contents.defaults]) for (const name of Object.keys(texts)) texts[name] ??= contents.values[name];
    const run = Object.assign(new Run(), { device, contents, told, variables: told.model.variables, off: new Set(told.off) });
    run.machine = await Machine.start(device, told.compiled, told);
    run.step = told.step;
    await run.#fill(contents.values);
    return run;
  }

  #isSetting = (name) => ["Param", "Kernel"].includes(this.variables[name]?.kind);

  async #fill(texts, wanted = () => true) {
    for (const [name, text] of Object.entries(texts).filter(([name]) => wanted(name))) {
      this.write(name, await unpackedWords(text, this.machine.places[name].dtype));
    }
  }

  write(name, words, box) {
    this.machine.write(name, words, box);
    if (this.#isSetting(name) && !box && words.length <= this.machine.wordsPerCell(name)) this.#numbers.set(name, words);
    else this.#numbers.delete(name);
    this.changed();
  }

  /** Requirements that only a change can spoil are checked again. */
  changed() {
    this.#readouts.clear();
    this.recheckUntil = this.step + Math.max(0, ...this.machine.compiled.step.map(({ on_change, every }) => on_change * every));
  }

  /** The words of a number, if the declaration allows it. */
  checked(name, number) {
    const { min, max } = this.variables[name];
    if (min !== null && number < min) throw new Error(`'${name}' must be at least ${min}, not ${number}`);
    if (max !== null && number > max) throw new Error(`'${name}' must be at most ${max}, not ${number}`);
    return wordsOf(number, this.machine.places[name].dtype, name);
  }

  /** Of a parameter or a kernel, or undefined for a map. */
  settingOf(name) {
    return this.#numbers.get(name);
  }

  /** Goes on with the shaders in which parameters are maps, if this one is not yet. */
  async allowMap(name) {
    const old = this.machine;
    if (old.places[name].per_cell) return;
    const compiled = this.contents.maps && (await parsed(this.contents.maps));
    if (!compiled?.places?.[name].per_cell) throw new Error(`in this page, '${name}' is one number for all cells, and cannot be painted`);
    const machine = await Machine.start(this.device, compiled, this.told);
    for (const other of Object.keys(old.places)) if (!compiled.readouts[other]) machine.write(other, await old.read(other));
    this.machine = machine;
    old.destroy();
    this.changed();
  }

  /** Up to so many steps; at least one. */
  async advance(steps) {
    const isDue = ({ rule, on_change }, step) => !this.off.has(rule) && (!on_change || step <= this.recheckUntil);
    await this.#dispatch(this.machine.compiled.step, this.step + 1, this.step + steps, isDue);
  }

  async #dispatch(dispatches, first, last, isDue) {
    const { step, fault } = await this.machine.run(dispatches, first, last, isDue);
    this.step = step;
    this.#readouts.clear();
    if (!fault) return;
    if (fault.complaint) this.failure = `in step ${step}, the rule '${fault.name}' computed ${fault.complaint}`;
    else if (fault.name) this.failure = `'${fault.name}' became NaN or infinite in step ${step}`;
    else this.failure = "this GPU cut a cell's loops short";
  }

  /** Resolves to whether the name can be read. */
  async ready(name) {
    const dispatches = this.machine.compiled.readouts[name];
    if (!dispatches) return true;
    if (!this.#readouts.has(name)) this.#readouts.set(name, this.machine.run(dispatches, this.step, this.step));
    return !(await this.#readouts.get(name)).fault;
  }

  async numbers(name, box) {
    const isReady = await this.ready(name);
    const numbers = numbersOf(await this.machine.read(name, box), this.machine.places[name].dtype);
    return isReady ? numbers : numbers.fill(NaN);
  }

  /** Whether a cell's link stays on the grid. The others may hold anything. */
  hasLink(index, offset) {
    const { shape, wraps } = this.machine.compiled;
    return offset.every((d, axis) => wraps[axis] || (index[axis] + d >= 0 && index[axis] + d < shape[axis]));
  }

  /** As Python gives them, with 0 on missing links. */
  async read(name) {
    if (!Object.hasOwn(this.machine.places, name)) throw new Error(`the model has no '${name}'`);
    const [numbers, { shape }, { links, elements }] = [await this.numbers(name), this.machine.compiled, this.machine.places[name]];
    if (this.variables[name]?.kind !== "Links") return numbers;
    for (let cell = 0; cell < product(shape); cell++) {
      const index = shape.map((side, axis) => Math.floor(cell / product(shape.slice(axis + 1))) % side);
      this.variables[name].offsets.forEach((offset, k) => {
        const first = (cell * links + k) * elements;
        if (!this.hasLink(index, offset)) numbers.fill(0, first, first + elements);
      });
    }
    return numbers;
  }

  restoreValues() {
    return this.#fill(this.contents.values, this.#isSetting);
  }

  /** With what `start` began from, it runs again, and so follows the present parameters. */
  async restoreState() {
    const { machine, told, contents } = this;
    [this.step, this.failure] = [told.step, null];
    for (const name of Object.keys(machine.places)) if (name.endsWith(".glow")) machine.write(name, new Uint32Array(1));
    await this.#fill(contents.values, (name) => !this.#isSetting(name));
    if (!Object.keys(contents.beforeStart).length) return;
    await this.#fill(contents.beforeStart);
    for (const [name, word] of Object.entries(machine.compiled.given)) machine.writeShared(word, Uint32Array.of(told.given.includes(name)));
    await this.#dispatch(machine.compiled.start, 0, 0);
  }
}
