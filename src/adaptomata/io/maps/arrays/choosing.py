"""From a file's entries and the NAME that the user gave to the values of one array."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....errors import UsageError, suggest
from ..guards import check_size, quote, sides
from ..missing import cells_named, missing_notes
from . import axes
from .conventions import unpacked
from .entry import Entry, unreadable
from .pick import Pick, parse_pick

_MOST_LISTED = 40


def read_chosen(
    listed: list[Entry], path: str, text: str, notes: list[str], stepped: bool = False
) -> NDArray[Any]:
    """`stepped` is for a recording, of which one step is read."""
    entries = {entry.name: entry for entry in listed}
    pick = parse_pick(text, list(entries))
    entry = _named(entries, pick.name) if pick.name else _sole(listed, path, stepped)
    if entry.unreadable:
        raise UsageError(
            f"{quote(entry.name)} holds {entry.unreadable}; "
            "save it as a plain array of real numbers or booleans"
        )
    spelled = f"{path}:{entry.name}"
    if stepped:
        pick = _at_step(entries["step"], pick, spelled, notes)
    elif pick.step is not None:
        raise UsageError(f"only a recording has steps; give an index, as in {spelled}[0]")
    values = _complete(_part(entry, pick.index, spelled), entry, pick, path, text, notes)
    notes += entry.notes
    if entry.dimensions and not stepped:
        values = _laid_out(values, entry, entries, pick, spelled, notes)
    if not 1 <= values.ndim <= 4:
        fix = f"pick a part, as in {spelled}[0]" if values.ndim else "give the number itself"
        raise UsageError(f"a map has 1 to 4 dimensions, and this has {values.ndim}; {fix}")
    values = values.T if pick.transposed else values
    return np.require(values, values.dtype.newbyteorder("="), ["C", "W"])


def listing(items: Iterable[object]) -> str:
    texts = list(map(str, items))
    more = len(texts) - _MOST_LISTED
    return ", ".join(texts[:_MOST_LISTED]) + f" and {more:,} more" * (more > 0)


def unknown_name(name: str, what: str, known: Mapping[str, object]) -> UsageError:
    guess = suggest(name, known, 0)
    fix = guess if guess.endswith("?") else "name one of those"
    return UsageError(
        f"it has no {what} {quote(name)}, only {listing(known.values()) or 'other things'}; {fix}"
    )


def _named(entries: Mapping[str, Entry], name: str) -> Entry:
    if entry := entries.get(name) or entries.get(name.lstrip("/")):
        return entry
    raise unknown_name(name, "array", entries)


def _sole(entries: list[Entry], path: str, stepped: bool) -> Entry:
    """The only one that could be a map. Texts, single numbers and coordinates could not."""
    numeric = [entry for entry in entries if not entry.unreadable]
    coordinates = axes.coordinate_names(entries)
    grids = [entry for entry in numeric if math.prod(entry.shape[stepped:]) > 1]
    maps = [entry for entry in grids if entry.name not in coordinates] or grids or numeric
    if not maps:
        held = f", only {listing(entries)}" * bool(entries)
        raise UsageError(f"it holds no array of real numbers{held}; save one in it")
    # What cannot be read may yet be the one that was meant.
    rivals = [e for e in entries if e.unreadable and not e.unreadable.startswith("text")]
    if len(several := maps + [e for e in rivals if e.name not in coordinates]) > 1:
        raise UsageError(
            f"it holds several arrays: {listing(several)}; name one, as in {path}:{maps[0].name}"
        )
    return maps[0]


def _at_step(steps: Entry, pick: Pick, spelled: str, notes: list[str]) -> Pick:
    recorded = np.asarray(steps.load((slice(0, steps.shape[0]),))).tolist()
    if not recorded:
        raise UsageError("no step has been recorded yet; run it further")
    if pick.step is None and pick.index:
        return pick
    if pick.step is None and len(recorded) > 1:
        notes.append(
            f"the last of its {len(recorded):,} recorded steps was read; "
            f"name the step, as in {spelled}@{recorded[-1]}"
        )
    step = recorded[-1] if pick.step is None else pick.step
    if step not in recorded:
        shown = recorded if len(recorded) <= 6 else [*recorded[:3], "...", recorded[-1]]
        nearest = min(recorded, key=lambda other: abs(other - step))
        raise UsageError(
            f"step {step} was not recorded, only {listing(shown)}; the nearest is @{nearest}"
        )
    return replace(pick, index=(recorded.index(step), *pick.index))


def _part(entry: Entry, index: tuple[int | slice, ...], spelled: str) -> NDArray[Any]:
    """Reads no more than is asked for, so that one slice can come from a file beyond memory."""
    whole = (*index, *[slice(None)] * (len(entry.shape) - len(index)))
    try:
        ranges = [range(side)[part] for side, part in zip(entry.shape, whole, strict=True)]
    except (IndexError, ValueError):
        raise UsageError(f"the index lies outside {entry}; indices count from 0") from None
    shape = [len(cells) for cells in ranges if isinstance(cells, range)]
    if 0 in shape:
        raise UsageError(f"the array is {sides(shape)}, which is empty; give one with values")
    check_size(shape, f"pick a part, as in {spelled}[0] or {spelled}[::10,::10]")
    spans = [cells if isinstance(cells, range) else range(cells, cells + 1) for cells in ranges]
    rising = [cells if cells.step > 0 else cells[::-1] for cells in spans]
    values = np.asarray(entry.load(tuple(slice(r[0], r[-1] + 1, r.step) for r in rising)))
    if problem := unreadable(values.dtype):
        raise UsageError(f"{quote(entry.name)} holds {problem}; save real numbers or booleans")
    falling = tuple(n for n, cells in enumerate(spans) if cells.step < 0)
    return np.flip(values, falling).reshape(shape)


def _complete(
    stored: NDArray[Any], entry: Entry, pick: Pick, path: str, text: str, notes: list[str]
) -> NDArray[Any]:
    values, missing = unpacked(np.atleast_1d(stored), entry.attributes)
    if missing.any():
        if pick.fill is None:
            raise UsageError(
                f"a value is missing, NaN or infinite in {cells_named(missing)}; "
                f"say what to put there, as in {path}:{text or entry.name},fill=0"
            )
        fill = np.float64(pick.fill)
        values = np.where(
            missing, near if (near := fill.astype(values.dtype)) == fill else fill, values
        )
    notes += missing_notes(values)
    return values.reshape(stored.shape)


def _laid_out(
    values: NDArray[Any],
    entry: Entry,
    entries: Mapping[str, Entry],
    pick: Pick,
    spelled: str,
    notes: list[str],
) -> NDArray[Any]:
    """Whoever gives an index for an axis has seen it, and needs no note about it."""
    index = dict(enumerate(pick.index))
    kept = [n for n in range(len(entry.shape)) if not isinstance(index.get(n), int)]
    spare = axes.spare_axes([entry.dimensions[n] for n in kept], values.shape)
    kept = [n for place, n in enumerate(kept) if place not in spare]
    dimensions = [entry.dimensions[n] for n in kept]
    if kept and kept[0] not in index:
        notes += axes.time_notes(dimensions, spelled)
    if len(kept) > 1 and kept[-2] not in index and not pick.transposed:
        before = "".join(f"{_spelled(index.get(n))}," for n in range(kept[-2]))
        notes += axes.orientation_notes(entry, dimensions, entries, f"{spelled}[{before}")
    return values.squeeze(spare)


def _spelled(part: int | slice | None) -> str:
    if isinstance(part, slice):
        ends = (part.start, part.stop, part.step)
        return ":".join("" if end is None else str(end) for end in ends).removesuffix(":")
    return ":" if part is None else str(part)
