"""The API reference: every public name, on the page of the folder that defines it."""

import inspect

import adaptomata as am
from adaptomata.io import maps

TITLES = {
    "declarations": "Models and declarations",
    "expressions": "Functions for rules",
    "running": "Running and watching",
    "searching": "Sweeps, tuning and training",
    "analysis": "adaptomata.analysis",
    "files": "Maps and patterns",
}
_PAGE_OF_FOLDER = {"search": "searching", "training": "searching", "io": "files", "models": "files"}
_FIRST = "Model", "rule", "readout", "Param", "Field", "Global", "Event", "Kernel", "Links"
_FIRST += "Setting", "Expr", "Simulation", "load", "sweep", "tune"


def public():
    """The page, path and name of each. The built-in models have the gallery instead."""
    for module in am, am.analysis, am.models, maps:
        for name in (*module.__all__, *("all", "any", "round") * (module is am)):
            thing = getattr(module, name)
            is_model = inspect.isclass(thing) and am.Model in thing.__mro__[1:]
            is_repeated = module is maps and name in am.__all__
            if callable(thing) and not is_model and not is_repeated:
                yield "analysis" if module is am.analysis else page_of(thing), module, name


def page_of(thing):
    folder = thing.__module__.split(".")[1]
    if folder != "language":
        return _PAGE_OF_FOLDER.get(folder, "running")
    declares = thing.__name__[0].isupper() or thing in (am.rule, am.readout)
    return "declarations" if declares and thing is not am.Expr else "expressions"


def pages():
    place = {name: n for n, name in enumerate(_FIRST)}
    names = sorted(public(), key=lambda entry: (place.get(entry[2], len(place)), entry[2].lower()))
    for page, title in TITLES.items():
        entries = [entry(module, name) for on, module, name in names if on == page]
        yield page, "\n".join([f"# {title}\n", *entries])


def entry(module, name):
    path = f"{module.__name__}.{name}"
    heading = path if module is maps else path.replace("adaptomata", "am")
    return f"::: {path}\n    options:\n      heading: {heading}\n      toc_label: {name}\n"
