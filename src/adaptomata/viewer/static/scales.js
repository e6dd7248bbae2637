// Fix the color scale of the panel last touched. That is a matter of this page alone.

import { $, formatRange, notify, write } from "./dom.js";

export class Scales {
  constructor(stage, brush) {
    Object.assign(this, { stage, brush });
    $("low").onchange = $("high").onchange = () => this.#fix(true);
    $("fix").onchange = () => this.#fix($("fix").checked);
    for (const panel of stage.panels.values()) {
      panel.legend.onclick = () => {
        brush.select(panel);
        this.show();
        $("colors").scrollIntoView({ block: "nearest" });
      };
    }
  }

  #fix(on) {
    const limits = [$("low").valueAsNumber, $("high").valueAsNumber];
    if (on && !(limits[0] < limits[1])) return notify("A color scale runs from a lower number to a higher.", true);
    this.panel.fix(on ? limits : null);
    $("fix").checked = on;
    this.stage.look();
  }

  show() {
    const scalable = this.stage.shown.filter((panel) => panel.scalable && panel.summary);
    const richest = scalable.find(({ summary }) => summary.histogram.length > 3) ?? scalable[0];
    const panel = scalable.find((other) => other === this.brush.selected) ?? richest;
    $("colors").hidden = !panel;
    if (!panel) return;
    const typing = panel === this.panel && document.activeElement.matches("#low, #high");
    this.panel = panel;
    write($("scaled"), panel.layer.key);
    $("fix").checked = Boolean(panel.limits);
    const { low, high } = panel.summary.scale;
    if (!typing) [$("low").value, $("high").value] = panel.limits ?? formatRange(low, high);
  }
}
