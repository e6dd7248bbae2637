"""The processor, as a `Machine` that runs the loop form."""

import functools
import threading
from pathlib import Path
from typing import Any

import llvmlite
from numpy.typing import NDArray

from ...kernels.form import Function
from ...kernels.machine import Code
from .. import cache
from .llvm_ir import module_of
from .loader import loaded
from .objects import RECIPE, built
from .target import host

_lock = threading.Lock()


class Native:
    def load(self, function: Function, hot: bool = True) -> Code:
        text = module_of(function, host())
        with _lock:
            return _loaded(text, len(function.parameters), hot, cache.folder())

    def address(self, array: NDArray[Any], first: int = 0) -> int:
        return int(array.ctypes.data + first * array.itemsize)


@functools.lru_cache(maxsize=512)
def _loaded(text: str, words: int, hot: bool, folder: Path) -> Code:
    key = f"{llvmlite.__version__} {RECIPE} {hot} {host()}\n{text}"
    return loaded(cache.kept(key, lambda: built(text, host(), hot), folder), words)
