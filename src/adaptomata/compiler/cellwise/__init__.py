"""Write passes for a processor that gives each cell a thread of its own, as a GPU does.

The passes are those of the plan, and values are computed as in `loops`, with one lane. Only the
addresses differ: there are no halos, and the size of the grid is written into the kernels.
"""

from .arrays import Array, Bands, array_of, words_in
from .frame import Flip, Number, Operand, Reached
from .launches import Launch, launches_of, reach_of

__all__ = [
    "Array",
    "Bands",
    "Flip",
    "Launch",
    "Number",
    "Operand",
    "Reached",
    "array_of",
    "launches_of",
    "reach_of",
    "words_in",
]
