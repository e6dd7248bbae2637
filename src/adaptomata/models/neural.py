"""The growing neural automaton (Mordvintsev, Randazzo, Niklasson and Levin, Distill, 2020)."""

from ..language import public as am

BOX = am.Moore(1, center=True)


def slope(x: am.Expr, axis: int) -> am.Expr:
    """Sobel's filter, along an axis that is counted from the last. A line has no slope in y."""
    offsets = [am.offset(BOX, other) for other in range(len(am.shape()))]
    if -axis > len(offsets):
        return 0 * x
    weight = offsets.pop(axis) / 2
    for across in offsets:
        weight *= (2 - abs(across)) / 4
    return am.sum(weight * x.around(BOX))


def near_life(c: am.Expr) -> am.Expr:
    return am.any((c[3] > 0.1).around(BOX))


class Neural(am.Model, size=72, steps=200):
    """A network in each cell grows a picture from a seed; `adaptomata train` finds its weights."""

    c = am.Field(0.0, "red, green, blue, opacity and 12 hidden channels", shape=16)
    w1 = am.Param(0.0, "weights from what a cell sees to the hidden layer", shape=(48, 128))
    b1 = am.Param(0.0, "biases of the hidden layer", shape=128)
    w2 = am.Param(0.0, "weights from the hidden layer to the change of c", shape=(128, 16))
    b2 = am.Param(0.0, "biases of the change", shape=16)
    fire = am.Param(0.5, "chance that a cell changes in a step", min=0, max=1)

    def start(self) -> None:
        """One black cell in the middle."""
        seed = am.array(range(self.c.shape[0])) >= 3
        for axis, side in enumerate(am.shape()):
            seed &= am.position(axis) == side // 2
        self.c = seed

    @am.rule
    def grow(self) -> None:
        """Change by what the network makes of the channels and their slopes; die far from life."""
        seen = am.concatenate([self.c, slope(self.c, -1), slope(self.c, -2)])
        change = am.maximum(seen @ self.w1 + self.b1, 0) @ self.w2 + self.b2
        new = self.c + change * am.chance(self.fire)
        self.c = am.where(near_life(self.c) & near_life(new), new, 0)

    @am.readout(colors="rgb")
    def picture(self) -> am.Expr:
        """The colors, over white."""
        return am.clip(1 - self.c[3] + self.c[:3], 0, 1)
