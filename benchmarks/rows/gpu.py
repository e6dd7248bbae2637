"""The gpu back end: its speed on the adapter at hand, and counts that hold on any."""

import os
from collections import Counter

import adaptomata as am
from adaptomata.backends.gpu import adapter_line
from adaptomata.compiler.cellwise import Reached
from adaptomata.kernels.form import Op, statements
from adaptomata.simulation.simulation import core_of

from .. import checks
from ..lines import Line, figure
from .engine import race

DEVICE = os.environ.get("ADAPTOMATA_BENCH_DEVICE")
# The side of the grid, what is compared, and how.
MODELS = {
    "Life": (2048, "alive", checks.exactly),
    "IsingLocal": (1024, "T", checks.but_for_ties),
    "GrayScott": (1024, "v", checks.to_rounding),
    "RatePlastic": (256, "r", checks.to_rounding),
    "SpikingPlastic": (256, "v", checks.but_for_ties),
}
COUNTED_SIDE, COUNTED_STEPS = 64, 100


def gpu(bench):
    """the gpu back end on this machine's best adapter, against the cpu back end"""
    try:
        adapter = adapter_line(DEVICE)
    except am.UsageError as error:
        yield Line("the gpu back end", "the cpu back end", f"not run: {error}")
        return
    steps = 20 if bench.quick or "software" in adapter else 500
    for name, (side, output, check) in MODELS.items():
        shape, model = (64, 64) if bench.quick else (side, side), getattr(am.models, name)()
        sims = (
            am.Simulation(model, shape, backend="gpu", device=DEVICE),
            am.Simulation(model, shape),
        )
        for sim in sims:
            sim.run(20)
        verdict = check(*({output: sim[output]} for sim in sims))
        work = f"{name}, {shape[0]}² ({adapter})"
        yield race(bench, sims, steps, work, "the cpu back end", verdict=verdict)


def counts(bench):
    """dispatches, bytes and round trips in a step of the gpu back end, against the torch one"""
    shape = COUNTED_SIDE, COUNTED_SIDE
    for name in MODELS:
        model = getattr(am.models, name)()
        try:
            ours = _on_the_gpu(am.Simulation(model, shape, backend="gpu", device=DEVICE))
        except am.UsageError as error:
            yield Line("the gpu back end", "the torch back end", f"not run: {error}")
            return
        theirs = _on_torch(am.Simulation(model, shape, backend="torch"))
        for what, share in ("dispatches", 1), ("bytes a cell", COUNTED_SIDE**2), ("round trips", 1):
            a, b = (side[what] / COUNTED_STEPS / share for side in (ours, theirs))
            yield Line(
                f"{name}: {what} in a step", "the torch back end", figure(a), figure(b), b / a
            )


def _on_the_gpu(sim):
    engine = core_of(sim).engine
    before, compiler = engine.device.counts.copy(), engine._compiler
    engine.advance(COUNTED_STEPS)
    found = engine.device.counts - before
    for pass_ in compiler.plan.step:
        runs = 1 if pass_.on_change else COUNTED_STEPS // pass_.every
        words = sum(map(_words_moved, compiler.launches(pass_)))
        found["bytes a cell"] += 4 * words * COUNTED_SIDE**2 * runs
    return found


def _words_moved(launch):
    """For each cell."""
    reached = launch.operands.items()
    arrays = {op: found.array for found, op in reached if isinstance(found, Reached)}
    moved = set()
    for op in statements(launch.function.body):
        if isinstance(op, Op) and op.args and op.args[0] in arrays:
            if op.type.array:
                arrays[op] = arrays[op.args[0]]
            else:
                moved.add((op.op, arrays[op.args[0]]))
    return sum(array.words for _, array in moved if array.per_cell)


def _on_torch(sim):
    import torch
    from torch.utils._python_dispatch import TorchDispatchMode
    from torch.utils._pytree import tree_leaves

    found = Counter()
    waiting = torch.ops.aten._local_scalar_dense.default, torch.ops.aten.nonzero.default

    class Counting(TorchDispatchMode):
        def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
            result = operation(*args, **kwargs or {})
            tensors = [x for x in tree_leaves([args, result]) if isinstance(x, torch.Tensor)]
            if operation in waiting:
                found["round trips"] += 1
            elif not operation.is_view:
                found["dispatches"] += 1
                found["bytes a cell"] += sum(
                    min(x.nbytes, x.untyped_storage().nbytes()) for x in tensors
                )
            return result

    with Counting():
        core_of(sim).engine.advance(COUNTED_STEPS)
    return found
