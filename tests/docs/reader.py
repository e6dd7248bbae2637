"""Follows a page as its reader would, in the working folder."""

import ast
import json
import re
import shutil
import signal
import subprocess
import sys
import tomllib
from http.client import HTTPConnection
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

import adaptomata as am

from . import shell
from .pages import ROOT, blocks

# Programs for other libraries, which the tests do not install.
PEER = re.compile(r"(?m)^(from|import) (brian2|cax)\b")
PARSERS = {"text": str, "mermaid": str, "bibtex": str, "json": json.loads, "toml": tomllib.loads}


def follow(page):
    shades = np.add.outer(np.arange(60), 2 * np.arange(80)).astype(np.uint8)
    Image.fromarray(shades).save("photo.jpg")
    np.savetxt("temperatures.csv", 1 + shades / 100, delimiter=",")
    shutil.copytree(ROOT / "examples", "examples")
    names, definitions = {"__name__": "__main__"}, []
    on_sigterm = signal.getsignal(signal.SIGTERM)
    with patch("webbrowser.open"), patch.object(am.Viewer, "wait", look_and_leave):
        for language, line, text in blocks(page):
            try:
                if language == "python" and "mpi4py" in text:
                    on_two_ranks(text)
                elif language == "python" and PEER.search(text):
                    ast.parse(text)
                elif language == "python":
                    tree = ast.parse("\n" * (line - 1) + text, str(page))
                    definitions += [ast.unparse(node) for node in tree.body if defines(node)]
                    exec(compile(tree, str(page), "exec"), names)
                elif language == "sh":
                    for words in shell.commands(text):
                        provide(words, definitions)
                        shell.execute(words)
                else:
                    assert language in PARSERS, "label the block python, sh or text"
                    PARSERS[language](text)
            except Exception as error:
                error.add_note(f"in the block at {page}:{line}")
                raise
            finally:
                signal.signal(signal.SIGTERM, on_sigterm)  # `adaptomata view` takes it over


def on_two_ranks(script):
    """Apart from the page's other blocks, because importing mpi4py cannot be undone."""
    mpiexec = Path(sys.executable).with_name("mpiexec")
    if not mpiexec.exists():
        pytest.skip("the mpich wheel is not installed")
    Path("script.py").write_text(script, encoding="utf-8")
    pool = ["-m", "mpi4py.futures"] if "mpi4py.futures" in script else []
    command = [mpiexec, "-n", "2", sys.executable, *pool, "script.py"]
    subprocess.run(command, stdin=subprocess.DEVNULL, check=True, timeout=900)


def defines(statement):
    if isinstance(statement, ast.Assign):
        return ast.unparse(statement.targets[0]).isupper()
    return isinstance(statement, ast.Import | ast.ImportFrom | ast.ClassDef | ast.FunctionDef)


def provide(words, definitions):
    """What a command takes the reader to have: a file of models, or the run called `hot`."""
    for word in words if words[0] == "adaptomata" else ():
        file = Path(word.partition(":")[0])
        if file.suffix == ".py" and not file.exists() and len(file.parts) == 1:
            own = "\n".join(definitions)
            wanted = word.partition(":")[2]
            given = own if own and wanted in own else (ROOT / "tests" / "magnet.py").read_text()
            file.write_text(given, encoding="utf-8")
    if words[1:3] == ["view", "hot"] and not Path("hot").exists():
        shell.adaptomata(["run", "ising-local", "--size", "24", "--out", "hot"])


def look_and_leave(viewer):
    """In place of waiting for Ctrl-C: the page must be served."""
    address = urlsplit(viewer.address)
    connection = HTTPConnection("127.0.0.1", address.port)
    try:
        connection.request("GET", f"{address.path}?{address.query}")
        assert connection.getresponse().status < 400
    finally:
        connection.close()
        viewer.stop()
