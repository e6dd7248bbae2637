// Keys for the common controls.

import { $ } from "./dom.js";

export function attachKeys({ stage, brush }) {
  const press = (id) => () => $(id).click();
  const pace = (change) => () => {
    $("speed").value = $("speed").valueAsNumber + change;
    $("speed").oninput();
  };
  const zoom = (factor) => () => stage.viewport.move([0.5, 0.5], [0.5, 0.5], factor);
  const keys = new Map(Object.entries({
    " ": press("play"), ".": press("step"), r: press("reset"),
    "-": pace(-1), "+": pace(1), "=": pace(1),
    b: press("tool-paint"), e: press("tool-erase"), m: press("tool-move"), u: press("undo"),
    "[": () => brush.resize(Math.floor(brush.size / 1.25)),
    "]": () => brush.resize(Math.ceil(brush.size * 1.25)),
    z: zoom(1.5), x: zoom(1 / 1.5), 0: press("fit"),
    p: press("save-picture"), v: press("save-clip"), c: press("copy"),
  }));
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const action = keys.get(event.ctrlKey || event.metaKey ? key === "z" && "u" : key);
    if (!action || event.altKey) return;
    if (event.target.matches("select, [type=number], input:not([type])")) return;
    if (event.key === " " && event.target.matches("button, summary, [type=checkbox]")) return;
    event.preventDefault();
    action();
  });
  // Space belongs to a control that was reached by keyboard, but not to one that was clicked.
  addEventListener("click", (event) => {
    if (event.detail) setTimeout(() => document.activeElement.closest("button, summary, [type=checkbox]")?.blur());
  });
  addEventListener("pointerdown", (event) => event.target.closest(".window") && document.activeElement.blur(), true);
}
