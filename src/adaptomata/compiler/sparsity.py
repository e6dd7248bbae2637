"""Which work on links can be done once per event rather than once per link."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..ir.graph import Node, walk
from ..ir.ops import OPS
from ..ir.program import Variable


@dataclass(frozen=True)
class Trigger:
    """An event at one end of a link: at the cell that sends, or the one that receives."""

    event: Node
    at_source: bool
    gate: Node | None = None  # for a delayed one: the `bit` of its history that each link waits for


@dataclass(frozen=True)
class Update:
    """Links become `new`, which equals `old` wherever the trigger is false."""

    name: str
    old: Node
    new: Node
    trigger: Trigger


class Sparsity:
    """The event-driven sums and link updates among a stage's writes."""

    def __init__(
        self, writes: dict[str, Node], variables: Mapping[str, Variable], dense: bool = False
    ) -> None:
        """A `dense` stage leaves links in the layout that the others want."""
        self._writes, self._variables = writes, variables
        self._nodes = walk(writes.values())
        # For each value, the triggers without which it is 0.
        self._needs: dict[Node, list[Trigger]] = {}
        self._shaped: set[Node] = set()  # work on links that takes loops over a shape
        for node in self._nodes:
            if node.link and self._takes_loops(node):
                self._shaped.add(node)
            self._needs[node] = list(dict.fromkeys(self._triggers(node)))
        self.sums = {
            node: trigger
            for node in self._nodes
            if node.op == "sum"
            and node.over_links
            and not dense
            and (trigger := self._best(node.args[0]))
        }
        self._tangled: set[str] = set()
        while (updates := self._ordered_updates()) is None:
            pass
        self.updates: list[Update] = updates

    def why_dense(self, node: Node) -> str | None:
        """For a reduction or written links that touch an event and are dense all the same."""
        links = node.args[0] if node.over_links else node
        parts = walk([links], lambda part: part.over_links or part.over_grid)
        if not any(map(self._is_event, parts)):
            return None
        if links in self._shaped:
            return "links with a shape, and values computed from them, are dense"
        if node.over_links:
            if node.op == "sum":
                return "a sum over links is dense: its terms do not all vanish with one event"
            return f"am.{node.op} over links is dense: only sums are event-driven"
        name = next(name for name, value in self._writes.items() if value is node)
        if name in self._tangled:
            return f"'{name}' is dense: its update reads reversed links, or links since overwritten"
        return f"'{name}' is dense: not every assignment is am.where(one event, new, self.{name})"

    def _takes_loops(self, node: Node) -> bool:
        if node.is_shaped or node.over_own:
            return True
        operands = node.args
        if node.op == "take":
            source, *indices = operands
            kernel = source.op in ("read", "table") and not any(index.axes for index in indices)
            plain = source.op == "around" or (not source.per_cell and (kernel or not source.link))
            if not plain:
                return True
            operands = operands[1:]
        return not self._shaped.isdisjoint(operands)

    def _is_event(self, node: Node) -> bool:
        return node.op == "event" or (
            node.op == "read" and self._variables[node.attr].kind == "Event"
        )

    def _triggers(self, node: Node) -> list[Trigger]:
        if self._is_event(node):
            return [Trigger(node, at_source=False)]
        needs = [self._needs[arg] for arg in node.args]
        if node.op == "around":
            return [Trigger(trigger.event, at_source=True) for trigger in needs[0]]
        if node.op == "and" and node.link and node.args[1].op == "bit":
            return [replace(trigger, gate=node.args[1]) for trigger in needs[0]]
        zeros = OPS[node.op].zeros if node.is_map else "never"
        if node.op in ("where", "seldom"):
            return (needs[0] if is_zero(node.args[2]) else []) + self._common(*node.args[1:])
        if zeros == "all":
            return self._common(*node.args)
        if zeros == "any":
            return [trigger for triggers in needs for trigger in triggers]
        return needs[0] if zeros == "first" else []

    def _common(self, a: Node, b: Node) -> list[Trigger]:
        if is_zero(a) or is_zero(b):
            return self._needs[a] + self._needs[b]
        return [trigger for trigger in self._needs[a] if trigger in self._needs[b]]

    def _best(self, node: Node) -> Trigger | None:
        if node in self._shaped:
            return None
        # A source's links lie side by side in memory.
        return max(self._needs[node], key=lambda trigger: trigger.at_source, default=None)

    def _peel(self, node: Node) -> tuple[Node, Trigger] | None:
        """The value that `node` equals wherever some trigger is false, and that trigger."""
        if node.op == "narrow":
            return self._peel(node.args[0])
        if node.op in ("add", "sub") and (trigger := self._best(node.args[1])):
            return node.args[0], trigger
        if node.op != "where":
            return None
        condition, new, old = node.args
        if trigger := self._best(condition):
            return old, trigger
        inner = self._peel(new)  # a checkerboard wraps each assignment
        return inner if inner and inner[0] is old else None

    def _chain(self, name: str) -> list[Update]:
        """Updates that lead from the stored links to the written ones, if there are such."""
        chain: list[Update] = []
        node, variable = self._writes[name], self._variables[name]
        while node is not variable.read:
            peeled = self._peel(node)
            # Each step is stored, so it must fit the dtype as it stands.
            if not peeled or node in self._shaped or not _fits(node, variable):
                return []
            chain.insert(0, Update(name, peeled[0], node, peeled[1]))
            node = peeled[0]
        return chain

    def _ordered_updates(self) -> list[Update] | None:
        """Updates run in place, after all else. None if one must first be made dense."""
        links = [name for name in self._writes if self._variables[name].hood]
        updates = [
            part for name in links if name not in self._tangled for part in self._chain(name)
        ]
        updates.sort(key=lambda update: self._nodes.index(update.new))
        stored = {name: self._writes[name] for name in links}
        stored |= {update.name: update.old for update in reversed(updates)}
        for update in updates:
            current = set(stored.values())
            for node in walk([update.new], lambda node: not node.hood or node in current):  # noqa: B023
                reads = node.args[0] if node.op == "reverse" else node
                stale = node.op == "reverse" or node not in current
                if reads.op == "read" and reads.attr in stored and stale:
                    self._tangled.add(update.name)
                    return None
            stored[update.name] = update.new
        return updates


def is_zero(node: Node) -> bool:
    while node.op in ("cast", "spread"):
        node = node.args[0]
    return node.op == "const" and node.attr == 0


def _fits(node: Node, variable: Variable) -> bool:
    if variable.dtype.name in (variable.type, "float32", "float64") or node is variable.read:
        return True
    if node.op == "where":
        return all(_fits(branch, variable) for branch in node.args[1:])
    return node.op == "narrow" and node.attr == variable.dtype.name
