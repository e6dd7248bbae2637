// Builds the page from the model's description, and hands each frame to its parts.

import { Brush } from "./brush.js";
import { Controls } from "./controls.js";
import { $, write } from "./dom.js";
import { attachGallery } from "./gallery.js";
import { attachGestures } from "./gestures.js";
import { attachGrid } from "./grid.js";
import { attachKeys } from "./keys.js";
import { Link } from "./link.js";
import { keepView } from "./memory.js";
import { Plots } from "./plots.js";
import { Probe } from "./probe.js";
import { Saving } from "./saving.js";
import { Scales } from "./scales.js";
import { Stage } from "./stage.js";

const READOUTS = 160; // ms between updates of numbers and plots, which cost a layout each

let page;
let generation;
let readoutsDue = 0;

function build(model) {
  document.title = `${model.title} · Adaptomata`;
  write($("title"), model.title);
  write($("doc"), model.doc);
  const stage = new Stage(model, link);
  const parts = {
    stage,
    brush: new Brush(model, link, stage),
    controls: new Controls(model, link),
    plots: new Plots(model),
    probe: new Probe(model),
    saving: new Saving(model, link, stage),
  };
  parts.scales = new Scales(stage, parts.brush);
  for (const panel of stage.panels.values()) attachGestures(panel, parts);
  attachKeys(parts);
  attachGallery(model, link);
  attachGrid(model, link);
  keepView(model, parts);
  return parts;
}

const link = new Link({
  model(model) {
    generation ??= model.generation;
    if (model.generation !== generation) return location.reload(); // another simulation runs now
    page ??= build(model);
    page.stage.look();
  },
  frame(header, pixels) {
    page.stage.show(header, pixels);
    page.brush.show();
    page.probe.show(header.cell);
    page.saving.show(header);
    if (header.playing && performance.now() < readoutsDue) return;
    readoutsDue = performance.now() + READOUTS;
    page.controls.show(header);
    page.scales.show();
    page.plots.show(header, page.brush.selected?.layer.key);
  },
  online(online) {
    $("offline").hidden = online;
    document.body.classList.toggle("offline", !online);
  },
});

// A picture dropped beside a panel must not replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
