"""Links and pictures lead somewhere."""

import json
import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest
from docs.pages import PAGES, ROOT, title, tokens


def markdown(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        return "\n\n".join(
            "".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown"
        )
    return text


def links(page):
    """The file and the anchor of each link or picture within the project."""
    addresses = []
    for block in tokens(markdown(page)):
        for token in block, *(block.children or ()):
            addresses += [token.attrs[key] for key in ("href", "src") if key in token.attrs]
            if token.type.startswith("html"):
                addresses += re.findall(r'(?:href|src)="(.*?)"', token.content)
    return [
        ((page.parent / unquote(url.path)).resolve() if url.path else page, unquote(url.fragment))
        for url in map(urlsplit, addresses)
        if not url.scheme
    ]


def anchors(page):
    found = pairwise(tokens(markdown(page)))
    headings = [inline.content for token, inline in found if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("examples/*.ipynb"))], ids=title)
def test_links_and_pictures_resolve(page):
    for file, anchor in links(page):
        assert file.exists()
        assert file.is_relative_to(ROOT.resolve())
        assert not anchor or anchor in anchors(file)


def test_links_are_found():
    found = links(ROOT / "docs" / "tutorial.md") + links(ROOT / "docs" / "language.md")
    assert ((ROOT / "docs" / "images" / "tutorial-ash.png").resolve(), "") in found
    assert ((ROOT / "docs" / "engine.md").resolve(), "events") in found
