// Plays the simulation, and does what the page asks, one job at a time.

import { clamp } from "./dom.js";
import { Edits } from "./edits.js";
import { capture } from "./frames.js";
import { Gauges } from "./gauges.js";

const [SLICE, WINDOW] = [12, 1000]; // ms of steps before a frame, and over which their rate is measured

export class Session {
  version = 0; // goes up whenever there is something new to show
  #jobs = Promise.resolve();
  #fitting = 1;
  #latency = Infinity; // ms that even the fewest steps take; some browsers answer slowly
  #resets = 0;
  #mended = false; // whether a parameter was changed after a failure

  constructor(run) {
    Object.assign(this, { run, speed: run.told.speed, gauges: new Gauges(run), edits: new Edits(run) });
    this.#play(!run.told.paused);
  }

  submit(job) {
    const result = this.#jobs.then(job);
    this.#jobs = result.catch(() => {});
    return result;
  }

  async perform(message) {
    const action = this.#actions[message.type];
    if (!action) throw new Error("that needs Python, which this page does without");
    await action(message);
    this.gauges.refresh();
    this.version++;
  }

  #actions = {
    set: ({ name, value }) => {
      this.run.write(name, this.run.checked(name, value));
      this.edits.forget((other) => other === name);
      this.#mended = true;
    },
    paint: (stroke) => this.edits.paint(stroke),
    clear: ({ name }) => this.edits.clear(name),
    undo: () => this.edits.undo(),
    switch: ({ name, on }) => {
      this.run.off[on ? "delete" : "add"](name);
      this.run.changed();
    },
    speed: ({ value }) => {
      this.speed = value;
      this.#play(this.playing);
    },
    play: ({ on }) => this.#play(on && this.#sound()),
    step: async ({ steps = 1 }) => {
      if (!Number.isSafeInteger(steps) || steps < 0) throw new Error(`the steps must be a whole number from 0, not ${JSON.stringify(steps)}`);
      this.#play(!this.#sound());
      await this.#advance(steps);
    },
    restore: async () => {
      await this.run.restoreValues();
      this.edits.forget((name) => this.run.variables[name].kind === "Param");
    },
    reset: async () => {
      const failed = Boolean(this.run.failure);
      if (failed && !this.#mended) await this.run.restoreValues(); // or it would fail again at once
      await this.run.restoreState();
      Object.assign(this, { gauges: new Gauges(this.run), edits: new Edits(this.run) });
      this.#resets++;
      this.#play((this.playing || failed) && !this.run.failure);
    },
  };

  #sound() {
    if (this.run.failure) throw new Error("the run has failed; reset it first");
    return true;
  }

  #play(playing) {
    Object.assign(this, { playing, owed: 0, since: performance.now(), marks: [] });
  }

  /** The steps that are due, and then a frame. */
  async frame(look) {
    const { run } = this;
    this.layers = look.layers.map((key) => run.told.model.layers.find((layer) => layer.key === key));
    if (this.playing && this.marks.length) await this.#keepPace();
    const now = performance.now();
    this.marks = [...this.marks.filter(([time], index, all) => time > now - WINDOW || index === all.length - 1), [now, run.step]];
    const [began, first] = this.marks[0];
    const rate = this.playing && now > began ? (1000 * (run.step - first)) / (now - began) : 0;
    const { playing, speed } = this;
    return capture(this.gauges, this.layers, look, { step: run.step, resets: this.#resets, playing, speed, rate, failure: run.failure, off: [...run.off] });
  }

  async #keepPace() {
    const now = performance.now();
    // Time lost to a stall is not made up for.
    this.owed = this.speed === null ? Infinity : Math.min(this.owed + ((now - this.since) * this.speed) / 1000, 1 + this.speed / 4);
    const slice = clamp(now - this.marks.at(-1)[0], SLICE, 10 * SLICE); // so that slow frames leave time for steps
    this.since = now;
    while (this.playing && this.owed >= 1 && performance.now() < now + slice) {
      // Of uneven length, so that frames do not fall in step with a model's period.
      const [steps, began] = [Math.min(Math.floor(this.owed), Math.ceil(this.#fitting * (1 - Math.random() / 4))), performance.now()];
      this.owed -= steps;
      await this.#advance(steps);
      const took = performance.now() - began;
      this.#latency = Math.min(took, this.#latency);
      const fitting = Math.round((steps * Math.max(slice, 2 * this.#latency)) / took);
      this.#fitting = clamp(fitting, 1, Math.max(this.#fitting, 4 * steps));
    }
  }

  /** A line's panel shows its last steps, so those are read one by one. */
  async #advance(steps) {
    const { run } = this;
    const [last, { shape, plane }] = [run.step + steps, run.told.model];
    const trailing = shape.length === 1 ? plane[0] : 0;
    while (run.step < last && !run.failure) {
      await run.advance(Math.max(1, last - trailing - run.step));
      if (trailing) await Promise.all((this.layers ?? []).map((layer) => this.gauges.past(layer)));
    }
    if (run.failure) [this.playing, this.#mended] = [false, false];
  }
}
