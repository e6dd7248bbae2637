"""The processor that code is compiled for: this one, unless the environment names another."""

import functools
import os
from dataclasses import dataclass

import llvmlite.binding as llvm

# Ours first. Numba's are what version 0.1 went by.
_NAME = "ADAPTOMATA_CPU_NAME", "NUMBA_CPU_NAME"
_FEATURES = "ADAPTOMATA_CPU_FEATURES", "NUMBA_CPU_FEATURES"


@dataclass(frozen=True)
class Target:
    """In LLVM's words."""

    triple: str
    name: str
    features: str

    @property
    def is_x86(self) -> bool:
        return self.triple.startswith("x86_64")

    @property
    def is_arm(self) -> bool:
        return self.triple.startswith(("aarch64", "arm64"))

    @property
    def yielding(self) -> str:
        """The system's function that offers this thread's core to another."""
        return "SwitchToThread" if "windows" in self.triple else "sched_yield"

    @property
    def converts_halves(self) -> bool:
        """Between floats of 16 and 32 bits, without a call."""
        return self.has("f16c") or self.is_arm

    def has(self, feature: str) -> bool:
        return f"+{feature}" in self.features.split(",")


@functools.cache
def host() -> Target:
    name, features = _chosen(_NAME), _chosen(_FEATURES)
    if features is None:
        try:
            features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on some systems
            features = ""
    # LLVM would pick AMD's `extrq` for shuffles, which stalls for hundreds of cycles amid AVX.
    features = features.replace("+sse4a", "-sse4a")
    return Target(llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features)


def _chosen(names: tuple[str, ...]) -> str | None:
    return next((os.environ[name] for name in names if name in os.environ), None)
