"""The families of rules that Golly spells out.

Each is a way to tell whether a cell lives, joined to cells that have two states or that fade.
"""

from collections.abc import Sequence
from typing import Any

from ..errors import UsageError
from ..language import public as am

_NEAR = {"moore": (am.Moore(1), 8), "hex": (am.Hex(1), 6), "von-neumann": (am.VonNeumann(1), 4)}
_WIDE = {"moore": (am.Moore, 0), "von-neumann": (am.VonNeumann, 0), "disc": (am.Disc, 0.5)}
_BOX = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]
_LIFE = [[n == 3 for n in range(9)], [n in (2, 3) for n in range(9)]]
_SEEDS = [[n == 2 for n in range(9)], [False] * 9]
_LIFE_BY_BOX = [_LIFE[case >> 4 & 1][(case & ~16).bit_count()] for case in range(512)]


def _named(name: str, choices: dict[str, Any]) -> Any:
    if name not in choices:
        raise UsageError(f"the neighborhood is one of {', '.join(choices)}, not {name!r}")
    return choices[name]


def _number(cells: am.Expr, offsets: Sequence[Sequence[int]], base: int) -> am.Expr:
    """The cells at these offsets, as the digits of a number."""
    number: Any = 0
    for offset in offsets:
        number = base * number + cells.at(*offset)
    return number  # type: ignore[no-any-return]


class _Family(am.Model):
    density = am.Param(0.35, "chance that a cell starts out alive", min=0, max=1)

    def lives(self, alive: am.Expr, negative: Any = False) -> am.Expr:
        """Whether a cell is born or lives on. If `negative`, true in `alive` stands for dead."""
        raise NotImplementedError


class _Counting(_Family):
    neighborhood = am.Setting("moore", "moore, hex or von-neumann")
    table = am.Param(_LIFE, "whether a cell lives, by [alive, live neighbors]", shape=(2, 9))

    def lives(self, alive: am.Expr, negative: Any = False) -> am.Expr:
        hood, most = _named(self.neighborhood, _NEAR)
        count = am.sum(alive.around(hood))
        return self.table[(alive != negative).astype(int), am.where(negative, most - count, count)]


class _Arranged(_Family):
    table = am.Param(_LIFE_BY_BOX, "whether a cell lives, by its 3×3 box in binary", shape=512)

    def case(self, alive: am.Expr) -> am.Expr:
        """The 3×3 box of `alive` around each cell as a binary number, row by row."""
        return _number(alive, _BOX, 2)

    def lives(self, alive: am.Expr, negative: Any = False) -> am.Expr:
        return self.table[self.case(alive) ^ am.where(negative, 511, 0)]


class _Ranges(_Family):
    radius = am.Setting(5, "reach of the neighborhood", min=1)
    neighborhood = am.Setting("moore", "moore, von-neumann or disc")
    middle = am.Setting(True, "whether a cell counts itself")
    birth = am.Param([34, 45], "least and most live neighbors for a birth", shape=2)
    survive = am.Param([34, 58], "least and most live neighbors to live on", shape=2)

    def count(self, alive: am.Expr) -> am.Expr:
        """The number of neighbors that are `alive`."""
        kind, more = _named(self.neighborhood, _WIDE)
        if kind is am.Moore:  # a box is a column of rows
            span = range(-self.radius, self.radius + 1)
            rows = am.sum(alive.around(am.Offsets((0, d) for d in span)))
            count = am.sum(rows.around(am.Offsets((d, 0) for d in span)))
        else:
            count = am.sum(alive.around(kind(self.radius + more, center=True)))
        return count if self.middle else count - alive

    def lives(self, alive: am.Expr, negative: Any = False) -> am.Expr:
        count = self.count(alive)
        stays, is_born = ((x[0] <= count) & (count <= x[1]) for x in (self.survive, self.birth))
        return am.where(alive, stays, is_born)


class _TwoStates(_Family):
    alive = am.Field(False, "whether the cell lives")

    def start(self) -> None:
        self.alive = am.chance(self.density)

    @am.rule
    def generation(self) -> None:
        """Be born, live on or die."""
        self.alive = self.lives(self.alive)


class _OnBackground(_TwoStates):
    background = am.Setting(
        (False, False), "for B0: whether `alive` is a negative after even and after odd steps"
    )

    @am.rule
    def generation(self) -> None:
        """Be born, live on or die."""
        even, odd = self.background
        after = even if even == odd else (am.step() % 2 == 1) == odd
        before = even if even == odd else ~after
        self.alive = self.lives(self.alive, before) != after


class _Fading(_Family):
    state = am.Field(0, "0 is dead, 1 alive, and the others fade", dtype="uint8")
    states = am.Param(3, "number of states", min=2, max=256)

    def start(self) -> None:
        self.state = am.chance(self.density)

    @am.rule
    def generation(self) -> None:
        """Be born, live on, or else pass through the other states and die."""
        lives = self.lives(self.state == 1) & (self.state <= 1)
        older = am.where((self.state > 0) & (self.state + 1 < self.states), self.state + 1, 0)
        self.state = am.where(lives, 1, older)


class LifeLike(_Counting, _OnBackground, size=128, steps=300):
    """Any Life-like rule, even with B0, on a Moore, hexagonal or von Neumann neighborhood."""


class NonTotalistic(_Arranged, _OnBackground, size=128, steps=300):
    """Any rule of two states on a 3×3 box, such as those in Hensel's notation."""

    palette = am.Setting(None, "the colors of dead and of live cells")
    alive = am.Field(False, colors=palette)


class LargerThanLife(_Ranges, _TwoStates, size=256, steps=300):
    """Life with a wide neighborhood (Evans, 1996); Bosco's rule by default."""

    density = am.Param(0.5, min=0, max=1)


class Generations(_Counting, _Fading, size=128, steps=300):
    """A Life-like rule whose cells take some steps to die; Brian's Brain by default."""

    table = am.Param(_SEEDS, shape=(2, 9))


class NonTotalisticGenerations(_Arranged, _Fading, size=128, steps=300):
    """Generations in which the positions of the live neighbors matter, and not just their count."""


class LargerGenerations(_Ranges, _Fading, size=256, steps=300):
    """Larger than Life with cells that take some steps to die."""


class Elementary(_Family, size=128, steps=127):
    """Wolfram's rules, 30 by default. On a plane, each row is drawn below the last."""

    alive = am.Field(False, "whether the cell lives")
    table = am.Param(
        [bool(30 >> case & 1) for case in range(8)],
        "whether a cell lives, by 4 · left + 2 · middle + right",
        shape=8,
    )

    def start(self) -> None:
        first_row = len(am.shape()) == 1 or am.position(0) == 0
        self.alive = am.chance(self.density) & first_row

    @am.rule
    def generation(self) -> None:
        """Look the three cells up: a cell and its neighbors, or on a plane those above it."""
        above = [-1] * (len(am.shape()) - 1)
        left, middle, right = (self.alive.at(*above, dx) for dx in (-1, 0, 1))
        lives = self.table[4 * left + 2 * middle + right]
        self.alive = self.alive | lives if above else lives


class _FromFile(am.Model):
    palette = am.Setting(None, "a color for each state")
    state = am.Field(0, "the cell's state", dtype="uint8", colors=palette)
    states = am.Setting(3, "number of states", min=2, max=256)
    inputs = am.Setting((), "the offsets of the cells that are looked at, in turn")


class RuleTable(_FromFile, size=128, steps=300):
    """Runs a small Golly rule file, as a table with an entry for every case."""

    cases = am.Setting(1, "number of ways to fill the inputs", min=1)
    table = am.Param(
        0,
        "the new state, by [state, the inputs' states as the digits of a number]",
        shape=(_FromFile.states, cases),
        dtype="uint8",
    )

    @am.rule
    def generation(self) -> None:
        """Look the new state up."""
        self.state = self.table[self.state, _number(self.state, self.inputs, self.states)]


class RuleTree(_FromFile, size=128, steps=300):
    """Runs a large Golly rule file, of up to 256 states, as a decision tree."""

    nodes = am.Setting(1, "number of nodes in the tree", min=1)
    table = am.Param(
        0,
        "by [node, state seen]: the next node, or at last the new state",
        shape=(nodes, _FromFile.states),
    )

    @am.rule
    def generation(self) -> None:
        """Walk down from node 0."""
        node: Any = 0
        for offset in self.inputs:
            node = self.table[node, self.state.at(*offset)]
        self.state = node
