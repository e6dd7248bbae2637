// The seed, the size and the boundary. A change starts the model again, and the page with it.

import { $, make, notify } from "./dom.js";

const NOTES = "grid notes"; // kept while the page loads again

export function attachGrid(model, link) {
  const edges = model.shape.map((_, axis) => (Array.isArray(model.boundary) ? model.boundary[axis] : model.boundary));
  const axes = ["z", "y", "x"].slice(-model.shape.length).map((name, axis) => {
    const side = make("input", { type: "number", min: 1, value: model.shape[axis], ariaLabel: `size ${name}` });
    const edge = make("select", { ariaLabel: `boundary ${name}` }, make("option", {}, "wrap"), make("option", {}, "open"));
    edge.value = edges[axis];
    $("axes").append(make("div", { className: "row" }, make("label", {}, name), side, edge));
    return { side, edge };
  });
  $("seed").value = model.seed;
  const apply = async () => {
    const { result } = await link.ask("grid", {
      seed: $("seed").value.trim(), // as text, since it may have 64 bits
      shape: axes.map(({ side }) => side.valueAsNumber),
      boundary: axes.map(({ edge }) => edge.value),
    });
    if (result?.length) sessionStorage.setItem(NOTES, result.join(" "));
  };
  $("regrid").onclick = apply;
  $("grid").onkeydown = (event) => event.key === "Enter" && event.target.matches("input") && apply();
  $("reseed").onclick = () => {
    $("seed").value = Math.floor(Math.random() * 1e6);
    apply();
  };
  if (sessionStorage.getItem(NOTES)) notify(sessionStorage.getItem(NOTES));
  sessionStorage.removeItem(NOTES);
}
