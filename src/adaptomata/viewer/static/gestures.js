// Mouse, pen and fingers on a panel: paint, pan, zoom, hover and drop.

const middle = (points) => [0, 1].map((axis) => (points[0][axis] + points.at(-1)[axis]) / 2);
const apart = ([a, b]) => Math.hypot(a[0] - b[0], a[1] - b[1]) || 1e-9;

export function attachGestures(panel, { stage, brush, probe }) {
  const { window: area, viewport } = panel;
  const pointers = new Map();
  let painting = false;
  let held = null; // a first finger paints only once it is clear that no second one follows

  const shares = (event) => {
    const box = area.getBoundingClientRect();
    return [(event.clientY - box.top) / box.height, (event.clientX - box.left) / box.width];
  };
  const hover = (event) => {
    const place = event && viewport.place(shares(event));
    for (const other of stage.shown) {
      other.outline(place, other === panel && brush.worksOn(panel) ? brush.size : null);
    }
    stage.cell = place && !pointers.size ? viewport.cell(place) : null;
    probe.follow(stage.cell && event);
    stage.look();
  };
  const paintHeld = () => {
    if (held) brush.begin(panel, viewport.indices(viewport.place(held)));
    held = null;
  };

  area.onpointerdown = (event) => {
    area.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, shares(event));
    const plain = pointers.size === 1 && event.button === 0 && !event.shiftKey;
    painting = plain && brush.worksOn(panel);
    held = painting ? shares(event) : null;
    if (plain) brush.select(panel);
    if (event.pointerType !== "touch") paintHeld();
    hover(event);
  };
  area.onpointermove = (event) => {
    if (pointers.has(event.pointerId)) {
      const before = [...pointers.values()];
      pointers.set(event.pointerId, shares(event));
      const after = [...pointers.values()];
      if (!painting) {
        viewport.move(middle(before), middle(after), after.length > 1 ? apart(after) / apart(before) : 1);
      } else if (!held || apart([held, after[0]]) > 0.02) {
        paintHeld();
        brush.extend(viewport.indices(viewport.place(after[0])));
      }
    }
    hover(event);
  };
  area.onpointerup = area.onpointercancel = (event) => {
    if (event.type === "pointerup") paintHeld();
    pointers.delete(event.pointerId);
    [painting, held] = [false, null];
    hover(event.pointerType === "touch" && brush.worksOn(panel) ? null : event);
  };
  // A finger cannot hover, so in Move the values of the cell last touched stay up,
  // until a touch elsewhere.
  area.onpointerleave = (event) => event.pointerType !== "touch" && hover(null);
  addEventListener("pointerdown", (event) => stage.cell && !event.target.closest(".window") && hover(null));
  area.oncontextmenu = (event) => event.preventDefault();
  area.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      viewport.move(shares(event), shares(event), Math.exp(-pixels / 400));
      hover(event);
    },
    { passive: false },
  );

  area.ondragover = () => panel.element.classList.add("dropping");
  area.ondragleave = () => panel.element.classList.remove("dropping");
  area.ondrop = (event) => {
    area.ondragleave();
    brush.upload(panel, event.dataTransfer.files[0]);
  };
}
