"""The Gray-Scott reaction, U + 2V → 3V, in the form that Pearson (1993) mapped."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from ..language import public as am
from .places import from_center
from .step_limits import beyond


def laplacian(x: am.Expr) -> am.Expr:
    """A sum of differences, so that nothing flows through an open boundary."""
    return am.sum(x.around(am.VonNeumann(1)) - x)


def _check_step(values: Any, shape: tuple[int, ...]) -> Iterator[str]:
    """A checkerboard decays fastest, and grows if a step takes away more than twice its height."""
    steepest = 4 * sum(side > 1 for side in shape)
    for name, decay, spelled in (
        ("diffusion_u", values.feed, "feed"),
        ("diffusion_v", values.feed + values.kill, "feed + kill"),
    ):
        if beyond(values.dt * (steepest * getattr(values, name) + decay), 2):
            yield (
                f"the step is too long for '{name}' and the decay, so errors grow without bound; "
                f"keep dt * ({steepest} * {name} + {spelled}) below 2"
            )


class GrayScott(am.Model, size=256, steps=16_000):
    """Two chemicals that react and diffuse; the defaults make spots that divide."""

    u = am.Field(1.0, "the food", min=0)
    v = am.Field(0.0, "the catalyst, which multiplies on the food", min=0)
    feed = am.Param(0.03, "rate of the flow that brings u and drains both", min=0)
    kill = am.Param(0.063, "further rate at which v decays", min=0)
    diffusion_u = am.Param(0.2, "diffusion of u, in cells² per unit of time", min=0)
    diffusion_v = am.Param(0.1, "diffusion of v", min=0)
    dt = am.Param(0.5, "length of a step", min=0)
    patch = am.Param(20.0, "side of the square that holds v at the start, in cells", min=0)

    def start(self) -> None:
        inside = reduce(am.maximum, map(abs, from_center())) < self.patch / 2
        self.u = am.where(inside, 0.5, 1.0)
        self.v = am.where(inside, 0.24 + 0.02 * am.uniform(), 0.0)  # noise breaks the symmetry

    @am.rule(check=_check_step)
    def react(self) -> None:
        """React and diffuse for one Euler step."""
        u, v = self.u, self.v
        made = u * v**2
        self.u += self.dt * (self.diffusion_u * laplacian(u) - made + self.feed * (1 - u))
        self.v += self.dt * (self.diffusion_v * laplacian(v) + made - (self.feed + self.kill) * v)
