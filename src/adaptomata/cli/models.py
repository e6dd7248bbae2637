"""`adaptomata models`"""

from typing import Annotated, Any

import typer

from ..language import description
from ..language.model import declarations, rules
from ..models import Life
from ..models.catalog import BUILT_IN
from .model_source import Source, find


def models(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A built-in name, or file.py:Class.")
    ] = None,
) -> None:
    """List the models, or one model's parameters."""
    if model is not None:
        _describe(find(model))
        return
    rows = [(name, description.headline(entry.model)) for name, entry in BUILT_IN.items()]
    _table(("model", "what it is"), rows)
    print("\n`adaptomata models MODEL` lists its parameters, and `adaptomata run MODEL` runs it.")


def _describe(source: Source) -> None:
    entry = source.entry
    print(f"{source.name}: {description.headline(entry.model)}\n")
    _table(
        ("name", "kind", "default", "range", "meaning"),
        description.rows(declarations(entry.model), {}),
    )
    print(f"\n{description.rule_names(rules(entry.model))}")
    print(f"A run has {entry.size}x{entry.size} cells and {entry.steps:,} steps by default.")
    print("Set any name with --set NAME=VALUE. For state, that is its starting value.")
    if entry.photograph:
        print(f"Unless it is set, '{entry.photograph}' is matplotlib's sample photograph.")
    if issubclass(entry.model, Life):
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
