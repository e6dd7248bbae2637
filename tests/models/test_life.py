import numpy as np
import pytest
from scipy import ndimage

import adaptomata as am
from adaptomata.models import Life, life_pattern, life_rule


def history(sim, steps):
    recorder = am.Recorder("alive")
    sim.run(steps, recorder)
    return recorder["alive"]


@pytest.mark.parametrize(("boundary", "mode"), [("wrap", "wrap"), ("open", "constant")])
def test_masks_may_differ_from_cell_to_cell(boundary, mode):
    born, survives = np.random.default_rng(0).random((2, 9, 37, 53)) < 0.4
    birth, survive = (np.tensordot(2 ** np.arange(9), table, 1) for table in (born, survives))
    sim = am.Simulation(Life(birth=birth, survive=survive), (37, 53), boundary=boundary)
    alive = sim["alive"]
    for frame in history(sim, 8)[1:]:
        count = ndimage.convolve(alive.astype(int), np.ones((3, 3), int), mode=mode) - alive
        alive = np.where(alive, np.choose(count, survives), np.choose(count, born))
        np.testing.assert_array_equal(frame, alive)


def test_a_glider_goes_round_the_torus(tmp_path):
    (tmp_path / "glider.cells").write_text(".O.\n..O\nOOO\n")
    frames = history(life_pattern(tmp_path / "glider.cells", (7, 9)), 40)
    assert frames[0].sum() == 5
    np.testing.assert_array_equal(frames[40], np.roll(frames[0], (10, 10), (0, 1)))


def test_the_pulsar_has_period_3(data):
    frames = history(life_pattern(data / "life/pulsar.rle", boundary="open"), 6)
    assert [n for n, frame in enumerate(frames) if (frame == frames[0]).all()] == [0, 3, 6]


def test_gospers_gun_has_period_30(data):
    frames = history(life_pattern(data / "life/gosperglidergun.rle", boundary="open"), 90)
    gun = ndimage.find_objects(frames[0].astype(int))[0]
    again = [n for n, frame in enumerate(frames) if (frame[gun] == frames[0][gun]).all()]
    assert again == [0, 30, 60, 90]
    assert frames[again].sum(axis=(1, 2)).tolist() == [36, 41, 46, 51]


def test_diehard_vanishes_at_130(data):
    frames = history(life_pattern(data / "life/diehard.rle", boundary="open"), 131)
    assert frames.any(axis=(1, 2)).argmin() == 130


def test_the_r_pentomino_has_116_cells_at_1103(data):
    sim = life_pattern(data / "life/rpentomino.rle", (600, 640), boundary="open")
    sim.run(1103)
    assert sim["alive"].sum() == 116


def test_a_file_brings_its_rule_and_torus_unless_given_others(tmp_path):
    (path := tmp_path / "a.rle").write_text("x = 3, y = 1, rule = B36/S23:T9,5\n3o!")
    sim = life_pattern(path)
    assert (sim.shape, sim["birth"], sim["survive"]) == ((5, 9), 2**3 + 2**6, 2**2 + 2**3)
    with pytest.warns(am.UsageWarning, match="5x9 torus is not used"):
        sim = life_pattern(path, (4, 6), rule="B2/S")
    assert (sim.shape, sim["birth"], sim["survive"]) == ((4, 6), 4, 0)
    assert life_rule("23/3") == {"birth": Life().birth, "survive": Life().survive}


def test_a_table_is_no_pattern(tmp_path):
    (path := tmp_path / "a.csv").write_text("1,0,1\n0,0,1\n")
    with pytest.raises(am.UsageError, match="read_map"):
        life_pattern(path)
