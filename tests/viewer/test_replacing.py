import numpy as np

import adaptomata as am


class Counting(am.Model):
    gain = am.Param(1.0)
    x = am.Field(0.0)

    @am.rule
    def add(self):
        self.x = self.x + self.gain


def test_a_replacement_keeps_the_moved_sliders_and_reaches_the_page(serve, talk):
    _, viewer = serve(Counting(), (4, 4))
    page, session = talk(viewer.address), viewer._session
    page.do("set", name="gain", value=3)
    page.do("step")
    same, larger = (am.Simulation(Counting(), shape, threads=1) for shape in [(4, 4), (4, 6)])
    assert session.submit(lambda: session.replace(same, state=True)).result() == []
    assert page.receive()["generation"] == 1
    page.do("step")
    assert same.steps_done == 2
    np.testing.assert_array_equal(same["x"], 6)
    session.submit(lambda: session.replace(larger)).result()
    assert page.receive()["shape"] == [4, 6]
    page.do("step")
    np.testing.assert_array_equal(larger["x"], 3)
    page.do("restore")
    assert larger["gain"] == 1
