"""Shapes, histories and colors over MPI. Under mpiexec, this file is also the script."""

import sys
from pathlib import Path

import numpy as np
import pytest
from under_mpiexec import run_on_ranks


def test_three_ranks_give_the_bits_of_one(tmp_path):
    run_on_ranks(3, __file__, tmp_path)


if __name__ == "__main__":
    from loaded_cells import MIXED, TILE, Loaded, bits
    from mpi4py import MPI

    import adaptomata as am

    world, folder = MPI.COMM_WORLD, Path(sys.argv[1])
    cases = [
        (Loaded(update=TILE), (7, 10), MIXED),
        (Loaded(), (2, 9), MIXED[::-1]),  # one rank has no rows
        (Loaded(), (700,), "wrap"),
    ]
    for number, (model, shape, boundary) in enumerate(cases):
        shared, alone = sims = [
            am.Simulation(model, shape, boundary=boundary, comm=comm, threads=1)
            for comm in (world, None)
        ]
        recorders = am.Recorder("w", "h", path=folder / f"{number}.zarr"), am.Recorder("w", "h")
        for sim, recorder in zip(sims, recorders, strict=True):
            sim.run(5, recorder)
            sim["c", 1:, ..., 1] = 0.5
            sim.run(4)
        assert bits(shared) == bits(alone), shape
        if not world.rank:
            np.testing.assert_array_equal(recorders[0]["w"], recorders[1]["w"])
        shared.save(folder / "shared.ckpt")
        alone.save(own := folder / f"{world.rank}.ckpt")
        assert (folder / "shared.ckpt").read_bytes() == own.read_bytes()
        sims = [am.load(own, Loaded, seed=3, comm=comm, threads=1) for comm in (world, None)]
        for sim in sims:
            sim.run(4)
        assert bits(sims[0]) == bits(sims[1]), shape

    for sim in sims:
        sim["lag", -1, 0] = 4  # on the last rank alone
        with pytest.raises(am.DivergenceError, match=r"step 14, the rule 'signal'.*delay"):
            sim.run(3)
        sim["lag"], sim["reach"] = 0, 3
        with pytest.raises(IndexError, match=r"step 15, the rule 'signal'.*index"):
            sim.run(3)
    assert bits(sims[0]) == bits(sims[1])

    class Remembering(Loaded):
        c = am.Field(0.0, shape=3, history=4)
        h = am.Field(0.0, dtype="float16", history=1)

    for comm, path in (world, folder / "shared.ckpt"), (None, own):
        with pytest.warns(am.UsageWarning, match="history"):
            sim = am.load(path, Remembering, comm=comm, threads=1)
        sim.save(path)
    assert (folder / "shared.ckpt").read_bytes() == own.read_bytes()
    with pytest.raises(am.UsageError, match="disagree on the boundary"):
        am.Simulation(Loaded(), (4, 4), boundary=MIXED if world.rank else "open", comm=world)
    print("done")
