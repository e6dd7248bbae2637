"""What a Life pattern brings beside its cells: a rule, and a torus or the endless plane."""

from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

from ..io.maps.dispatch import report
from ..io.maps.life_rules import CONWAY
from ..io.maps.patterns import torus_notes
from ..language.model import Model
from ..models.life_patterns import (
    MASKS,
    grid_for,
    has_masks,
    is_mere_shape,
    masks_of,
    overridden_notes,
    own_masks,
    unused_rule_notes,
)
from ..models.pattern_edge import EdgeWatch, Endless
from .file_values import FileValue

Given = tuple[int, str, Any]  # (step, name, value), where step 0 stands for --set


def with_rules(
    model: type[Model], given: list[Given], held: Mapping[str, Any] | None = None
) -> list[Given]:
    """Adds each pattern's rule, unless the user chose one before. `held` is a stored run's."""
    added: list[Given] = []
    for step, name, file in _patterns(given):
        found, own = file.map, _masks(entry for entry in given if entry[0] == step)
        chosen = {**(own_masks(model) if step else {}), **(held or {})}
        chosen |= _masks(entry for entry in given if entry[0] < step)
        if not has_masks(model, name):
            report(found, unused_rule_notes(found, model, name))
        elif chosen and not own:
            report(found, unused_rule_notes(found, model, name, chosen))
        else:
            report(found, overridden_notes(found, model))
            in_force = dict(zip(MASKS, CONWAY, strict=True)) | _masks(added) if step else {}
            for mask, value in masks_of(found).items():
                if mask not in own and (mask in chosen or value != in_force.get(mask)):
                    added.append((step, mask, value))
    return added + given


def _masks(given: Iterable[Given]) -> dict[str, Any]:
    """The last value of each."""
    return {name: value for _, name, value in sorted(given, key=itemgetter(0)) if name in MASKS}


def check_tori(
    given: Iterable[Given], grid: tuple[int, ...], boundary: str | Sequence[str] = "wrap"
) -> None:
    for _, _, file in _patterns(given):
        report(file.map, torus_notes(file.map, grid, boundary))


def endless(model: type[Model], given: Iterable[Given], grid: tuple[int, ...]) -> Endless | None:
    """The pattern without a torus that decided a grid which the user left to us."""
    if is_mere_shape(model):
        return None
    for step, name, file in _patterns(given):
        is_cells = file.declared.kind == "Field" and file.declared.dtype != "float"
        if is_cells and not (file.span or file.map.torus) and grid == grid_for(file.map):
            return Endless(file.map.path, name, step and step + 1)
    return None


def edge_watch(pattern: Endless | None, resumed: bool = False) -> EdgeWatch | None:
    fix = "run again on a larger grid, with --size" if resumed else "choose the grid with --size"
    return EdgeWatch(pattern, fix, resumed) if pattern else None


def _patterns(given: Iterable[Given]) -> list[tuple[int, str, FileValue]]:
    files = [entry for entry in given if isinstance(entry[2], FileValue)]
    return sorted((e for e in files if e[2].map.kind == "pattern"), key=itemgetter(0))
