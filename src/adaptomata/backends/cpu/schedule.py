"""Cut one stage into as few passes as its dependencies allow.

A value that is read at other cells, or summed over the grid, must be complete before that
read. Counting such waits from the end gives each value a level; a level is one dense pass,
preceded by the grid sums and event-driven sums that it uses.
"""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...ir.graph import REDUCTIONS, TOTALS, Node, walk
from ...ir.program import Program, Stage, Variable
from .lowering import STRUCTURAL, simplified
from .passes import Buffer, Pass
from .sparsity import Sparsity, Trigger

_DISTANT = ("shift", "around", "reverse")
_LAST = -1  # the level of link updates and Globals, which follow all else


def home(variable: Variable) -> Buffer:
    return Buffer(variable.name, "value", variable.dtype, variable.per_cell, variable.hood)


def schedule(stage: Stage, program: Program) -> list[Pass]:
    return _share_temporaries(_overwrite_in_place(_Scheduler(stage, program).passes(), program))


class _Scheduler:
    """Makes passes in which every result has a buffer of its own."""

    def __init__(self, stage: Stage, program: Program) -> None:
        self.stage, self.program = stage, program
        self.writes = simplified(stage, program)
        self.sparse = Sparsity(self.writes, program.variables)
        updated = {update.name for update in self.sparse.updates}
        self.outputs: dict[Node, list[Buffer]] = defaultdict(list)
        self.globals: list[tuple[Buffer, Node]] = []
        for name, node in self.writes.items():
            buffer = home(program.variables[name])
            if not buffer.per_cell:
                self.globals.append((buffer, node))
            elif name not in updated:
                self.outputs[node].append(dataclasses.replace(buffer, role="next"))
        self.level: dict[Node, int] = {}
        self.kept: dict[Node, Buffer] = {}  # values that later passes load
        self._assign_levels()
        self._keep_shared_reductions()

    def _keep(self, node: Node) -> None:
        if node.op != "read" and node not in self.kept:
            dtype = self._dtype(node)
            fresh = Buffer(str(len(self.kept)), "temporary", dtype, node.per_cell, node.hood)
            # An event-driven sum reaches its variable through a dense pass, which checks it.
            stored = self.outputs.get(node) if not node.hood and self._is_dense(node) else None
            self.kept[node] = stored[0] if stored else fresh

    def _dtype(self, node: Node) -> np.dtype[Any]:
        return self.program.dtype if node.type == "float" else np.dtype(node.type)

    def _need(self, node: Node, level: int) -> None:
        self.level[node] = max(level, self.level.get(node, level))

    def _need_for_events(self, term: Node, trigger: Trigger, level: int) -> None:
        """An event-driven pass computes only what needs no other cell than a link's two ends."""

        def stored(node: Node) -> bool:
            if node.hood or not node.per_cell:
                return node.op in (*TOTALS, "reverse")
            return node.op in STRUCTURAL or node.op == "event" or node in self.outputs

        for node in [trigger.event, *filter(stored, walk([term], stored))]:
            node = node.args[0] if node.op == "reverse" else node
            self._keep(node)
            self._need(node, level + 1)

    def _assign_levels(self) -> None:
        for node in self.outputs:
            self._need(node, 0)
            if not node.hood:
                self._keep(node)
        for _, node in self.globals:
            self._need(node, _LAST)
        for update in self.sparse.updates:
            self._need_for_events(update.new, update.trigger, _LAST)
        for node in reversed(walk(self.writes.values())):
            if node not in self.level:
                continue
            level = self.level[node]
            if node in self.sparse.sums:
                self._keep(node)
                self._need_for_events(node.args[0], self.sparse.sums[node], level)
            elif node.op in TOTALS:
                self._keep(node)
                self._need(node.args[0], level + 1)
            elif node.op in _DISTANT:
                self._keep(node.args[0])
                self._need(node.args[0], level + 1)
            else:
                for arg in node.args:
                    self._need(arg, level)

    def _keep_shared_reductions(self) -> None:
        """Other values that several passes use are cheap, and computed again."""
        for level in range(max(self.level.values(), default=0)):
            roots = [node for _, node in self._dense_stores(level)]
            known = self._known(level)

            def earlier(node: Node, level: int = level) -> bool:
                return node.op in REDUCTIONS and node.per_cell and self.level[node] > level

            for node in walk(roots, lambda node: node in known or earlier(node)):  # noqa: B023
                if earlier(node):
                    self._keep(node)

    def _is_dense(self, node: Node) -> bool:
        return node.op not in TOTALS and node not in self.sparse.sums

    def _known(self, level: int) -> dict[Node, Buffer]:
        """What is in memory when the dense pass of a level begins."""
        return {
            node: buffer
            for node, buffer in self.kept.items()
            if self.level[node] > level or (self.level[node] == level and not self._is_dense(node))
        }

    def _partial(self, total: Node) -> Buffer:
        dtype = np.dtype("float64" if total.args[0].type == "float" else "int64")
        return Buffer(self.kept[total].name, "partial", dtype)

    def _dense_stores(self, level: int) -> list[tuple[Buffer, Node]]:
        stores = []
        for node, buffer in self.kept.items():
            if node.op in TOTALS and self.level[node] + 1 == level:
                stores.append((self._partial(node), node.args[0]))
            elif self._is_dense(node) and self.level[node] == level and not buffer.is_state:
                stores.append((buffer, node))
        for node, buffers in self.outputs.items():
            # Links are written last, so that no second copy of them is needed.
            if level == (0 if node.hood or node.op == "read" else self.level[node]):
                stores += [(buffer, node) for buffer in buffers]
        return stores

    def _pass(
        self,
        kind: Any,
        stores: list[tuple[Buffer, Node]],
        known: dict[Node, Buffer],
        trigger: Trigger | None = None,
    ) -> Pass:
        loads = {}
        roots = [node for _, node in stores] + ([trigger.event] if trigger else [])
        nodes = walk(roots, known.__contains__)
        for node in nodes:
            if node in known:
                loads[node] = known[node]
            elif node.op == "read":
                loads[node] = home(self.program.variables[node.attr])
            elif node.op == "given":
                loads[node] = Buffer(node.attr, "given", np.dtype(bool))
        far = [node.args[0] for node in nodes if node.op in _DISTANT and node not in known]
        far += [trigger.event] if trigger and trigger.at_source else []
        distant = frozenset(loads[node] for node in walk(far, loads.__contains__) if node in loads)
        dense = [node for node in nodes if node.op in REDUCTIONS and node not in known]
        dense += [node for buffer, node in stores if buffer.hood and buffer.is_state]
        notes = filter(None, map(self.sparse.why_dense, dense if kind == "dense" else []))
        stage = self.stage
        links = any(buffer.per_cell and buffer.hood for buffer in loads.values())
        fields = all(buffer.is_state and not buffer.hood for buffer, _ in stores)
        turn = (stage.half, stage.turn) if stage.turn and fields and not links else None
        return Pass(
            kind, stage.name, stage.every, loads, tuple(stores), distant, trigger,
            notes=tuple(dict.fromkeys(notes)), turn=turn,
        )  # fmt: skip

    def passes(self) -> list[Pass]:
        passes = []
        for level in range(max(self.level.values(), default=_LAST), _LAST - 1, -1):
            known = self._known(level)
            here = [node for node in known if self.level[node] == level]
            if totals := [node for node in here if node.op in TOTALS]:
                partials = {node: self._partial(node) for node in totals}
                passes.append(
                    self._pass("grid", [(known[node], node) for node in totals], partials)
                )
            earlier = {node: buffer for node, buffer in known.items() if node not in here}
            for node in here:
                if trigger := self.sparse.sums.get(node):
                    passes.append(self._pass("events", [(known[node], node)], earlier, trigger))
            if stores := self._dense_stores(level):
                passes.append(self._pass("dense", stores, known))
        passes += self._update_passes()
        if self.globals:
            passes.append(self._pass("grid", self.globals, self._known(_LAST)))
        return passes

    def _update_passes(self) -> Iterable[Pass]:
        variables, updates = self.program.variables, self.sparse.updates
        links = {buffer: node for node, all in self.outputs.items() if node.hood for buffer in all}
        links |= {home(variables[update.name]): update.old for update in reversed(updates)}
        for update in updates:
            buffer = home(variables[update.name])
            known = self._known(_LAST) | {node: other for other, node in links.items()}
            yield self._pass("events", [(buffer, update.new)], known, update.trigger)
            links[buffer] = update.new


def _renamed(one: Pass, names: dict[Buffer, Buffer]) -> Pass:
    return dataclasses.replace(
        one,
        loads={node: names.get(buffer, buffer) for node, buffer in one.loads.items()},
        stores=tuple((names.get(buffer, buffer), node) for buffer, node in one.stores),
        distant=frozenset(names.get(buffer, buffer) for buffer in one.distant),
    )


def _overwrite_in_place(passes: list[Pass], program: Program) -> list[Pass]:
    """Drop the second copy of each variable whose old value nothing still needs."""
    names, swaps = {}, []
    for index, one in enumerate(passes):
        for buffer, _ in one.stores:
            if buffer.role == "next":
                old = home(program.variables[buffer.name])
                if old in one.distant or any(old in p.loads.values() for p in passes[index + 1 :]):
                    swaps.append(buffer)
                else:
                    names[buffer] = old
    passes = [_renamed(one, names) for one in passes]
    return [*passes[:-1], dataclasses.replace(passes[-1], swaps=tuple(swaps))] if passes else []


def _share_temporaries(passes: list[Pass]) -> list[Pass]:
    """Give each temporary the lowest number that is free while it lives."""
    last_use = {buffer: index for index, one in enumerate(passes) for buffer in one.buffers}
    names: dict[Buffer, Buffer] = {}
    busy_until: dict[Buffer, int] = {}
    for index, one in enumerate(passes):
        for buffer, _ in one.stores:
            if buffer.role in ("temporary", "partial"):
                options = (dataclasses.replace(buffer, name=str(n)) for n in itertools.count())
                names[buffer] = next(b for b in options if busy_until.get(b, -1) < index)
                busy_until[names[buffer]] = last_use[buffer]
    return [_renamed(one, names) for one in passes]
