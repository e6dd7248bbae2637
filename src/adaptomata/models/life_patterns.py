"""Life from rule spellings and pattern files."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import UsageError
from ..io.maps import Map, open_map, parse_life_rule
from ..io.maps.dispatch import report
from ..io.maps.life_rules import CONWAY, spelled
from ..io.maps.patterns import rule_notes, torus_notes
from ..language.model import Model, declarations
from ..simulation.hooks import built_in_name
from ..simulation.simulation import Simulation
from .life import Life
from .pattern_edge import EdgeWatch, Endless, watched

MASKS = "birth", "survive"
_MARGIN = 64  # cells around a pattern, so that even one cell gets room to grow


def life_rule(text: str) -> dict[str, int]:
    """The masks of the rule in `text`, as in `Life(**life_rule("B36/S23"))`."""
    return dict(zip(MASKS, parse_life_rule(text), strict=True))


def life_pattern(
    path: str | os.PathLike[str],
    shape: Sequence[int] | None = None,
    *,
    rule: str | None = None,
    **options: Any,
) -> Simulation:
    """A simulation of Life, with the pattern of a file in the middle of the grid.

    Without a torus or a `shape`, a run warns when the pattern meets the edge.

    Args:
        path: An RLE or plaintext file.
        shape: The grid. By default it is the file's torus, or the pattern with a margin.
        rule: A rule such as "B36/S23", in place of the file's.
        **options: Passed on to `Simulation`, such as `seed`.
    """
    pattern = open_map(path)
    if pattern.kind != "pattern":
        raise UsageError(f"{pattern.path} is no RLE or plaintext pattern; read it with am.read_map")
    endless = shape is None and pattern.torus is None
    edge = EdgeWatch(Endless(pattern.path, "alive"), "choose the grid with shape=")
    shape = grid_for(pattern) if shape is None else shape
    masks = masks_of(pattern) if rule is None else life_rule(rule)
    sim = Simulation(Life(alive=pattern.fitted(shape), **masks), shape, **options)
    report(pattern, torus_notes(pattern, sim.shape, sim.boundary))
    return watched(sim, edge if endless else None)


def masks_of(pattern: Map) -> dict[str, int]:
    if pattern.birth is None or pattern.survive is None:
        return {}
    return {"birth": pattern.birth, "survive": pattern.survive}


def has_masks(model: type[Model], name: str) -> bool:
    """Whether a pattern for `name` has somewhere to put its rule."""
    return issubclass(model, Life) and name == "alive"


def own_masks(model: type[Model]) -> dict[str, Any]:
    """The masks that a variant of Life has defaults of its own for."""
    declared = declarations(model)
    own = [m for m in MASKS if m in declared and getattr(model, m) is not getattr(Life, m)]
    return {mask: declared[mask].default for mask in own}


def is_mere_shape(model: type[Model]) -> bool:
    """Whether a pattern is only a starting shape, as in all built-in models but Life."""
    return model is not Life and bool(built_in_name(model))


def overridden_notes(pattern: Map, model: type[Model]) -> list[str]:
    """For a variant of Life that takes a pattern's masks, and may not go by them."""
    rule = tuple(masks_of(pattern).values())
    if rule in ((), CONWAY) or getattr(model, "generation", None) is Life.generation:
        return []
    return [
        f"its rule {spelled(*rule)} goes to birth and survive, but {model.__name__} has its own "
        "`generation`, so the rule may be unused"
    ]


def chosen_masks(sim: Simulation) -> dict[str, Any]:
    """The masks of a running Life, unless they are still Conway's."""
    masks = {mask: sim[mask] for mask in MASKS} if isinstance(sim.model, Life) else {}
    return {} if all(map(np.array_equal, masks.values(), CONWAY)) else masks


def unused_rule_notes(
    pattern: Map, model: type[Model], name: str, chosen: Mapping[str, Any] | None = None
) -> list[str]:
    """For a model that cannot take the pattern's rule, or else keeps the `chosen` masks."""
    if not chosen:
        return rule_notes(pattern, f"'{name}' follows the rules of {model.__name__}")
    masks = [chosen.get(mask, usual) for mask, usual in zip(MASKS, CONWAY, strict=True)]
    if all(map(np.array_equal, masks, masks_of(pattern).values())):
        return []
    fix = (
        f"to replace the one that was set, set birth={pattern.birth} and survive={pattern.survive}"
    )
    return rule_notes(pattern, fix, usual=None)


def grid_for(pattern: Map) -> tuple[int, ...]:
    """The pattern's torus, or else even sides that leave a margin."""
    return pattern.torus or tuple(n + n % 2 + 2 * _MARGIN for n in pattern.values.shape)
