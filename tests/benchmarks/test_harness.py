"""The benchmarks' machinery. Nothing here depends on a speed or needs a peer."""

import importlib
import os
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import adaptomata as am
from adaptomata.experiments.scaling import networks
from adaptomata.experiments.scaling.measure import Point, grow

ROOT = Path(__file__).parents[2]


@pytest.fixture
def kit(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    monkeypatch.syspath_prepend(ROOT)
    names = "checks", "harness", "lines", "report", "works"
    kit = SimpleNamespace(**{name: importlib.import_module(f"benchmarks.{name}") for name in names})
    monkeypatch.setattr(kit.harness.Bench, "builds", Path(os.environ["ADAPTOMATA_CACHE"]))
    kit.bench = kit.harness.Bench(tmp_path, tmp_path, quick=True)
    return kit


def test_a_wrong_or_missing_peer_is_reported(kit):
    work = replace(kit.works.life(kit.bench), size=32, whole=True)
    ours = kit.bench.time(work)
    sim = work.simulation()
    sim.run(work.steps)
    peer = replace(ours, contender="peer", arrays={"alive": sim["alive"]})
    assert not kit.lines.compare(ours, peer, kit.checks.exactly).failed

    peer.arrays["alive"][3, 4] ^= True
    wrong = kit.lines.compare(ours, peer, kit.checks.exactly)
    missing = kit.lines.compare(ours, kit.bench.time(work, kit.harness.Contender("x", "absent")))
    assert wrong.failed
    assert missing.failed
    text = kit.report.write(kit.bench, {}, {"life": ([wrong, missing], 0)})
    assert "**no**: 1 values differ" in text
    assert "No module named 'absent'" in text


@pytest.mark.parametrize("per_neuron", [30, 500, 6000])
def test_sizes_grow_until_the_cap_is_nearly_full(per_neuron):
    def measure(side):
        return Point(side, 1.0, 90_000_000 + per_neuron * side**2)

    assert 2.7e9 < list(grow(measure, 3e9))[-1].peak <= 3e9


def test_the_frozen_network_is_spiking_local_with_the_same_weights():
    class Stored(am.models.SpikingLocal):
        def start(self):
            super().start()
            self.w = self.normalized(am.uniform(per=self.w, key="w"))

    frozen, stored = (
        am.Simulation(model(), (24, 32), dtype="float64") for model in (networks.Frozen, Stored)
    )
    for sim in frozen, stored:
        sim.run(200)
    assert stored["rate"].mean() > 1
    assert frozen["v"] == pytest.approx(stored["v"], abs=1e-9)
