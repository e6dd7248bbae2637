"""What to show of a simulation, and in which colors: for figures, videos and the viewer.

    for layer in featured(sim):               # or layers(sim).values(), or find_layer(sim, "c[3]")
        values = rows(sim, layer)(0, sim.shape[0])  # a number a cell, or three if layer.is_rgb
        on = scale(layer, values)             # a sample will do; `last=` keeps a scale steady
        image = on.painted(values)            # RGB bytes; or index on.table(n) yourself
        if is_hexagonal(sim):
            image = unskewed(image, wraps=True, zoom=8, outside=255)

    for quantity in quantities(sim).values():  # what is plotted over time
        quantity.label, quantity.read(sim)

Everything follows from declarations, readouts and rules. Reading is collective over MPI.
"""

from .lattice import is_hexagonal, unskewed, unskewed_size
from .layers import Layer, featured, find_layer, layers, written_names
from .quantities import Quantity, quantities
from .scales import Scale, scale
from .values import check_colors, rows

__all__ = [
    "Layer",
    "Quantity",
    "Scale",
    "check_colors",
    "featured",
    "find_layer",
    "is_hexagonal",
    "layers",
    "quantities",
    "rows",
    "scale",
    "unskewed",
    "unskewed_size",
    "written_names",
]
