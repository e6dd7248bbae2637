"""How the grid is cut for a sum by Fourier transform.

Each tile is transformed with its surroundings. Tiles follow from the grid and the neighborhood
alone, so that all threads and ranks round alike.
"""

import math

from ..ir.axes import Offset
from ..kernels.fourier import WIDTH, good_length


def longest(reach: int) -> int:
    """Of a transform. Longer ones waste less on the surroundings, but leave the cache."""
    return good_length(max(192, 7 * reach))


def tile_and_length(side: int, reach: int, paired: bool) -> tuple[int, int]:
    """`paired`: two tiles share a transform, as its real and imaginary parts."""

    def cut(count: int) -> tuple[int, int]:
        tile = -(-side // count)
        tile = -(-tile // WIDTH) * WIDTH if paired else tile
        return tile, good_length(tile + 2 * reach)

    def cost(count: int) -> float:
        tile, length = cut(count)
        used = -(-side // (tile * (1 + paired)))
        return used * length * math.log(length)

    fewest = -(-side // (longest(reach) - 2 * reach - WIDTH))
    # An even number also suits two threads.
    counts = [n for n in range(fewest, 2 * fewest + 3) if n % 2 == 0 or not (paired or side > 128)]
    return cut(min(counts, key=cost))


def reach_in_a_band(reach: Offset) -> Offset:
    """A band needs all of each tile that it touches."""
    return longest(reach[0]) - reach[0], *reach[1:]
