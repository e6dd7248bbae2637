"""What `self.name` and `self.name = value` do within a rule."""

from typing import Any

from ..errors import UsageError, suggest
from ..ir.graph import Node, elementwise, make, spread, walk
from ..ir.program import Program, Variable
from . import operations as ops
from . import scope
from .declarations import STATE
from .expressions import Change, Expr, node_of


class Tracer:
    """Stands behind `self.name` while one rule runs."""

    def __init__(self, program: Program, starting: bool, turn: Node | None) -> None:
        self.program, self.starting, self.turn = program, starting, turn
        self.writes: dict[str, Node] = {}

    def read(self, name: str) -> Any:
        if name in self.program.settings:
            return self.program.settings[name]

        def store(change: Change) -> None:
            self.write(name, Expr(change(node_of(self.read(name)))))

        return Expr(self.writes.get(name, self.program.variables[name].read), name, store)

    def write(self, name: str, value: Any) -> None:
        variable = self._writable(name)
        node, old = node_of(value), node_of(self.read(name))
        _check_fits(variable, node, self.program)
        node = ops.narrow(node, variable.dtype.name)
        if self.starting:
            node = ops.select(make("given", "bool", attr=name), old, node)
        if self.turn is not None:
            node = ops.select(self.turn, node, old)
        # What is read back has the variable's shape, even if a plain number was assigned.
        node = spread(node, variable.axes)
        self.writes[name] = elementwise("event", "bool", node) if variable.kind == "Event" else node

    def _writable(self, name: str) -> Variable:
        variables = self.program.variables
        if scope.current("an assignment").is_readout:
            raise UsageError(
                f"a readout cannot write '{name}', or looking would change the run; "
                "use a local variable, or move this line to a rule"
            )
        if name in self.program.settings:
            raise UsageError(
                f"'{name}' is a Setting, which is fixed; to change it in a rule, "
                "declare it as am.Field or am.Global"
            )
        if name not in variables:
            state = [other for other in variables if variables[other].kind in STATE]
            raise UsageError(
                f"'{name}' is not declared: add `{name} = am.Field(0.0)` to the class, or use a "
                f"local variable{'; or ' + suggest(name, state) if state else ''}"
            )
        variable = variables[name]
        if variable.kind not in STATE:
            use = "am.Links" if variable.hood else "am.Field (one per cell) or am.Global (just one)"
            raise UsageError(
                f"'{name}' is a {variable.kind}, which rules cannot write; declare it as {use}"
            )
        if variable.kind == "Global" and self.turn is not None:
            raise UsageError(
                f"a rule with a checkerboard or colors cannot write the Global '{name}'; "
                "move this line to a rule of its own"
            )
        return variable


def _check_fits(variable: Variable, node: Node, program: Program) -> None:
    title = f"the {variable.kind} '{variable.name}'"
    if node.hood and not variable.hood:
        raise UsageError(
            f"a value per link cannot be stored in {title}; "
            "reduce it with am.sum, am.mean, am.min or am.max"
        )
    ops.check_links_match(variable.link, node.link)
    if node.per_cell and not variable.per_cell:
        maps = "".join(
            f" ('{part.attr}' is a map)"
            for part in walk([node], lambda part: not part.per_cell)
            if part.op == "read" and part.per_cell and program.variables[part.attr].kind == "Param"
        )
        raise UsageError(
            f"a value per cell{maps} cannot be stored in {title}; "
            "reduce it with am.grid_mean or am.grid_sum"
        )
    if not ops.broadcasts_to(node.own, variable.own):
        raise UsageError(
            f"a value of shape {node.own} cannot be stored in {title}, whose shape is "
            f"{variable.own}; reduce it as with .sum(), take a part as with x[0], or declare "
            f"'{variable.name}' with shape={node.own}"
        )
    if node.type == "float" and variable.type != "float":
        fix = "compare it" if variable.type == "bool" else "use .astype(int)"
        raise UsageError(
            f"a float cannot be stored in {title}, which holds "
            f"{'booleans' if variable.type == 'bool' else 'integers'} ({variable.dtype}); "
            f"{fix}, or declare it with a float default such as 0.0"
        )
