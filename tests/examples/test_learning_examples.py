"""The searches of these examples take minutes, so their parts are tested, and what they found."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import adaptomata as am

FOUND = {"rate": 2.74, "tremor": 0.091, "sharing": 0.036, "habit": 0.0318}
FIXED_TEMPERATURE = {"alpha": 0, "heating": 0, "cooling": 0}


def example(name):
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / f"examples/{name}.py")))


@pytest.mark.parametrize("seed", [5000, 5001])
def test_learning_cells_recover_from_reversed_motors_and_frozen_ones_do_not(seed):
    course = example("keep_learning").course
    learning, frozen = (course(FOUND, seed, is_frozen, side=32)[0] for is_frozen in (False, True))
    # No control can undo the gusts of 0.1, and a fallen disc alone gives the root of 0.1π.
    assert 0.1 < learning[75] == frozen[75] < 0.2
    assert learning[-1] < 0.2
    assert frozen[-1] > 0.5


def test_the_search_for_criticality_measures_plain_ising_at_tc_as_critical():
    names, model = example("search_criticality"), am.models.IsingCritical(**FIXED_TEMPERATURE)
    binder, _, T = names.signs(names.batch(model, 16, 0, [names.TC] * 4), 15_000)
    assert abs(names.off(binder, names.BINDER)) < 1
    assert pytest.approx(names.TC, rel=1e-3) == T
    assert names.errors_of_tc(FIXED_TEMPERATURE, 0.5, 1, 250) == pytest.approx([-75, 100], abs=0.01)
    assert not names.three_tests(model, 100)["Binder cumulant"][1]  # too soon after a random start
