import os
from pathlib import Path

import pytest
from PIL import Image

HEAD = "import adaptomata as am\nclass Mine(am.Model):\n    x = am.Field(0.0)\n"
FILES = {
    "syntax.py": HEAD + "    y = = 1\n",
    "typo.py": HEAD + "    y = am.Feild(0.0)\n",
    "exits.py": HEAD + "raise SystemExit\n",
    "init.py": HEAD + "    def __init__(self): 1 / 0\n",
    "rule.py": HEAD + "    @am.rule\n    def go(self):\n        self.x = 1 if self.x else 0\n",
    "table.csv": "1.5,2\n3,4\n",
    "wide.rle": "x = 9, y = 1\n9o!",
}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("runn", "'run'"),
        ("run", "MODEL"),
        ("run ising --sise 4", "--size"),
        ("run ising --steps many", "--steps"),
        ("run ising --steps -1", "--steps"),
        ("run ising --steps 1.5e0", "whole number from 0 up"),
        ("run ising --steps inf", "whole number"),
        ("run ising --steps 1e999999999", "too large"),
        ("run ising --dims 4", "from 1 to 3"),
        ("run isin", "did you mean 'ising'"),
        ("models isin", "did you mean 'ising'"),
        ("run ising --set Tt=1", "did you mean 'T'"),
        ("run ising --set T", "NAME=VALUE"),
        ("run ising --set T=-1", "at least 0"),
        ("run ising --set T=nan", "finite"),
        ("run ising --set T=2,5", "with a point"),
        ("run ising --set J=1,2", "(4,)"),
        ("run ising --set J=gray.png", "cannot take a picture"),
        ("run ising --set T=gone.png", "no such file"),
        ("run ising --set T=gray.png:1..x", "not a range"),
        ("run ising --set T=gray.png --dims 3", "two dimensions"),
        ("run ising --set T=gray.png --size 9000000", "are available"),
        ("run ising --set T=table.csv:1..2", "for pictures"),
        ("run ising --set T=table.csv --size 4", "--resize"),
        ("run life --set alive=wide.rle --size 4 --resize", "does not fit"),
        ("run life --set rule=B9/S1", "not Life-like"),
        ("run ising --size 0", "--size"),
        ("run ising --size 4x4 --dims 3", "--dims"),
        ("run ising --size 5", "odd"),
        ("run ising --size 9000000", "are available"),
        ("run ising --seed -1", "seed"),
        ("run ising --boundary opne", "'open'"),
        ("run ising --dtype float16", "float32"),
        ("run ising --threads 0", "threads"),
        ("run ising --out table.csv", "cannot write"),
        ("run ising --out table.csv/o", "cannot write"),
        ("run ising --record spim --out a/b", "did you mean 'spin'"),
        ("run ising --record update", "Setting"),
        ("run ising --every 5", "--record"),
        ("run ising --at T=1", "STEP:NAME=VALUE"),
        ("run ising --at 0:T=1", "--set"),
        ("run ising --at 9:T=-1", "step 9"),
        ("run ising --at 9:update=all", "Setting"),
        ("run ising-global --at 9:alpha=gray.png", "'alpha' is a map"),
        ("run ising --video a.avi", ".mp4"),
        ("run ising --video table.csv/a.mp4", "cannot write"),
        ("run ising --video a/a.mp4 --video-of J", "'J' is none of them"),
        ("run ising --video a.mp4 --video-range 3..1", "lower number"),
        ("run gone.py:Mine", "gone.py"),
        ("run rule.py:Mien", "did you mean 'Mine'"),
        ("run syntax.py:Mine", "syntax.py:4"),
        ("run typo.py:Mine", "did you mean 'Field'?\n  typo.py:4"),
        ("run exits.py:Mine", "exits.py:4"),
        ("run init.py:Mine", "init.py:4"),
        ("run rule.py:Mine", "rule.py:6"),
        ("resume gone", "no checkpoint"),
        ("resume .", "no checkpoint"),
    ],
)
def test_a_mistake_is_two_lines_at_most_and_writes_nothing(cli, tree, line, cause):
    for name, text in FILES.items():
        Path(name).write_text(text)
    Image.new("L", (4, 4), 99).save("gray.png")
    before = tree()
    result = cli(line, 2)
    assert cause in result.err
    assert len(result.err.splitlines()) <= 2
    assert result.out == ""
    assert tree() == before


def test_a_default_that_a_stored_run_does_not_have_is_reported(cli):
    cli("run life --size 8 --steps 1 --seed 3 --out o")
    [line] = cli("export o --seed 0 --boundary wrap").err.splitlines()
    assert "--seed 0 is not used, as o has the seed 3" in line
    assert "its own grid" in cli("export o --seed 3 --overwrite", 2).err


@pytest.mark.skipif(os.name == "nt", reason="there the drive's colon is the case")
def test_a_colon_in_a_folder_does_not_name_the_page(cli):
    Path("C:").mkdir()
    Path("C:/glider.cells").write_text(".O\n..O\nOOO")
    cli("export C:/glider.cells")
    assert [page.name for page in Path().glob("*.html")] == ["glider.html"]
