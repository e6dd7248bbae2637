"""Imports point one way, as docs/engine.md describes."""

import ast
import graphlib
import inspect
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import adaptomata
from adaptomata.language import public
from adaptomata.models.catalog import BUILT_IN
from adaptomata.simulation.simulation import core_of

ROOT = Path(adaptomata.__file__).parent
ENGINE = {"ir", "language", "kernels", "compiler", "backends", "parallel"}
LIBRARY = ENGINE | {"io", "simulation", "models", "display", "analysis"}
MAY_IMPORT = {
    "ir": set(),
    "language": {"ir"},
    "kernels": {"ir"},
    "compiler": {"ir", "kernels"},
    "backends": {"ir", "language", "kernels", "compiler"},
    "parallel": ENGINE,
    "io": ENGINE,
    "simulation": ENGINE | {"io"},
    "models": {"language", "io", "simulation"},
    "display": ENGINE | {"io", "simulation"},
    "analysis": LIBRARY,
    "runs": LIBRARY,
    "search": LIBRARY,
    "training": LIBRARY,
    "viewer": LIBRARY,
    "exporting": LIBRARY | {"viewer"},
    "experiments": LIBRARY | {"search"},
    "cli": LIBRARY | {"runs", "search", "training", "viewer", "exporting", "experiments"},
}


def imported(file):
    """The package's modules that a file names, wherever in it the import stands."""
    package = ".".join(file.relative_to(ROOT.parent).parent.parts)
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", sorted(f.parent.name for f in ROOT.glob("*/__init__.py")))
def test_a_folder_imports_only_from_those_below_it(folder):
    barred = {f"adaptomata.{other}." for other in MAY_IMPORT.keys() - MAY_IMPORT[folder] - {folder}}
    found = {
        (file.relative_to(ROOT).as_posix(), name)
        for file in (ROOT / folder).rglob("*.py")
        for name in imported(file)
        if f"{name}.".startswith(tuple(barred))
    }
    assert not found


def module_of(file):
    return ".".join(file.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


def run_by_importing(name, importer, modules):
    """The module that holds `name`, and the packages on the way that `importer` is not in."""
    parts = name.split(".")
    path = [m for n in range(len(parts)) if (m := ".".join(parts[: n + 1])) in modules]
    return {*path[-1:], *(m for m in path if not f"{importer}.".startswith(f"{m}."))}


def test_no_files_import_each_other_in_a_circle():
    files = {module_of(file): file for file in ROOT.rglob("*.py")}
    graph = {
        module: {m for name in imported(file) for m in run_by_importing(name, module, files)}
        for module, file in files.items()
    }
    order = list(graphlib.TopologicalSorter(graph).static_order())  # or an error with the circle
    assert order.index("adaptomata.models.life") < order.index("adaptomata")


@pytest.mark.parametrize("first", ["simulation.loading", "models.life"])
def test_built_in_models_load_and_show_themselves_whatever_is_imported_first(first):
    script = (
        f"import sys, adaptomata.{first}; from adaptomata.simulation.loading import load;"
        "print(load(sys.argv[1])._repr_png_()[1:4].decode())"
    )
    stored = Path(__file__).parent / "files/stored/run-1"
    assert subprocess.check_output([sys.executable, "-c", script, stored], text=True) == "PNG\n"


def test_built_in_models_use_the_public_language_alone():
    files = {inspect.getfile(entry.model) for entry in BUILT_IN.values()}
    names = {name for file in files for name in imported(Path(file))}
    ours = {name for name in names if name.startswith("adaptomata.")}
    assert all(name.startswith("adaptomata.models.") for name in ours - {public.__name__}), ours
    assert all(getattr(public, name) is getattr(adaptomata, name) for name in public.__all__)


def test_the_files_beside_the_folders_import_none_of_them():
    for name in "errors.py", "_version.py":
        assert not [found for found in imported(ROOT / name) if found.startswith("adaptomata")]


def test_no_file_outside_simulation_touches_a_private_member_of_a_simulation():
    sim = adaptomata.Simulation(adaptomata.models.Life(), (5, 7))
    members = {*dir(sim), *dir(core_of(sim))}
    private = {name for name in members if name.startswith("_") and not name.endswith("_")}
    assert "_core" in private
    found = [
        f"{file.relative_to(ROOT)}:{node.lineno}"
        for file in ROOT.rglob("*.py")
        if file.parent.name != "simulation"
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in private
        if ast.unparse(node.value) != "self"
    ]
    assert not found


def test_the_help_imports_nothing_heavy():
    script = "import sys; from adaptomata.cli import app; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = {"llvmlite", "matplotlib", "torch", "zarr", "starlette", "cma", "PIL", "mpi4py"}
    assert heavy.isdisjoint(modules)


def test_the_package_imports_what_is_used_and_has_every_name():
    script = (
        "import sys, adaptomata as am; print(*sys.modules); am.io.maps.open_map;"
        "assert set(am.__all__) <= set(dir(am)); from adaptomata import *"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    later = "models", "analysis", "display", "search", "viewer", "io.maps"
    assert {f"adaptomata.{name}" for name in later}.isdisjoint(modules)
