"""The cards that WebGPU finds, and the choice among them."""

import functools
import os
import sys
import tempfile
from typing import Any

import wgpu

from ...errors import UsageError

_KINDS = ("DiscreteGPU", "IntegratedGPU", "VirtualGPU", "Unknown", "CPU")  # the best first
_DRIVERS = (
    "install the Vulkan driver of your card, or Mesa's software one (on Debian, "
    "mesa-vulkan-drivers and libvulkan1)"
    if sys.platform == "linux"
    else "update the driver of your card"
)


@functools.cache
def adapters() -> list[Any]:
    """The best first. OpenGL counts only where there is nothing else."""
    # Without it, Mesa's search for a display prints errors, though none is needed.
    unset = sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ
    try:
        if unset:
            os.environ["XDG_RUNTIME_DIR"] = tempfile.gettempdir()
        found = wgpu.gpu.enumerate_adapters_sync()
    finally:
        if unset:
            del os.environ["XDG_RUNTIME_DIR"]
    modern = [adapter for adapter in found if not adapter.info["backend_type"].startswith("OpenGL")]
    return sorted(modern or found, key=_rank)


def _rank(adapter: Any) -> int:
    kind = adapter.info["adapter_type"]
    return _KINDS.index(kind if kind in _KINDS else "Unknown")


def is_software(adapter: Any) -> bool:
    return bool(adapter.info["adapter_type"] == "CPU")


def title_of(adapter: Any) -> str:
    title = f"{adapter.info['device']}, through {adapter.info['backend_type']}"
    return title + "; this is software on the processor, not a card" * is_software(adapter)


def chosen(device: Any) -> Any:
    """By its number, or by a part of its name; by default, the best."""
    if not (found := adapters()):
        raise UsageError(f"WebGPU finds no adapter; {_DRIVERS}, or use the cpu back end")
    if device is None:
        return found[0]
    wanted = str(device).strip().lower()
    for number, adapter in enumerate(found):
        name = f"{title_of(adapter).partition(';')[0]} {adapter.info['vendor']}".lower()
        name += " software cpu" * is_software(adapter)
        if wanted == str(number) or (wanted and not wanted.isdecimal() and wanted in name):
            return adapter
    listed = "".join(f"\n  {number}: {title_of(adapter)}" for number, adapter in enumerate(found))
    raise UsageError(
        f"there is no adapter {device!r}; give the number or a part of a name:{listed}"
    )
