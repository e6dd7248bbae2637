"""An upload says what it left out, on the page and where the viewer was started."""

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import adaptomata as am


def pattern(rule):
    return f"x = 3, y = 1, rule = {rule}\n3o!"


def test_an_upload_brings_its_rule_or_says_what_is_lost(serve, visit, recwarn):
    sim, viewer = serve(am.models.Life(), (6, 8))
    page = visit(viewer)

    def upload(name, text):
        file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        page.set_input_files("input[type=file]", file)
        expect(page.locator("#notice")).to_contain_text(f"alive is set from {name}")
        return page.locator("#notice").text_content()

    assert upload("high.rle", pattern("B36/S23")) == "alive is set from high.rle."
    assert (sim["birth"], sim["alive"].sum(), recwarn.list) == (72, 3, [])

    notice = upload("torus.rle", pattern("B2/S:T4,4"))
    assert "4x4 torus is not used" in notice
    assert "rule B2/S is not used" in notice
    assert sim["birth"] == 72

    with pytest.warns(am.UsageWarning, match="the upload for 'alive'") as caught:
        notice = upload("gap.csv", "1,1,1\n,,\n1,1,1\n")
    assert "skipped the empty row 2" in notice
    assert "2x3 values were resized to 6x8" in notice
    assert (len(caught), sim["alive"].all()) == (2, True)


def test_the_page_asks_which_of_several_arrays(serve, visit, tmp_path):
    sim, viewer = serve(am.models.Life(), (6, 8))
    page, questions = visit(viewer), []
    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept("b")))

    def refuse_quietly(route):
        """Chromium logs each status from 400 up as an error, which would fail the test."""
        body = (tmp_path / "two.npz").read_bytes()
        answer = route.fetch(post_data=body)
        assert answer.status == 400
        route.fulfill(response=answer, status=300)

    page.route("**/picture?*", refuse_quietly, times=1)
    np.savez(tmp_path / "two.npz", a=np.ones((6, 8)), b=np.eye(6, 8))
    page.set_input_files("input[type=file]", tmp_path / "two.npz")
    expect(page.locator("#notice")).to_contain_text("alive is set from two.npz")
    assert "a (6x8), b (6x8)" in questions[0]
    np.testing.assert_array_equal(sim["alive"], np.eye(6, 8))


@pytest.mark.parametrize(
    ("default", "expected"),
    [([0.0] * 3, [1, 0.8, 0.84]), ([0.0] * 4, [1, 0, 0.2, 0.2]), ([0] * 3, [255, 204, 214])],
)
def test_a_picture_gives_its_colors_to_a_panel_in_color(serve, visit, tmp_path, default, expected):
    class Dye(am.Model):
        c = am.Field(default, shape=len(default), colors="rgb")

    sim, viewer = serve(Dye(), (2, 4))
    pixels = np.full((2, 4, 4), 255, np.uint8)
    pixels[0, 1] = 255, 0, 51, 51
    Image.fromarray(pixels).save(tmp_path / "dot.png")
    page = visit(viewer)
    page.set_input_files("input[type=file]", tmp_path / "dot.png")
    expect(page.locator("#notice")).to_have_text("c is set from dot.png.")
    np.testing.assert_allclose(sim["c"][0, 1], expected, atol=1e-6)
    assert (sim["c"][1] == max(expected)).all()
