"""The same loop form makes objects for other systems, which need only what the loader binds."""

import os
import pty
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest

import adaptomata as am
from adaptomata.backends.cpu import loader, objects
from adaptomata.backends.cpu.llvm_ir import ENTRY, module_of
from adaptomata.backends.cpu.target import Target, host
from adaptomata.compiler.loops import kernel_of
from adaptomata.compiler.plan import plan
from adaptomata.ir.grid import Grid
from adaptomata.kernels.driver import driver
from adaptomata.kernels.tasks import entry
from adaptomata.language.tracing import trace
from adaptomata.models import SpikingPlastic

TARGETS = {
    "macOS": (Target("arm64-apple-darwin23.0.0", "apple-m1", ""), b"\xcf\xfa\xed\xfe"),
    "Windows": (Target("x86_64-pc-windows-msvc-elf", "generic", ""), b"\x7fELF"),
    "Windows, AVX-512": (Target("x86_64-pc-windows-msvc-elf", "x86-64-v4", "+avx512f"), b"\x7fELF"),
    "Linux": (Target("aarch64-unknown-linux-gnu", "generic", ""), b"\x7fELF"),
}


class Library(am.Model):
    x = am.Field(1.0)

    @am.rule
    def call(self):
        self.x = am.sin(self.x) ** am.cos(self.x) % am.floor(self.x)


@pytest.mark.parametrize("system", TARGETS)
def test_objects_for_other_systems_call_only_listed_symbols(system):
    target, magic = TARGETS[system]
    functions = [driver()]
    for model, dtype in (SpikingPlastic(), "float32"), (Library(), "float32"), (Library(), float):
        made = plan(trace(model, Grid((8, 8), (True, False)), np.dtype(dtype), ()))
        functions += [entry(kernel_of(pass_, made).function) for pass_ in made.start + made.step]
    codes = [objects.built(module_of(function, target), target) for function in functions]
    assert all(code.startswith(magic) for code in codes)
    called = set().union(*map(objects.undefined_in, codes))
    assert {"sinf", "pow", "fmodf", "memcpy", target.yielding} <= called <= loader.C_SYMBOLS


def test_code_that_calls_an_unlisted_symbol_is_not_loaded():
    text = f"declare i64 @labs(i64)\ndefine i64 @{ENTRY}(i64 %x) {{\n"
    text += "%y = call i64 @labs(i64 %x) nobuiltin\nret i64 %y\n}"
    with pytest.raises(RuntimeError, match="calls labs"):
        loader.loaded(objects.built(text, host()), 1)


def test_a_system_that_forbids_compiled_code_is_told_what_to_do(monkeypatch):
    def forbid():
        raise OSError(13, "cannot allocate executable memory")

    monkeypatch.setattr(llvm, "check_jit_execution", forbid)
    loader._check_may_execute.cache_clear()
    with pytest.raises(am.UsageError, match='backend="torch"'):
        loader.loaded(b"", 1)


SLOW = """
import time, adaptomata as am
from adaptomata.backends.cpu import native
load = native.Native.load
native.Native.load = lambda *args, **how: time.sleep(1.5) or load(*args, **how)
class Count(am.Model):
    n = am.Field(0)
    @am.rule
    def count(self):
        self.n += 1
am.Simulation(Count(), 4)
"""


def test_a_long_compile_shows_a_line_on_a_terminal_only():
    ours, theirs = pty.openpty()
    shown = subprocess.Popen([sys.executable, "-c", SLOW], stderr=theirs)
    assert subprocess.run([sys.executable, "-c", SLOW], capture_output=True).stderr == b""
    assert shown.wait() == 0
    text = os.read(ours, 10_000).decode()
    os.close(ours)
    os.close(theirs)
    assert "\rcompiling pass 1 of 1 (count): " in text
    assert text.split("\r")[-2].isspace()  # and wipes it out
