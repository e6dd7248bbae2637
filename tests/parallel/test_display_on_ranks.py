"""Readouts recorded, filmed and drawn over MPI. Under mpiexec, this file is also the script."""

import sys
from pathlib import Path

from under_mpiexec import run_on_ranks


def test_ranks_record_film_and_draw_what_one_process_does(tmp_path):
    run_on_ranks(2, __file__, tmp_path)
    for name in "final.png", "edges.gif", "paint.gif":
        assert (tmp_path / f"many-{name}").read_bytes() == (tmp_path / f"one-{name}").read_bytes()


if __name__ == "__main__":
    import numpy as np
    from mpi4py import MPI

    import adaptomata as am

    class Blur(am.Model):
        x = am.Field(0.0, colors="magma")

        def start(self):
            self.x = am.uniform()

        @am.rule
        def blur(self):
            self.x = am.mean(self.x.around(am.Hex(1)))

        @am.readout
        def edges(self):
            return abs(self.x.at(1, 0) - self.x)

        @am.readout
        def roughness(self):
            return am.grid_mean(self.edges())

        @am.readout(colors="rgb")
        def paint(self):
            return am.array([self.x, self.edges(), 1 - self.x])

    def watched(title, comm):
        start, names = f"{Path(sys.argv[1]) / title}-", ("edges", "roughness", "edges_mean")
        sim, portrait = am.Simulation(Blur(), (9, 8), comm=comm, threads=1), am.analysis.Portrait()
        recorder = am.Recorder(*names, path=f"{start}run.zarr")
        sim.run(
            4, recorder, portrait, *(am.Video(f"{start}{n}.gif", n) for n in ("edges", "paint"))
        )
        portrait.save(sim, f"{start}final.png")
        return [recorder[name] for name in names]

    many = watched("many", MPI.COMM_WORLD)
    if MPI.COMM_WORLD.rank == 0:
        for found, expected in zip(many, watched("one", None), strict=True):
            np.testing.assert_array_equal(found, expected)
        np.testing.assert_allclose(many[1], many[0].mean((1, 2)), rtol=1e-5)
    print("done")
