"""Conway's Game of Life, and the other rules of its kind."""

from ..language import public as am

ALL_COUNTS = 2**27 - 1  # a cell has 26 neighbors in three dimensions


class Life(am.Model, size=128, steps=300):
    """Cells are born and survive by their number of live neighbors; B3/S23 by default."""

    alive = am.Field(False, "whether the cell lives")
    birth = am.Param(8, "bit n: a dead cell with n live neighbors is born", min=0, max=ALL_COUNTS)
    survive = am.Param(12, "bit n: a cell with n live neighbors lives on", min=0, max=ALL_COUNTS)
    density = am.Param(0.35, "chance that a cell starts out alive", min=0, max=1)

    def start(self) -> None:
        self.alive = am.chance(self.density)

    @am.rule
    def generation(self) -> None:
        """Be born, live on or die by the number of live neighbors."""
        neighbors = am.sum(self.alive.around(am.Moore(1)))
        self.alive = (am.where(self.alive, self.survive, self.birth) >> neighbors) & 1 == 1
