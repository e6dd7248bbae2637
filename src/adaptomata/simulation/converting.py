"""Saved values that the model now keeps in another form: other histories, and 16-bit floats."""

import numpy as np

from ..errors import UsageError, warn
from ..io.checkpoint import Reader
from ..ir.program import past_of
from .core import Core
from .saving import fill, saved_pieces


def fill_rounded(core: Core, name: str, reader: Reader) -> None:
    """Release 0.1.0 took dtype="float16" for the simulation's dtype, and saved that."""
    changed = False
    for lo, hi, piece in saved_pieces(core, core.variable(name), reader):
        with np.errstate(over="ignore"):
            rounded = piece.astype(np.float16)
        if (np.isinf(rounded) & np.isfinite(piece)).any():
            raise UsageError(
                f"{reader.path} holds values of '{name}' beyond 65504, which float16 cannot; "
                'declare it without dtype="float16"'
            )
        changed |= not np.array_equal(rounded, piece, equal_nan=True)
        core.engine.write(name, lo, hi, rounded)
    if changed:
        warn(
            f"{reader.path} holds '{name}' as {core.dtype}, and it is now rounded to float16; "
            'to go on exactly as before, declare it without dtype="float16"'
        )


def fill_history(core: Core, name: str, reader: Reader, saved: int | None) -> None:
    """Once `name` has its value. `saved` is the length of the file's history, if it has one."""
    past, steps = core.program.pasts.get(past_of(name)), core.engine.steps_done
    kept = past.own[0] - 1 if past else None
    axis = len(core.sides(core.variable(name)))
    if past and saved == kept:
        fill(core, past.name, reader)
    elif past and saved is None:
        for lo, hi in core.ranges(past):
            now = np.expand_dims(core.read_rows(name, lo, hi), axis)
            core.engine.write(past.name, lo, hi, now.repeat(past.own[0], axis))
    elif past and saved is not None:
        ages = (steps - np.arange(past.own[0])) % past.own[0]
        slots = (steps - np.minimum(ages, min(saved, max(steps - 1, 0)))) % (saved + 1)
        for lo, hi, piece in saved_pieces(core, past, reader):
            core.engine.write(past.name, lo, hi, piece.take(slots, axis))
    if saved == kept or not steps or name not in reader.header["variables"]:
        return
    if saved is None:
        warn(f"{reader.path} holds no history of '{name}', so its saved value is its whole past")
    elif kept is None or kept < saved:
        warn(
            f"{reader.path} holds '{name}' with history={saved}, and the model keeps "
            f"{kept or 'none'} of those steps; the rest are dropped"
        )
    else:
        warn(
            f"{reader.path} holds '{name}' with history={saved}, not {kept}, so the oldest saved "
            "value stands for the steps before it"
        )
