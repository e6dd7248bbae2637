"""Spins that flip by the Metropolis rule, and ways for them to tune their own temperature."""

import math
from collections.abc import Iterator
from typing import Any

from ..language import public as am
from .step_limits import beyond

BOX = am.Moore(1, center=True)
_SQUARE_TC, _CUBIC_TC = 2.269185, 4.5115  # for couplings of 1


class Ising(am.Model, size=256, steps=5000):
    """Spins at a fixed temperature; exact Metropolis with the defaults."""

    spin = am.Field(1, "up (1) or down (-1)", min=-1, max=1, dtype="int8", colors="gray")
    T = am.Param(2.269, "temperature", min=0, colors="inferno")
    h = am.Param(0.0, "external field")
    J = am.Kernel(am.VonNeumann(1), 1.0, "coupling to each nearest neighbor")
    fraction = am.Param(1.0, "share of the spins that try to flip in a step", min=0, max=1)
    update = am.Setting("checkerboard", 'flip by "checkerboard", or "all" at once')

    def start(self) -> None:
        self.spin = am.where(am.uniform() < 0.5, -1, 1)

    @am.rule(update=update)
    def flip(self) -> None:
        """Flip with the Metropolis chance."""
        cost = 2 * self.spin * (am.sum(self.J * self.spin.around(self.J)) + self.h)
        chance = self.fraction * am.where(cost <= 0, 1, am.exp(-cost / self.T))
        self.spin = am.where(am.chance(chance), -self.spin, self.spin)

    @am.readout
    def T_critical(self) -> am.Expr | float:
        """The equilibrium model's critical temperature; NaN where that is not known."""
        cls, dimensions = type(self), len(am.shape())
        is_ours = getattr(cls.flip, "__module__", "") == __name__
        if not (is_ours and cls.J is Ising.J and cls.h is Ising.h and dimensions > 1):
            return math.nan
        low, high = am.grid_min(am.min(self.J)), am.grid_max(am.max(self.J))
        if dimensions == 3:
            critical, alike = _CUBIC_TC * low, low == high
        else:
            down, across = (am.sum(self.J * am.offset(self.J, axis)) for axis in (0, 1))
            critical, alike = _onsager(low, high), am.grid_min(abs(down) + abs(across)) == 0
        known = alike & (low > 0) & (am.grid_max(abs(self.h)) == 0)
        for side in am.shape():
            known &= side > 2
        return am.where(known, critical, math.nan)


def _onsager(a: am.Expr, b: am.Expr) -> am.Expr:
    """Newton's method for exp(−2a/T) = tanh(b/T), from below in 2/T, where it cannot overshoot."""
    x = 4 / _SQUARE_TC / (a + b)
    for _ in range(4):
        p, q = am.exp(-a * x), am.exp(-b * x)
        x += (p + q + p * q - 1) / (a * p + b * q + (a + b) * p * q)
    return 2 / x


def _check_adaptation(values: Any, shape: tuple[int, ...]) -> Iterator[str]:
    """Stripes decay fastest: the mean over the box is −1/3 of their height."""
    if beyond(values.eta * (values.epsilon + 4 / 3 * values.diffusion), 2):
        yield (
            "the adaptation step is too long, so errors in T grow without bound; "
            "keep eta * (epsilon + 4/3 * diffusion) below 2"
        )


class IsingLocal(Ising, size=512, steps=6000):
    """Each spin heats up where its neighborhood is ordered, and otherwise cools."""

    T = am.Field(4.0, "temperature of each cell", min=0)
    fraction = am.Param(0.5, min=0, max=1)
    update = am.Setting("all")
    alpha = am.Param(0.1, "heating by local order", min=0)
    epsilon = am.Param(0.02, "rate of cooling", min=0)
    diffusion = am.Param(1.0, "pull toward the neighbors' temperature", min=0)
    eta = am.Param(0.5, "size of an adaptation step", min=0)
    adapt_every = am.Setting(10, "steps between adaptations", min=1)

    @am.rule(every=adapt_every, check=_check_adaptation)
    def adapt(self) -> None:
        """Heat by local order, cool at a fixed rate, and share with the neighbors."""
        order = am.mean(self.spin.around(BOX)) ** 2
        spread = am.mean(self.T.around(BOX)) - self.T
        self.T += self.eta * (self.alpha * order - self.epsilon * self.T + self.diffusion * spread)


class IsingGlobal(Ising, size=64, steps=25_000):  # larger grids stay long in stripes
    """One temperature, which rises with the grid's magnetization and falls at random."""

    T = am.Global(4.0, "temperature of the whole grid", min=0)
    fraction = am.Param(0.5, min=0, max=1)
    update = am.Setting("all")
    alpha = am.Param(0.1, "heating by magnetization", min=0)
    epsilon = am.Param(0.205, "rate of cooling", min=0)
    eta = am.Param(0.5, "size of an adaptation step", min=0)
    adapt_every = am.Setting(10, "steps between adaptations", min=1)

    @am.rule(every=adapt_every)
    def adapt(self) -> None:
        """Heat by the magnetization, and cool by a random amount."""
        side = am.sqrt(am.grid_sum(1))
        heating = self.alpha * abs(am.grid_mean(self.spin))
        cooling = self.epsilon / side * abs(am.normal(per="grid")) * self.T**2
        self.T = am.maximum(0, self.T + self.eta * (heating - cooling))


class IsingCritical(Ising, size=128, steps=60_000):
    """Finds Tc without being told: the temperature at which two scales look the same."""

    T = am.Field(4.0, "temperature of each cell", min=0)
    activity = am.Field(0.0, "recent flips per update", min=0, max=1)
    alpha = am.Param(0.0005, "heating by order that grows with the scale", min=0, max=0.1)
    heating = am.Param(0.01, "heating where no spin flips", min=0)
    frozen = am.Param(0.1, "activity below which a cell heats up", min=0, max=1)
    cooling = am.Param(0.02, "cooling by activity above molten", min=0, max=0.5)
    molten = am.Param(0.35, "activity above which a cell cools down", min=0, max=1)
    adapt_every = am.Setting(10, "steps between adaptations", min=1)

    @am.rule(update=Ising.update)
    def flip(self) -> None:
        """Flip, and keep track of how often."""
        before = self.spin
        super().flip()
        self.activity += 0.01 * ((self.spin != before) - self.activity)

    @am.rule(every=adapt_every)
    def adapt(self) -> None:
        """Heat where order grows with the scale, and cool where it fades."""
        fine = _majority(self.spin, 1)
        coarse = _majority(fine, 3)
        ordering = _agreement(coarse, 9) - _agreement(fine, 3)
        # Frozen and molten grids also look the same at every scale, so each needs a push.
        self.activity = am.mean(self.activity.around(BOX))
        stillness = am.where(self.activity < self.frozen, 1 - self.activity / self.frozen, 0)
        push = self.heating * stillness - self.cooling * am.maximum(0, self.activity - self.molten)
        self.T = am.mean(self.T.around(BOX)) * (1 + self.alpha * ordering + push)


def _majority(spins: am.Expr, spacing: int) -> am.Expr:
    return am.sign(am.sum(spins.around(am.Moore(1, center=True, spacing=spacing))))


def _agreement(blocks: am.Expr, spacing: int) -> am.Expr:
    return blocks * am.mean(blocks.around(am.VonNeumann(1, spacing=spacing)))
