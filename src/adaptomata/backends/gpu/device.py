"""An adapter in use: its limits, its pipelines, and what can go wrong with it."""

import functools
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import wgpu
from numpy.typing import NDArray

from ...errors import TooLargeError, UsageError
from .adapters import is_software, title_of
from .compiled import RECORD_WORDS, Limits

RECORD_BYTES = 4 * RECORD_WORDS  # which is also the coarsest alignment that an adapter may need
_LARGEST_BINDING = 1 << 30  # so that the words of sixteen have 32-bit addresses
_KEPT_PIPELINES = 512

_open: dict[Any, "Device"] = {}
_opening = threading.Lock()


class LostDeviceError(UsageError):
    """The adapter has stopped, and the state that it held is gone."""


def device_on(adapter: Any) -> "Device":
    """All simulations share it, and so its pipelines, until it is lost."""
    with _opening:
        if adapter not in _open or _open[adapter].lost:
            _open[adapter] = Device(adapter)
        return _open[adapter]


class Device:
    def __init__(self, adapter: Any, limits: dict[str, int] | None = None) -> None:
        """By default, with all that the adapter allows."""
        self.title, self.lost = title_of(adapter), False
        self.uses_host_memory = is_software(adapter) or "Integrated" in adapter.info["adapter_type"]
        self.counts: Counter[str] = Counter()  # of dispatches, round trips and bytes that cross
        try:
            self.raw = adapter.request_device_sync(required_limits=limits or {})
        except RuntimeError as error:
            raise UsageError(f"the adapter {self.title} does not start: {error}") from None
        has = self.raw.limits
        self.limits = Limits(
            min(has["max-storage-buffer-binding-size"], has["max-buffer-size"], _LARGEST_BINDING),
            has["max-storage-buffers-per-shader-stage"],
            has["max-compute-workgroups-per-dimension"],
        )
        self.pipeline = functools.lru_cache(_KEPT_PIPELINES)(self._pipeline)
        self._layout = functools.cache(self._new_layout)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Around every use."""
        try:
            if self.lost:
                raise RuntimeError("device is lost")
            yield
        except (wgpu.GPUError, RuntimeError) as error:
            if "lost" in str(error).lower() or self._has_stopped():
                self.lost = True
                raise LostDeviceError(
                    f"the GPU ({self.title}) was lost, and the state with it; go on from the last "
                    "checkpoint. If a step takes seconds, the system may have reset the card: "
                    "use a smaller grid"
                ) from None
            if (
                isinstance(error, wgpu.GPUOutOfMemoryError)
                or "not enough memory" in str(error).lower()
            ):
                raise TooLargeError(
                    f"the GPU ({self.title}) has too little free memory; use a smaller grid, "
                    "or the cpu back end"
                ) from None
            raise

    def _has_stopped(self) -> bool:
        try:
            self.raw.create_command_encoder().finish()
        except wgpu.GPUError:
            return True
        return False

    def buffer(self, words: int, usage: str = "STORAGE") -> Any:
        """All zeros."""
        return self.raw.create_buffer(size=4 * words, usage=f"{usage}|COPY_SRC|COPY_DST")

    def write(self, buffer: Any, words: NDArray[Any], start: int = 0) -> None:
        self.counts["bytes"] += words.nbytes
        self.raw.queue.write_buffer(buffer, 4 * start, words)

    def read(self, buffer: Any, start: int, count: int) -> NDArray[np.uint32]:
        """Waits for all work so far."""
        self.counts.update({"bytes": 4 * count, "round trips": 1})
        return np.frombuffer(self.raw.queue.read_buffer(buffer, 4 * start, 4 * count), np.uint32)

    def _new_layout(self, buffers: int) -> Any:
        kinds: list[Any] = [{"type": "uniform", "has_dynamic_offset": True}]
        kinds += [{"type": "storage"}] * buffers
        entries = [
            {"binding": n, "visibility": "COMPUTE", "buffer": k} for n, k in enumerate(kinds)
        ]
        return self.raw.create_bind_group_layout(entries=entries)

    def _pipeline(self, shader: str, buffers: int) -> Any:
        layout = self.raw.create_pipeline_layout(bind_group_layouts=[self._layout(buffers)])
        stage = {"module": self.raw.create_shader_module(code=shader), "entry_point": "main"}
        return self.raw.create_compute_pipeline(layout=layout, compute=stage)

    def group(self, records: Any, buffers: Sequence[Any]) -> Any:
        """Bindings: one of the records, and then the buffers."""
        resources = [{"buffer": records, "offset": 0, "size": RECORD_BYTES}]
        resources += [{"buffer": buffer, "offset": 0, "size": buffer.size} for buffer in buffers]
        entries = [{"binding": n, "resource": resource} for n, resource in enumerate(resources)]
        return self.raw.create_bind_group(layout=self._layout(len(buffers)), entries=entries)

    def submit(self, dispatches: Sequence[tuple[Any, Any, tuple[int, int]]]) -> None:
        """Each is a pipeline, its bindings and its groups, and gets the record of its number."""
        encoder = self.raw.create_command_encoder()
        work, last = encoder.begin_compute_pass(), None
        for number, (pipeline, bindings, groups) in enumerate(dispatches):
            if pipeline is not last:
                work.set_pipeline(last := pipeline)
            work.set_bind_group(0, bindings, [number * RECORD_BYTES])
            work.dispatch_workgroups(*groups)
        work.end()
        self.counts["dispatches"] += len(dispatches)
        self.raw.queue.submit([encoder.finish()])
