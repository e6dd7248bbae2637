"""EventRecorder against reading the whole field after every step."""

import gc
import re
import sys
import tracemalloc

import numpy as np
import pytest

import adaptomata as am


class Sparks(am.Model):
    chance = am.Param(0.05)
    spike = am.Event()
    level = am.Field(0.0)

    @am.rule
    def spark(self):
        self.spike = am.uniform() < self.chance


def sparks(shape=(37, 53), **values):
    return am.Simulation(Sparks(**values), shape, threads=1)


def pairs(recorder):
    return np.column_stack([recorder.steps, recorder.cells])


def expected_pairs(shape, steps, mask=True):
    sim, frames = sparks(shape), [np.zeros(shape, bool)]
    sim.run(steps, lambda sim: frames.append(sim["spike"] & mask))
    return np.argwhere(np.reshape(frames, (steps + 1, -1)))


@pytest.mark.parametrize("shape", [(301,), (37, 53), (5, 7, 19), (1100, 1003)])
def test_all_events_are_recorded_over_several_runs(shape):
    sim, recorder = sparks(shape), am.EventRecorder()
    for steps in 3, 0, 4:
        sim.run(steps, recorder)
    assert recorder.span == range(1, 8)
    np.testing.assert_array_equal(pairs(recorder), expected_pairs(shape, 7))


@pytest.mark.parametrize("spelling", [np.array, np.flatnonzero, np.argwhere])
@pytest.mark.parametrize("shape", [(50_000,), (1100, 1003), (40, 30, 31)])
@pytest.mark.parametrize("far_apart", [True, False])
def test_only_chosen_cells_are_recorded(shape, spelling, far_apart):
    mask = np.random.default_rng(0).random(shape) < 0.1
    if far_apart:
        mask[shape[0] // 10 : -shape[0] // 10] = False
    sim, recorder = sparks(shape), am.EventRecorder(cells=spelling(mask))
    sim.run(3, recorder)
    np.testing.assert_array_equal(pairs(recorder), expected_pairs(shape, 3, mask))


@pytest.mark.parametrize(
    ("cells", "ours", "numpys"),
    [
        ((np.array([1, 5]), np.array([3, 7])), [(1, 5), (3, 7)], "(1, 3) and (5, 7)"),
        ((3, 5), [(0, 3), (0, 5)], "(3, 5)"),
    ],
)
def test_a_tuple_that_numpy_reads_otherwise_is_warned_of_where_it_is_given(cells, ours, numpys):
    recorder, line = am.EventRecorder(cells=cells), sys._getframe().f_lineno
    with pytest.warns(am.UsageWarning, match=re.escape(f"NumPy would take {numpys};")) as caught:
        sparks(chance=1).run(1, recorder)
    assert [(warning.filename, warning.lineno) for warning in caught] == [(__file__, line)]
    assert [divmod(cell, 53) for cell in recorder.cells] == ours


@pytest.mark.parametrize("cells", [[(1, 5), (3, 7)], ((1, 3), (3, 7)), (3, 5, 7), ((1, 5),)])
def test_cells_with_one_reading_are_silent(cells):
    sparks(chance=1).run(1, recorder := am.EventRecorder(cells=cells))
    assert len(recorder) == len(cells)


def test_nonzero_of_a_larger_mask_is_refused_with_the_spelling_that_works():
    with pytest.raises(am.UsageError, match="give the mask itself"):
        sparks().run(1, am.EventRecorder(cells=np.nonzero(np.eye(37, 53))))


def test_between_leaves_out_its_start_and_includes_its_stop():
    sim, recorder = sparks(), am.EventRecorder()
    sim.run(10, recorder)
    everything, part = pairs(recorder), recorder.between(3, 7)
    assert part.span == range(4, 8)
    np.testing.assert_array_equal(pairs(part), everything[np.isin(everything[:, 0], part.span)])
    with pytest.raises(am.UsageError, match="between 0 and 10"):
        recorder.between(3, 11)


def test_a_recording_goes_on_after_an_interruption():
    def interrupt(sim):
        raise KeyboardInterrupt

    sim, recorder = sparks(), am.EventRecorder()
    with pytest.raises(KeyboardInterrupt):
        sim.run(10, am.Callback(interrupt, every=4), recorder)
    sim.run(3, recorder)
    np.testing.assert_array_equal(pairs(recorder), expected_pairs(sim.shape, 7))


@pytest.mark.parametrize(
    ("shape", "steps", "chance"), [((8, 8), 5000, 0), ((2048, 2048), 3, 0), ((64, 64), 500, 0.05)]
)
def test_memory_grows_only_with_the_events(shape, steps, chance):
    sim, recorder = sparks(shape, chance=chance), am.EventRecorder()
    tracemalloc.start()
    try:
        sim.run(steps, recorder)
        gc.collect()  # Python holds on to thousands of freed tuples, which would count as kept
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 20_000 + 10 * len(recorder)
    assert peak < kept + 2_500_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "spikes"}, "did you mean 'spike'"),
        ({"name": "level"}, "Event or a boolean Field"),
        ({"cell": [1]}, "did you mean 'cells'"),
        ({"cells": []}, "no cell"),
        ({"cells": [0.5]}, "boolean mask of shape"),
        ({"cells": 3}, "boolean mask of shape"),
        ({"cells": np.ones((53, 37), bool)}, "boolean mask of shape"),
        ({"cells": [(1, 2), (3,)]}, "same length"),
        ({"cells": [(37, 0)]}, r"\[37, 0\] lies outside"),
        ({"cells": [-1]}, "-1 lies outside"),
        ({"cells": [4, 4]}, "twice"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(am.UsageError, match=message):
        sparks().run(1, am.EventRecorder(**options))


def test_a_gap_is_refused_because_it_would_pass_for_silence():
    sim, recorder = sparks(), am.EventRecorder()
    sim.run(2, recorder)
    sim.run(2)
    with pytest.raises(am.UsageError, match=r"ends at step 2.*begins at step 4"):
        sim.run(2, recorder)
