"""Cut one stage into as few passes as its dependencies allow.

A value that is read at other cells, or summed over the grid, must be complete before that
read. Counting such waits from the end gives each value a level; a level is one dense pass,
preceded by the grid sums, event-driven sums and transforms that it uses.
"""

import dataclasses
import hashlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ..ir.axes import Offset
from ..ir.graph import Node, links_of, walk
from ..ir.program import Program, Stage
from .passes import Buffer, Kind, Pass, farthest, home
from .sparsity import Sparsity, Trigger

_LAST = -1  # the level of link updates and Globals, which follow all else


def schedule(stage: Stage, program: Program) -> list[Pass]:
    """Passes of a simplified stage, in which every result has a buffer of its own."""
    return _Scheduler(stage, program).passes()


def _table(node: Node, program: Program) -> Buffer:
    name = hashlib.sha256(node.attr).hexdigest()[:12]
    return Buffer(name, "table", program.dtype_of(node.type), node.axes)


class _Scheduler:
    def __init__(self, stage: Stage, program: Program) -> None:
        self.stage, self.program = stage, program
        self.writes = stage.writes
        self.sparse = Sparsity(self.writes, program.variables, dense=stage.name in program.readouts)
        updated = {update.name for update in self.sparse.updates}
        self.outputs: dict[Node, list[Buffer]] = defaultdict(list)
        self.globals: list[tuple[Buffer, Node]] = []
        for name, node in self.writes.items():
            buffer = home(program.variables[name])
            if not buffer.per_cell:
                self.globals.append((buffer, node))
            elif name not in updated:
                self.outputs[node].append(dataclasses.replace(buffer, role="next"))
        self.breaches: list[tuple[Buffer, Node]] = []
        for requirement, node in stage.breaches.items():
            buffer = Buffer(requirement.rule, "breach", np.dtype(bool), node.axes, "", requirement)
            (self.breaches if node.per_cell else self.globals).append((buffer, node))
        self.level: dict[Node, int] = {}
        self.kept: dict[Node, Buffer] = {}  # values that later passes load
        self._assign_levels()
        self._keep_shared_reductions()

    def _keep(self, node: Node) -> None:
        if node.op not in ("read", "table") and node not in self.kept:
            dtype = self.program.dtype_of(node.type)
            fresh = Buffer(str(len(self.kept)), "temporary", dtype, node.axes)
            # An event-driven sum reaches its variable through a dense pass, which checks it.
            stored = self.outputs.get(node) if not node.hood and self._is_dense(node) else None
            self.kept[node] = stored[0] if stored else fresh

    def _need(self, node: Node, level: int) -> None:
        self.level[node] = max(level, self.level.get(node, level))

    def _need_for_events(self, term: Node, trigger: Trigger, level: int) -> None:
        """An event-driven pass computes only what needs no other cell than a link's two ends."""

        def stored(node: Node) -> bool:
            if node.hood or not node.per_cell:
                return node.over_grid or node.op == "reverse"
            whole = node.is_shaped or node.op in ("event", "fft") or node in self.outputs
            return whole or not node.is_map

        for node in [trigger.event, *filter(stored, walk([term], stored))]:
            node = node.args[0] if node.op == "reverse" else node
            self._keep(node)
            self._need(node, level + 1)

    def _assign_levels(self) -> None:
        for node in self.outputs:
            self._need(node, 0)
            if not node.hood:
                self._keep(node)
        for _, node in self.breaches:
            self._need(node, 0)
        for _, node in self.globals:
            self._need(node, _LAST)
        for update in self.sparse.updates:
            self._need_for_events(update.new, update.trigger, _LAST)
        for node in reversed(walk(self.stage.roots)):
            if node not in self.level:
                continue
            level = self.level[node]
            if node in self.sparse.sums:
                self._keep(node)
                self._need_for_events(node.args[0], self.sparse.sums[node], level)
            elif node.op == "fft":
                weights, around = node.args[0].args[0].args
                self._keep(node)
                self._need(weights, level + 1)
                self._need(around, level)
            elif node.over_grid:
                self._keep(node)
                self._need(node.args[0], level + 1)
            elif node.reach:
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
                reduces = node.over_links or (node.over_own and not node.link)
                return reduces and node.per_cell and self.level[node] > level

            for node in walk(roots, lambda node: node in known or earlier(node)):  # noqa: B023
                if earlier(node):
                    self._keep(node)

    def _is_dense(self, node: Node) -> bool:
        return not node.over_grid and node.op != "fft" and node not in self.sparse.sums

    def _known(self, level: int) -> dict[Node, Buffer]:
        """What is in memory when the dense pass of a level begins."""
        return {
            node: buffer
            for node, buffer in self.kept.items()
            if self.level[node] > level or (self.level[node] == level and not self._is_dense(node))
        }

    def _partial(self, total: Node) -> Buffer:
        dtype = np.dtype("float64" if total.args[0].type == "float" else "int64")
        fold = "sum" if total.op == "mean" else total.op
        return Buffer(self.kept[total].name, "partial", dtype, total.axes, fold)

    def _dense_stores(self, level: int) -> list[tuple[Buffer, Node]]:
        stores = []
        for node, buffer in self.kept.items():
            if node.over_grid and self.level[node] + 1 == level:
                stores.append((self._partial(node), node.args[0]))
            elif self._is_dense(node) and self.level[node] == level and not buffer.is_state:
                stores.append((buffer, node))
        for node, buffers in self.outputs.items():
            # Links are written last, so that no second copy of them is needed.
            if level == (0 if node.hood or node.op == "read" else self.level[node]):
                stores += [(buffer, node) for buffer in buffers]
        return stores + (self.breaches if level == 0 else [])

    def _pass(
        self,
        kind: Kind,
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
            elif node.op == "table":
                loads[node] = _table(node, self.program)
            elif node.op == "given":
                loads[node] = Buffer(node.attr, "given", np.dtype(bool))
        far = [(node.args[0], node.reach) for node in nodes if node.reach and node not in known]
        if trigger and trigger.at_source:
            ((_, stored),) = stores
            far.append((trigger.event, links_of(stored if stored.link else stored.args[0]).reach))
        distant: dict[Buffer, Offset] = {}
        for operand, reach in far:
            for buffer in (loads[n] for n in walk([operand], loads.__contains__) if n in loads):
                distant[buffer] = farthest(reach, distant.get(buffer, reach))
        dense = [node for node in nodes if node.over_links and node not in known]
        dense += [node for buffer, node in stores if buffer.hood and buffer.is_state]
        notes = filter(None, map(self.sparse.why_dense, dense if kind == "dense" else []))
        stage = self.stage
        links = any(buffer.per_cell and buffer.hood for buffer in loads.values())
        fields = all((b.is_state or b.requirement) and not b.link for b, _ in stores)
        alternate = stage.checkerboard and fields and not links
        turn = (stage.color, stage.turn) if stage.turn and alternate else None
        return Pass(
            kind, stage.name, stage.every, loads, tuple(stores), distant, trigger,
            notes=tuple(dict.fromkeys(notes)), turn=turn,
        )  # fmt: skip

    def passes(self) -> list[Pass]:
        passes = []
        for level in range(max(self.level.values(), default=_LAST), _LAST - 1, -1):
            known = self._known(level)
            here = [node for node in known if self.level[node] == level]
            if totals := [node for node in here if node.over_grid]:
                partials = {node: self._partial(node) for node in totals}
                passes.append(
                    self._pass("grid", [(known[node], node) for node in totals], partials)
                )
            earlier = {node: buffer for node, buffer in known.items() if node not in here}
            for node in here:
                if trigger := self.sparse.sums.get(node):
                    passes.append(self._pass("events", [(known[node], node)], earlier, trigger))
                elif node.op == "fft":
                    # It needs the terms, even if the same sum was also taken directly.
                    terms = {n: buffer for n, buffer in earlier.items() if n is not node.args[0]}
                    passes.append(self._pass("fft", [(known[node], node)], terms))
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
