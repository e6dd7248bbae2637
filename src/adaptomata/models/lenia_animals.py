"""Lenia with the kernels and growth functions that its animals use (Chan, 2019)."""

import math
from collections.abc import Callable, Sequence

from ..language import public as am
from .lenia import Lenia, ring

_CORES: dict[int, Callable[[float], float]] = {
    1: lambda x: (4 * x * (1 - x)) ** 4,
    2: lambda x: math.exp(4 - 1 / (x * (1 - x))) if x else 0,
    3: lambda x: 0.25 <= x <= 0.75,
    4: lambda x: 0.5 if x < 0.25 else x <= 0.75,
}


def rings(heights: Sequence[float], core: int, offset: tuple[int, ...], radius: float) -> float:
    """The weight at an offset. Each ring has its height, and the profile numbered `core`."""
    place = len(heights) * (math.hypot(*offset) / radius)
    return heights[int(place)] * _CORES[core](place % 1) if place < len(heights) else 0.0


class LeniaAnimal(Lenia):
    """Lenia with any rings, and a choice of growth functions."""

    w = am.Kernel(am.Disc(Lenia.radius, center=True), ring, min=0)
    bump = am.Setting(2, "growth around mu: 1 polynomial, 2 Gaussian, 3 a step", min=1, max=3)

    @am.rule
    def grow(self) -> None:
        """Grow where the rings of neighbors are near mu, and shrink elsewhere."""
        miss = self._crowding() - self.mu
        if self.bump == 1:
            fit = am.maximum(0, 1 - (miss / (3 * self.sigma)) ** 2) ** 4
        elif self.bump == 2:
            fit = am.exp(-((miss / self.sigma) ** 2) / 2)
        else:
            fit = abs(miss) <= self.sigma
        self.mass = am.clip(self.mass + self.dt * (2 * fit - 1), 0, 1)
