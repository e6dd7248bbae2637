"""A script that times orders from its input, with whichever Adaptomata it finds.

`make MODEL, SIDE` imports, makes a simulation and runs 20 steps; `run N` runs more, and
`record NAME N` does so with a recorder.
"""

import sys
import time


def long_model(am, terms):
    """Ten operations for each term."""

    class Long(am.Model):
        x, y = am.Field(0.1), am.Field(0.2)

        @am.rule
        def mix(self):
            x, y = self.x, self.y
            for n in range(terms):
                drive = 0.3 * x + (n + 0.5) * y + self.x.at(n % 3 - 1, n % 5 - 2)
                x, y = am.tanh(drive), am.where(x > y, x - y, abs(0.5 * y))
            self.x, self.y = x, y

    return Long()


def three_states(am):
    """Brian's Brain, and a cyclic automaton."""
    hood = am.Moore(1)

    class Brain(am.Model):
        s = am.Field(0)

        def start(self):
            self.s = (3 * am.uniform()).astype(int)

        @am.rule
        def change(self):
            firing = am.sum((self.s == 1).around(hood))
            self.s = am.where(self.s == 0, firing == 2, am.where(self.s == 1, 2, 0))

    class Cyclic(Brain):
        threshold = am.Param(3)

        @am.rule
        def change(self):
            following = (self.s + 1) % 3
            enough = am.sum(self.s.around(hood) == following) >= self.threshold
            self.s = am.where(enough, following, self.s)

    return {"Brain": Brain, "Cyclic": Cyclic}


def main():
    sim = None
    for line in sys.stdin:
        order, _, what = line.partition(" ")
        began = time.perf_counter()
        if order == "run":
            sim.run(int(what))
            print(time.perf_counter() - began, flush=True)
            continue
        import adaptomata as am

        if order == "record":
            name, steps = what.split()
            sim.run(int(steps), recorder := am.Recorder(name))
            frames = recorder[name].astype(float)
            print(time.perf_counter() - began, (frames**2).sum(), flush=True)
            continue
        own = three_states(am) | {"Long": lambda terms: long_model(am, terms)}
        name = what.partition("(")[0]
        model, side = eval(what, {name: own.get(name) or getattr(am.models, name)})
        sim = am.Simulation(model, (side, side), threads=1)
        sim.run(20)
        seconds = time.perf_counter() - began
        arrays = [sim[name] for name in sim if getattr(sim[name], "ndim", 0) == 2]
        print(seconds, sum((array.astype(float) ** 2).sum() for array in arrays), flush=True)


if __name__ == "__main__":
    main()
