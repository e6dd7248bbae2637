"""The cpu back end's tests of arithmetic, and those of what WGSL lacks or leaves loose."""

import functools
import itertools

import numpy as np
import pytest
from building import computed
from engine import test_arithmetic as on_the_cpu

import adaptomata as am
from adaptomata.backends.gpu.expressions import library_for

pytestmark = pytest.mark.filterwarnings("ignore::adaptomata.UsageWarning")


@pytest.fixture
def on_the_gpu(monkeypatch):
    monkeypatch.setattr(am, "Simulation", functools.partial(am.Simulation, backend="gpu"))


@pytest.mark.parametrize(
    ("test", "arguments"),
    [
        ("functions_are_within_four_ulp_over_their_whole_range", ["float32"]),
        ("functions_of_nan_and_infinity_match_numpy", ["float32"]),
        ("atan2_is_within_four_ulp_and_has_numpys_special_values", ["float32"]),
        ("round_takes_ties_to_even_and_ceil_goes_up", ["float32"]),
        ("float_division_and_powers_match_numpy", ["float32"]),
        ("grid_sums_do_not_round_or_overflow_in_32_bits", []),
        *(
            ("integer_operations_match_numpy", [operation])
            for operation in ["a // b", "a % b", "a >> b", "a << b", "a ** (b & 63)"]
        ),
        *(
            ("integers_widen_in_arithmetic_and_wrap_when_stored", [dtype])
            for dtype in ["int8", "uint8", "int16", "uint16", "uint32", "int64"]
        ),
    ],
)
def test_as_on_the_cpu(test, arguments, on_the_gpu):
    getattr(on_the_cpu, f"test_{test}")(*arguments)


@pytest.mark.parametrize(
    "operation",
    [
        "a // b",
        "a % b",
        "a * b - (a >> (b & 63)) + (a << (b & 63))",
        "abs(a) * (a < b) - (a >= b) + (a ^ ~b)",
    ],
)
def test_64_bit_integers_match_numpy(operation, on_the_gpu):
    awkward = [0, 1, -1, 7, -7, 31, 32, 33, 2**31, 2**32 - 1, 2**32, -(2**32), 2**63 - 1, -(2**63)]
    rng = np.random.default_rng(0)
    drawn = rng.integers(-(2**63), 2**63 - 1, (999, 2)) >> rng.integers(0, 63, (999, 2))
    a, b = np.concatenate([list(itertools.product(awkward, repeat=2)), drawn]).T

    class Wide(am.Model):
        a, b, out = (am.Field(0, dtype="int64") for _ in range(3))

        @am.rule
        def go(self):
            self.out = eval(operation, {"a": self.a, "b": self.b})

    sim = am.Simulation(Wide(a=a, b=b), len(a))
    sim.run(1)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(sim["out"], eval(operation))


def test_every_half_is_stored_as_numpy_rounds_it(on_the_gpu):
    class Halves(am.Model):
        x, half = am.Field(0.0), am.Field(0.0, dtype="float16")

        @am.rule
        def go(self):
            self.half = self.x

    halves = np.arange(0x7BFF, dtype=np.uint16).view(np.float16).astype(np.float32)
    x = np.concatenate([halves, -(halves[1:] + halves[:-1]) / 2, halves * 1.0003])
    sim = am.Simulation(Halves(x=x), len(x))
    sim.run(1)
    np.testing.assert_array_equal(sim["half"], x.astype(np.float16), strict=True)


@pytest.mark.parametrize(
    "draw",
    [
        lambda mean: am.poisson(mean),
        lambda mean: am.integers(-5, 2**30) + am.chance(1e-3 * am.uniform(key="a")),
        lambda mean: (am.uniform() * 2**24).astype(int),
    ],
)
def test_draws_are_those_of_the_cpu(draw):
    means = (10 ** np.random.default_rng(0).uniform(-3, 9, (37, 53))).astype(np.float32)
    cpu, gpu = (
        computed(draw, means.shape, [means], out=0, seed=2**63 + 5, backend=backend)
        for backend in ("cpu", "gpu")
    )
    np.testing.assert_array_equal(gpu, cpu)
    assert len(np.unique(cpu)) > 1000


def test_quotients_and_roots_are_right_on_a_card_that_is_some_units_off(card):
    code = """
    @group(0) @binding(1) var<storage, read_write> rows: array<vec4f>;
    var<private> zero: u32;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
      let row = rows[id.x];
      rows[id.x] = vec4f(quotient_from(row.z, row.x, row.y), root_from(row.w, row.x), 0.0, 0.0);
    }"""
    rng = np.random.default_rng(0)
    b = rng.integers(1, 60, 4096).astype(np.float32)
    a = np.where(rng.random(4096) < 0.5, b * b * 9, rng.uniform(1e-3, 1e3, 4096)).astype(np.float32)
    right = np.stack([a / b, np.sqrt(a)], axis=1)
    off = (right.view(np.int32) + rng.integers(-3, 4, right.shape, np.int32)).view(np.float32)
    card.write(rows := card.buffer(4 * 4096), np.column_stack([a, b, off]))
    bindings = card.group(card.buffer(64, "UNIFORM"), [rows])
    card.submit([(card.pipeline(library_for(code) + code, 1), bindings, (64, 1))])
    found = card.read(rows, 0, 4 * 4096).view(np.float32).reshape(-1, 4)
    np.testing.assert_array_equal(found[:, :2], right)
