"""Draws the pictures of the galleries: python docs/images/thumbnails.py [NAME ...]"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

from adaptomata.cli.options import Setup
from adaptomata.cli.request import request
from adaptomata.display.layers import featured
from adaptomata.display.scales import scale
from adaptomata.display.values import rows
from adaptomata.models.catalog import NAMED
from adaptomata.viewer.gallery import THUMBNAILS

SIDE, GLOW_STEPS = 128, 25
SIDES = {"neural": 24}  # its sample is small
SAMPLES = Path(__file__).parents[1] / "site" / "samples"  # for models that need a pattern file


def panel(sim, layer):
    values = rows(sim, layer)(0, sim.shape[0])
    if layer.kind == "Event":  # one step holds too few to see
        for _ in range(GLOW_STEPS):
            sim.run(1)
            values = np.maximum(0.9 * values, rows(sim, layer)(0, sim.shape[0]))
    return scale(layer, values).painted(values)


def draw(name):
    entry = NAMED[name]
    sample, setup = SAMPLES / f"{name}.rle", Setup(size=str(SIDES.get(name, min(entry.size, SIDE))))
    sim = request(str(sample) if sample.exists() else name, setup).simulation(threads=1)
    sim.run(entry.steps)
    panels = [panel(sim, layer) for layer in featured(sim)[:2]]
    if len(panels) == 1:  # a step later, beside it
        sim.run(1)
        panels.append(panel(sim, featured(sim)[0]))
    image = Image.fromarray(np.hstack(panels)).resize((2 * SIDE, SIDE), Image.Resampling.NEAREST)
    image.quantize(64).save(THUMBNAILS / f"{name}.png", optimize=True)


if __name__ == "__main__":
    THUMBNAILS.mkdir(exist_ok=True)
    for name in sys.argv[1:] or NAMED:
        draw(name)
