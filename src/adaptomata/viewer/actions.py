"""What a page may ask for: each message becomes a job for the simulation's thread."""

from collections.abc import Callable
from typing import Any

from ..simulation.simulation import core_of
from . import edits, messages
from .command import command
from .regridding import regrid
from .session import Session

_SLOWEST, _FASTEST = 1e-3, 1e9  # steps a second


def perform(session: Session, message: dict[str, Any]) -> Any:
    answer = _ACTIONS[messages.choice(message["type"], "message of type", _ACTIONS)](
        session, message
    )
    session.version += 1
    return answer


def _set(session: Session, message: dict[str, Any]) -> None:
    variables = core_of(session.sim).program.variables
    known = [
        name
        for name, variable in variables.items()
        if variable.kind in ("Param", "Kernel", "Global")
    ]
    name = messages.choice(message.get("name"), "parameter", known)
    with session.changing(name):
        session.sim[name] = messages.number(message.get("value"), f"'{name}'")
    session.edits.forget([name])


def _paint(session: Session, message: dict[str, Any]) -> None:
    stroke = messages.stroke(message, session.gauges.layers, session.sim.shape)
    with session.changing(stroke.name):
        session.edits.add(edits.paint(session.sim, stroke, session.gauges.sheet), stroke.continues)


def _clear(session: Session, message: dict[str, Any]) -> None:
    variables = core_of(session.sim).program.variables
    fields = [name for name, variable in variables.items() if variable.kind in ("Field", "Event")]
    name = messages.choice(message.get("name"), "field", fields)
    with session.changing(name):
        session.edits.add(edits.clear(session.sim, name))
    session.gauges.refresh()


def _undo(session: Session, message: dict[str, Any]) -> None:
    edit = session.edits.pop(session.sim)
    with session.changing(edit.name):
        edit.undo(session.sim)
    session.gauges.refresh()


def _switch(session: Session, message: dict[str, Any]) -> None:
    sim = session.sim
    rule = {messages.choice(message.get("name"), "rule", core_of(sim).rules())}
    on = messages.flag(message.get("on"), "on")
    session.switch_rules(core_of(sim).rules_off - rule if on else core_of(sim).rules_off | rule)


def _speed(session: Session, message: dict[str, Any]) -> None:
    speed = message.get("value")
    if speed is not None:
        speed = messages.number(speed, "the speed", _SLOWEST, _FASTEST)
    session.pace.speed = speed
    session.pace.restart()


def _command(session: Session, message: dict[str, Any]) -> dict[str, Any]:
    return command(session)


_ACTIONS: dict[str, Callable[[Session, dict[str, Any]], Any]] = {
    "set": _set,
    "paint": _paint,
    "clear": _clear,
    "undo": _undo,
    "grid": lambda session, message: regrid(session, messages.grid(message, session.sim.shape)),
    "switch": _switch,
    "speed": _speed,
    "command": _command,
    "play": lambda session, message: session.play(messages.flag(message.get("on"), "on")),
    "step": lambda session, _: session.step(),
    "reset": lambda session, _: session.reset(),
    "restore": lambda session, _: session.restore_values(),
}
