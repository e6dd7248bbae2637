"""Passes that visit every cell, a block of LANES at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

from ....ir.graph import Hood, Node, walk
from ...pieces import LINE_SLAB
from ..layout import BY_SOURCE, LANES, runs
from ..passes import Buffer
from ..plan import value_of
from .loops import MOST_STACKED_LINKS, Loop, carried, link_loops, reductions
from .reduction import Reduction
from .writer import Names, Writer

_PREFETCH_LINKS = 48  # vectors ahead, at least


class DenseWriter(Writer):
    def body(self) -> None:
        self.hoist()
        # A checkerboard half takes every other cell of a block that is twice as wide.
        self.width, self.load = (2 * LANES, "load_alternate") if self.one.turn else (LANES, "load")
        self.saved: dict[Node, str] = {}
        self.carried: dict[Node, str] = {}
        # Links stored by source are worked on in a copy that is laid out like a block.
        self.staged = {
            buffer: self._stack(len(buffer.hood) + LANES, buffer.dtype.name, "staged")
            for buffer in self.one.buffers
            if buffer.hood
            and self.forms[buffer] in BY_SOURCE
            and len(buffer.hood) <= MOST_STACKED_LINKS
        }
        # On an open grid, a sum over a kernel differs only near the edges.
        kernels = [node for node in reductions(self, self.nodes) if not node.args[0].per_cell]
        self.inner = {node: self.reduce_kernel(node) for node in kernels}
        early = carried(self)
        first, end = self.limits("x")
        stretches, span = [f"for first in range({first}, {end}, {LINE_SLAB}):"], (first, end)
        if early or not self.outer:
            span = "first", f"min(first + {LINE_SLAB}, {end})"
        if self.outer:
            loops = [f"for {a} in range({', '.join(self.limits(a))}):" for a in self.outer]
            loops, slab = loops + stretches * bool(early), self.axes[0]
        else:
            loops, slab = stretches, f"first // {LINE_SLAB}"
        with self.block(loops[0]):
            self.parts = {
                index: self.let(self.vector(buffer.dtype.name, 0), "part")
                for index, (buffer, _) in enumerate(self.one.stores)
                if buffer.role == "partial"
            }
            with self.block(*loops[1:]):
                if early:
                    with self._blocks(*span, early) as names:
                        self._carry(early, names)
                with self._blocks(*span, [node for _, node in self.one.stores]) as names:
                    self._store_cells(names)
            for index, part in self.parts.items():
                array = self.array(self.one.stores[index][0])
                self.line(f"store_one({array}, {slab}, sum_lanes({part}))")

    def _stack(self, vectors: int, dtype: str, prefix: str) -> str:
        return self.let(f"scratch({vectors * LANES}, np.{dtype})", prefix, first=True)

    @contextmanager
    def _blocks(self, first: str, end: str, roots: list[Node]) -> Iterator[Names]:
        """A loop over blocks, which begins with all the work on links that the roots need."""
        with self.block(f"for x in range({first}, {end}, {self.width}):"):
            names = self.names.new_child()
            if self.one.turn:
                half, turn = self.one.turn
                names[turn] = "boolean(True)"
                self.line(f"parity = ({' + '.join([*self.outer, str(half)])}) & 1")
                self.line(f"i = {self.place(self.axes)} + parity")
                self.line("column = i32(x + parity) + lane + lane")
            else:
                self.line(f"i = {self.place(self.axes)}")
                self.line("column = i32(x) + lane")
            self.line("live = column < i32(nx)")
            if any(self.forms[buffer] == "blocks" for buffer in self.one.buffers):
                self.line(f"block = {self._row_start(self.outer)} + x")
            nodes = walk(roots, lambda node: node in self.one.loads or node in self.carried)
            for buffer in dict.fromkeys(self.one.loads[n] for n in nodes if n in self.one.loads):
                self._transpose(buffer, back=False)
            self.saved.clear()
            for loop in link_loops(self, nodes, self.carried):
                self._links(loop, names)
            for buffer, _ in self.one.stores:
                self._transpose(buffer, back=True)
            yield names

    def _transpose(self, links: Buffer, back: bool) -> None:
        if links not in self.staged:
            return
        hood = links.hood or ()
        starts, longest = tuple(run.start for run in runs(hood)), max(map(len, runs(hood)))
        with self.block(f"for run in range({len(starts)}):"):
            self.line(f"k = fixed({self.table('link', hood, links=starts)}, run)")
            args = f"{self._strided(links)}, {longest}, {self.staged[links]}, k"
            if back:
                alone = self.alone("i", 4 * LANES) if self.forms[links] == "runs" else "False"
                self.line(f"pack_run({args}, {self.entry('length', hood)}, {alone})")
            else:
                self.line(f"unpack_run({args})")

    def _carry(self, early: list[Node], names: Names) -> None:
        for node, value in zip(early, self.evaluate(early, names, self._leaf), strict=True):
            self.carried[node] = self._stack(LINE_SLAB // LANES, self.dtype(node), "carried")
            self.line(f"store_all({self.carried[node]}, x - first, {value})")

    def _store_cells(self, names: Names) -> None:
        # All loads come before any store, because a store may overwrite its operands.
        stores = [(n, *store) for n, store in enumerate(self.one.stores) if not store[0].hood]
        values = self.evaluate((node for *_, node in stores), names, self._leaf)
        for (index, buffer, _), value in zip(stores, values, strict=True):
            if part := self.parts.get(index):
                wide = self.vector(buffer.dtype.name, value)
                self.line(f"{part} = where(live, {part} + {wide}, {part})")
                continue
            if self.one.turn:
                arrays = f"{self.array(buffer)}, {self.array(value_of(buffer))}"
                self.line(f"store_alternate({arrays}, i - parity, parity, {value}, nx - x)")
            else:
                self.line(f"store({self.array(buffer)}, i, {value}, nx - x)")
            self.check_finite(index, value, "live")

    def _row_start(self, outer: str | list[str]) -> str:
        return f"{self.row(outer)} * ((nx + {LANES - 1}) & -{LANES})"

    def _links(self, loop: Loop, names: Names) -> None:
        hood, terms = loop.hood, loop.terms
        parts = walk(terms, lambda node: self.ends_links(node) or node in self.saved)
        cells = [node for node in parts if not node.hood and node.op != "const"]
        names.update(zip(cells, self.evaluate(cells, names, self._leaf), strict=True))
        headers = [f"for k in range({len(hood)}):"]
        totals = [Reduction(self, node) for node in loop.reductions]
        inner = self.inner.get(loop.reductions[0]) if totals else None
        if inner:
            edge = self.let(f"not ({self._far_from_edges(hood)})", "edge")
            headers.insert(0, f"if {edge}:")
        with self.block(*headers):
            for buffer in self.one.buffers:
                if loop.prefetches and buffer.per_cell and buffer.hood == hood:
                    self._prefetch(buffer)
            exists = None if self.wrap else self.let(self._exists(hood), "exists")
            values = self.evaluate(terms + loop.saves, names.new_child(), self._leaf)
            for reduction in totals:
                reduction.add([values.pop(0) for _ in reduction.operands], exists)
            for index in loop.stores:
                self._store_links(self.one.stores[index][0], values[0])
                self.check_finite(index, values.pop(0), f"live & {exists}" if exists else "live")
            for node, value in zip(loop.saves, values, strict=True):
                self.saved[node] = self._stack(len(hood), self.dtype(node), "saved")
                self.line(f"store_all({self.saved[node]}, {LANES} * k, {value})")
        for reduction in totals:
            total = reduction.result()
            names[reduction.node] = self.let(f"{total} if {edge} else {inner}") if inner else total

    def _prefetch(self, links: Buffer) -> None:
        """The links of coming blocks, so that memory is busy while this one is computed."""
        array, hood = self.array(links), links.hood or ()
        line = f"{len(hood)} + {LANES} * k"
        if self.forms[links] == "runs":
            source = f"(i + {2 * LANES} + {self.entry('distance', hood)})"
            self.line(f"prefetch({array}, {self.by_source(links, source)})")
        elif self.forms[links] == "sources":
            newest = f"i + {self.place(map(str, self.halo))}"
            self.line(f"prefetch_far({array}, ({newest} + {3 * LANES}) * {line})")
        else:
            near = LANES * -(-_PREFETCH_LINKS // len(hood))
            self.line(f"prefetch({array}, (block + {near}) * {line})")
            if self.outer == "y" and any(links == buffer for buffer, _ in self.one.stores):
                # For an earlier pass, which runs a halo ahead (tiling.py) and computes less.
                far = self._row_start([str(self.halo[0] + 1)])
                self.line(f"prefetch_far({array}, (block + {far}) * {line})")

    def _far_from_edges(self, hood: Hood) -> str:
        tests = []
        for axis, offsets in zip(self.axes, zip(*hood, strict=True), strict=True):
            ahead = max(offsets) + (self.width - 1 if axis == "x" else 0)
            tests.append(f"{-min(offsets)} <= {axis} < n{axis} - {ahead}")
        return " and ".join(tests)

    def _exists(self, hood: Hood) -> str:
        tests = [f"boolean(below({a} + {self.entry('d' + a, hood)}, n{a}))" for a in self.outer]
        return " & ".join([*tests, f"below(column + i32({self.entry('dx', hood)}), i32(nx))"])

    def _strided(self, links: Buffer) -> str:
        """Array, start and stride of the block's link `k`, when stored by source."""
        start = self.by_source(links, f"(i + {self.entry('distance', links.hood or ())})")
        return f"{self.array(links)}, {start}, {self.pitch(links)}"

    def _store_links(self, buffer: Buffer, value: str) -> None:
        array, hood = self.array(buffer), buffer.hood or ()
        if buffer in self.staged:
            self.line(f"store_all({self.staged[buffer]}, {LANES} * k, {value})")
        elif self.forms[buffer] in BY_SOURCE:
            self.line(f"store_strided({self._strided(buffer)}, {LANES}, {value}, live)")
        else:
            self.line(f"store_all({array}, block * {len(hood)} + {LANES} * k, {value})")

    def _leaf(self, node: Node) -> str | None:
        if not node.per_cell:
            return self.shared_leaf(node)
        if code := self._load(node):
            return code
        if node.op == "position":
            axis = self.axes[node.attr]
            return "column" if axis == "x" else f"i32({axis})"
        if node.op == "uniform":
            return self.draw(node, self.row(self.outer), "column", "i32(k)")
        return None

    def _load(self, node: Node) -> str | None:
        hood = node.hood or ()
        if node in self.saved:
            return f"load({self.saved[node]}, {LANES} * k)"
        if node in self.carried:
            return f"load({self.carried[node]}, x - first)"
        if buffer := self.one.loads.get(node):
            array = self.array(buffer)
            if buffer in self.staged:
                return f"load({self.staged[buffer]}, {LANES} * k)"
            if self.forms[buffer] in BY_SOURCE:
                return f"load_strided({self._strided(buffer)}, {LANES})"
            if hood:
                return f"load({array}, block * {len(hood)} + {LANES} * k)"
            return f"{self.load}({array}, i)"
        if node.op not in ("around", "shift", "reverse"):
            return None
        buffer = self.one.loads[node.args[0]]
        if node.op == "reverse":
            return f"gather({self.array(buffer)}, {self._reversed(buffer, hood)}, live)"
        distance = self.entry("distance", hood) if hood else self.place(map(str, node.attr))
        return f"{self.load}({self.array(buffer)}, i + {distance})"

    def _reversed(self, buffer: Buffer, hood: Hood) -> str:
        """Where the neighbor keeps its link from this cell."""
        outer = [
            self.let(f"({a} + {self.entry('m' + a, hood)}) % n{a}")
            if a in self.wrapped
            else self.let(f"{a} + {self.entry('d' + a, hood)}")
            for a in self.outer
        ]
        x = self.let(f"i64(column) + i64({self.entry('mx' if self.wrapped else 'dx', hood)})")
        if self.wrapped:
            x = self.let(f"where({x} < i64(nx), {x}, {x} - i64(nx))")
        back, count = self.entry("opposite", hood), len(hood)
        if self.forms[buffer] in BY_SOURCE:
            row = f"{self.place([*outer, '0'])} - {self.entry('distance', hood)}"
            start, pitch = (
                f"fixed({self.link_table(c, buffer)}, {back})" for c in ("start", "pitch")
            )
            return f"({x} + i64({row})) * i64({pitch}) + i64({start})"
        start = f"i64({self._row_start(outer)} * {count} + {LANES} * {back})"
        return f"({x} & i64(-{LANES})) * i64({count}) + ({x} & i64({LANES - 1})) + {start}"
