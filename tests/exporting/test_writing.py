import json
import re
from pathlib import Path

import numpy as np
import pytest
from cli.conftest import command  # noqa: F401

import adaptomata as am
from adaptomata.exporting.bundling import static


class Weighted(am.Model):
    x = am.Field(0.0, shape=250)
    w = am.Param(np.random.default_rng(0).normal(size=(250, 250)), shape=(250, 250))

    @am.rule
    def mix(self):
        self.x = self.x @ self.w


@pytest.mark.filterwarnings("ignore::adaptomata.UsageWarning")
@pytest.mark.parametrize("model", [am.models.SpikingPlastic, am.models.Neural, Weighted])
def test_a_page_is_under_300_kb_beyond_its_data(model, tmp_path):
    am.export(am.Simulation(model(), (20, 20)), tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text("utf-8")
    values = json.loads(re.search(r'id="contents">(.*)</script>', text)[1])["values"]
    assert len(text.encode()) - sum(map(len, values.values())) < 300_000


def test_the_panels_are_the_viewers_own():
    assert static("panel.js") == (Path(am.__file__).parent / "viewer/static/panel.js").read_text()


@pytest.mark.parametrize(
    ("options", "name", "words"),
    [
        ({"dtype": "float64"}, "a.html", 'use dtype="float32"'),
        ({"batch": 2}, "a.html", "takes a lone run"),
        ({}, "a.ckpt", "ends in .html"),
    ],
)
def test_a_refusal_changes_no_file(options, name, words, tmp_path):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(am.UsageError, match=words):
        am.export(am.Simulation(am.models.Life(), (5, 7), **options), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_command_takes_a_checkpoint_and_replaces_a_page_only_if_told(command):  # noqa: F811
    am.Simulation(am.models.Life(), (5, 7)).save("saved.ckpt")
    assert "Wrote saved.html" in command("export saved.ckpt --steps 3").out
    assert "--overwrite" in command("export saved.ckpt", status=2).err
    assert "Life at step 3" in Path("saved.html").read_text("utf-8")
    command("export saved.ckpt --overwrite")
    assert "Life at step 0" in Path("saved.html").read_text("utf-8")
