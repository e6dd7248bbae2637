"""A row is a function that takes the `Bench` and yields `Line`s. Its docstring is its help."""

from . import agreement, dense, engine, events, memory, ranks, release, scaling, spiking, viewer

ROWS = {
    "ising-local": dense.ising_local,
    "rate-plastic": dense.rate_plastic,
    "compiled": dense.compiled,
    "bare": engine.bare,
    "spiking": spiking.loop,
    "life": dense.life,
    "threads": engine.threads,
    "small": engine.small,
    "start": release.start,
    "growth": release.growth,
    "release": release.steps,
    "process": spiking.process,
    "brian-agreement": agreement.brian_agreement,
    "events": events.events,
    "memory": memory.memory,
    "viewer": viewer.viewer,
    "mpi": ranks.mpi,
    "scaling": scaling.scaling,
    "capacity": scaling.capacity,
}
