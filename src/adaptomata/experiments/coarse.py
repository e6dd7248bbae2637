"""The paper's two rules on a coarse field (Hohenberg and Halperin's model A), as models."""

import math

import adaptomata as am

from ..models.gray_scott import laplacian
from .spins import TC

MEAN_NOISE = math.sqrt(2 / math.pi)  # of |normal|


class CoarseLocal(am.Model):
    """A magnetization field under the local rule, in Euler steps."""

    phi = am.Field(0.0, "coarse magnetization")
    T = am.Field(0.5, "temperature")
    a = am.Param(1.0, "growth of phi for each degree below Tc")
    b = am.Param(1.0, "saturation of phi")
    kappa = am.Param(1.0, "stiffness of phi")
    alpha = am.Param(0.1, "heating by order")
    epsilon = am.Param(0.02, "rate of cooling")
    eta = am.Param(0.5, "speed of adaptation")
    dt = am.Param(0.05, "length of a step")

    def start(self) -> None:
        self.phi = 0.1 * am.uniform()

    def warming(self) -> am.Expr:
        return self.alpha * self.phi**2 - self.epsilon * self.T + laplacian(self.T)

    @am.rule
    def integrate(self) -> None:
        phi, warming = self.phi, self.warming()
        ordering = -self.a * (self.T - TC) * phi - self.b * phi**3 + self.kappa * laplacian(phi)
        self.phi += self.dt * ordering
        self.T += self.dt * self.eta * warming


class CoarseGlobal(CoarseLocal):
    """The same under the global rule, with its noise replaced by the mean."""

    T = am.Global(0.5, "temperature")
    epsilon = am.Param(0.205 * MEAN_NOISE / 128, "mean rate of cooling, for a side of 128")

    def warming(self) -> am.Expr:
        return self.alpha * abs(am.grid_mean(self.phi)) - self.epsilon * self.T**2
