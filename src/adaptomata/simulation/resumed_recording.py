"""Which frames of a recording stay when a simulation carries it on, and how they are labelled."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from ..io.recording import Stored, Writer
from . import agenda, labels, readings
from .simulation import Simulation, core_of


def carry_on(
    sim: Simulation, writer: Writer, alike: Iterable[str], known: Collection[str] = ()
) -> int | None:
    """Prepare the writer, changing no file. Returns the step of the last frame that stays.

    `known` names the differences that the user hears of from elsewhere.
    """
    step, team = sim.steps_done, core_of(sim).team
    stored = team.share(writer.survey(alike) if team.leads else None)
    assert stored
    changed = _changed(sim, stored)
    kept = int(np.searchsorted(stored.steps, step, "right"))
    if changed and not np.any(stored.steps < step):
        kept, writer.notes = 0, [labels.note(sim, with_state=True)]
        outcome = "its frames and labels are all replaced"
    else:
        writer.attributes = _relabelled(sim, stored.attributes, changed)
        writer.notes = [note for note in stored.notes if note["step"] <= step]
        outcome = f"its frames after step {step:,} come from this run, as its `changes` say"
    # To load a checkpoint, assign a value and go on is no mistake, unless frames are lost by it.
    news = [name for name in changed if name not in known]
    made_so = [name for name in news if labels.was_made_with(sim, name)]
    if team.leads and news and (made_so or kept < len(stored.steps)):
        agenda.current().warn(
            f"this is not the run that {writer.path} holds: {'; '.join(changed.values())}. "
            f"Now {outcome}; to keep the two apart, record to another place"
        )
    writer.keep(kept)
    return int(stored.steps[kept - 1]) if kept else None


def _changed(sim: Simulation, stored: Stored) -> dict[str, str]:
    step, notes = sim.steps_done, stored.notes
    if notes:
        return labels.changed_since(notes, labels.note(sim, with_state=step == notes[0]["step"]))
    changed = labels.differences(labels.from_attributes(stored.attributes), labels.note(sim))
    if not np.any(stored.steps < step):
        return changed
    # The recorded run may have changed them itself, so only what the user has given counts.
    given = {labels.MODEL, *core_of(sim).model._am_values}
    return {k: v for k, v in changed.items() if k in given and labels.was_made_with(sim, k)}


def _relabelled(
    sim: Simulation, attributes: dict[str, Any], changed: dict[str, str]
) -> dict[str, Any]:
    changes = [old for old in attributes.get("changes", ()) if old["step"] <= sim.steps_done]
    if changed:
        values = {
            name: value for name, value in readings.parameters(sim).items() if name in changed
        }
        change = {"step": sim.steps_done, "model": type(sim.model).__name__, "values": values}
        changes.append(change | {"other_rules": labels.RULES in changed})
    others = {key: value for key, value in attributes.items() if key != "changes"}
    return others | ({"changes": changes} if changes else {})
