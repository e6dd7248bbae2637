"""The constants of the random numbers, which every back end shares (docs/engine.md)."""

import hashlib

GOLDEN = 0x9E3779B97F4A7C15
# Each round is x ^= x >> shift, then x *= factor; one more xor-shift ends the mix.
MIX64 = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)), 31  # SplitMix64, by Vigna
MIX32 = ((17, 0xED5AD4BB), (11, 0xAC4C1B51), (15, 0x31848BAB)), 14  # triple32, by Wellons
# Up to this mean, a Poisson count inverts the sum of its terms; beyond, it expands a normal.
POISSON_SUMMED, POISSON_MOST_TERMS = 100, 200


def site_key(site: tuple[object, ...]) -> int:
    """A signed 64-bit name for a place where a rule draws: (rule, ordinal, color).

    The elements of a draw with a shape count on from it.
    """
    digest = hashlib.sha256("/".join(map(str, site)).encode()).digest()
    return int.from_bytes(digest[:8], "little", signed=True)


DRAW_SPACING = 2.0**-24  # of uniform numbers in float32
