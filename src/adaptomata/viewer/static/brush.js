// The brush, and pictures that set a whole panel. Each layer remembers its own brush value.

import { $, clamp, make, notify } from "./dom.js";
import { post } from "./server.js";
import { Slider } from "./slider.js";

const MOST_POINTS = 256; // in one message, as on the server
const TOOLS = ["paint", "erase", "move"];

export class Brush {
  tool = "paint";
  #values = new Map();
  #shades = new Map();
  #strokes = [];
  #sending = false;

  constructor(model, link, stage) {
    Object.assign(this, { model, link, stage });
    this.longest = Math.max(...model.shape);
    this.valueSlider = new Slider("brush value", (value) => {
      this.#values.set(this.target, value);
      this.valueSlider.show(value);
    });
    this.sizeSlider = new Slider("brush size", (size) => this.resize(size));
    this.sizeSlider.span([1, Math.max(2, this.longest >> 2)], true);
    this.resize(this.longest / 14);
    this.valueSlider.element.prepend(make("label", {}, "value"));
    this.sizeSlider.element.prepend(make("label", {}, "size"));
    $("brush").append(this.valueSlider.element, this.sizeSlider.element);

    const paintable = [...stage.panels.values()].filter((panel) => panel.paintable);
    for (const [label, isParam] of [["fields", false], ["parameters", true]]) {
      const group = paintable.filter(({ layer }) => (layer.kind === "Param") === isParam);
      const options = group.map(({ layer }) => make("option", { value: layer.key }, layer.key));
      if (options.length) $("target").append(make("optgroup", { label }, ...options));
    }
    $("target").onchange = () => {
      const panel = stage.panels.get($("target").value);
      stage.toggle(panel, true);
      this.select(panel);
      this.use("paint");
    };
    stage.onswap = (panel) => this.select(panel);
    for (const tool of TOOLS) $(`tool-${tool}`).onclick = () => this.use(tool);
    $("black").oninput = $("white").oninput = () =>
      this.#shades.set(this.target, [$("black").valueAsNumber, $("white").valueAsNumber]);
    $("undo").onclick = () => link.ask("undo");
    $("clear").onclick = () => link.ask("clear", { name: this.target?.layer.name });
    $("choose").onclick = () => $("file").click();
    $("file").onchange = async () => {
      await this.upload(this.target, $("file").files[0]);
      $("file").value = "";
    };
    const first = stage.shown.find((panel) => panel.paintable) ?? paintable[0];
    if (first) this.#aim(first);
  }

  use(tool) {
    this.tool = tool;
    for (const other of TOOLS) $(`tool-${other}`).ariaPressed = String(other === tool);
    $("stage").classList.toggle("moving", tool === "move");
    $("stage").classList.toggle("erasing", tool === "erase");
  }

  /** On a panel that cannot be painted, such as a readout, it erases its own target. */
  worksOn(panel) {
    return this.tool === "erase" ? Boolean(this.target) : this.tool === "paint" && panel.paintable;
  }

  resize(size) {
    this.size = clamp(Math.round(size), 1, this.longest);
    this.sizeSlider.show(this.size);
  }

  /** The histogram follows any panel, the brush only one that it can paint. */
  select(panel) {
    this.selected = panel;
    if (panel.paintable && panel !== this.target) this.#aim(panel);
  }

  #aim(panel) {
    this.target?.element.classList.remove("target");
    this.target = panel;
    panel.element.classList.add("target");
    $("target").value = panel.layer.key;
    $("clear").hidden = panel.layer.kind === "Param";
    this.#offer();
  }

  /** A field's range is known only from its frames. Black and white follow it until they are set. */
  show() {
    if (!this.target?.summary) return;
    if (!this.#values.has(this.target) && !this.valueSlider.typing) this.#offer();
    else if (!this.#shades.has(this.target) && !$("shades").matches(":focus-within")) this.#offerShades();
  }

  #ends() {
    const { layer, summary } = this.target;
    const { min, max, range, type } = this.model.variables[layer.name];
    const seen = summary && layer.kind !== "Param" && !layer.rgb && [summary.scale.low, summary.scale.high];
    const declared = layer.rgb ? (layer.limits ?? [0, type === "int" ? 255 : 1]) : layer.states.length ? [layer.states[0], layer.states.at(-1)] : range;
    return (seen || declared).map((end) => Number(clamp(end, min ?? -Infinity, max ?? Infinity).toPrecision(6)));
  }

  #offerShades() {
    (this.#shades.get(this.target) ?? this.#ends()).forEach((shade, index) => {
      const box = $(index ? "white" : "black");
      if (box.valueAsNumber !== shade) box.value = shade;
    });
  }

  #offer() {
    const { layer, summary } = this.target;
    const { type, range } = this.model.variables[layer.name];
    const ends = this.#ends();
    const wide = type === "float" ? [Math.min(ends[0], range[0]), Math.max(ends[1], range[1])] : ends;
    this.valueSlider.span(wide, type !== "float");
    if (!this.#values.has(this.target) && summary) this.#values.set(this.target, ends[1]);
    this.valueSlider.show(this.#values.get(this.target) ?? ends[1]);
    this.#offerShades();
  }

  begin(panel, place) {
    const value = this.#values.get(panel) ?? this.valueSlider.box.valueAsNumber;
    const name = (panel.paintable ? panel : this.target).layer.key;
    this.stroke = { name, value, erases: this.tool === "erase", radius: this.size / 2, z: this.stage.viewport.z };
    this.last = place;
    this.#strokes.push({ ...this.stroke, points: [place] });
    this.#send();
  }

  extend(place) {
    const waiting = this.#strokes.at(-1);
    if (waiting && waiting.points.length < MOST_POINTS) waiting.points.push(place);
    else this.#strokes.push({ ...this.stroke, points: [this.last, place], continues: true });
    this.last = place;
    this.#send();
  }

  /** One message at a time; points gather meanwhile, so a slow model never falls behind. */
  async #send() {
    if (this.#sending) return;
    this.#sending = true;
    while (this.#strokes.length) await this.link.ask("paint", this.#strokes.shift());
    this.#sending = false;
  }

  async upload(panel, file, pick = "") {
    if (!file || !panel) return;
    if (!panel.paintable) return notify("A picture can set a field or a parameter, but not links or a readout.", true);
    this.select(panel);
    const [name, black, white] = [panel.layer.key, $("black").value, $("white").value];
    const query = new URLSearchParams({ name, black, white, pick, z: this.stage.viewport.z });
    try {
      const response = await post(`picture?${query}`, file);
      const answer = await response.text();
      const done = `${name} is set from ${file.name}`;
      const example = !response.ok && answer.match(/as in (?:the file:(.*?)(?: or the file:.*)?$|FILE:)/);
      const chosen = example && prompt(`${answer}\n\nWhat follows the colon?`, example[1] ?? `${pick}[0]`);
      if (chosen) await this.upload(panel, file, chosen);
      else if (!response.ok) notify(answer, true);
      else if (answer) notify(`${done}, but note: ${answer.replaceAll("\n", ". Also: ")}.`, true);
      else notify(`${done}.`);
    } catch {
      notify(`${file.name} could not be sent; it may be too large.`, true);
    }
  }
}
