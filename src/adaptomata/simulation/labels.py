"""What a recording says about the run that made it, and whether that is still true."""

from typing import Any

import numpy as np

from ..language.declarations import STATE
from . import readings
from .rule_changes import changed_rules, rules_of
from .simulation import Simulation, core_of
from .stepping import checksum

Note = dict[str, Any]  # `step`, `model`, `rules`, `values`, and `checksums` of large ones

MODEL, RULES = "the model", "the rules"  # among the names that differ
_MOST_NOTES = 200


def starting_values(sim: Simulation) -> dict[str, Any]:
    declared = core_of(sim).declared
    given = {
        name: readings.abridged(value) if np.ndim(value) <= declared[name].rank else "map"
        for name, value in core_of(sim).model._am_values.items()
        if declared[name].kind in ("Field", "Event", "Global")
    }
    return readings.parameters(sim) | given


def note(sim: Simulation, with_state: bool = False) -> Note:
    """How the simulation is set now."""
    core = core_of(sim)
    summed = [
        name
        for name, variable in core.program.variables.items()
        if (with_state if variable.kind in STATE else variable.axes)
    ]
    values = {k: v for k, v in readings.parameters(sim).items() if k not in summed}
    return {
        "step": sim.steps_done,
        "model": type(core.model).__name__,
        "rules": rules_of(sim),
        "values": {name: _comparable(value) for name, value in values.items()},
        "checksums": {name: checksum(core, name) for name in summed},
    }


def from_attributes(attributes: dict[str, Any]) -> Note:
    """For a recording that kept no notes. Text may stand for a map, so only numbers count."""
    numbers = {k: v for k, v in attributes["values"].items() if isinstance(v, int | float)}
    return {"model": attributes["model"], "values": numbers, "checksums": {}}


def extended(notes: list[Note], new: Note) -> list[Note]:
    """The first, and the latest at which something changed."""
    if notes and not differences(notes[-1], new):
        return notes
    return [*notes[:1], *notes[1:][-_MOST_NOTES:], new]


def changed_since(notes: list[Note], now: Note) -> dict[str, str]:
    """How `now` differs from what was noted for its step. Nothing, if that is not known."""
    step = now["step"]
    if len(notes) > _MOST_NOTES and notes[0]["step"] < step <= notes[1]["step"]:
        return {}
    earlier = [then for then in notes if then["step"] < step][-1:]
    fitting = earlier + [then for then in notes if then["step"] == step] or notes[:1]
    return min((differences(then, now) for then in reversed(fitting)), key=len)


def differences(then: Note, now: Note) -> dict[str, str]:
    """Each name that differs, with words for how."""
    found = {}
    if then["model"] != now["model"]:
        found[MODEL] = f"the model is {now['model']}, not {then['model']}"
    if rules := changed_rules(then.get("rules"), now["rules"]):
        found[RULES] = f"the rules differ ({', '.join(rules)})"
    for name, value in now["values"].items():
        if name in then["checksums"] or then["values"].get(name, value) != value:
            found[name] = f"{name} is {value}, not {then['values'].get(name, 'a map')}"
    for name, total in now["checksums"].items():
        if name in then["values"] or then["checksums"].get(name, total) != total:
            found[name] = f"{name} has other values"
    return found


def was_made_with(sim: Simulation, name: str) -> bool:
    """Whether a value came with the model, as opposed to being assigned since."""
    if name not in sim or core_of(sim).declared[name].kind == "Setting":
        return True
    present, given = sim[name], core_of(sim).model._am_value(name)
    if not isinstance(given, int | float | list | tuple | np.ndarray):
        return False
    return np.shape(given) in ((), present.shape) and bool(
        (np.asarray(given).astype(present.dtype) == present).all()
    )


def _comparable(value: Any) -> Any:
    """The same after a trip through JSON."""
    return value if isinstance(value, int | float | str) else repr(value)
