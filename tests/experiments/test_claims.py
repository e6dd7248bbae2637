"""Each experiment at its quick size: the verdicts on its claims, and that its figure draws."""

import numpy as np
import pytest

import adaptomata as am
from adaptomata.experiments import drawing, scalability
from adaptomata.experiments.catalog import EXPERIMENTS
from adaptomata.experiments.experiment import Options, within
from adaptomata.experiments.scaling.measure import BRIAN, Curve, Point

TC = 2 / np.log(1 + np.sqrt(2))


@pytest.fixture
def run(quick):
    def run(name, fails=(), close=()):
        """Claims hold, but for those that begin as in `fails`, and any too `close` to call."""
        experiment = EXPERIMENTS[name]
        data = experiment.measure(quick)
        claims = [*experiment.judge(data), *experiment.ask(data)]
        for start in (*fails, *close):
            assert any(claim.statement.startswith(start) for claim in claims), start
        for claim in claims:
            if not claim.statement.startswith(close):
                assert claim.holds is not claim.statement.startswith(fails), claim
                assert claim.holds is not None
        assert_legible(experiment.draw, data)
        return data

    return run


def assert_legible(draw, data):
    import matplotlib

    with matplotlib.rc_context(drawing.STYLE):
        figure = draw(data)
        drawing.finish(figure)
        figure.draw_without_rendering()
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    for axes, box in zip(figure.axes, boxes, strict=True):
        title = axes.get_title("left")
        assert all([title, axes.get_xlabel(), axes.get_ylabel()]), title
        assert figure.bbox.padded(2).count_contains(box.corners()) == 4, title
        assert sum(box.padded(-2).overlaps(other) for other in boxes) == 1, title


def test_the_local_rule_centers_a_large_grid_on_tc(run):
    assert run("ising-local")["T"].std() == pytest.approx(0.075, abs=0.015)


def test_both_rules_converge_and_the_global_one_runs_cold_until_it_is_tuned(run):
    # Stripes decide how cold, and which runs get them is chance.
    data = run("ising-rules", close=("With a proper choice", "Is a typical", "With th"))
    default, tuned = (data[name][:, 125:].mean(axis=1) for name in ("global_T", "tuned_T"))
    assert 0.8 * TC < default.mean() < TC
    assert 0.1 < data["tuned_epsilon"] < 0.19  # 0.15 is known to work
    assert np.median(tuned) == pytest.approx(TC, rel=0.05)


def test_the_rate_network_has_two_phases_and_imprints_outgoing_weights(run):
    data = run("rate")
    # The scan reuses a simulation along g, which must be the same as making a new one.
    sim = am.Simulation(am.models.Rate(g=data["g"][8], p_e=data["p_e"][16]), (48, 48))
    sim.run(400)
    assert data["mean"][8, 16] == pytest.approx(sim["r"].mean(), rel=1e-5)


def test_the_plasticity_windows_have_their_closed_form(run):
    data = run("spiking-plasticity")
    trace = (1 - 1 / 20) ** abs(data["lag"])
    np.testing.assert_allclose(data["window_e"], 0.000125 * trace, atol=1e-12)
    np.testing.assert_allclose(data["window_i"], 0.0002 * (trace - 0.4), atol=1e-12)


def test_firing_is_asynchronous_and_irregular(run):
    assert run("spiking-activity")["rates"].mean() == pytest.approx(10, abs=1)


def test_the_spiking_network_keeps_an_imprint_and_an_after_image(run):
    run("spiking-memory")


def test_the_ordered_fixed_points_are_stable_with_the_derived_eigenvalues(run):
    data = run("stability", fails=("The critical fixed point",))
    (phi, T), eta = data["local_states"][0], 0.5
    assert (phi**2, T) == pytest.approx((0.2 * TC / 1.2, TC / 1.2))
    assert data["local_eigenvalues"][0].sum() == pytest.approx(-2 * phi**2 - eta * 0.02)
    assert data["local_eigenvalues"][0].prod() == pytest.approx(2 * eta * phi**2 * (0.1 + 0.02))

    (phi, T), epsilon = data["global_states"][0], 0.205 * np.sqrt(2 / np.pi) / 128
    assert (phi**2, 0.1 * phi) == pytest.approx((TC - T, epsilon * T**2))
    values = data["global_eigenvalues"][0]
    assert values.sum() == pytest.approx(-2 * phi**2 - 2 * eta * epsilon * T)
    assert values.prod() == pytest.approx(eta * phi * (0.1 + 4 * epsilon * phi * T))


def test_ising_critical_finds_tc_where_the_papers_rule_does_not(run):
    data = run("ising-critical", fails=("Does the paper's local",), close=("Is it within",))
    assert sorted(set(data["Tc"])) == pytest.approx([1.641, 2 * TC], abs=1e-3)


def test_plain_ising_is_critical_and_the_papers_rule_is_not(run):
    data = run("criticality", fails=("Does IsingLocal",), close=("Does IsingCritical",))
    plain, ours, paper = data["binder"]
    np.testing.assert_allclose(plain, 0.6107, atol=0.015)
    assert paper.max() < 0.4 < 0.5 < ours.min()


def test_excitable_cells_tune_themselves_between_their_controls(run):
    data = run("branching")
    # A branching process of mean m < 1 has a mean size of 1 / (1 − m).
    assert data["sizes"][2].mean() == pytest.approx(1 / (1 - 0.8), rel=0.15)
    assert data["children"][2:].mean(axis=1) == pytest.approx([0.8, 1.25], abs=0.08)


@pytest.mark.parametrize(
    ("brian", "small", "verdicts"),
    [
        (None, False, [None, True, None, None, None, True]),
        ("python", False, [True, True, True, None, False, True]),
        ("python", True, [None, True, None, None, None, True]),
    ],
)
def test_scaling_is_judged_against_brian_only_where_it_ran_at_full_size(
    brian, small, verdicts, quick, monkeypatch, tmp_path
):
    sides = {"spiking": 4000, "spiking-frozen": 1900, "spiking-plastic-float16": 1400}

    def curve(simulator, model, *_):
        if (simulator, model) == (BRIAN, "spiking-plastic"):
            return Curve(simulator, model, error="no compiler")
        largest = 200 if simulator == BRIAN else sides.get(model, 1000)
        points = [Point(n, 1e-9 * n**2, 10**8 + n**2) for n in (128, largest)]
        return Curve(simulator, model, points)

    monkeypatch.setattr(scalability, "curve", curve)
    data = scalability.measure(Options(quick.picture, small, brian))
    claims = [*scalability.judge(data), *scalability.ask(data)]
    assert [claim.holds for claim in claims] == verdicts
    scalability.draw(data)(tmp_path / "scaling.png")
    assert (tmp_path / "scaling.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("values", "holds"), [([1, 2], True), ([1, 2.1], False), (0.9, False), ([1, np.nan], False)]
)
def test_a_claim_holds_only_if_every_value_passes(values, holds):
    assert within("claim", "value", values, 1, 2).holds is holds
