"""The @TABLE of a `.rule` file: transitions with variables and symmetries."""

import functools
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from ...errors import UsageError, about
from ..maps.guards import quote
from ..maps.pattern_cells import Lines
from .rule import CENTER, NEIGHBORS, E, Rule, W
from .trees import OPEN, Forest, too_large

Allowed = tuple[int, ...]  # for each cell, a mask of the states that it may have
Variables = dict[str, list[int]]

_MOST_TRANSITIONS = 300_000
_HOODS = {
    "moore": NEIGHBORS["moore"],
    "vonneumann": NEIGHBORS["von-neumann"],
    "hexagonal": NEIGHBORS["hex"],
    "onedimensional": (W, E),
}


def read_table(lines: Lines) -> Rule:
    described = [re.fullmatch(r"(\w+)\s*:\s*(\w{1,20})", line.lower()) for _, line in lines]
    header = {match[1]: match[2] for match in described if match}
    states = int(header["n_states"]) if header.get("n_states", "").isdecimal() else 0
    if not (2 <= states <= 256 and {"neighborhood", "symmetries"} <= header.keys()):
        raise UsageError("a @TABLE begins with n_states (2 to 256), neighborhood and symmetries")
    if len(header) < sum(map(bool, described)):
        raise UsageError("its @TABLE gives n_states, neighborhood or symmetries twice; keep one")
    if not (hood := _HOODS.get(header["neighborhood"])):
        raise UsageError(
            f"the neighborhood {quote(header['neighborhood'])} is not Moore, vonNeumann, hexagonal "
            "or oneDimensional; Golly's RuleTableToTree.py converts it"
        )
    orders = _orders(header["symmetries"], len(hood))
    body = [line for line, match in zip(lines, described, strict=True) if not match]
    transitions = _transitions(body, states, len(hood) + 1)
    forest = Forest(states)

    @functools.cache
    def tree(ways: frozenset[Allowed], output: int, any_order: bool) -> int:
        """Gives `output` where the cells that are still to be seen fit one of the ways."""
        if not ways or () in ways:
            return output if ways else OPEN
        onward: dict[int, set[Allowed]] = {}
        for way in ways:
            for i in range(len(way) if any_order else 1):
                onward.setdefault(way[i], set()).add(way[:i] + way[i + 1 :])
        branches = [OPEN] * states
        for alike in _alike(frozenset(onward), states):
            rest = frozenset().union(*(onward[mask] for mask in onward if mask >> alike[0] & 1))
            branch = tree(rest, output, not orders)
            for state in alike:
                branches[state] = branch
        return forest.node(tuple(branches))

    anything = (2**states - 1,) * len(hood)
    transitions += [((1 << state, *anything), state) for state in range(states)]  # no change
    trees = []
    for (center, *around), output in transitions:
        images = [[around[i] for i in order] for order in orders] or [sorted(around)]
        trees.append(tree(frozenset((center, *image) for image in images), output, False))
    return forest.rule(forest.first_of(trees), (CENTER, *hood))


@functools.lru_cache(4096)
def _alike(masks: frozenset[int], states: int) -> list[list[int]]:
    """The states in groups that none of the masks tells apart."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for state in range(states):
        groups.setdefault(tuple(mask >> state & 1 for mask in masks), []).append(state)
    return list(groups.values())


def _orders(symmetries: str, count: int) -> list[list[int]]:
    """The orders in which the neighbors may be read. With none listed, any will do."""
    if symmetries == "permute" or (symmetries, count) == ("reflect", 2):
        return []
    match = re.fullmatch(r"none|(?:rotate([1-8]))?(reflect(?:_horizontal)?)?", symmetries)
    if not match or count % (turns := int(match[1] or 1)) or (count == 2 and match[0] != "none"):
        raise UsageError(f"{quote(symmetries)} are no symmetries of {count} neighbors")
    return [
        [(turn + sign * i) % count for i in range(count)]
        for turn in range(0, count, count // turns)
        for sign in ((1, -1) if match[2] else (1,))
    ]


def _transitions(lines: Lines, states: int, inputs: int) -> list[tuple[Allowed, int]]:
    variables: Variables = {}
    count, pending = 0, []
    for number, line in lines:
        words = re.findall(r"[^\s,={}]+", line)
        with about(f"line {number}"):
            if words[:1] == ["var"] and len(words) > 2:
                meant = [s for word in words[2:] for s in _meant(word, variables, states)]
                variables[words[1]] = list(dict.fromkeys(meant))
                continue
            if states <= 10 and "," not in line and words and len(words[0]) > inputs:
                words = list(line.replace(" ", ""))
            if len(words) != inputs + 1:
                raise UsageError(f"{quote(line)} has {len(words)} entries, not {inputs + 1}")
            meanings = {word: _meant(word, variables, states) for word in words}
            if len(meanings[words[-1]]) > 1 and words[-1] not in words[:-1]:
                raise UsageError(f"the output {quote(words[-1])} is not among the inputs")
        # Where two choices fit, Golly takes the first, and the first name changes fastest.
        bound = sorted((word for word in meanings if words.count(word) > 1), reverse=True)
        count += math.prod(len(meanings[word]) for word in bound)
        if count > _MOST_TRANSITIONS:
            raise too_large()
        pending.append(_bound(words, meanings, bound))
    return list(itertools.chain(*pending))


def _meant(word: str, variables: Variables, states: int) -> list[int]:
    if word in variables:
        return variables[word]
    if not (re.fullmatch(r"\d{1,9}", word) and int(word) < states):
        raise UsageError(f"{quote(word)} is neither a variable nor a state below {states}")
    return [int(word)]


def _bound(
    words: Sequence[str], meanings: Variables, bound: Sequence[str]
) -> Iterator[tuple[Allowed, int]]:
    """A variable that appears twice in a transition has the same state in both places."""
    masks = {word: sum(1 << state for state in meant) for word, meant in meanings.items()}
    for choice in itertools.product(*(meanings[word] for word in bound)):
        masks |= {word: 1 << state for word, state in zip(bound, choice, strict=True)}
        yield tuple(masks[word] for word in words[:-1]), masks[words[-1]].bit_length() - 1
