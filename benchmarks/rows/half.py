"""Plastic links stored as float16."""

import adaptomata as am
from adaptomata.cli.request import sample_photograph
from adaptomata.experiments.imprint import imprint
from adaptomata.experiments.scaling import networks

from ..checks import Verdict
from ..lines import Line
from .memory import link_cost

CLEAR = 0.7  # what the paper's experiment asks of the imprint


def half(bench):
    """peak bytes for each added float16 link, and the imprint that such links learn"""
    sides, cost, ours = link_cost(bench, f"{networks.__file__}:HalfPlastic")
    picture = am.read_map(sample_photograph(), (64, 64) if bench.quick else (128, 128))
    models = networks.HalfPlastic, am.models.SpikingPlastic
    found, full = (_imprint(model, picture) for model in models)
    yield Line(
        f"`adaptomata run`, spiking-plastic with float16 links, {sides[0]}² to {sides[1]}²",
        ours=ours,
        result=cost,
        unit=" bytes",
        must=2.5,
        at_most=True,
        verdict=Verdict(found > CLEAR, f"an imprint of {found:.3f}; {full:.3f} in float32"),
    )


def _imprint(model, picture):
    sim = am.Simulation(model(stimulus=picture, spread=0), picture.shape, seed=1)
    sim.run(10_000)
    strength = am.analysis.out_strength(sim)
    return float(imprint(strength, sim["excitatory"], picture, sim["radius"])[0])
