"""Gray-Scott in Halide, on one thread, with several steps in each sweep over a tile."""

import halide as hl
import numpy as np

DEPTH = 8  # steps in a sweep
TILES = (256, 64), (512, 128), (1024, 256)  # width and height; the caller takes the fastest


class Reaction:
    """Within a tile, each step slides down the rows and keeps only those that the next needs."""

    def __init__(self, sim, tile):
        fields = [np.pad(sim[name], DEPTH, "wrap") for name in "uv"]
        self._now, self._next = fields, [field.copy() for field in fields]
        self._sweep = _pipeline(sim, [min(side, sim.shape[0]) for side in tile])

    def run(self, steps):
        assert steps % DEPTH == 0
        for _ in range(steps // DEPTH):
            self._sweep(*map(hl.Buffer, self._now), *(hl.Buffer(_inside(f)) for f in self._next))
            self._now, self._next = self._next, self._now
            for lines in (*self._now, *(field.T for field in self._now)):
                lines[:DEPTH], lines[-DEPTH:] = lines[-2 * DEPTH : -DEPTH], lines[DEPTH : 2 * DEPTH]

    def __getitem__(self, name):
        return _inside(self._now["uv".index(name)])


def _inside(field):
    return field[DEPTH:-DEPTH, DEPTH:-DEPTH]


def _pipeline(sim, tile):
    names = "feed", "kill", "diffusion_u", "diffusion_v", "dt"
    feed, kill, diffusion_u, diffusion_v, dt = (hl.f32(float(sim[name])) for name in names)
    x, y, x_out, y_out = (hl.Var(name) for name in ("x", "y", "x_out", "y_out"))
    inputs = [hl.ImageParam(hl.Float(32), 2, name) for name in "uv"]
    stages = [hl.Func("before")]
    stages[0][x, y] = tuple(field[x + DEPTH, y + DEPTH] for field in inputs)
    for step in range(DEPTH):
        old, new = stages[-1], hl.Func(f"step{step}")
        u, v = old[x, y][0], old[x, y][1]
        around = [old[x, y - 1], old[x - 1, y], old[x + 1, y], old[x, y + 1]]
        flow_u, flow_v = (
            (around[0][n] + around[1][n]) + (around[2][n] + around[3][n]) - 4 * own
            for n, own in enumerate((u, v))
        )
        made = u * v * v
        new[x, y] = (
            u + dt * (diffusion_u * flow_u - made + feed * (1 - u)),
            v + dt * (diffusion_v * flow_v + made - (feed + kill) * v),
        )
        stages.append(new)
    target, last = hl.get_jit_target_from_environment(), stages[-1]
    lanes = target.natural_vector_size(hl.Float(32))
    last.tile(x, y, x_out, y_out, x, y, *tile).vectorize(x, lanes)
    for stage in stages[1:-1]:
        stage.store_at(last, x_out).compute_at(last, y).vectorize(x, lanes)
    return last.compile_to_callable(inputs, target)
