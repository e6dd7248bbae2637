"""Passes that visit only the links of cells where an event is true.

A vector holds one run of a cell's links. Each call stores only to the cells from `lo` to
`hi`, and meets their sources in the order of the grid, so sums do not depend on the threads.
Sources in the halo stand for the far side of a torus, and have links of their own in memory.
"""

from collections import defaultdict
from functools import partial

from ....ir.graph import Node, walk
from ..layout import LANES, runs
from ..passes import Buffer
from .writer import Names, Writer

_BATCH = 512  # events found before any is visited, so that their links can be prefetched
_AHEAD = {True: 12, False: 2}  # events; the links from a cell fill fewer cache lines
_CACHE_LINE = 64
_MOST_GROUPS = 6  # each costs time to compile


class EventWriter(Writer):
    """`i` is the event's cell, and `j` the far end of link `k`, which is in the first lane."""

    def body(self) -> None:
        assert self.one.trigger
        self.at_source, self.event = self.one.trigger.at_source, self.one.trigger.event
        ((self.target, node),) = self.one.stores
        self.summing = not self.target.hood
        self.term = node.args[0] if self.summing else node
        self.hood = self.term.hood or ()
        self.hoist()
        if self.summing:
            self._clear()
        self._bounds()
        self.line(f"found = scratch({_BATCH + 64}, np.int64)")
        with self.block("while word < end:"):
            self._find()
            with self.block("for event in range(count):"):
                self.line("i = found[event]")
                self.line(f"ahead = found[min(event + {_AHEAD[self.at_source]}, count - 1)]")
                self._coordinates()
                inside = " and ".join(f"0 <= {axis} < n{axis}" for axis in self.axes)
                with self.block(*([] if self.at_source else [f"if {inside}:"])):
                    self._visit()

    def _clear(self) -> None:
        *outer, (first, end) = map(self.limits, self.axes)
        loops = [
            f"for {a} in range({lo}, {hi}):" for a, (lo, hi) in zip(self.outer, outer, strict=True)
        ]
        with self.block(*loops, f"for x in range({first}, {end}, {LANES}):"):
            zero = self.vector(self.dtype(self.term), 0)
            place = self.place(self.axes)
            self.line(f"store({self.array(self.target)}, {place}, {zero}, {end} - x)")

    def _bounds(self) -> None:
        """The stretch of memory with all events that matter to this call."""
        first, last = [], []
        for axis, offsets in zip(self.axes, zip(*self.hood, strict=True), strict=True):
            lo, hi = self.limits(axis)
            first.append(f"({lo} + {min(offsets) * self.at_source})")
            last.append(f"({hi} + {max(offsets) * self.at_source - 1})")
        self.line(f"word, end = {self.place(first)}, {self.place(last)} + 1")

    def _find(self) -> None:
        self.line("count = 0")
        with self.block(f"while word < end and count < {_BATCH}:"):
            self.line(
                f"bits = event_bits({self.array(self.one.loads[self.event])}, word, end - word)"
            )
            self.line("count += list_bits(bits, word, found, count)")
            self.line("word += 64")

    def _coordinates(self) -> None:
        self.line(f"x = i + {self.place(map(str, self.halo))}")
        for axis, halo in zip(self.outer, self.halo, strict=False):
            self.line(f"{axis} = quotient(x, s{axis})")
            self.line(f"x, {axis} = x - {axis} * s{axis}, {axis} - {halo}")
        self.line(f"x -= {self.halo[-1]}")

    def _visit(self) -> None:
        self.near = self._evaluate_near()
        if self.summing and not self.at_source:
            self.line(f"total = {self.vector(self.dtype(self.term), 0)}")
        # Runs of one length and one place in the row share their mask and constant strides.
        groups = defaultdict(list)
        for run in runs(self.hood):
            groups[len(run), self.hood[run.start][-1]].append(run)
        for group in groups.values() if len(groups) <= _MOST_GROUPS else [runs(self.hood)]:
            self._visit_runs(group, alike=len(groups) <= _MOST_GROUPS)
        if self.summing and not self.at_source:
            self.line(f"store_one({self.array(self.target)}, i, sum_lanes(total))")

    def _visit_runs(self, group: list[range], alike: bool) -> None:
        self.far: Names = self.names.new_child()
        self.longest, links = max(map(len, group)), tuple(run.start for run in group)

        def entry(column: str) -> str:
            return f"fixed({self.table(column, self.hood, links=links)}, run)"

        self.length = str(self.longest) if alike else entry("length")
        sign = "-" if self.at_source else "+"
        limits = {a: self.limits(a) if self.at_source else ("0", f"n{a}") for a in self.axes}
        masked = self.at_source or not self.wrap
        tests = [f"{limits[a][0]} <= far_{a} < {limits[a][1]}" for a in self.outer if masked]
        with self.block(f"for run in range({len(group)}):"):
            for axis in self.outer:
                self.line(f"far_{axis} = {axis} {sign} {entry('d' + axis)}")
            dx = self.hood[links[0]][-1] if alike else entry("dx")
            self.line(f"column = i32(x {sign} {dx}) {sign} lane")
            live = f"lane < i32({self.length})"
            if masked:
                lo, hi = limits["x"]
                live = f"({live}) & below(column - i32({lo}), i32({hi} - {lo}))"
            self.line(f"live = {live}")
            with self.block(*([f"if {' and '.join(tests)}:"] if tests else [])):
                self.line(f"k, j = {entry('link')}, i {sign} {entry('distance')}")
                self._prefetch()
                self._store(*self.evaluate([self.term], self.names.new_child(), self._link_leaf))

    def pitch(self, links: Buffer) -> str:
        return self.length if self.forms[links] == "runs" else super().pitch(links)

    def _prefetch(self) -> None:
        """The same run of a coming event."""
        for buffer in self.one.buffers:
            if buffer.hood and buffer.per_cell:
                array = self.array(buffer)
                source = "ahead" if self.at_source else "(j + ahead - i)"
                first = self.let(self.by_source(buffer, source))
                # A load waits for its unused lanes too, unless they are half of the vector.
                span = LANES if self.longest > LANES // 2 else LANES // 2
                stride = _CACHE_LINE // buffer.dtype.itemsize
                if not self.at_source:
                    pitch = self.longest if self.forms[buffer] == "runs" else len(self.hood)
                    span, stride = (self.longest - 1) * (pitch + 1) + 1, max(stride, pitch + 1)
                self.line(f"prefetch({array}, {first} + {span - 1})")
                with self.block(f"for line in range({-(-(span - 1) // stride)}):"):
                    self.line(f"prefetch({array}, {first} + {stride} * line)")

    def _evaluate_near(self) -> dict[Node, str]:
        """Values of the event's own cell, which all of its links share."""
        parts = walk([self.term], self.ends_links)
        if self.at_source:
            cells = [n.args[0] for n in parts if n.op == "around" and n not in self.one.loads]
        else:
            cells = [node for node in parts if not node.hood and node.per_cell]
        names = self.names.new_child({self.event: "boolean(True)"})
        values = self.evaluate(cells, names, partial(self._cell_leaf, "load_one", "i"))
        return dict(zip(cells, values, strict=True))

    def _cell_leaf(self, load: str, index: str, node: Node) -> str | None:
        buffer = self.one.loads.get(node)
        return f"{load}({self.array(buffer)}, {index})" if buffer else None

    def _cell(self, node: Node, at_source: bool) -> str:
        if at_source == self.at_source:
            return self.near[node]
        leaf = partial(self._cell_leaf, "load" if at_source else "load_back", "j")
        return self.evaluate([node], self.far, leaf)[0]

    def _link_leaf(self, node: Node) -> str | None:
        if not node.hood:
            return self._cell(node, at_source=False) if node.per_cell else None
        if buffer := self.one.loads.get(node):
            array = self.array(buffer)
            if buffer.per_cell and not self.at_source:
                return f"load_strided({self._incoming(buffer)}, {self.longest})"
            index = self.by_source(buffer, "i") if buffer.per_cell else "k"
            return f"load({array}, {index})"
        if node.op == "around":
            return self._cell(node.args[0], at_source=True)
        if node.op == "reverse":
            buffer = self.one.loads[node.args[0]]
            return f"gather({self.array(buffer)}, {self._reversed(buffer)}, live)"
        if node.op == "uniform":
            row = self.row(f"far_{axis}" if self.at_source else axis for axis in self.outer)
            return self.draw(node, row, "column" if self.at_source else "i32(x)", "i32(k) + lane")
        return None

    def _incoming(self, buffer: Buffer) -> str:
        """Array, start and stride: each next link is the next entry of the next source."""
        return f"{self.array(buffer)}, {self.by_source(buffer, 'j')}, {self.pitch(buffer)} + 1"

    def _reversed(self, buffer: Buffer) -> str:
        """Where the links that run the other way are stored."""
        back = self.let(f"load({self.table('opposite', self.hood)}, k)")
        if not buffer.per_cell:
            return back
        end = "" if self.at_source else "far_"
        outer = [f"({end}{a} % n{a})" if a in self.wrapped else end + a for a in self.outer]
        x = "i64(x)" if self.at_source else "i64(column)"
        x = f"mod({x}, i64(nx))" if self.wrapped else x
        distance = f"load({self.table('distance', self.hood)}, k)"
        source = f"(i64({self.place([*outer, '0'])}) + {x} - {distance})"
        start, pitch = (
            f"gather({self.link_table(c, buffer)}, {back}, live)" for c in ("start", "pitch")
        )
        return f"{start} + {source} * {pitch}"

    def _store(self, value: str) -> None:
        array = self.array(self.target)
        if self.summing and self.at_source:
            self.line(f"add_back({array}, j, {value}, live, {self.alone('j', LANES)})")
        elif self.summing:
            self.line(f"total = where(live, total + {value}, total)")
        else:
            if self.at_source:
                self.line(f"store_some({array}, {self.by_source(self.target, 'i')}, {value}, live)")
            else:
                links = self._incoming(self.target)
                self.line(f"store_strided({links}, {self.longest}, {value}, live)")
            self.check_finite(0, value, "live")
