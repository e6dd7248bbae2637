"""Windows over MPI against one process. Under mpiexec, this file is also the script."""

import tempfile

import pytest
from under_mpiexec import run_on_ranks


def test_windows_across_bands():
    run_on_ranks(2, __file__)


if __name__ == "__main__":
    from language.test_windows import EVERYWHERE, SHAPE, Mixer, compare
    from mpi4py import MPI

    import adaptomata as am

    sims = [am.Simulation(Mixer(), SHAPE, comm=comm, threads=1) for comm in (MPI.COMM_WORLD, None)]
    for name in "x", "w", "by_event":
        for index in EVERYWHERE[:6]:
            compare(*sims, name, index)
    rank = MPI.COMM_WORLD.rank
    with pytest.raises(am.UsageError, match="disagree on the window of 'x'"):
        sims[0]["x", rank]
    with pytest.raises(am.UsageError, match="disagree on 'gain'"):
        sims[0]["gain", 0] = rank
    assert sims[0]["gain"].shape == ()
    with pytest.raises(am.UsageError, match="disagree on the number of steps"):
        sims[0].run(1 + rank)
    assert sims[0].steps_done == sims[1].steps_done
    with tempfile.TemporaryDirectory() as folder:
        sims[1].run(rank)
        sims[1].save(folder)
        with pytest.raises(am.UsageError, match="disagree on the checkpoint"):
            am.load(folder, Mixer, comm=MPI.COMM_WORLD)
    print("done")
