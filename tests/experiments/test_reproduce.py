"""The command, mostly with stand-ins for the experiments."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import adaptomata as am
from adaptomata.cli import main
from adaptomata.experiments.catalog import EXPERIMENTS
from adaptomata.experiments.experiment import Experiment, within
from adaptomata.experiments.measuring import arrays


@pytest.fixture
def reproduce(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(["reproduce", *shlex.split(line)]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def stand_ins(monkeypatch):
    """Each experiment claims that the picture is bright, and asks whether it is white."""
    experiment = Experiment(
        "<Brightness>",
        "caption",
        lambda options: arrays(picture=am.read_map(options.picture, (4, 4))),
        lambda data: lambda path: path.write_bytes(b"figure"),
        lambda data: [within("It is bright.", "mean", data["picture"].mean(), 0.5, 1)],
        lambda data: [within("Is it white?", "least", data["picture"].min(), 1, 1)],
    )
    for name in EXPERIMENTS:
        monkeypatch.setitem(EXPERIMENTS, name, experiment)


def picture(name, *levels):
    Image.fromarray(np.uint8([levels, levels])).save(name)


def test_an_experiment_leaves_figures_data_and_a_report_that_follows_from_the_data(reproduce):
    assert "spiking-plasticity: 3 of 3 hold" in reproduce("spiking-plasticity --out out").out
    stem, report = Path("out/spiking-plasticity"), Path("out/report.html").read_text("utf-8")
    with np.load(stem.with_suffix(".npz")) as file:
        claims = EXPERIMENTS[stem.name].judge(dict(file))
    assert all(f"<td>{claim.measured}</td>" in report for claim in claims)
    assert 'src="data:image/png;base64,' in report
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    with Image.open(stem.with_suffix(".png")) as figure:
        assert figure.width == 1500


@pytest.mark.usefixtures("stand_ins")
def test_the_verdict_follows_the_picture_and_a_rerun_keeps_the_others(reproduce):
    picture("bright.png", 200, 255)
    picture("dark.png", 0, 50)
    assert reproduce("all --picture bright.png --out out").out.count("1 of 1") == len(EXPERIMENTS)
    assert "--overwrite" in reproduce("rate --picture dark.png --out out", 2).err
    assert json.loads(Path("out/rate.json").read_bytes())["picture"] == "bright.png"

    reproduce("rate --picture dark.png --out out --overwrite")
    report = Path("out/report.html").read_text("utf-8")
    assert report.count(">does not hold<") == 1
    assert report.count(">holds<") == len(EXPERIMENTS) - 1
    assert "<Brightness>" not in report


@pytest.mark.usefixtures("stand_ins")
def test_our_questions_stand_apart_from_the_papers_claims(reproduce):
    picture("bright.png", 200, 255)
    said = reproduce("rate --picture bright.png --out out").out
    assert "rate: 1 of 1 hold; beyond the paper: 1 no" in said
    report = Path("out/report.html").read_text("utf-8")
    paper, beyond = report.split("<h2>")[1:]
    assert ("It is bright." in paper, "Is it white?" in paper) == (True, False)
    assert ("It is bright." in beyond, "Is it white?" in beyond) == (False, True)
    assert (report.count("<img"), report.count("does not hold"), beyond.count(">no<")) == (1, 0, 1)


@pytest.mark.usefixtures("stand_ins")
def test_the_results_of_the_first_release_stay_in_the_report(reproduce):
    Path("out").mkdir()
    shutil.copy(Path(__file__).parents[1] / "files/stored/experiment-1/stability.json", "out")
    reproduce("rate --out out --overwrite")
    earlier = Path("out/report.html").read_text("utf-8").split("<h2>From an earlier version")[1]
    assert (earlier.count(">holds<"), earlier.count(">does not hold<")) == (3, 1)


@pytest.mark.usefixtures("stand_ins")
def test_results_in_a_newer_format_are_refused_and_kept(reproduce):
    Path("out").mkdir()
    newer = json.dumps({"format": "adaptomata experiment", "format_version": 3})
    Path("out/rate.json").write_text(newer)
    assert "upgrade" in reproduce("rate --out out --overwrite", 2).err
    assert Path("out/rate.json").read_text() == newer


@pytest.mark.usefixtures("stand_ins")
def test_a_failure_is_reported_and_spares_the_other_experiments(reproduce, monkeypatch):
    broken = Experiment("Broken", "", lambda options: 1 / 0, list, list)
    monkeypatch.setitem(EXPERIMENTS, "rate", broken)
    assert "rate: failed: ZeroDivisionError" in reproduce("rate branching", 1).err
    assert "ZeroDivisionError" in Path("runs/paper/report.html").read_text("utf-8")
    assert Path("runs/paper/branching.npz").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rat", "'rate'"),
        ("rate --picture missing.png", "missing.png"),
        ("rate --picture gray.png", "contrast"),
        ("scaling --brian ./missing", "--brian"),
        ("rate --out gray.png/below", "cannot write"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(reproduce, line, message):
    picture("gray.png", 90, 90)
    error = reproduce(line, 2).err
    assert message in error
    assert len(error.splitlines()) <= 2
    assert list(Path().iterdir()) == [Path("gray.png")]


def test_the_help_names_every_experiment(reproduce):
    text = "".join(reproduce("--help").out.split())
    assert ",".join(EXPERIMENTS) in text
