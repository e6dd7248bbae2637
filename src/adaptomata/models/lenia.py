"""Lenia: Life with continuous states, a wide ring of neighbors and small steps (Chan, 2019)."""

import math

from ..language import public as am
from .places import from_center


def ring(offset: tuple[int, ...], radius: float) -> float:
    """A smooth bump: 1 at half the radius, and 0 at the center and the rim."""
    r = math.hypot(*offset) / radius
    return math.exp(4 - 1 / (r * (1 - r))) if 0 < r < 1 else 0.0


class Lenia(am.Model, size=64, steps=450):
    """Continuous Life with a wide kernel; the defaults grow the glider Orbium."""

    mass = am.Field(0.0, "how full the cell is", min=0, max=1)
    radius = am.Setting(13, "reach of the kernel, in cells", min=2)
    w = am.Kernel(am.Disc(radius), ring, "weight of each neighbor", min=0)
    mu = am.Param(0.15, "weighted mean of the neighbors at which a cell grows fastest")
    sigma = am.Param(0.015, "tolerance around mu", min=0)
    dt = am.Param(0.1, "most that a cell changes in a step", min=0)
    heading = am.Param(30.0, "where the starting glider points, in degrees from x toward y")

    def start(self) -> None:
        """A body with a rim around it, in proportions that were fitted to settle into Orbium."""
        place = from_center()
        y, x = place[0] / self.radius, place[-1] / self.radius
        angle = self.heading * math.pi / 180
        ahead = x * am.cos(angle) + y * am.sin(angle)
        aside = y * am.cos(angle) - x * am.sin(angle)
        body = am.exp(-(((ahead - 0.24) / 0.37) ** 2) - (aside / 0.23) ** 2)
        rim = am.exp(-(((am.sqrt(x**2 + y**2) - 0.68) / 0.08) ** 2))
        self.mass = am.minimum(0.97 * body + 0.42 * rim, 1)

    def _crowding(self) -> am.Expr:
        return am.sum(self.w * self.mass.around(self.w), fft=True) / am.sum(self.w, fft=True)

    @am.rule
    def grow(self) -> None:
        """Grow where the ring of neighbors is near mu, and shrink elsewhere."""
        growth = 2 * am.exp(-(((self._crowding() - self.mu) / self.sigma) ** 2) / 2) - 1
        self.mass = am.clip(self.mass + self.dt * growth, 0, 1)
