"""Over MPI, each member of a batch has an engine for each rank."""

import sys
from pathlib import Path

import numpy as np
from medley import SHAPE, Medley, assert_members_are, lone_runs
from under_mpiexec import run_on_ranks

import adaptomata as am


def test_members_on_ranks_equal_their_lone_runs(tmp_path):
    run_on_ranks(2, __file__, str(tmp_path))


def on_each_rank(comm, folder):
    batch, lones = am.Simulation(Medley(), SHAPE, seed=5, batch=3, comm=comm), lone_runs()
    batch["u", 1, 2:4] = lones[1]["u", 2:4] = 0.5
    batch["level"] = [1, 1, 0.5]
    lones[2]["level"] = 0.5
    batch.run(3, recorder := am.Recorder("u", "total", "u_mean", path=folder / "run.zarr"))
    batch.save(folder / "saved")
    batch = am.load(folder / "saved", Medley, comm=comm)
    batch.run(3)
    for member, lone in enumerate(lones):
        lone.run(6, frames := am.Recorder("u", "total", "u_mean"))
        for name in ("u", "total", "u_mean") * (comm.rank == 0):
            np.testing.assert_array_equal(recorder[name][:, member], frames[name][:4])
    assert_members_are(batch, lones)


if __name__ == "__main__":
    from mpi4py import MPI

    on_each_rank(MPI.COMM_WORLD, Path(sys.argv[1]))
    print("done")
