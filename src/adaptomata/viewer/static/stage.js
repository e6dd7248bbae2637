// The panels side by side, and the chips that choose them.

import { $, clamp, make, notify, themed, write } from "./dom.js";
import { arrange } from "./layout.js";
import { Panel } from "./panel.js";
import { Viewport } from "./viewport.js";

const UPRIGHT_PANELS = 2; // at first; more would be the size of stamps
const [MOST_PANELS, MOST_PIXELS] = [16, 2048]; // as on the server

export class Stage {
  cell = null; // under the pointer
  #maps = new Set();

  constructor(model, link) {
    Object.assign(this, { model, link });
    this.viewport = new Viewport(model, () => this.look());
    this.panels = new Map(model.layers.map((one) => [one.key, new Panel(one, model, this.viewport)]));
    this.shown = [];
    for (const [key, panel] of this.panels) {
      panel.chip = make("button", { ariaPressed: "false", hidden: panel.layer.kind === "Param" }, key);
      panel.chip.onclick = () => this.toggle(panel, !this.shown.includes(panel));
      $("chips").append(panel.chip);
    }
    for (const key of model.shown.slice(0, themed("upright") ? UPRIGHT_PANELS : undefined)) this.toggle(this.panels.get(key), true);
    const watcher = new ResizeObserver(() => requestAnimationFrame(() => this.arrange()));
    for (const element of document.querySelectorAll("body, main, nav")) watcher.observe(element);
    $("fit").onclick = () => this.viewport.fit();
    if (this.viewport.isVolume) {
      $("depth").hidden = false;
      Object.assign($("z"), { max: model.shape[0] - 1, value: this.viewport.z });
      $("z").oninput = () => {
        this.viewport.z = $("z").valueAsNumber;
        this.look();
      };
    }
  }

  toggle(panel, on) {
    if (on === this.shown.includes(panel)) return;
    if (on && this.shown.length === MOST_PANELS) return notify("Close a panel first.");
    this.shown = on ? [...this.shown, panel] : this.shown.filter((other) => other !== panel);
    Object.assign(panel.chip, { ariaPressed: String(on), hidden: false });
    if (on) $("stage").append(panel.element);
    else panel.element.remove();
    this.arrange();
  }

  arrange() {
    this.size = arrange(this.shown.map((panel) => panel.caption), this.viewport.aspect);
    for (const panel of this.shown) panel.width = this.size[1];
    this.look();
  }

  /** Tell the server what is in view. */
  look() {
    const { region, z, scale, isLine } = this.viewport;
    const density = Math.min(devicePixelRatio, 1.5);
    const pixels = (this.size ?? [1, 1]).map((side) => clamp(Math.round(side * density), 1, MOST_PIXELS));
    if (isLine) pixels[0] = this.model.plane[0];
    const layers = this.shown.map((panel) => panel.layer.key);
    this.link.tell({ type: "look", layers, region, pixels, z, cell: this.cell });
    for (const panel of this.shown) panel.place();
    const grid = `${this.model.shape.join(" × ")} cells${isLine ? ", time runs down" : ""}`;
    write($("fit"), scale > 1 ? `${scale.toFixed(1)}× · show all` : grid);
    $("fit").classList.toggle("zoomed", scale > 1);
    write($("z-text"), String(z));
  }

  show(header, pixels) {
    const count = header.size[0] * header.size[1];
    header.layers.forEach((summary, index) => {
      this.panels.get(summary.key).show(header, summary, pixels.subarray(index * count));
    });
    for (const [name, value] of Object.entries(header.numbers)) {
      if (value === "map" && !this.#maps.has(name)) {
        this.#maps.add(name);
        this.panels.get(name).chip.hidden = false;
      }
    }
  }
}
