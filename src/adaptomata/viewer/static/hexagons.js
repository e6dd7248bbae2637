// Hexagonal lattices. A frame has their rows rolled into line, but for half a cell in each odd row.

export const ROW_HEIGHT = Math.sqrt(3) / 2; // in widths of a cell

/** The middle of the cell in a row and column of the sheet. */
export const middleOf = (row, column) => [row + 0.5, column + (row & 1 ? 0 : 0.5)];

/** The row and column of the cell whose middle is nearest to a place. */
export function nearest(y, x) {
  const upper = Math.floor(y - 0.5);
  const across = (row) => x + (row & 1 ? 0.5 : 0);
  const distance = (row) => (ROW_HEIGHT * (y - row - 0.5)) ** 2 + (across(row) - Math.floor(across(row)) - 0.5) ** 2;
  const row = distance(upper) <= distance(upper + 1) ? upper : upper + 1;
  return [row, Math.floor(across(row))];
}

let kept = {};

/** For each pixel of a picture with `zoom` pixels to a cell, its cell in a frame, or −1. */
export function hexagons([rows, columns], top, zoom, rolls) {
  const key = [rows, columns, top & 1, zoom, rolls].join();
  if (kept.key === key) return kept;
  const cells = new Int32Array(rows * columns * zoom * zoom);
  for (let y = 0, index = 0; y < rows * zoom; y++) {
    for (let x = 0; x < columns * zoom; x++) {
      const [row, column] = nearest((top & 1) + (y + 0.5) / zoom, (x + 0.5) / zoom);
      const inFrame = row - (top & 1);
      const inside = inFrame >= 0 && inFrame < rows && (rolls || column < columns);
      cells[index++] = inside ? inFrame * columns + (column % columns) : -1;
    }
  }
  return (kept = { key, cells });
}
