"""Load an object file into this process. Nothing else knows that LLVM's MCJIT does it."""

import ctypes
import ctypes.util
import functools
import sys
from collections.abc import Iterator

import llvmlite.binding as llvm

from ...errors import UsageError
from ...kernels.check import C_FUNCTIONS
from ...kernels.machine import Code
from .llvm_ir import ENTRY
from .objects import machine_for, undefined_in
from .target import host

# All that compiled code may call. LLVM rounds and fuses by a call where there is no instruction.
C_SYMBOLS = frozenset(
    [
        *(name + size for name in (*C_FUNCTIONS, "floor", "rint", "fma") for size in ("", "f")),
        *("memcpy", "memmove", "memset", "bzero", "memset_pattern16"),
        *("sched_yield", "SwitchToThread", "__chkstk"),
    ]
)


def loaded(code: bytes, words: int) -> Code:
    """Its entry takes so many `words`, and gives one."""
    _check_may_execute()
    for symbol in undefined_in(code):
        _bind(symbol)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine_for(host()))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(ENTRY)
    function = ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + words))(address)  # releases the GIL
    return Code(address, function, (engine, code))


@functools.cache
def _check_may_execute() -> None:
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise UsageError(
            "this system does not let a process run code that it has compiled, as under a strict "
            f'SELinux policy (error {error.errno}); have that allowed, or choose backend="torch"'
        ) from None


@functools.cache
def _bind(symbol: str) -> None:
    """MCJIT would load code with an unresolved symbol, which then crashes."""
    for library in _libraries() if symbol in C_SYMBOLS else ():
        if function := getattr(library, symbol, None):
            llvm.add_symbol(symbol, ctypes.cast(function, ctypes.c_void_p).value)
            return
    raise RuntimeError(
        f"compiled code calls {symbol}, which this system's C library does not offer"
    )


def _libraries() -> Iterator[ctypes.CDLL]:
    if sys.platform == "win32":
        yield from map(ctypes.CDLL, ("ucrtbase", "kernel32", "ntdll"))
    else:
        yield ctypes.CDLL(None)
        yield ctypes.CDLL(ctypes.util.find_library("m"))
