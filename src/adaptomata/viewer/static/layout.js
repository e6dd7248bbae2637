// Where the panels and the plots go: the arrangement in which the panels come out largest.

import { $, themed } from "./dom.js";

const [BAR, LINE] = [22, 23]; // px of a color bar and of a short caption, as in the style sheet
const [PLOTS_BELOW, PLOTS_BESIDE] = [130, 210]; // the least that plots get, with the gap
const SMALLEST = 72; // of a panel; then the stage scrolls
const UPRIGHT_SHARE = 0.48; // of the screen's height

/** `aspect` is a panel's height over its width. Returns that height and width. */
export function arrange(captions, aspect) {
  const small = Boolean(themed("small")); // then the plots scroll with the controls
  const aside = document.querySelector("aside");
  if (small && !aside.contains($("plots"))) aside.prepend($("doc"), $("plots"));
  if (!small && aside.contains($("plots"))) {
    $("about").append($("doc"));
    $("floor").append($("plots"));
  }
  const { clientWidth: wide, clientHeight: tall } = $("floor");
  const rooms = small
    ? [{ wide, tall: themed("upright") ? UPRIGHT_SHARE * innerHeight : tall, gap: 10 }]
    : [{ wide, tall: tall - PLOTS_BELOW, gap: 20 }, { wide: wide - PLOTS_BESIDE, tall, gap: 20, beside: true }];
  let best = { ...rooms[0], columns: 1, width: -Infinity };
  for (const room of rooms) {
    for (let columns = 1; columns <= captions.length; columns++) {
      const bound = widthIn(room, columns, aspect, Array(Math.ceil(captions.length / columns)).fill(LINE));
      const width = bound > best.width ? fitted(room, columns, aspect, captions, bound) : bound;
      if (width > best.width) best = { ...room, columns, width };
    }
  }
  const width = Math.max(SMALLEST, Math.floor(best.width));
  const columns = Math.max(1, Math.min(best.columns, Math.floor((best.wide + best.gap) / (width + best.gap))));
  const height = Math.max(1, Math.floor(width * aspect));
  $("floor").classList.toggle("beside", Boolean(best.beside));
  const lengths = { columns, height: `${height}px`, width: `${width}px`, gap: `${best.gap}px` };
  for (const [name, value] of Object.entries(lengths)) $("stage").style.setProperty(`--${name}`, value);
  return [height, width];
}

/** `heads` has the height of the captions in each row. */
function widthIn({ wide, tall, gap }, columns, aspect, heads) {
  const pictures = heads.reduce((left, head) => left - head - BAR, tall - 1);
  return Math.min((wide + gap) / columns - gap, pictures / heads.length / aspect);
}

/** Captions wrap, and so take more of the height as the panels get narrower. */
function fitted(room, columns, aspect, captions, width) {
  while (width > SMALLEST) {
    $("stage").style.setProperty("--width", `${Math.floor(width)}px`);
    const heads = [];
    captions.forEach((caption, index) => {
      const row = Math.floor(index / columns);
      heads[row] = Math.max(heads[row] ?? 0, caption.offsetHeight);
    });
    const fitting = widthIn(room, columns, aspect, heads);
    if (fitting >= width) break;
    width = Math.floor(fitting);
  }
  return width;
}
