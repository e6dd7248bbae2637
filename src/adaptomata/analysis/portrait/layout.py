"""Which panels get a place on a page, and in which rows."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from .panels import Curve, Map, Number, Panel, Raster, Shares, SpaceTime

MOST_PANELS = 16
_ROOMY = 9  # up to so many, a page takes all that there is
_COLUMNS = {1: 1, 2: 2, 3: 3, 4: 2, 6: 3, 8: 4, 9: 3, 12: 4, 16: 4}  # of full pages
_KINDS = {Map: 0, SpaceTime: 0, Raster: 1, Curve: 1, Shares: 1, Number: 1}  # histograms come last


@dataclass(frozen=True)
class Offer:
    panel: Panel
    rank: int = 0  # 0 for what must be shown; the rest fill up the page, the lowest first


def chosen(offers: Sequence[Offer]) -> list[Panel]:
    """Pictures first, then plots over time, then histograms."""
    needed = min(sum(not offer.rank for offer in offers), MOST_PANELS)
    full = min(count for count in _COLUMNS if count >= max(needed, _ROOMY))
    count = min(len(offers), full)
    best = sorted(range(len(offers)), key=lambda i: offers[i].rank)[:count]
    return sorted((offers[i].panel for i in sorted(best)), key=lambda x: _KINDS.get(type(x), 2))


def in_rows(panels: list[Panel]) -> list[list[Panel]]:
    """No row is more than one shorter than another: seven lie 4 + 3."""
    if not panels:
        return []
    count = len(panels)
    rows = -(-count // _COLUMNS.get(count, 3 if count == 5 else 4))
    edges = [-(-count * row // rows) for row in range(rows + 1)]
    return [panels[lo:hi] for lo, hi in itertools.pairwise(edges)]
