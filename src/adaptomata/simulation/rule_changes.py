"""Tell whether the rules of a simulation are those that a stored run had."""

import functools
import hashlib
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..ir.digest import digest_of
from ..ir.program import Program
from .simulation import Simulation, core_of

# The `digests` of the rules by name, and what else they depend on: `tracer` and `maps`.
Rules = dict[str, Any]


def rules_of(sim: Simulation) -> Rules:
    """Of what was traced, so a comment does not count, and a constant from elsewhere does."""
    return _described(core_of(sim).program)


def changed_rules(then: Rules | None, now: Rules) -> list[str] | None:
    """The names of those that differ, or None if the two cannot be compared."""
    if not then or any(then[key] != now[key] for key in ("tracer", "maps")):
        return None
    old, new = then["digests"], now["digests"]
    changed = [name for name in old | new if old.get(name) != new.get(name)]
    return changed or [name for name, other in zip(old, new, strict=True) if name != other]


def changed_rules_of(sim: Simulation, then: Rules | None) -> list[str] | None:
    """The same, though parameters may have turned into maps or back meanwhile."""
    now = rules_of(sim)
    if then and then["maps"] != now["maps"]:
        try:
            now = _described(core_of(sim).trace(then["maps"]))
        except UsageError:  # as the earlier rules could be traced so
            return list(now["digests"])
    return changed_rules(then, now)


def _described(program: Program) -> Rules:
    variables, stages = program.variables.values(), program.stages
    names = dict.fromkeys(stage.name for stage in stages)
    return {
        "tracer": _tracer(),
        "maps": sorted(v.name for v in variables if v.kind == "Param" and v.per_cell),
        "digests": {name: digest_of(s for s in stages if s.name == name) for name in names},
    }


@functools.cache
def _tracer() -> str:
    """Another version of our own code may trace the same rules to another graph."""
    package = Path(__file__).parents[1]
    files = [*sorted(package.glob("language/*.py")), *sorted(package.glob("ir/*.py"))]
    source = "".join(file.read_text("utf-8") for file in [*files, Path(__file__)])
    return hashlib.sha256(source.encode()).hexdigest()[:16]
