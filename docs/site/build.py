"""Gathers the pages of the site where zensical.toml looks for them. `make docs` runs it.

The pages keep their places in the repository, so that their links work in both.
"""

import json
import os
import re
import shutil
import tomllib
from pathlib import Path

import gallery
import reference

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "zensical.toml").read_text("utf-8"))["project"]
STAGE = ROOT / PROJECT["docs_dir"]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "benchmarks" / "README.md"]
PICTURES = ".png", ".gif", ".jpg", ".svg", ".webp"
LOCAL_LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[)#])")


def write(name, text):
    (STAGE / name).parent.mkdir(parents=True, exist_ok=True)
    (STAGE / name).write_text(text, "utf-8")


def stage(file, text):
    """Copy a page with its pictures. Any other file that it links to gets a page of its own."""

    def staged(link):
        target = Path(os.path.normpath(file.parent / link[0]))
        if target.suffix == ".md" or not (ROOT / target).is_file():
            return link[0]  # the strict build reports a broken one
        if target.suffix in PICTURES:
            (STAGE / target).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / target, STAGE / target)
            return link[0]
        stage(Path(f"{target}.md"), listing(ROOT / target))
        return f"{link[0]}.md"

    write(file, LOCAL_LINK.sub(staged, text))


def listing(file):
    text = file.read_text("utf-8")
    if file.suffix == ".ipynb":
        forms = {"markdown": "{}", "code": "```python\n{}\n```"}
        cells = json.loads(text)["cells"]
        return "\n\n".join(forms[c["cell_type"]].format("".join(c["source"])) for c in cells)
    return f"# {file.name}\n\n````{'python' if file.suffix == '.py' else 'text'}\n{text}````\n"


def check_navigation():
    missing = [
        p.name for p in ROOT.glob("docs/*.md") if f"docs/{p.name}" not in str(PROJECT["nav"])
    ]
    if missing:
        raise SystemExit(f"add {', '.join(missing)} to the nav of zensical.toml")


if __name__ == "__main__":
    check_navigation()
    shutil.rmtree(STAGE, ignore_errors=True)
    for page in PAGES:
        stage(page.relative_to(ROOT), page.read_text("utf-8"))
    for name, text in reference.pages():
        write(f"reference/{name}.md", text)
    gallery.write(STAGE / "gallery")
    shutil.copy(Path(__file__).with_name("style.css"), STAGE)
