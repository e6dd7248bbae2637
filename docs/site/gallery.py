"""The gallery: for each built-in model its picture, its live page, its names and its source."""

import html
import inspect
import shutil
from pathlib import Path

from adaptomata.cli import main
from adaptomata.language import description
from adaptomata.language.model import Model, declarations
from adaptomata.models.catalog import BUILT_IN, FAMILIES, NAMED
from adaptomata.viewer.gallery import THUMBNAILS

SIDE_WITH_LINKS = 80  # a page holds every weight, which at the usual sizes makes up to 22 MB
SAMPLES = Path(__file__).with_name("samples")  # for models that do nothing without a pattern file


def write(folder):
    folder.mkdir()
    for name, entry in NAMED.items():
        shutil.copy(THUMBNAILS / f"{name}.png", folder)
        export(name, folder / "live" / f"{name}.html")
        (folder / f"{name}.md").write_text(page(name, entry.model), "utf-8")
    (folder / "index.md").write_text(index(), "utf-8")


def export(name, path):
    has_links = any(each.kind == "Links" for each in declarations(NAMED[name].model).values())
    size = ["--size", str(SIDE_WITH_LINKS)] if has_links else []
    if main(["export", str(sample(name) or name), "--out", str(path), *size]):
        raise SystemExit(f"the live page of {name} could not be written")


def sample(name):
    file = SAMPLES / f"{name}.rle"
    return file if file.exists() else None


def index():
    return f"""# Gallery

Choose a model to read its source, or to run it in your browser.
[The built-in models](../docs/models.md) gives their equations.

{cards(BUILT_IN)}

## The models behind pattern files

A [pattern file](../docs/patterns.md) chooses one of these, and gives it its rule and cells.

{cards(FAMILIES)}
"""


def cards(entries):
    items = (
        f"- [![]({name}.png) **{name}**]({name}.md) {description.headline(entry.model)}"
        for name, entry in entries.items()
    )
    return "\n".join(['<div class="gallery" markdown>\n', *items, "\n</div>"])


def page(name, model):
    rows = description.rows(declarations(model), {}) + description.readout_rows(model)
    table = "\n".join(f"| `{key}` | {' | '.join(map(cell, rest))} |" for key, *rest in rows)
    bases = [base for base in model.__mro__ if issubclass(base, Model) and base is not Model]
    source = "\n\n".join(map(inspect.getsource, bases))
    return f"""# {name}

{inspect.getdoc(model)}

![{name}]({name}.png){{ .thumbnail }}

[Run it in your browser](live/{name}.html){{ .md-button .md-button--primary }}

{at_home(name, model)}

## Parameters and state

| name | kind | default | range | meaning |
|---|---|---|---|---|
{table}

## Source

{"The class comes first, and then those that it builds on." if len(bases) > 1 else ""}

```python
{source}```
"""


def at_home(name, model):
    if file := sample(name):
        return (
            "It takes its rule from a [pattern file](../docs/patterns.md). For this one, run "
            f"`adaptomata view docs/site/samples/{file.name}` in a clone."
        )
    in_python = f"am.models.{model.__name__}"
    return f"On your own machine, use `adaptomata view {name}`, or in Python `{in_python}`."


def cell(text):
    return html.escape(text, quote=False).replace("|", "&#124;").replace("[", "&#91;")
