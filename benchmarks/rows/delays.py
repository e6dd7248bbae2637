"""What delays cost a spiking network."""

from dataclasses import replace

from .. import checks, works
from ..brian import time_brian
from ..lines import compare, cost


def delays(bench):
    """delays of up to 20 steps, against none and against Brian 2 with the same delays"""
    plain = works.spiking(96 if bench.quick else 384, 1000)
    shared, own = (
        replace(plain, label=f"{plain.label}, {label}", model=f"benchmarks.networks:{model}")
        for label, model in (("delays in a kernel", "Delayed"), ("delays in links", "OwnDelays"))
    )
    brian = time_brian(bench, shared)  # both have the same delays
    delayed = (bench.time(work, cold=False) for work in (shared, own))
    brian, without, *both = bench.in_turns(brian, bench.time(plain), *delayed)
    for ours in both:
        yield cost(ours, without, "the same without delays", must=2)
        yield compare(ours, brian, checks.same_rates, must=4)
