"""The Markdown pages of the project, as a renderer reads them."""

from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), ROOT / "benchmarks" / "README.md"])


def title(page):
    return page.relative_to(ROOT).as_posix()


def tokens(text):
    return MarkdownIt().enable("table").parse(text)


def blocks(page):
    """The language, first line and text of each fenced block."""
    found = tokens(page.read_text(encoding="utf-8"))
    return [
        (token.info, token.map[0] + 2, token.content) for token in found if token.type == "fence"
    ]
