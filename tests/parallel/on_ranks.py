"""What the tests run under mpiexec: `on_ranks.py FUNCTION FOLDER`. A failed assert ends all."""

import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from building import model_of, state
from magnet import Thermostat
from mpi4py import MPI

import adaptomata as am
from adaptomata.io.shared_file import SharedFile
from adaptomata.models import IsingGlobal, IsingLocal, Lenia, RatePlastic, SpikingPlastic

WORLD = MPI.COMM_WORLD


class Mutual(am.Model):
    """Reversed links, dense and by event, a far shift, and a float sum in the middle of a rule."""

    x, hit = am.Field(0.0), am.Event()
    w, u = am.Links(am.Moore(2), 0.0), am.Links(am.Moore(2), 0.0)
    far = am.Setting((0,))

    def start(self):
        self.w, self.u = am.uniform(per=self.w), am.uniform(per=self.w)

    @am.rule
    def go(self):
        self.x = am.sum(am.reverse(self.u) * self.hit.around(self.u)) + self.x.at(*self.far)
        self.x = am.sin(self.x + 100 * am.grid_mean(self.x) + am.position(0))
        self.w = am.sin(am.reverse(self.w) + self.x.around(self.w))
        self.hit = am.uniform() < 0.2

    @am.rule(every=2)
    def learn(self):
        self.u = am.where(self.hit, self.u + 0.1 * self.x.around(self.u), self.u)


CASES = [
    (Thermostat(), (38, 54), "wrap"),
    (IsingGlobal(adapt_every=3), (37, 53), "wrap"),
    (RatePlastic(), (37, 53), "open"),
    (RatePlastic(), (201, 203), "open"),  # large enough for staggered passes
    (SpikingPlastic(), (37, 53), "wrap"),
    (SpikingPlastic(), (3, 53), "wrap"),  # bands thinner than the halo, or empty
    (Lenia(radius=8), (203, 37), "wrap"),  # bands cut the tiles of a transform
    (Lenia(radius=8), (37, 40), "open"),
    (Mutual(far=(-9, 1)), (7, 19), "wrap"),
    (Mutual(far=(-1, 1)), (7, 19), "open"),
    (Mutual(far=(300,)), (1001,), "wrap"),
    (Mutual(far=(300,)), (37,), "wrap"),
    (Mutual(far=(1, 0, -1)), (5, 4, 18), "wrap"),
]


def same_bits(folder):
    for model, shape, boundary in CASES:
        alone = am.Simulation(model, shape, boundary=boundary, threads=1)
        shared = am.Simulation(model, shape, boundary=boundary, threads=2, comm=WORLD)
        assert f"rank {WORLD.rank} of {WORLD.size}" in shared.explain()
        name = next(name for name in ("x", "r", "v", "spin", "mass") if name in alone)
        for sim in alone, shared:
            sim.run(21)
            sim[name] = sim[name][::-1]
            if "g" in sim:
                sim["g"] = np.linspace(1, 3, np.prod(shape)).reshape(shape)
            sim.run(20)
        assert state(shared) == state(alone), (model, shape)
        shared.save(folder / "shared.ckpt")
        alone.save(folder / f"{WORLD.rank}.ckpt")
        assert (folder / "shared.ckpt").read_bytes() == (folder / f"{WORLD.rank}.ckpt").read_bytes()
        resumed = am.load(folder / "shared.ckpt", type(model), comm=WORLD)
        resumed.run(3), alone.run(3)
        assert state(resumed) == state(alone), (model, shape)


def one_rank_fails(folder):
    def go(self):
        self.x = am.where(am.position(0) == 36, self.x * 1e10, 0)

    sim = am.Simulation(model_of(go, x=am.Field(1.0))(), (37, 53), comm=WORLD)
    with pytest.raises(am.DivergenceError, match=r"'x' .* step 4"):
        sim.run(100)

    def callback(sim):
        if WORLD.rank == 1:
            raise KeyError("only here")
        sim["spin"]

    sim = am.Simulation(Thermostat(), (38, 54), comm=WORLD)
    with pytest.raises(KeyError, match="only here"):
        sim.run(100, am.Recorder("T", path=folder / "run.zarr"), callback)
    sim.run(100, lambda sim: WORLD.rank == 1 and sim.steps_done == 5)
    assert sim.steps_done == 5

    class UnsendableError(Exception):
        """A local class cannot be pickled, but each rank has its own error to raise."""

    def everywhere(sim):
        raise UnsendableError

    with pytest.raises(UnsendableError):
        sim.run(1, everywhere)


def ranks_disagree(folder):
    rank, shape = WORLD.rank, (38, 54)

    def adding(amount):
        def go(self):
            self.x += amount

        return model_of(go, x=am.Field(0.0))()

    def refused(what):
        return pytest.raises(am.UsageError, match=f"disagree on {what}.*leave out comm=")

    def start(model, shape=shape, **options):
        return am.Simulation(model, shape, comm=WORLD, **options)

    speck = np.full(shape, 2.0)
    speck[-1, -1] += rank
    for what, model, options in [
        ("'T': rank 0 was given 2.0, and rank 1 3.0", IsingLocal(T=2 + rank), {}),
        ("'T'", IsingLocal(T=speck), {}),
        ("'radius'", RatePlastic(radius=1 + rank), {}),
        ("the model", [IsingLocal(), IsingGlobal()][rank], {}),
        ("the model", adding(rank), {}),
        ("the state that is given", IsingLocal(**{"spin": 1} if rank else {}), {}),
        ("the seed", IsingLocal(), {"seed": rank}),
        ("the grid", IsingLocal(), {"shape": (38 + 2 * rank, 54)}),
        ("the boundary", IsingLocal(), {"boundary": ["wrap", "open"][rank]}),
        ("dtype", IsingLocal(), {"dtype": ["float32", "float64"][rank]}),
    ]:
        with refused(what):
            start(model, **options)

    sim = start(IsingLocal(T=[2, 2.0][rank]), threads=1 + rank)
    ramp = np.arange(38 * 54).reshape(shape) % 3 + 1
    sim["T"] = [ramp, np.asfortranarray(ramp, "float32")][rank]
    with refused("'T'"):
        sim["T"] = speck
    with refused("'T': rank 0 was given 9.0, and rank 1 nothing"):
        sim.run(1) if rank else sim.__setitem__("T", 9)
    assert sim.steps_done == 0
    np.testing.assert_array_equal(sim["T"], ramp)


def pages_and_seams(folder):
    """Rank 1 stands for another machine, and notes its writes; then it loses some."""
    path, writes, write = folder / "a.ckpt", [], SharedFile._write

    def noted(self, offset, data):
        writes.append((offset, len(data)))
        write(self, offset, data)

    sim = am.Simulation(RatePlastic(), (301, 203), comm=WORLD)
    with patch.object(SharedFile, "_write", noted):
        sim.save(path)
    pages = [
        page
        for own in WORLD.allgather(writes)
        for page in {p for at, size in own for p in range(at >> 16, ((at + size - 1) >> 16) + 1)}
    ]
    assert sum(size for _, size in writes) > path.stat().st_size / 10  # each rank does its part
    assert sorted(pages) == list(range(-(-path.stat().st_size >> 16)))
    assert state(am.load(path)) == state(sim)

    def over_the_seam(self, offset, data):
        write(self, offset, data)
        if WORLD.rank == 1:
            write(self, offset, bytes(4096))

    good = path.read_bytes()
    sim.run(1)
    with patch.object(SharedFile, "_write", over_the_seam), pytest.raises(OSError, match="lost"):
        sim.save(path)
    assert (list(folder.iterdir()), path.read_bytes()) == ([path], good)
    with pytest.warns(am.UsageWarning, match="only rank 0's"):
        sim.save(folder / f"{WORLD.rank}.ckpt")


def script_fails(folder):
    sim = am.Simulation(Thermostat(), (38, 54), comm=WORLD)
    if WORLD.rank == 1:
        raise RuntimeError("a typo on one rank")
    sim.run(100)


def memory(folder):
    import tracemalloc

    am.Simulation(RatePlastic(), (8, 8), comm=WORLD).save(folder / "warm.ckpt")
    tracemalloc.start()
    sim = am.Simulation(RatePlastic(), (1024, 1024), comm=WORLD)
    sim.run(1)
    sim.save(folder / "big.ckpt")
    share = tracemalloc.get_traced_memory()[1] / (1024 * 1024 * 48 * 4)
    assert 1 / WORLD.size < share < 1 / WORLD.size + 0.2, share


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
    WORLD.Barrier()
    print("done" * (WORLD.rank == 0), end="")
