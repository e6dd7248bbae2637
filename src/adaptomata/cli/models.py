"""`adaptomata models`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import about
from ..io.animals import read_animals
from ..io.maps.dispatch import split_name
from ..io.maps.guards import sides
from ..io.maps.text_files import read_text
from ..language import description
from ..language.model import declarations, rules
from ..models.catalog import NAMED
from ..models.life_patterns import has_masks
from .model_source import Source, find, from_pattern, names_pattern


def models(
    model: Annotated[
        str | None,
        typer.Argument(
            metavar="[MODEL]",
            help="A built-in name, file.py:Class, or a file of patterns or animals.",
        ),
    ] = None,
) -> None:
    """List the models, or one model's parameters."""
    if model is not None and names_pattern(model):
        _describe_file(model)
        return
    if model is not None:
        _describe(find(model))
        return
    rows = [(name, description.headline(entry.model)) for name, entry in NAMED.items()]
    _table(("model", "what it is"), rows)
    print("\n`adaptomata models MODEL` lists its parameters, and `adaptomata run MODEL` runs it.")


def _describe_file(text: str) -> None:
    file, name = split_name(text)
    with about(file):
        animals = read_animals(read_text(Path(file).expanduser()))
    if animals and not name:
        _table(("number", "code", "name"), [(str(a.number), a.code, a.name) for a in animals])
        print(f"\n`adaptomata run {file}:NAME` runs one, by its number, code or name.")
        return
    source = from_pattern(text, None, None)
    assert source.pattern
    model = source.entry.model
    print(f"{source.pattern.name} runs as {model.__name__}: {description.headline(model)}\n")
    _table(
        ("name", "kind", "value", "range", "meaning"),
        description.rows(declarations(model), source.pattern.model._am_values),
    )


def _describe(source: Source) -> None:
    entry = source.entry
    print(f"{source.name}: {description.headline(entry.model)}\n")
    _table(
        ("name", "kind", "default", "range", "meaning"),
        description.rows(declarations(entry.model), {}) + description.readout_rows(entry.model),
    )
    print(f"\n{description.rule_names(rules(entry.model))}")
    cells = sides((entry.size,) * 2 if isinstance(entry.size, int) else entry.size)
    print(f"A run has {cells} cells and {entry.steps:,} steps by default.")
    print("Set any declared name with --set NAME=VALUE. For state, that is its starting value.")
    if entry.photograph:
        print(f"Unless it is set, '{entry.photograph}' is matplotlib's sample photograph.")
    if entry.weights:
        print("Unless any is set, the weights are a sample's; `adaptomata train` finds others.")
    if has_masks(entry.model, "alive"):
        print("--set rule=B36/S23 sets both masks, and --set alive=FILE takes a pattern.")


def _table(heads: tuple[str, ...], rows: list[Any]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000  # a row to a line, for grep
    table = Table(*(Column(head, overflow="fold") for head in heads), box=None, pad_edge=False)
    table.columns[0].style = "bold"
    for row in rows:
        table.add_row(*row)
    console.print(table)
