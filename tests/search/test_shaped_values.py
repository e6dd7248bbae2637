"""Tuning each element of a value with a shape."""

import numpy as np
import pytest

import adaptomata as am

AIM = np.array([[0.2, -0.6], [0.5, 0.1]])


class Bowl(am.Model):
    w = am.Param(0.0, shape=(2, 2))
    miss = am.Field(0.0)

    @am.rule
    def measure(self):
        self.miss = ((self.w - am.array(AIM)) ** 2).sum()


@pytest.mark.parametrize("method", ["cma", "gradient"])
def test_each_element_finds_its_place_and_the_search_resumes(method, tmp_path):
    def goal(sim):
        return (sim.tensor("miss") if method == "gradient" else sim["miss"]).mean()

    options = {"steps": 1, "rounds": 30, "seeds": 1, "fresh_seeds": 1, "progress": False}
    found, again = (
        am.tune(Bowl(), 2, {"w": (-1, 1)}, goal, method=method, out=tmp_path, **options)
        for _ in range(2)
    )
    np.testing.assert_allclose(found.values["w"], AIM, atol=0.05)
    np.testing.assert_array_equal(found.model.w, again.values["w"])


def test_a_map_is_not_tuned():
    with pytest.raises(am.UsageError, match=r"one array of shape \(2, 2\) for all cells"):
        am.tune(Bowl(w=np.zeros((3, 2, 2))), 3, {"w": (-1, 1)}, lambda sim: 0, steps=1)
