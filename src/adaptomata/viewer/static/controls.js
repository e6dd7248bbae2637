// Play, speed, rules and parameters. The server holds the truth, so all tabs agree.

import { $, format, make, write } from "./dom.js";
import { newestOnly } from "./link.js";
import { controlFor, Spelling } from "./parameters.js";

const SPEEDS = [1, 2, 5, 10, 20, 30, 60, 100, 200, 500, 1000, 2000, 5000, null];
const SETTLING = 300; // ms after a change, in which a frame may still show the value before it

/** A long line wraps, and goes on further in than it began. */
function listing(source) {
  const lines = source.split("\n").map((text) => {
    const line = make("span", {}, `${text}\n`);
    line.style.setProperty("--hang", `${text.search(/\S|$/) + 2}ch`);
    return line;
  });
  return make("pre", {}, ...lines);
}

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

    this.#groups(model);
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

  /** A parameter stands under the first rule that reads it. The later ones point to it. */
  #groups(model) {
    const { variables, reads } = model;
    const ofKind = (...kinds) => Object.keys(variables).filter((name) => kinds.includes(variables[name].kind));
    const unplaced = new Set(ofKind("Param", "Kernel"));
    const group = (head, { name, source }, names = reads[name] ?? []) => {
      const shared = names.filter((other) => !unplaced.has(other));
      const controls = names.filter((other) => unplaced.delete(other)).map((own) => this.#control(own, variables[own]));
      const masks = controls.flatMap(({ mask }) => mask ?? []);
      const spelling = masks.length && new Spelling(name, masks);
      if (spelling) this.#followers.push(() => spelling.show());
      const parts = [
        head,
        source && make("details", {}, make("summary", {}, "source"), listing(source)),
        spelling?.element,
        ...controls.map(({ element }) => element),
        shared.length && make("p", { className: "shared" }, `also reads ${shared.join(", ")}`),
      ];
      $("rules").append(make("div", { className: "group", role: "group", ariaLabel: name }, ...parts.filter(Boolean)));
    };
    const heading = (name, doc) => make("p", { className: "row" }, make("b", {}, name), make("small", {}, doc));
    for (const rule of model.rules) group(this.#switch(rule), rule);
    if (model.start.source) group(heading("start", "takes effect at Reset"), model.start);
    if (unplaced.size) group(heading("others", "read by no rule"), { name: "others" }, [...unplaced]);
    $("globals").append(...ofKind("Global").map((name) => this.#control(name, variables[name]).element));
    $("state").hidden = !ofKind("Global").length;
  }

  #switch({ name, doc }) {
    const box = make("input", { type: "checkbox", role: "switch", ariaLabel: name, checked: true });
    const send = this.#bind("switch", ({ off }) => (box.checked = !off.includes(name)));
    box.onchange = () => send({ name, on: box.checked });
    return make("label", { className: "row" }, box, make("p", {}, make("b", {}, name), " ", make("small", {}, doc)));
  }

  #control(name, variable) {
    const control = controlFor(name, variable, (value) => send({ name, value }));
    const send = this.#bind("set", ({ numbers }) => control.show(numbers[name]));
    return control;
  }
}
