"""Elementwise operations against NumPy, awkward values included."""

import itertools

import numpy as np
import pytest
from building import computed, model_of

import adaptomata as am

FLOATS = ["float32", "float64"]


def applied(functions, inputs, dtype):
    """Each function's result, with NaN and infinities carried past the check on stores."""

    def go(self):
        for n, function in enumerate(functions):
            y = function(*(getattr(self, name) for name in fields))
            setattr(
                self, f"kind{n}", am.where(y != y, 2, am.where(abs(y) == np.inf, am.sign(y), 0))
            )
            setattr(self, f"out{n}", am.where(abs(y) < np.inf, y, 0))

    fields = {f"in{n}": am.Field(array) for n, array in enumerate(inputs)}
    outs = {f"{name}{n}": am.Field(0.0) for n in range(len(functions)) for name in ("kind", "out")}
    sim = am.Simulation(model_of(go, **fields, **outs)(), len(inputs[0]), dtype=dtype)
    sim.run(1)
    special = np.array([0, np.inf, np.nan, -np.inf], dtype)
    return [sim[f"out{n}"] + special[sim[f"kind{n}"].astype(int)] for n in range(len(functions))]


def ulps(got, exact, dtype):
    """Results below the smallest normal number may be flushed to 0."""
    rounded = exact.astype(dtype)
    finite = np.isfinite(rounded)
    np.testing.assert_array_equal(got[~finite], rounded[~finite])
    normal = finite & (abs(rounded) > 2 * np.finfo(dtype).tiny)
    assert (abs(got[finite & ~normal]) <= 4 * np.finfo(dtype).tiny).all()
    return (abs(got[normal] - exact[normal]) / np.spacing(abs(rounded[normal]))).max()


@pytest.mark.parametrize("dtype", FLOATS)
def test_functions_are_within_four_ulp_over_their_whole_range(dtype):
    rng, info = np.random.default_rng(0), np.finfo(dtype)
    magnitudes = 2 ** rng.uniform(info.minexp, info.maxexp - 0.01, 100_000)
    edge = np.log(float(info.max))
    spans = [rng.uniform(-span, span, 100_000) for span in (1, 10, 1.1 * edge, 1e6)]
    x = np.concatenate([magnitudes, -magnitudes, *spans, np.pi / 2 * np.arange(999)]).astype(dtype)
    names = ["exp", "log", "sqrt", "tanh", "sin", "cos", "sigmoid", "tan", "expm1", "log1p"]
    results = applied([getattr(am, name) for name in names], [x], dtype)
    for name, got in zip(names, results, strict=True):
        function = getattr(np, name, lambda x: 1 / (1 + np.exp(-x)))
        with np.errstate(all="ignore"):
            assert ulps(got, function(x.astype(np.longdouble)), dtype) <= 4, name


@pytest.mark.parametrize("dtype", FLOATS)
def test_functions_of_nan_and_infinity_match_numpy(dtype):
    names = ["exp", "log", "sqrt", "tanh", "sin", "cos", "sign", "floor"]
    names += ["tan", "expm1", "log1p", "ceil", "round"]
    x = np.array([0, 1, -1], dtype)
    functions = [lambda x, name=name: getattr(am, name)(x / 0) for name in names]
    functions += [lambda x: am.minimum(x / 0, 1), lambda x: am.minimum(x, x / 0)]
    functions += [lambda x: am.maximum(x / 0, 1), lambda x: am.maximum(x, x / 0)]
    with np.errstate(all="ignore"):
        expected = [getattr(np, name)(x / 0) for name in names]
        expected += [f(x / 0, other) for f in (np.minimum, np.maximum) for other in (1, x)]
    np.testing.assert_array_equal(applied(functions, [x], dtype), expected)


@pytest.mark.parametrize("dtype", FLOATS)
def test_atan2_is_within_four_ulp_and_has_numpys_special_values(dtype):
    rng, info = np.random.default_rng(0), np.finfo(dtype)
    wide = 2 ** rng.uniform(info.minexp, info.maxexp - 0.01, (50_000, 2))
    awkward = [0.0, -0.0, 1, -1, info.tiny, -info.tiny, info.max, -info.max, 0.75 * info.max]
    pairs = [wide * rng.choice([-1, 1], wide.shape), rng.normal(size=wide.shape)]
    y, x = np.concatenate([*pairs, list(itertools.product(awkward, repeat=2))]).astype(dtype).T
    functions = [am.atan2, lambda y, x: am.atan2(y / 0, x), lambda y, x: am.atan2(y, x / 0)]
    functions += [lambda y, x: am.atan2(y / 0, x / 0)]
    found = applied(functions, [y, x], dtype)
    y, x = y.astype(np.longdouble), x.astype(np.longdouble)
    with np.errstate(all="ignore"):
        for got, ends in zip(found, [(y, x), (y / 0, x), (y, x / 0), (y / 0, x / 0)], strict=True):
            assert ulps(got, np.arctan2(*ends), dtype) <= 4


@pytest.mark.parametrize("dtype", FLOATS)
def test_round_takes_ties_to_even_and_ceil_goes_up(dtype):
    halves = np.concatenate([np.arange(-9, 9) + 0.5, 2.0 ** np.arange(20, 60) + 0.5]).astype(dtype)
    x = np.concatenate([halves, np.nextafter(halves, 0), np.nextafter(halves, np.inf), -halves])
    np.testing.assert_array_equal(applied([am.round, am.ceil], [x], dtype), [x.round(), np.ceil(x)])


@pytest.mark.parametrize("dtype", FLOATS)
def test_float_division_and_powers_match_numpy(dtype):
    awkward = [0, 1, -1, 0.1, -0.1, 0.3, 2, -2, 3, 2.5, 1e-9, -1e-9, 1e12, 6.283, 0.5]
    pairs = [
        *itertools.product(awkward, repeat=2),
        *np.random.default_rng(0).normal(0, 9, (9999, 2)),
    ]
    a, b = np.array(pairs, dtype).T
    functions = [lambda a, b: a % b, lambda a, b: a // b, lambda a, b: a**b]
    rest, quotient, power = applied(functions, [a, b], dtype)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(rest, a % b)
        np.testing.assert_array_equal(quotient, a // b)
        assert ulps(power, a.astype(np.longdouble) ** b, dtype) <= 1


@pytest.mark.parametrize(
    "operation", ["a // b", "a % b", "a >> b", "a << b", "a * b", "a ** (b & 63)"]
)
def test_integer_operations_match_numpy(operation):
    awkward = [0, 1, -1, 2, -2, 7, -7, 31, 32, 33, 2**31 - 1, -(2**31)]
    a, b = np.array(list(itertools.product(awkward, repeat=2)), np.int32).T
    function = eval(f"lambda a, b: {operation}")
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(computed(function, len(a), [a, b], out=0), function(a, b))


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "uint16", "uint32", "int64"])
def test_integers_widen_in_arithmetic_and_wrap_when_stored(dtype):
    def go(self):
        self.wide = self.x + self.x
        self.x = self.x * 3
        self.seen = self.x.at(1)

    x = np.array([np.iinfo(dtype).max // 2 + 9, np.iinfo(dtype).min, 100, 1], dtype)
    others = {name: am.Field(0, dtype="int64") for name in ("wide", "seen")}
    sim = am.Simulation(model_of(go, x=am.Field(x, dtype=dtype), **others)(), 4)
    sim.run(1)
    np.testing.assert_array_equal(sim["wide"], 2 * x.astype(np.int64))
    np.testing.assert_array_equal(sim["x"], x * 3, strict=True)
    np.testing.assert_array_equal(sim["seen"], np.roll(x * 3, -1))


def test_grid_sums_do_not_round_or_overflow_in_32_bits():
    shape = (300, 301)
    tenth = np.full(shape, 0.1, np.float32)
    assert computed(am.grid_mean, shape, [tenth])[0, 0] == np.float32(0.1)
    assert computed(lambda: am.grid_sum(2**30) >> 30, shape, out=0)[0, 0] == 300 * 301


def test_running_leaves_the_callers_denormals_alone():
    computed(lambda: 1.0, 2)
    assert np.float32(1e-38) / np.float32(100) > 0
