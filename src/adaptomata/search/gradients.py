"""The gradient of a run's loss by the values that are tuned."""

from collections.abc import Iterable
from typing import Any

from ..errors import UsageError
from ..language.model import Model
from .elements import name_of, split


def leaves_of(model: Model, keys: Iterable[str], dtype: str) -> dict[str, Any]:
    """A tensor that asks for its gradient, for each tuned name."""
    import torch

    return {
        name: torch.tensor(model._am_value(name), dtype=getattr(torch, dtype), requires_grad=True)
        for name in dict.fromkeys(map(name_of, keys))
    }


def slopes_of(loss: Any, leaves: dict[str, Any]) -> dict[str, float]:
    import torch

    if not getattr(loss, "requires_grad", False):
        raise UsageError(
            "its loss has no gradient; compute it from sim.tensor(name) and not sim[name], "
            "or use the method 'cma' if the rules are not smooth"
        )
    found = torch.autograd.grad(loss, list(leaves.values()), allow_unused=True)
    slopes: dict[str, float] = {}
    for name, slope in zip(leaves, found, strict=True):
        if slope is None:
            raise UsageError(f"no gradient reaches '{name}'; leave it out, or use the method 'cma'")
        slopes |= split(name, slope.cpu())
    return slopes
