"""Alan Hensel's letters for the ways in which live neighbors can lie around a cell."""

import functools

from .rule import NE, NW, RING, SE, SW, E, N, S, W, boxes

# One example of each. From five neighbors up, a letter names the dead ones.
_EXAMPLES = {
    "c": [{NW}, {NW, NE}, {NW, NE, SE}, {NW, NE, SE, SW}],
    "e": [{N}, {N, E}, {N, E, S}, {N, E, S, W}],
    "k": [{N, SE}, {N, E, SW}, {N, NE, SE, W}],
    "a": [{N, NE}, {N, NE, E}, {N, NE, E, SE}],
    "i": [{N, S}, {NW, N, NE}, {N, NE, SE, S}],
    "n": [{NE, SW}, {N, NE, SE}, {NW, N, NE, SE}],
    "y": [{N, SE, SW}, {N, NE, SE, SW}],
    "q": [{N, NE, SW}, {N, NE, E, SW}],
    "j": [{N, NE, W}, {N, NE, S, W}],
    "r": [{N, NE, S}, {N, NE, E, S}],
    "t": [{NW, N, NE, S}],
    "w": [{N, NE, SW, W}],
    "z": [{N, NE, S, SW}],
}


@functools.cache
def arrangements() -> list[tuple[int, int, str]]:
    """For each of the `boxes`: its center, its count of live neighbors, and their letter."""
    letters = {}
    for letter, examples in _EXAMPLES.items():
        for live in examples:
            for _ in range(4):
                live = {(dx, -dy) for dy, dx in live}
                letters[frozenset(live)] = letters[frozenset((dy, -dx) for dy, dx in live)] = letter
    found = []
    for box in boxes():
        count = sum(box[at] for at in RING)
        named = frozenset(at for at in RING if box[at] == (count <= 4))
        found.append((box[0, 0], count, letters.get(named, "")))
    return found
