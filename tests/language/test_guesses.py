"""An unknown name gets a guess only where that is right."""

import traceback

import pytest
from building import model_of

import adaptomata as am
from adaptomata.errors import suggest

FUNCTIONS = ["tanh", "sin", "log", "exp", "max", "grid_mean", "grid_sum", "Kernel", "normal"]
FUNCTIONS += ["sigmoid", "minimum", "maximum", "VonNeumann", "floor", "step"]


@pytest.mark.parametrize(
    "name",
    ["atan2", "relu", "tan", "sinh", "asin", "log2", "expm1", "fmax", "grid_min", "norm", "single"],
)
def test_another_function_is_not_a_misspelling(name):
    assert "did you mean" not in suggest(name, FUNCTIONS, most=12)


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("gpu", ["cpu", "torch"]),
        ("tau_i", ["tau_e", "dt"]),
        ("y", ["x"]),
        ("layer3", ["layer2"]),
        ("diffusion", ["diffusion_u", "diffusion_v"]),
        ("speed", ["steps", "size"]),
        ("rate", ["gate", "date"]),
    ],
)
def test_a_different_or_ambiguous_name_gets_the_choices(name, known):
    assert suggest(name, known) == f"choose from {', '.join(known)}"


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("kernel", "Kernel"),
        ("gridmean", "grid_mean"),
        ("grid_maen", "grid_mean"),
        ("von_neumann", "VonNeumann"),
        ("VanNeuman", "VonNeumann"),
        ("maximun", "maximum"),
        ("flor", "floor"),
        ("epx", "exp"),
        ("sigm", "sigmoid"),
    ],
)
def test_a_slip_is_recognized(name, right):
    assert suggest(name, FUNCTIONS) == f"did you mean '{right}'?"


def refusal(compute):
    def go(self):
        self.x = compute(self.x)

    with pytest.raises(am.UsageError) as caught:
        am.Simulation(model_of(go, x=am.Field(0.0))(), 4)
    return caught.value


@pytest.mark.parametrize("name", ["sum", "mean", "min", "max", "reverse"])
def test_a_field_in_place_of_links_is_sent_only_to_the_same_reduction(name):
    advice = str(refusal(getattr(am, name))).splitlines()[0].partition("; ")[2]
    assert advice == (f"over all cells, use am.grid_{name}" if hasattr(am, f"grid_{name}") else "")


def test_python_adds_no_guess_of_its_own():
    error = refusal(lambda x: am.sinh(x))
    assert error.__cause__ is None
    assert "did you mean" not in "".join(traceback.format_exception(error)).lower()
