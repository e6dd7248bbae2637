"""Where on the grid a starting pattern goes."""

from ..language import public as am


def from_center() -> list[am.Expr]:
    """Each cell's signed distance from the middle, along each axis."""
    return [am.position(axis) - (side - 1) / 2 for axis, side in enumerate(am.shape())]
