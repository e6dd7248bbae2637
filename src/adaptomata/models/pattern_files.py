"""From a pattern or an animal in a file, to the model of its rule and a grid."""

import functools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, about, checks_keywords, warn, whole_number
from ..io.animals import Animal, choose, read_animals
from ..io.maps.dispatch import split_name
from ..io.maps.guards import sides
from ..io.maps.patterns import read_drawing
from ..io.maps.text_files import read_text
from ..io.rules.files import find_rule
from ..io.rules.rule import Rule
from ..io.rules.topology import Topology
from ..language.model import Model
from ..language.remaking import remade
from ..simulation.simulation import Simulation
from . import golly
from .lenia_animals import LeniaAnimal, rings
from .life import Life
from .life_patterns import MASKS
from .pattern_edge import EdgeWatch, Endless, watched
from .pattern_grid import Shape, centered, corner_of, placed_on, with_margins

USUAL_STEPS = 100
_MODELS: dict[str, tuple[type[Model], type[Model]]] = {  # for two states, and for more
    "counting": (golly.LifeLike, golly.Generations),
    "arranged": (golly.NonTotalistic, golly.NonTotalisticGenerations),
    "ranges": (golly.LargerThanLife, golly.LargerGenerations),
    "elementary": (golly.Elementary, golly.Elementary),
    "table": (golly.RuleTable, golly.RuleTable),
    "tree": (golly.RuleTree, golly.RuleTree),
}


@dataclass(frozen=True, eq=False)
class Pattern:
    """What `open_pattern` found: a model that holds the cells and the rule, and its grid.

    Attributes:
        name: The name of the rule, or of the animal.
        model: The model, with the file's cells and rule as its values.
        cells: The name of the field that holds the cells: "alive", "state" or "mass".
        shape: The sides of the grid.
        boundary: "wrap" or "open".
    """

    name: str
    model: Model
    cells: str
    shape: Shape
    boundary: str
    endless: Endless | None = field(default=None, repr=False)  # what a run watches the edge for

    def simulation(self, model: type[Model] | Model | None = None, **options: Any) -> Simulation:
        """A simulation of the pattern on its grid.

        Args:
            model: A subclass of the pattern's model to run instead. It gets the file's values.
            **options: Passed on to `Simulation`, such as `seed`.
        """
        variant = self.model if model is None else model() if isinstance(model, type) else model
        check_variant(type(variant), self)
        given = variant._am_values
        values = {name: v for name, v in self.model._am_values.items() if name not in given}
        options = {"boundary": self.boundary} | options
        sim = Simulation(remade(variant, values), self.shape, **options)
        fix = "choose the grid with shape=, or give steps="
        return watched(sim, EdgeWatch(self.endless, fix) if self.endless else None)


def check_variant(model: type, pattern: Pattern) -> None:
    if not issubclass(model, own := type(pattern.model)):
        raise UsageError(
            f"{pattern.name} runs as am.models.{own.__name__}, so it needs a subclass of that, "
            f"not {model.__name__}"
        )


@checks_keywords
def open_pattern(
    path: str | os.PathLike[str],
    shape: Sequence[int] | None = None,
    *,
    rule: str | None = None,
    rules: str | os.PathLike[str] | None = None,
    steps: int | None = None,
) -> Pattern:
    """Open one of Golly's patterns with its rule, or one of Lenia's animals.

    Args:
        path: The pattern file, or "animals.json:NAME".
        shape: Another grid than the file's, with the pattern in its middle.
        rule: Another rule than the file's.
        rules: A folder to search for `.rule` files, before the pattern's own.
        steps: A pattern on an endless plane gets a grid with room for this many steps, by default
            100. A run warns when the pattern meets its edge.
    """
    file, name = split_name(os.fsdecode(path))
    steps = whole_number("steps", USUAL_STEPS if steps is None else steps, 0)
    if shape is not None and np.shape(shape) != (2,):
        raise UsageError(f"a pattern needs a grid of two sides, not {shape!r}")
    rows, columns = (
        whole_number("a side", side, 1) for side in ((1, 1) if shape is None else shape)
    )
    grid = None if shape is None else (rows, columns)
    folders = [Path(folder).expanduser() for folder in (rules, Path(file).parent) if folder]
    if rules and not folders[0].is_dir():
        raise UsageError(f"{rules} is not a folder; give the one that holds the .rule files")
    with about(file):
        lines = read_text(Path(file).expanduser())
        if animals := read_animals(lines):
            if rule is not None:
                raise UsageError("an animal has no rule to replace; set mu, sigma or dt")
            return _animal(choose(animals, name, file), grid)
        if name:
            raise UsageError(f"it holds no animals to choose from; leave out ':{name}'")
        return _pattern(file, lines, grid, rule, folders, steps)


def _animal(animal: Animal, grid: Shape | None) -> Pattern:
    with about(animal.name or animal.code):
        given, mass = animal.parameters(), animal.mass()
    side = 32 * math.ceil(2 * (max(mass.shape) + given["R"]) / 32)
    grid = grid or (side, side)
    model = LeniaAnimal(
        mass=placed_on(mass, grid, centered(mass, grid)),
        radius=given["R"],
        w=functools.partial(rings, given["b"], given["kn"]),
        bump=given["gn"],
        mu=given["m"],
        sigma=given["s"],
        dt=1 / given["T"],
    )
    return Pattern(animal.name or animal.code, model, "mass", grid, "wrap")


def _pattern(
    file: str,
    lines: list[str],
    grid: Shape | None,
    chosen: str | None,
    folders: list[Path],
    steps: int,
) -> Pattern:
    found: list[tuple[str, Rule, Topology]] = []

    def states_of(own: str | None) -> int:
        text = own or "B3/S23"
        if chosen is not None:
            text = chosen if ":" in chosen else chosen + "".join(text.partition(":")[1:])
        found.append((text.strip(), *find_rule(text, folders)))
        return found[0][1].states

    if not (drawing := read_drawing(file, lines, states_of)):
        is_rule = any(line.startswith("@RULE") for line in lines)
        raise UsageError(
            "it is a rule, which holds no cells; give a pattern, and this file's folder as --rules"
            if is_rule
            else "it is no pattern in RLE, plaintext, Life 1.05, Life 1.06 or macrocell form, "
            "and no list of Lenia's animals"
        )
    [(title, rule, topology)] = found
    notes, bounds = list(drawing.notes), topology.sides
    if rule.family == "ranges" and any(bounds) and min(bounds) < 2 * rule.reach:
        bounds = max(bounds[0], 2 * rule.reach), max(bounds[1], 2 * rule.reach)
        notes.append(f"its grid was widened to {sides(bounds)}, twice the range, as Golly does")
    endless = None
    if grid is None:
        if rule.fills and not all(bounds):
            raise UsageError(
                f"under the rule {title}, the whole of an endless plane comes to life; "
                "choose a grid with --size or shape="
            )
        grid = with_margins(drawing.cells.shape, bounds, rule.reach, steps)
        axes = tuple(axis for axis in (0, 1) if not bounds[axis])
        name = "alive" if rule.states == 2 else "state"
        endless = Endless(file, name, 0, rule.reach, axes) if axes else None
    elif any(bound not in (0, side) for bound, side in zip(bounds, grid, strict=True)):
        notes.append(f"the grid of its rule {title} is not used, as the grid is {sides(grid)}")
        bounds = 0, 0
    cells = placed_on(drawing.cells, grid, corner_of(drawing, grid, bounds))
    for note in notes:
        warn(f"{file}: {note}")
    model, name = _model(rule, cells, drawing.generation)
    return Pattern(title, model, name, grid, topology.boundary, endless)


def _model(rule: Rule, cells: NDArray[np.uint8], generation: int) -> tuple[Model, str]:
    values = dict(rule.values)
    if rule.states > 2:
        return _MODELS[rule.family][1](state=cells, states=rule.states, **values), "state"
    if "background" in values:
        values["background"] = values["background"][:: -1 if generation % 2 else 1]
    elif rule.family == "counting" and values["neighborhood"] == "moore":
        masks = (values["table"] @ (1 << np.arange(9))).tolist()
        return Life(alive=cells.view(bool), **dict(zip(MASKS, masks, strict=True))), "alive"
    return _MODELS[rule.family][0](alive=cells.view(bool), **values), "alive"
