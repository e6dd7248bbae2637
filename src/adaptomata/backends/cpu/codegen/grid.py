"""Passes that run once: they finish grid sums, and write Globals."""

from ....ir.graph import TOTALS, Node
from ...pieces import LINE_SLAB
from .writer import Writer


class GridWriter(Writer):
    def body(self) -> None:
        for node, buffer in self.one.loads.items():
            if node.op in TOTALS and buffer.role == "partial":
                total = self.let("0.0" if buffer.dtype.kind == "f" else "0", "total")
                slabs = f"n{self.axes[0]}" if self.outer else f"-(-nx // {LINE_SLAB})"
                with self.block(f"for slab in range({slabs}):"):
                    self.line(f"{total} += {self.array(buffer)}[slab]")
                if node.op == "grid_mean":
                    total += f" / ({' * '.join('n' + axis for axis in self.axes)})"
                self.names[node] = self.let(self.vector(self.dtype(node), total))
        self.hoist()
        values = self.evaluate((node for _, node in self.one.stores), self.names, self.shared_leaf)
        for index, ((buffer, _), value) in enumerate(zip(self.one.stores, values, strict=True)):
            self.line(f"store_one({self.array(buffer)}, 0, {value})")
            self.check_finite(index, value, "boolean(True)")

    def shared_leaf(self, node: Node) -> str | None:
        # This pass may overwrite the numbers that it loads, so they are not `fixed`.
        if not node.hood and (buffer := self.one.loads.get(node)):
            return f"load_one({self.array(buffer)}, 0)"
        return super().shared_leaf(node)
