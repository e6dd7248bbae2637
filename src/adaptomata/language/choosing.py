"""Ask about a cell's links, or choose among them or among all cells."""

from typing import Any

import numpy as np

from ..errors import UsageError, checks_keywords
from ..ir.axes import SPACE, Link
from ..ir.graph import Node, links_of, spread, table
from . import functions as am
from . import operations as ops
from .expressions import Expr, Operand, cell_value, link_of, node_of


def any(links: Operand) -> Expr:
    """Whether any of a cell's links is true. It is false for a cell without links.

    Args:
        links: A value for each link, such as `x.around(hood)`.
    """
    return am.sum(Expr(ops.cast(am.link_value(links, "any"), "bool"))) > 0


def all(links: Operand) -> Expr:
    """Whether all of a cell's links are true. It is true for a cell without links.

    Args:
        links: A value for each link, such as `x.around(hood)`.
    """
    return am.sum(~Expr(ops.cast(am.link_value(links, "all"), "bool"))) == 0


def offset(hood: Any, axis: int) -> Expr:
    """How far away each neighbor lies along an axis, as an integer for each link.

    Args:
        hood: A neighborhood, a kernel or links.
        axis: The axis of the grid. In two dimensions, 0 gives dy and 1 gives dx.
    """
    link = link_of(hood)
    return _per_link(np.array(link.hood)[:, am.grid_axis(axis, "am.offset")], link)


def _per_link(numbers: Any, link: Link) -> Expr:
    return Expr(table(numbers, "int32", (link,)))


@checks_keywords
def pick(values: Operand, by: Operand) -> Expr:
    """The value of the neighbor with the best score.

    ```python
    self.strategy = am.pick(self.strategy.around(BOX), by=self.payoff.around(BOX))
    ```

    The first link wins a tie, and a cell without links gets 0.

    Args:
        values: A value for each link, such as `x.around(hood)`.
        by: The score of each link. The greatest wins.
    """
    value, score = node_of(values), node_of(by)
    ops.check_links_match(value.link, score.link)
    if not (value.link or score.link):
        raise UsageError(
            "am.pick needs one value per link, such as x.around(hood); "
            "over all cells, use am.grid_pick"
        )
    link = links_of(value if value.link else score)
    number, scores = _per_link(np.arange(link.size), link), Expr(spread(score, (link,)))
    first = am.min(am.where(_is_best(scores, am.max(scores)), number, link.size))
    return _as_type_of(value, am.sum(am.where(number == first, values, False)))


@checks_keywords
def grid_pick(values: Operand, by: Operand) -> Expr:
    """The value of the cell with the best score. In a tie, the first cell wins, row by row.

    Args:
        values: A value for each cell.
        by: The score of each cell. The greatest wins.
    """
    value, score = (cell_value(x, "am.grid_pick") for x in (values, by))
    number, scores = am.position(0).astype("int64"), Expr(spread(score, (SPACE,)))
    for axis, side in list(enumerate(am.shape()))[1:]:
        number = number * side + am.position(axis)
    first = am.grid_min(am.where(_is_best(scores, am.grid_max(scores)), number, 2**63 - 1))
    return _as_type_of(value, am.grid_sum(am.where(number == first, values, False)))


def is_pick(node: Node) -> bool:
    """Whether it is the sum of one term with which `pick` and `grid_pick` end."""
    if node.op != "sum":
        return False
    term = node.args[0].args[0] if node.args[0].op == "cast" else node.args[0]
    if term.op != "where" or term.args[0].op != "eq":
        return False
    first = term.args[0].args[1]
    first = first.args[1] if first.op == "where" else first  # for cells without links
    return first.op == "min" and first.attr == node.attr


def _is_best(scores: Expr, best: Expr) -> Expr:
    """As for NumPy's argmax, NaN beats all."""
    equal = scores == best
    return equal | (scores != scores) if node_of(scores).type == "float" else equal


def _as_type_of(value: Node, result: Expr) -> Expr:
    return Expr(ops.cast(node_of(result), value.type))
