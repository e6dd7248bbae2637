"""Every code block of the README and the manual runs."""

import re
import sys

import pytest
from docs.pages import PAGES, ROOT, blocks, title, tokens
from docs.reader import follow

TUTORIAL = ROOT / "docs" / "tutorial.md"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page != TUTORIAL], ids=title
)
def test_a_page_can_be_followed(page):
    follow(page)


def test_the_tutorial_prints_what_it_says(capsys):
    follow(TUTORIAL)
    ash, held, *_ = capsys.readouterr().out.splitlines()
    assert round(100 * float(ash)) == 3
    assert held.startswith("0.20 alive, with a chance of 0.01")


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_no_code_hides_in_a_block_that_is_not_run(page):
    found = tokens(page.read_text(encoding="utf-8"))
    unrun = [token for token in found if token.type == "code_block" or token.info == "text"]
    code = r"(?m)^(adaptomata|make|pip|python|mpiexec|import|class) |\bam\.\w+\("
    assert not [token.content for token in unrun if re.search(code, token.content)]


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("python", "import adaptomata as am\nam.Simulaton"),
        ("sh", "adaptomata models && adaptomata run life --stepz 3"),
        ("sh", "mpiexec -n 2 adaptomata run life --at 900:brith=4"),
        ("sh", "adaptomata reproduce nothing"),
        ("sh", "make nothing"),
        ("sh", 'pip install ".[nothing]"'),
        ("sh", "pytest tests/nothing"),
        ("sh", "python examples/nothing.py"),
        ("sh", "unheard-of"),
        ("sh", "if true; then"),
        ("json", "{"),
        ("", "adaptomata models"),
    ],
)
def test_a_wrong_block_fails_with_its_place(tmp_path, language, text):
    page = tmp_path / "page.md"
    page.write_text(f"# Page\n\n```{language}\n{text}\n```\n")
    with pytest.raises(Exception, match=r"page\.md:4"):
        follow(page)
