"""The beginning, saved files, the gallery, and runs that are kept and replayed."""

import json
import re
import shlex
import signal
import sys
import webbrowser
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import zarr
from playwright.sync_api import expect

import adaptomata as am
from adaptomata.cli import main
from adaptomata.models.catalog import BUILT_IN
from adaptomata.viewer import Viewer
from adaptomata.viewer.pace import Pace

COUNTING = """import adaptomata as am

class Counting(am.Model):
    gain = am.Param(1.0)
    extra = am.Param(0.0)
    x = am.Field(0.0)
    y = am.Field(0.0)

    @am.rule
    def add(self):
        self.x = self.x + self.gain + self.extra
        self.y = self.y + 1
"""
STORED = Path(__file__).parents[1] / "files" / "stored"


@pytest.fixture
def viewing(tmp_path, monkeypatch):
    """Runs `adaptomata view`, with `act(viewer)` in place of the wait for Ctrl-C."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    Path("own.py").write_text(COUNTING)

    def run(line, act):
        monkeypatch.setattr(Viewer, "wait", act)
        assert main(["view", *shlex.split(line), "--no-browser", "--threads", "1"]) == 0

    return run


def save(*edits, file="own.py"):
    text = Path(file).read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    Path(file).write_text(text)


def news(client, key):
    while key not in (message := client.receive()):
        pass
    return message[key]


def test_the_first_frame_is_of_step_0_however_late_the_page_comes(viewing, talk, until):
    def act(viewer):
        client = talk(viewer.address)
        for _ in range(50):
            client.do("command")
        header = client.frame([])[0]
        assert (header["step"], header["playing"], header["speed"]) == (0, True, 10)
        until(lambda: viewer._session.sim.steps_done > 2)

    viewing("own.py --size 4", act)


def test_the_pace_rises_to_its_goal_unless_one_is_chosen():
    pace, speeds = Pace(300, eases_in=True), []
    for _ in range(100):
        speeds.append(pace.speed)
        pace.ran(20, 0.01)
    assert speeds == sorted(speeds)
    assert (speeds[0], speeds[-1]) == (10, 300)
    pace.rewind()
    assert pace.speed == 10
    pace.speed = None
    assert pace.speed is None


@pytest.mark.parametrize("browser", [False, True])
def test_a_script_that_no_page_visits_runs_at_full_speed(closing, until, monkeypatch, browser):
    monkeypatch.setattr(webbrowser, "open", lambda _: False)
    sim = am.Simulation(am.models.Life(), (6, 8), threads=1)
    viewer = closing(am.view(sim, browser=browser))
    until(lambda: sim.steps_done > 0)
    assert viewer._session.pace.speed is None


def test_a_saved_file_keeps_what_fits(viewing, talk):
    def act(viewer):
        client = talk(viewer.address)
        client.do("grid", seed="5", shape=[3, 7], boundary=["wrap", "open"])
        news(client, "generation")
        client.do("set", name="gain", value=3)
        client.do("step")
        save(
            ("Param(1.0)", "Param(2.0)"),
            ("extra = am.Param(0.0)", "extra = am.Param(10.0)"),
            ("y = am.Field(0.0)", "y = am.Field(100)"),
        )
        assert news(client, "note") == "Reloaded own.py. These start anew: y."
        client.do("step")
        sim = viewer._session.sim
        assert (sim.steps_done, sim.seed, sim.shape) == (2, 5, (3, 7))
        np.testing.assert_array_equal(sim["x"], 3 + 3 + 10)
        np.testing.assert_array_equal(sim["y"], 101)

    viewing("own.py --size 4 --paused", act)


def test_a_file_beside_the_model_is_watched_too(viewing, talk):
    Path("beside_counting.py").write_text("STEP = 1")
    save(("as am", "as am\nfrom beside_counting import STEP"), ("y + 1", "y + STEP"))

    def act(viewer):
        client = talk(viewer.address)
        save(("1", "("), file="beside_counting.py")
        assert "beside_counting.py:1" in news(client, "mistake")
        save(("(", "7"), file="beside_counting.py")
        news(client, "note")
        client.do("step")
        np.testing.assert_array_equal(viewer._session.sim["y"], 7)

    viewing("own.py --size 4 --paused", act)
    del sys.modules["beside_counting"]


def test_edit_mistake_and_recovery_in_the_page(viewing, visit, until):
    def act(viewer):
        page, session = visit(viewer), viewer._session
        first = session.sim
        for wrong in "self.y +", "self.z + 1", "unknown":
            Path("own.py").write_text(COUNTING.replace("self.y + 1", wrong))
            line = re.compile(f"own.py:12.*: self.y = {re.escape(wrong)}")
            expect(page.locator("#mistake")).to_contain_text(line)
            step = first.steps_done
            until(lambda step=step: first.steps_done > step)
        Path("own.py").write_text(COUNTING.replace("def add", "def renamed"))
        expect(page.locator("#rules")).to_contain_text("renamed")
        expect(page.locator("#notice")).to_contain_text("Reloaded own.py")
        expect(page.locator("#mistake")).to_be_hidden()
        assert session.sim.steps_done >= first.steps_done > 0
        page.close()

    viewing("own.py --size 4", act)


def test_one_click_in_the_gallery_switches(viewing, visit, talk):
    def act(viewer):
        client = talk(viewer.address)
        for name in "own.py", "own.py:Counting", ".", ["life"]:
            assert "there is no model" in client.ask("choose", name=name)["error"]
        page = visit(viewer)
        expect(page.locator("#gallery img")).to_have_count(len(BUILT_IN))
        page.click("#gallery [name=ising]")
        expect(page.locator("#title")).to_have_text("Ising")
        expect(page.locator("#gallery")).to_be_hidden()
        expect(page.locator("#count")).not_to_have_text("0")
        page.close()

    viewing("--size 6x8", act)


def test_a_named_model_cannot_be_swapped_from_the_page(viewing, talk):
    def act(viewer):
        assert "there is no model" in talk(viewer.address).ask("choose", name="life")["error"]

    viewing("own.py --size 4", act)


def steer(client):
    for kind, details in [
        ("paint", {"name": "spin", "value": 1, "radius": 4, "points": [[2, 2], [9, 9]]}),
        ("set", {"name": "T", "value": 0.7}),
        ("paint", {"name": "h", "value": -2, "radius": 2, "points": [[4, 4]]}),
        ("switch", {"name": "flip", "on": False}),
        ("paint", {"name": "spin", "value": -1, "radius": 1, "points": [[7, 3]]}),
        ("undo", {}),
        ("switch", {"name": "flip", "on": True}),
        ("restore", {}),
    ]:
        client.do(kind, **details)
        client.do("step")


def test_what_was_done_by_hand_runs_again_bit_for_bit(viewing, talk, capsys):
    seen = SimpleNamespace()

    def act(viewer):
        client = talk(viewer.address)
        client.do("step")
        client.do("reset")
        steer(client)
        seen.spin = viewer._session.sim["spin"]

    keep = "--record spin --every 2"
    viewing(f"ising --size 12 --paused --at 3:T=9 --out kept {keep} --video a.gif", act)
    np.testing.assert_array_equal(am.load("kept", threads=1)["spin"], seen.spin)
    assert am.load("kept/earlier/1", threads=1).steps_done == 1
    assert all(map(Path.exists, map(Path, ["kept/final.png", "a.gif", "kept/earlier/1/a.gif"])))
    assert main(f"replay kept --out again {keep} --threads 2".split()) == 0
    assert "10 changes, up to step 8.\nIt ends as it did" in capsys.readouterr().out
    first, second = (zarr.open(f"{folder}/run.zarr", mode="r") for folder in ("kept", "again"))
    assert first["step"][:].tolist() == [0, 2, 4, 6, 8]
    np.testing.assert_array_equal(first["spin"][:], second["spin"][:])
    np.testing.assert_array_equal(second["spin"][-1], seen.spin)
    assert main(["resume", "kept", "--steps", "2", "--threads", "1"]) == 0

    log = Path("kept/log/changes.jsonl")
    lines = log.read_text().splitlines(keepends=True)
    assert json.loads(lines[2]) | {"values": 0} == {"step": 1, "set": "T", "shape": [], "values": 0}
    log.write_text("".join(line for line in lines if '"off"' not in line))
    assert main(["replay", "kept"]) == 1
    log.write_text("".join([*lines[:2], '{"step": 1, "set": "T"}\n']))
    assert main(["replay", "kept"]) == 2
    assert "is damaged" in capsys.readouterr().err


def test_a_take_keeps_the_code_that_ran_and_runs_it_only_when_named(viewing, talk, capsys):
    def act(viewer):
        client = talk(viewer.address)
        client.do("step")
        save(("self.y + 1", "self.y + 5"))
        news(client, "note")
        client.do("step")

    viewing("own.py --size 4 --paused --out kept", act)
    assert main(["replay", "kept"]) == 2
    assert main(shlex.split(capsys.readouterr().err.splitlines()[-1])[1:]) == 0
    assert main(["replay", "kept/earlier/1", "--model", "own.py"]) == 1
    assert main(["replay", "kept/earlier/1", "--model", "kept/earlier/1/log/model.py"]) == 0


def test_a_stored_log_still_replays(capsys):
    assert main(["replay", str(STORED / "log-1"), "--threads", "1"]) == 0
    assert "bit for bit" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ising --size 6 --out new --record spun", "did you mean 'spin'"),
        ("ising --size 6 --out new --video a.gif --video-of spun", "did you mean 'spin'"),
        ("ising --out . --overwrite", "log is in the way"),
        ("ising --every 3", "--every spaces"),
        ("--set T=1", "are for one model"),
        ("ising --size 6 --out new --public hub.test", "the public address is"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, capsys, line, message):
    monkeypatch.chdir(tmp_path)
    Path("log").write_text("mine")
    assert main(["view", *line.split(), "--no-browser"]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["log"]


class Sweeping(am.Model):
    pulse = am.Event()

    @am.rule
    def move(self):
        self.pulse = am.position(0) == am.step() % 40


def test_the_afterglow_is_whole_at_full_speed_and_after_a_pause(serve, talk, until):
    _, viewer = serve(Sweeping(), (40, 2), paused=False, speed=None)
    client = talk(viewer.address)
    for playing in True, True, False:
        until(lambda: viewer._session._trail_broken)
        if not playing:
            client.do("play", on=False)
        glow = np.sort(client.frame(["pulse"])[1][0, :, 0])[::-1]
        np.testing.assert_allclose(glow[:20], 253 * np.exp(-np.arange(20) / 5), atol=1)
