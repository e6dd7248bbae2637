"""The growing neural automaton from CAX's own parts, on one core."""

import os

import numpy as np

ORDER = np.roll(np.arange(16), -4)  # CAX has the opacity last


def prepare(job):
    if hasattr(os, "sched_setaffinity"):  # XLA has no setting for its threads
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    import jax.numpy as jnp
    from cax.core import ComplexSystem
    from cax.core.perceive import ConvPerceive, grad_kernel, identity_kernel
    from cax.core.update import NCAUpdate
    from flax import nnx

    class Growing(ComplexSystem):
        def __init__(self, rngs):
            self.perceive = ConvPerceive(
                16, 48, padding="CIRCULAR", feature_group_count=16, rngs=rngs
            )
            self.update = NCAUpdate(
                16, 48, (128,), cell_dropout_rate=1 - job.values.fire, rngs=rngs
            )

        def _step(self, state, input=None, *, sow=False):
            return self.update(state, self.perceive(state))

    with np.load(job.state) as file:
        c, w1, w2 = file["c"], file["w1"], file["w2"]
    model = Growing(nnx.Rngs(0))
    filters = jnp.concatenate([identity_kernel(2), grad_kernel(2)[..., ::-1]], -1)
    model.perceive.conv.kernel[...] = jnp.tile(filters, 16)[:, :, None]
    first, second = model.update.layers
    first.kernel[...] = w1.reshape(3, 16, -1)[:, ORDER].swapaxes(0, 1).reshape(1, 1, 48, -1)
    second.kernel[...] = w2[None, None, :, ORDER]
    first.bias[...], second.bias[...] = np.float32(job.values.b1), np.float32(job.values.b2)[ORDER]

    def start():
        state = jnp.asarray(c[..., ORDER]).block_until_ready()

        def advance(steps):
            nonlocal state
            for _ in range(steps // job.steps):  # another `num_steps` would compile again
                state = model(state, num_steps=job.steps)
            state.block_until_ready()

        return advance, lambda name: np.asarray(state)[..., np.argsort(ORDER)]

    return start
