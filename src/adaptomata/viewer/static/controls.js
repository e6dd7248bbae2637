// Play, speed, rules and parameters. The server holds the truth, so all tabs agree.

import { $, format, make, write } from "./dom.js";
import { newestOnly } from "./link.js";
import { Slider } from "./slider.js";

const SPEEDS = [1, 2, 5, 10, 20, 30, 60, 100, 200, 500, 1000, 2000, 5000, null];
const SETTLING = 300; // ms after a change, in which a frame may still show the value before it

export class Controls {
  #followers = []; // each brings one control in line with a frame

  constructor(model, link) {
    this.link = link;
    $("play").onclick = () => link.ask("play", { on: (this.playing = !this.playing) });
    for (const type of ["step", "reset", "restore"]) $(type).onclick = () => link.ask(type);
    const pace = this.#bind("speed", ({ speed }) => {
      const index = SPEEDS.findIndex((one) => one === null || (speed !== null && one >= speed));
      $("speed").value = index;
    });
    $("speed").oninput = () => pace({ value: SPEEDS[$("speed").value] });

    $("rules").append(...model.rules.map((rule) => this.#rule(rule)));
    for (const [name, variable] of Object.entries(model.variables)) {
      if (["Param", "Kernel", "Global"].includes(variable.kind)) {
        $("parameters").append(this.#parameter(name, variable));
      }
    }
    const fixed = Object.entries(model.settings).map(([name, text]) => `${name} = ${text}`);
    write($("settings"), fixed.length ? `Fixed: ${fixed.join(", ")}` : "");
  }

  show(header) {
    this.playing = header.playing;
    write($("play"), header.playing ? "Pause" : "Play");
    write($("count"), header.step.toLocaleString("en"));
    write($("rate"), Number(header.rate.toPrecision(2)).toLocaleString("en"));
    write($("speed-text"), header.speed === null ? "full" : `${format(header.speed)}/s`);
    $("failure").hidden = !header.failure;
    const advice = "Reset starts again with the opening values, unless you change one first.";
    write($("failure"), header.failure ? `${header.failure}. ${advice}` : "");
    for (const follow of this.#followers) follow(header);
  }

  /** Returns a function that sends changes. `follow` is held off while they are under way. */
  #bind(type, follow) {
    let settled = 0;
    const send = newestOnly(async (details) => {
      await this.link.ask(type, details);
      settled = performance.now() + SETTLING;
    });
    this.#followers.push((header) => send.busy || performance.now() < settled || follow(header));
    return send;
  }

  #rule({ name, doc }) {
    const box = make("input", { type: "checkbox", role: "switch", ariaLabel: name, checked: true });
    const send = this.#bind("switch", ({ off }) => (box.checked = !off.includes(name)));
    box.onchange = () => send({ name, on: box.checked });
    return make("label", { className: "row" }, box, make("b", {}, name), make("small", {}, doc));
  }

  #parameter(name, { kind, label, doc, type, range }) {
    const slider = new Slider(name, (value) => send({ name, value }));
    slider.span(range, type !== "float");
    const send = this.#bind("set", ({ numbers: { [name]: value } }) => {
      if (typeof value === "boolean") slider.show(Number(value));
      else slider.show(kind === "Global" && value ? Number(format(value, 5)) : value);
    });
    const caption = make("p", {}, make("b", {}, kind === "Global" ? label : name), make("small", {}, doc));
    return make("div", { className: "parameter" }, caption, slider.element);
  }
}
