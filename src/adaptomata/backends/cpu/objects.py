"""LLVM IR to an object file, and the symbols that such a file leaves to others."""

import functools
import struct
from typing import Any

import llvmlite.binding as llvm

from .target import Target, host

_OPTIMIZATION = 2
# For code in which little time is spent. They take a third as long as all of LLVM's passes.
_FEW_PASSES = "sroa", "simplify_cfg", "instruction_combine"
RECIPE = f"O{_OPTIMIZATION} {_FEW_PASSES}"  # tells cached code apart; change it with `built`


@functools.cache
def _initialize(native: bool) -> None:
    for step in ("target", "asmprinter"):
        getattr(llvm, f"initialize_native_{step}" if native else f"initialize_all_{step}s")()


def machine_for(target: Target) -> Any:
    _initialize(native=target.triple == host().triple)
    relocation = "static" if target.is_x86 else "pic" if "powerpc" in target.triple else "default"
    return llvm.Target.from_triple(target.triple).create_target_machine(
        target.name, target.features, _OPTIMIZATION, relocation, "jitdefault", jit=True
    )


def built(text: str, target: Target, hot: bool = True) -> bytes:
    machine = machine_for(target)
    module = llvm.parse_assembly(text, llvm.create_context())
    module.data_layout = str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(_OPTIMIZATION)
    options.loop_vectorization = options.slp_vectorization = options.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, options)
    passes = builder.getModulePassManager() if hot else llvm.create_new_module_pass_manager()
    for name in () if hot else _FEW_PASSES:
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, builder)
    return bytes(machine.emit_object(module))


def undefined_in(code: bytes) -> set[str]:
    """Of a 64-bit ELF or Mach-O file. LLVM loads ELF on Windows too."""

    def at(form: str, place: int) -> tuple[int, ...]:
        return struct.unpack_from("<" + form, code, place)

    starts: list[int] = []
    if code.startswith(b"\x7fELF"):
        (first,), (size, count) = at("Q", 0x28), at("HH", 0x3A)
        sections = [at("4xI16xQQI", first + n * size) for n in range(count)]
        for _, start, length, names in (section for section in sections if section[0] == 2):
            symbols = (at("I2xH", place) for place in range(start, start + length, 24))
            starts += [sections[names][1] + name for name, home in symbols if name and not home]
    else:
        place = 32
        for _ in range(*at("I", 16)):
            command, size = at("II", place)
            if command == 2:
                start, count, names = at("III", place + 8)
                symbols = (at("IB", start + 16 * n) for n in range(count))
                starts += [names + name + 1 for name, kind in symbols if kind == 1]  # past a _
            place += size
    return {code[start : code.index(0, start)].decode() for start in starts}
