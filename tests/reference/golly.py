"""Golly's own program, `bgolly`, as an independent answer. This shares no code with the package."""

import itertools
import re
import subprocess
from pathlib import Path

import numpy as np

SHIPPED = Path("/usr/share/golly")
ALGORITHMS = "QuickLife", "HashLife", "Generations", "Larger than Life", "RuleLoader"
LETTERS = [".", *(p + chr(c) for p in ["", *"pqrstuvwxy"] for c in range(65, 89))]


def rle(cells, rule):
    letters = LETTERS if cells.max() > 1 else "bo"
    rows = (
        "".join(f"{len(list(run))}{letters[state]}" for state, run in itertools.groupby(row))
        for row in cells.astype(int).tolist()
    )
    return f"x = {cells.shape[1]}, y = {cells.shape[0]}, rule = {rule}\n" + "$\n".join(rows) + "!\n"


def decoded(text):
    header, _, body = re.sub(r"(?m)^#.*\n", "", text).partition("\n")
    width, height = map(int, re.match(r"x = (\d+), y = (\d+)", header).groups())
    cells, y, x = np.zeros((height, width), np.uint8), 0, 0
    states = {letter: state for state, letter in enumerate(LETTERS)} | {"b": 0, "o": 1}
    for digits, letter in re.findall(r"(\d*)([p-y]?[A-X]|[bo.$])", "".join(body.split())):
        count = int(digits or 1)
        if letter == "$":
            y, x = y + count, 0
        else:
            cells[y, x : x + count] = states[letter]
            x += count
    return cells


def trimmed(cells):
    """The box around the live cells, which is all that bgolly writes."""
    rows, columns = (np.flatnonzero(cells.any(axis)) for axis in (1, 0))
    return (
        cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] if rows.size else cells[:0, :0]
    )


def run(path, *options, rules=SHIPPED / "Rules", algorithms=ALGORITHMS):
    """What the first algorithm that knows the rule prints."""
    for algorithm in algorithms:
        command = ["bgolly", "-a", algorithm, "-s", f"{rules}/", *map(str, options), path]
        done = subprocess.run(
            command, capture_output=True, text=True, check=False, errors="replace"
        )
        if not done.returncode:
            return done.stdout
    raise RuntimeError(f"bgolly cannot run {path}: {done.stderr}")


def after(path, steps, folder, **options):
    """The live box after so many steps. A file may begin at a later generation than 0."""
    out = Path(folder, "bgolly.rle")
    if (first := run(path, "-q", "-m", 0, **options).split()[-1].replace(",", "")) != "0":
        steps += int(first)
    run(path, "-q", "-q", "-m", steps, "-o", out, **options)
    return trimmed(decoded(out.read_text()))
