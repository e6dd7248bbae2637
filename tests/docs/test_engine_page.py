"""The forms that the engine's page shows are those that its rule really takes."""

import adaptomata as am
from adaptomata.backends.cpu.llvm_ir import module_of
from adaptomata.backends.cpu.target import host
from adaptomata.compiler.loops import kernel_of
from adaptomata.compiler.plan import plan
from adaptomata.ir.printing import text_of
from adaptomata.kernels.tasks import entry
from adaptomata.simulation.simulation import core_of

from .pages import ROOT, blocks


def test_the_page_shows_what_the_compiler_makes():
    _, script, *forms = (text for _, _, text in blocks(ROOT / "docs" / "engine.md"))
    names = {}
    exec(script, names)
    sim = am.Simulation(names["Heat"](), (64, 64))
    made = plan(core_of(sim).program)
    llvm = module_of(entry(kernel_of(made.step[0], made).function), host())
    real = text_of(made.program.stages[0]), sim.explain(), sim.explain(), llvm
    for shown, text in zip(forms[:4], real, strict=True):
        assert shown.strip() in text
