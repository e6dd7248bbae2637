"""`adaptomata train`, on a picture of a few cells."""

import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import adaptomata as am
from adaptomata.backends import resources
from adaptomata.io.maps.colored import read_colored
from adaptomata.training import figure, recipe
from adaptomata.training.growing import Growing

STORED = Path(__file__).parents[1] / "files/stored/training-1"
SMALL = "--picture dot.png --batch 2 --pool 4"
OWN = """
import adaptomata as am

class Blot(am.Model):
    ink = am.Field(0.5, shape=4)
    mix = am.Param(0.0, shape=(4, 4))
    pace = am.Param(0.1)

    @am.rule
    def spread(self):
        self.ink += self.pace * am.uniform() * am.mean(self.ink.around(am.Moore(1))) @ self.mix
"""


@pytest.fixture
def picture(command):
    dot = np.full((3, 3, 4), [255, 128, 0, 255], np.uint8)
    dot[0, 0] = 0
    Image.fromarray(dot).save("dot.png")
    Path("own.py").write_text(OWN)
    return dot


@pytest.fixture
def train(command, picture, monkeypatch):
    """Without the figure, which takes longer than these trainings."""
    monkeypatch.setattr(figure, "training_figure", lambda growing: figure.Figure((0.1, 0.1)))
    return lambda line, status=0: command(f"train {line}", status)


def losses(folder):
    return np.loadtxt(f"{folder}/loss.csv", delimiter=",", skiprows=1, ndmin=2)[:, 1]


def after(iteration, action, monkeypatch):
    iterate = Growing.iterate

    def acting(self):
        iterate(self)
        if len(self.losses) == iteration:
            action(self)

    monkeypatch.setattr(Growing, "iterate", acting)


def test_a_training_resumes_with_a_setting_of_several_numbers(train):
    Path("own.py").write_text(OWN + "    reach = am.Setting((1, 1))\n")
    train(f"own.py {SMALL} --set reach=(1,2) --iterations 1 --out a")
    train("own.py --resume a --iterations 2")
    assert len(losses("a")) == 2
    assert np.load("a/weights.npz")["reach"].tolist() == [1, 2]


def test_the_weights_grow_the_picture_in_a_run_on_another_seed(command, picture, monkeypatch):
    monkeypatch.setattr(recipe, "_LEAST_SIDE", 4)
    command(f"train neural {SMALL} --iterations 90 --threads 1 --set fire=0.9 --out a")
    target = np.pad(picture / 255, [(5, 4), (5, 4), (0, 0)])
    seed = np.zeros_like(target)
    seed[6, 6, 3] = 1
    assert losses("a")[0] == pytest.approx(np.mean((seed - target) ** 2), rel=1e-4)
    with Image.open("a/training.png") as drawn:
        assert len(drawn.getcolors(10**6)) > 100
    command("run neural --set a/weights.npz --size 12 --steps 8 --seed 99 --out b")
    sim = am.load("b")
    assert sim["fire"] == pytest.approx(0.9)
    assert np.mean((sim["c"][..., :4] - target) ** 2) < losses("a")[0] / 3


def test_ctrl_c_keeps_the_weights_and_resuming_gives_the_unbroken_training(train, monkeypatch):
    train(f"own.py {SMALL} --iterations 6 --set pace=0.2 --out whole")
    after(2, lambda _: signal.raise_signal(signal.SIGINT), monkeypatch)
    result = train(f"own.py {SMALL} --iterations 6 --set pace=0.2 --out cut", 130)
    assert "adaptomata train own.py:Blot --resume cut" in result.out
    assert len(losses("cut")) == 2
    assert np.load("cut/weights.npz")["mix"].any()
    Path("dot.png").unlink()
    train("own.py --resume cut")
    np.testing.assert_array_equal(losses("cut"), losses("whole"))
    np.testing.assert_array_equal(*(np.load(f"{x}/weights.npz")["mix"] for x in ("cut", "whole")))
    assert "complete" in train("own.py --resume cut").out


def test_a_nan_keeps_the_best_weights(train, monkeypatch):
    best = []

    def spoil(growing):
        best.append(growing.best["mix"].copy())
        growing._weights["mix"].detach().fill_(1e30)

    after(3, spoil, monkeypatch)
    error = train(f"own.py {SMALL} --out a", 1).err
    assert "'ink' became NaN or infinite in iteration 4" in error
    assert "holds the best weights" in error
    assert best[0].any()
    np.testing.assert_array_equal(np.load("a/weights.npz")["mix"], best[0])


def test_with_little_memory_steps_are_recomputed_to_the_same_result(train, monkeypatch):
    train(f"neural {SMALL} --iterations 2 --out a")
    monkeypatch.setenv("ADAPTOMATA_MEMORY", "6MB")
    monkeypatch.setattr(resources, "_SURELY_FITS", 0)
    stretches = []
    after(1, lambda growing: stretches.append(growing._sim.explain()), monkeypatch)
    train(f"neural {SMALL} --iterations 2 --out b")
    assert "recompute=4" in stretches[0]
    np.testing.assert_allclose(losses("b"), losses("a"), 1e-4)


def test_a_stored_training_goes_on(train):
    shutil.copytree(STORED, "old")
    train("own.py --resume old --iterations 3")
    assert len(losses("old")) == 3


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("neural", "--picture FILE"),
        ("neural --picture own.py", "own.py is no picture"),
        ("neural --picture gone.png", "no such file"),
        ("neural --picture cut.png", "damaged"),
        ("neural --picture white.png", "is empty"),
        ("ising --picture dot.png", "Ising cannot learn a picture"),
        ("neural --picture dot.png --set wrong.npz", "has the shape (48, 128), not (48, 96)"),
        ("neural --picture dot.png --batch 1e9 --pool 1e9", "smaller --batch"),
        ("neural --picture dot.png --batch 9 --pool 8", "--pool"),
        ("neural --picture dot.png --damaged 8", "at most 7"),
        ("neural --picture dot.png --rate nan", "above 0"),
        ("neural --picture dot.png --out old", "already holds a training"),
        ("neural --picture dot.png --out mine --overwrite", "no training wrote it"),
        ("neural --resume mine", "holds no training.ckpt"),
        ("neural --resume old", "a training of Blot, not of Neural"),
        ("own.py --resume old --rate 1", "leave out --rate"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(train, tree, line, complaint):
    shutil.copytree(STORED, "old")
    Path("mine").mkdir()
    np.savez("mine/weights.npz", a=1)
    np.savez("wrong.npz", w1=np.zeros((48, 96)))
    Image.new("RGB", (4, 4), "white").save("white.png")
    Path("cut.png").write_bytes(Path("dot.png").read_bytes()[:45])
    before = tree()
    assert complaint in train(line, 2).err
    assert tree() == before


@pytest.mark.parametrize("line", ["run old", "run old/weights.npz", "view old", "resume old"])
def test_other_commands_say_how_to_open_a_training(command, line):
    shutil.copytree(STORED, "old")
    assert f"--set {Path('old/weights.npz')}" in command(line, 2).err


def test_a_target_is_scaled_with_its_opacity_and_white_is_empty_without_any(picture):
    Image.fromarray(np.uint8([[[255, 0, 0, 255], [0, 255, 0, 0]]])).save("a.png")
    assert read_colored("a.png", 1, 40).rgba.ravel() == pytest.approx([0.5, 0, 0, 0.5], abs=0.01)
    Image.fromarray(np.uint16([[65535, 32768]])).save("b.png")
    gray = read_colored("b.png", None, 40)
    assert gray.rgba.ravel() == pytest.approx([0, 0, 0, 0, 0.5, 0.5, 0.5, 1], abs=0.01)
    assert "white counts as empty" in gray.notes[0]
