"""Notice a rule that is about to draw from a generator that is not ours."""

import dis
import functools
import inspect
import os
import sys
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any

from ...errors import Place, is_users

_MODULES = ("random.", "_random.", "secrets.", "numpy.random.", "cupy.random.", "jax._src.random.")
_OF_TORCH = ("rand", "normal", "bernoulli", "multinomial", "poisson", "manual_seed")
_VISITS = 2  # to a line, after which a loop runs unwatched

Chain = list[str]  # np.random.normal, as its three names


class ForeignDraw(BaseException):
    """Stops the rule before the line runs, which leaves the user's generator as it was."""


class Watch:
    """Looks at the names in each line of the user's as it is reached.

    Generators cannot be watched themselves: they are compiled, and may live for a single line.
    """

    def __init__(self, packages: Collection[str]) -> None:
        """Of installed code, only that in `packages` counts as the user's."""
        self.place: Place | None = None  # of a draw, or else of the making of a generator
        self._packages = packages
        self._visits: Counter[tuple[CodeType, int]] = Counter()

    @contextmanager
    def watching(self) -> Iterator[None]:
        previous = sys.gettrace()
        sys.settrace(self._called)
        try:
            yield
        finally:
            sys.settrace(previous)

    def _called(self, frame: FrameType, event: str, argument: Any) -> Any:
        if not is_users(file := frame.f_code.co_filename):
            return None
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        return self._reached if "-packages" not in file or package in self._packages else None

    def _reached(self, frame: FrameType, event: str, argument: Any) -> Any:
        line = frame.f_code, frame.f_lineno
        if event == "line" and self._visits[line] < _VISITS:
            self._visits[line] += 1
            for chain in _chains(frame.f_code).get(frame.f_lineno, ()):
                if role := _role(*_resolved(chain, frame)):
                    self.place = frame.f_code.co_filename, frame.f_lineno
                    if role == "draws":
                        raise ForeignDraw
        return self._reached


@functools.lru_cache(256)
def _chains(code: CodeType) -> dict[int, list[Chain]]:
    """The dotted names of each line, but for those that a condition in the line may skip."""
    found: dict[int, list[Chain]] = {}
    forked: set[int] = set()
    chain: Chain = []
    for step in dis.get_instructions(code):
        line = step.positions and step.positions.lineno
        if "JUMP_IF" in step.opname or step.opname.startswith("POP_JUMP"):
            forked.add(line or 0)
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            chain.append(step.argval)
        elif step.opname.startswith(("LOAD_GLOBAL", "LOAD_FAST", "LOAD_DEREF", "LOAD_NAME")):
            chain = [step.argval[-1] if isinstance(step.argval, tuple) else step.argval]
            if line and line not in forked:
                found.setdefault(line, []).append(chain)
        elif step.opname != "EXTENDED_ARG":
            chain = []
    return found


def _resolved(chain: Chain, frame: FrameType) -> tuple[Any, Any, str]:
    """What it names, what holds that, and its last name. None of the user's code runs for it."""
    owner, thing = None, frame.f_locals.get(chain[0], frame.f_globals.get(chain[0]))
    for name in chain[1:]:
        owner, thing = thing, inspect.getattr_static(thing, name, None)
    return thing, owner, chain[-1]


def _role(thing: Any, owner: Any, name: str) -> str | None:
    if not callable(thing):
        return None
    if issubclass(type(thing), type):
        return "makes" if _is_generator(thing) else None
    if not inspect.isroutine(thing):
        return None
    owner = getattr(thing, "__self__", owner)
    module, name = str(getattr(thing, "__module__", "")), getattr(thing, "__name__", name)
    if name in ("getstate", "get_state"):
        return None
    if name == "default_rng":
        return "makes"
    draws = (
        _is_generator(type(owner))
        or f"{module}.".startswith(_MODULES)
        or thing is os.urandom
        or (module.startswith("scipy.stats") and name == "rvs")
        or (module in ("torch", "torch.random") and name.startswith(_OF_TORCH))
    )
    return "draws" if draws else None


def _is_generator(cls: type) -> bool:
    return any(
        f"{base.__module__}.".startswith(_MODULES)
        or (base.__module__, base.__name__) == ("torch._C", "Generator")
        for base in cls.__mro__
    )
