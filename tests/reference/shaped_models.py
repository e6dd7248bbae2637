"""Runs the random rules of `shaped_rules` on the engine and in plain NumPy, and compares them."""

import numpy as np
import pytest

import adaptomata as am
from reference.shaped_arrays import OutOfRangeError, World
from reference.shaped_rules import STATE, ShapedRules, numbers


class ShapedModel(ShapedRules):
    def values(self, step=0):
        values = {}
        for found in self.used():
            rng = np.random.default_rng([self.seed, step, int(found.name[1:])])
            links = (len(self.offsets[found.level]),) if found.level in self.hoods else ()
            shape = (*self.shape * found.per_cell, *links, *found.shape)
            array = (
                numbers(rng, found.type, shape)
                if found.most is None
                else rng.integers(0, found.most + 1, shape)
            )
            if found.kind == "Event" and self.seed % 2:  # so that whole histories are empty too
                array &= rng.random(shape) < 0.1
            values[found.name] = np.asarray(array).astype(found.dtype)
        return values

    def functions(self, library, hoods):
        names = {"am": library, **hoods}
        exec(self.source, names)
        return names

    def simulation(self, **options):
        body, functions = {}, self.functions(am, self.hoods)
        for found in self.used():
            hood = [self.hoods[found.level]] if found.level in self.hoods else []
            more = {} if found.history is None else {"history": found.history}
            if found.kind == "Event":
                body[found.name] = am.Event(**more)
            else:
                body[found.name] = getattr(am, found.kind)(
                    *hood, 0, dtype=found.dtype, shape=found.shape, **more
                )
        for name, every, tile, _ in self.rules:
            update = am.Colors(tile) if isinstance(tile, list) else tile or "all"
            body[name] = am.rule(every=every, update=update)(functions[name])
        model = type("Random", (am.Model,), body)(**self.values())
        boundary = tuple("wrap" if wraps else "open" for wraps in self.wraps)
        return am.Simulation(
            model, self.shape, seed=self.seed, boundary=boundary, **{"dtype": "float64"} | options
        )

    def expected(self, states):
        """The state after the next step, given those with which all steps so far began."""
        world, step = World(self.shape, self.wraps, self.seed), len(states)
        for found in self.used():
            past = [
                states[max(step - 1 - n, 0)][found.name] for n in range((found.history or 0) + 1)
            ]
            world.declare(found.name, past[0], found.per_cell, self.offsets.get(found.level), past)
        functions = self.functions(world.am, self.offsets)
        for name, every, tile, _ in self.rules:
            if tile == "checkerboard":
                tile = np.indices([2] * len(self.shape)).sum(axis=0) % 2
            if step % every == 0:
                world.run(name, functions[name], step, None if tile is None else np.array(tile))
        return {
            v.name: world.result(v.name, states[0][v.name].shape)
            for v in self.used()
            if v.kind in STATE
        }

    def check(self, sim, *twins, steps=None):
        """Step by step against NumPy, each from equal states, or chaos would magnify rounding.

        The `twins` must give the same bits.
        """
        states, values = [], self.values()
        remembered = [found.name for found in self.used() if found.history]
        for step in range(steps or (self.history + 3 if remembered and self.history > 1 else 4)):
            # Fresh values, so that every step of a history differs, and events never die out.
            for name, value in self.values(step).items():
                if name in remembered and step % 3:
                    values[name] = value
                    for each in sim, *twins:
                        each[name] = value
            states.append(dict(values))
            try:
                is_skipped = 4 <= step < self.history and not self.faults
                results = {} if is_skipped else self.expected(states)
            except OutOfRangeError as error:
                for each in sim, *twins:
                    with pytest.raises(IndexError, match=f"step {step + 1}, the rule '{error}'"):
                        each.run(1)
                return
            for each in sim, *twins:
                each.run(1)
            values = {name: np.asarray(sim[name]) for name in values}
            for name, expected in results.items():
                message = f"{name} after step {step + 1} of {self}"
                assert values[name].shape == expected.shape, message
                np.testing.assert_allclose(
                    values[name].astype(float), expected.astype(float), 1e-9, 1e-9, err_msg=message
                )
                for twin in twins:
                    np.testing.assert_array_equal(twin[name], values[name], err_msg=message)
