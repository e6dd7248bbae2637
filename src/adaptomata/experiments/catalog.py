"""The experiments by their command-line names, in the order of the report."""

from . import (
    branching,
    criticality,
    ising_critical,
    ising_large,
    ising_rules,
    rate,
    scalability,
    spiking_activity,
    spiking_memory,
    spiking_plasticity,
    stability,
)

EXPERIMENTS = {
    "ising-local": ising_large.EXPERIMENT,
    "ising-rules": ising_rules.EXPERIMENT,
    "rate": rate.EXPERIMENT,
    "spiking-plasticity": spiking_plasticity.EXPERIMENT,
    "spiking-activity": spiking_activity.EXPERIMENT,
    "spiking-memory": spiking_memory.EXPERIMENT,
    "stability": stability.EXPERIMENT,
    "ising-critical": ising_critical.EXPERIMENT,
    "criticality": criticality.EXPERIMENT,
    "branching": branching.EXPERIMENT,
    "scaling": scalability.EXPERIMENT,
}
