"""The sums of the weights that reach and leave each cell, which pictures need as well."""

from ..simulation.strength import in_strength, out_strength

__all__ = ["in_strength", "out_strength"]
