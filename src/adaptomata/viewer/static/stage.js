// The panels side by side, and the chips that choose them.

import { $, clamp, make, notify, themed, write } from "./dom.js";
import { arrange } from "./layout.js";
import { Panel } from "./panel.js";
import { Viewport } from "./viewport.js";

const PHONE_PANELS = 2; // at first; more would be the size of stamps
const [MOST_PANELS, MOST_PIXELS] = [16, 2048]; // as on the server

export class Stage {
  cell = null; // under the pointer
  #maps = new Set();

  constructor(model, link) {
    Object.assign(this, { model, link });
    this.viewport = new Viewport(model, () => this.look());
    this.panels = new Map(model.layers.map((layer) => [layer.key, new Panel(layer, this.viewport)]));
    this.shown = [];
    const every = [...this.panels.values()];
    for (const family of new Set(every.map((panel) => panel.family))) {
      this.#offer(family, every.filter((panel) => panel.family === family));
    }
    for (const key of model.shown.slice(0, themed("small") ? PHONE_PANELS : undefined)) this.toggle(this.panels.get(key), true);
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

  /** The channels of a value share a chip, and the caption chooses among them. */
  #offer(family, panels) {
    const chip = make("button", { ariaPressed: "false", hidden: panels[0].layer.kind === "Param" }, family);
    chip.onclick = () => {
      const open = panels.filter((panel) => this.shown.includes(panel));
      for (const panel of open) this.toggle(panel, false);
      if (!open.length) this.toggle(panels[0], true);
    };
    $("chips").append(chip);
    for (const panel of panels) Object.assign(panel, { chip, channels: panels });
  }

  /** Only once a panel shows, since each of many channels would list all the others. */
  #offerChannels(panel) {
    const { channels, family, title } = panel;
    if (channels.length === 1 || title.firstElementChild) return;
    const options = channels.map(({ layer }) => make("option", { selected: layer === panel.layer }, layer.key));
    const choice = make("select", { ariaLabel: `channel of ${family}` }, ...options);
    choice.onchange = () => {
      const other = channels[choice.selectedIndex];
      choice.selectedIndex = channels.indexOf(panel);
      this.display([...new Set(this.shown.map((shown) => (shown === panel ? other : shown)))]);
      this.onswap?.(other);
    };
    title.replaceChildren(choice);
  }

  toggle(panel, on) {
    if (on === this.shown.includes(panel)) return;
    if (on && this.shown.length === MOST_PANELS) return notify("Close a panel first.");
    this.display(on ? [...this.shown, panel] : this.shown.filter((other) => other !== panel));
  }

  display(panels) {
    const shown = panels.slice(0, MOST_PANELS);
    for (const { chip } of this.shown) chip.ariaPressed = "false";
    for (const { chip } of shown) Object.assign(chip, { ariaPressed: "true", hidden: false });
    for (const panel of shown) this.#offerChannels(panel);
    this.shown = shown;
    $("stage").replaceChildren(...shown.map((panel) => panel.element));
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
    const limits = this.shown.map((panel) => panel.limits ?? null);
    this.link.tell({ type: "look", layers, limits, region, pixels, z, cell: this.cell });
    for (const panel of this.shown) panel.place();
    const grid = `${this.model.shape.join(" × ")} cells${isLine ? ", time runs down" : ""}`;
    write($("fit"), scale > 1 ? `${scale.toFixed(1)}× · show all` : grid);
    $("fit").classList.toggle("zoomed", scale > 1);
    write($("z-text"), String(z));
  }

  show(header, pixels) {
    const count = header.size[0] * header.size[1];
    let start = 0;
    for (const summary of header.layers) {
      const panel = this.panels.get(summary.key);
      panel.show(header, summary, pixels.subarray(start));
      start += count * panel.planes;
    }
    for (const [name, value] of Object.entries(header.numbers)) {
      if (value === "map" && !this.#maps.has(name)) {
        this.#maps.add(name);
        for (const panel of this.panels.values()) if (panel.layer.name === name) panel.chip.hidden = false;
      }
    }
  }
}
