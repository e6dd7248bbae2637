import dataclasses

import pytest

from adaptomata.backends.gpu import adapters, device, engine

# Of the WebGPU standard, as far as compute shaders go.
DEFAULT_LIMITS = {
    "max-bind-groups": 4,
    "max-bindings-per-bind-group": 1000,
    "max-buffer-size": 256 << 20,
    "max-compute-invocations-per-workgroup": 256,
    "max-compute-workgroup-size-x": 256,
    "max-compute-workgroup-size-y": 256,
    "max-compute-workgroup-size-z": 64,
    "max-compute-workgroup-storage-size": 16384,
    "max-compute-workgroups-per-dimension": 65535,
    "max-dynamic-storage-buffers-per-pipeline-layout": 4,
    "max-dynamic-uniform-buffers-per-pipeline-layout": 8,
    "max-storage-buffer-binding-size": 128 << 20,
    "max-storage-buffers-per-shader-stage": 8,
    "max-uniform-buffer-binding-size": 65536,
    "max-uniform-buffers-per-shader-stage": 12,
    "min-storage-buffer-offset-alignment": 256,
    "min-uniform-buffer-offset-alignment": 256,
}


@pytest.fixture(scope="session")
def standard_device():
    return device.Device(adapters.chosen(None), DEFAULT_LIMITS)


@pytest.fixture(autouse=True)
def card(standard_device, monkeypatch):
    """Simulations get a device that enforces the standard's limits."""
    monkeypatch.setattr(engine, "device_on", lambda adapter: standard_device)
    return standard_device


@pytest.fixture
def limit(card, monkeypatch):
    """Makes limits smaller still."""

    def lower(**limits):
        monkeypatch.setattr(card, "limits", dataclasses.replace(card.limits, **limits))

    return lower
