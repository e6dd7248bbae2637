"""Runs a page's `adaptomata` commands, shrunk, and checks the other commands of its sh blocks."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest.mock import patch

from adaptomata.cli import main
from adaptomata.experiments.catalog import EXPERIMENTS

from .pages import ROOT

STEPS, SIDE = 20, 24
MOST = {"--steps": STEPS, "--size": SIDE, "--average": 10, "--every": 10, "--rounds": 2}
MOST |= {"--seeds": 2, "--fresh-seeds": 2, "--workers": 2, "--threads": 2, "--iterations": 1}


def commands(script):
    """The words of each command. Both branches of an `if` count, one after the other."""
    subprocess.run(["sh", "-n"], input=script, text=True, check=True)
    for line in script.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        while words and words[0] not in ("if", "else", "fi"):
            end = words.index("&&") if "&&" in words else len(words)
            yield bare(words[:end])
            words = words[end + 1 :]


def bare(words):
    """Without variables, a launcher or a folder: tests/parallel is what starts real ranks."""
    program = Path(words[0]).name
    if re.match(r"\w+=", words[0]) or program == "srun":
        return bare(words[1:])
    if program == "mpiexec":
        assert re.fullmatch(r"-n \d+", " ".join(words[1:3]))
        return bare(words[3:])
    if program.startswith("python") and words[1] == "-m":
        return bare(words[2:])
    return ["python" if program.startswith("python") else program, *words[1:]]


def execute(words):
    program, *arguments = words
    assert program in PROGRAMS, f"nothing checks `{program}`; add it to {__file__}"
    PROGRAMS[program](arguments)


def shrunk(arguments):
    words = [*arguments]
    if words[0] in ("run", "sweep", "tune") and "--steps" not in words:
        words += ["--steps", str(STEPS)]
    if words[0] in ("sweep", "tune") and "--size" not in words:
        words += ["--size", str(SIDE)]
    if words[0] == "tune" and "--rounds" not in words:
        words += ["--rounds", "2"]
    for i, option in enumerate(words[:-1]):
        if option in MOST:
            words[i + 1] = "x".join(str(min(int(n), MOST[option])) for n in words[i + 1].split("x"))
        elif option == "--at":  # so that the change comes before the end
            words[i + 1] = re.sub(r"^\d+", str(i % STEPS), words[i + 1])
    if words[0] == "view":
        words += ["--host", "127.0.0.1", "--port", "0"]
    if words[0] == "reproduce":  # tests/experiments runs them all; here the cheapest stands in
        names = [word for word in words if word in ("all", *EXPERIMENTS)]
        assert names
        words = [*(word for word in words if word not in names), "stability", "--quick"]
        words.append("--overwrite")
    return words


def adaptomata(arguments):
    assert main(shrunk(arguments) if arguments else []) == 0


def make(arguments):
    subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True, capture_output=True)


def pip(arguments):
    """Nothing is installed, but the extras and files that are named must exist."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert arguments[0] == "install"
    for extras in re.findall(r"\[(.*?)\]", " ".join(arguments)):
        assert set(extras.split(",")) <= set(project["optional-dependencies"])
    in_the_checkout(arguments)


def python(arguments):
    """A script that the page gave is run. Those of the checkout have tests of their own."""
    if (ROOT / arguments[0]).is_file():
        return
    with patch.object(sys, "argv", arguments):
        runpy.run_path(arguments[0], run_name="__main__")


def in_the_checkout(arguments):
    for word in arguments:
        if re.match(r"[\w.]+/", word):
            assert (ROOT / word.partition("::")[0]).exists(), word


def activate(arguments):
    assert arguments[0].endswith("/bin/activate")


PROGRAMS = {
    "adaptomata": adaptomata,
    "make": make,
    "pip": pip,
    "python": python,
    "pytest": in_the_checkout,
    "ruff": in_the_checkout,
    "mypy": in_the_checkout,
    "source": activate,
    "": activate,  # the name of the path "."
    "venv": lambda arguments: None,  # any folder will do
}
