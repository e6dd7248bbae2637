"""`adaptomata view`, and the command that the page copies."""

import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import adaptomata as am
from adaptomata.cli import main
from adaptomata.viewer import Viewer

OWN = """
import adaptomata as am

class Own(am.models.IsingLocal):
    label = am.Setting("plain")
"""


@pytest.fixture
def viewing(tmp_path, monkeypatch, talk):
    """Runs a command line, with `act(sim, client)` in place of the wait for Ctrl-C."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(line, act):
        results = []

        def wait(viewer):
            results.append(act(viewer._session.sim, talk(viewer.address)))

        monkeypatch.setattr(Viewer, "wait", wait)
        words = shlex.split(line)
        assert words[0] == "adaptomata"
        assert main([*words[1:], "--no-browser", "--threads", "1", "--steps", "0"]) == 0
        return results[0]

    return run


def everything(sim, client):
    header = client.frame([])[0]
    values = {name: np.asarray(sim[name]).tolist() for name in sim}
    return values, sim.shape, sim.seed, sim.boundary, header["step"], header["off"], header["speed"]


@pytest.mark.parametrize(
    "start",
    [
        "ising-local --size 6x8 --seed 4 --set T=3 --set J=[1,2,3,4] --set h=h.npy",
        "'my models.py:Own' --size 10 --dims 1 --boundary open --set \"label=it's two\"",
        "folder --set h=0.25 --set T=2",
    ],
)
def test_the_copied_command_starts_the_same_model(viewing, start):
    Path("my models.py").write_text(OWN)
    np.save("h.npy", np.arange(48.0).reshape(6, 8))
    stored = am.Simulation(am.models.IsingLocal(alpha=0.5), (6, 8), threads=1)
    stored.run(3)
    stored.save("folder/checkpoint.ckpt")

    def change(sim, client):
        client.do("set", name="alpha", value=0.1)
        client.do("set", name="eta", value=0.123)
        client.do("switch", name="adapt", on=False)
        client.do("speed", value=5)
        return client.do("command"), everything(sim, client)

    copied, expected = viewing(f"adaptomata view {start}", change)
    assert not copied["left_out"]
    assert viewing(copied["text"], everything) == expected


def test_the_command_owns_up_to_a_painted_map(viewing):
    def paint(sim, client):
        client.do("paint", name="h", value=1, radius=1, points=[[2, 2]])
        return client.do("command")

    copied = viewing("adaptomata view ising-local --size 6x8", paint)
    assert copied == {"text": "adaptomata view ising-local --size 6x8", "left_out": ["h"]}


def test_the_command_holds_a_global_once_it_is_set(viewing):
    Path("tally.py").write_text("import adaptomata as am\nclass Tally(am.Model): n = am.Global(1)")

    def texts(sim, client):
        before = client.do("command")["text"]
        client.do("set", name="n", value=7)
        return before, client.do("command")["text"]

    line = "adaptomata view tally.py:Tally --size 6x8"
    assert viewing(line, texts) == (line, f"{line} --set n=7")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("isng", "did you mean 'ising'?"),
        ("ising --size 6 --off flop", "did you mean 'flip'?"),
        ("ising --size 6 --speed inf", "speed is a number"),
        ("ising --port 70000", "--port"),
        (".", "there is no checkpoint"),
        (". --size 8", "has its own grid"),
    ],
)
def test_mistakes_take_two_lines(tmp_path, monkeypatch, capsys, line, message):
    monkeypatch.chdir(tmp_path)
    assert main(["view", *line.split(), "--no-browser"]) == 2
    error = capsys.readouterr().err
    assert message in error
    assert len(error.splitlines()) <= 2


def test_the_command_prints_an_address_runs_and_ends_quietly(talk, until):
    line = "view ising --size 6x8 --threads 1 --steps 500 --at 333:T=1.5 --no-browser"
    command = [sys.executable, "-m", "adaptomata", *line.split()]
    with subprocess.Popen(command, stdout=-1, stderr=-1, text=True) as process:
        try:
            client = talk(process.stdout.readline().strip())
            until(lambda: not client.frame([])[0]["playing"])
            header = client.frame([])[0]
            assert (header["step"], header["numbers"]["T"]) == (500, 1.5)
        finally:
            process.terminate()
        assert process.communicate() == ("", "Ctrl-C stops the viewer.\n")
    assert process.returncode == 0


def test_importing_the_package_leaves_the_server_out():
    code = "import sys, adaptomata.cli; sys.exit(bool({'starlette', 'uvicorn'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_stored_run_takes_a_patterns_rule_and_no_change_in_its_past(viewing, capsys):
    Path("a.rle").write_text("x = 3, y = 1, rule = B36/S23\n3o!")
    stored = am.Simulation(am.models.Life(), (6, 8), threads=1)
    stored.run(3)
    stored.save("a.ckpt")
    line = "adaptomata view a.ckpt --set alive=a.rle --at 3:alive=0 --port 0e0"
    assert viewing(line, lambda sim, _: (sim["birth"], sim["alive"].sum())) == (72, 3)
    assert "warning: --at 3 is never reached" in capsys.readouterr().err


@pytest.mark.parametrize("rule", ["B2a/S12", "B2/S/C4"])
def test_the_command_leaves_to_a_pattern_what_came_with_it(viewing, rule):
    Path("line.rle").write_text(f"x = 3, y = 1, rule = {rule}\n3o!")
    line = "adaptomata view line.rle --size 8x8"
    assert viewing(line, lambda _, client: client.do("command")) == {"text": line, "left_out": []}


def test_the_command_names_edges_that_are_not_the_patterns_own(viewing):
    Path("plane.rle").write_text("x = 3, y = 1, rule = B3/S23:P8,8\n3o!")
    line = "adaptomata view plane.rle --size 8x8 --boundary wrap"
    assert viewing(line, lambda _, client: client.do("command"))["text"] == line
