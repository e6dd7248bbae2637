import pytest
import torch
from pitfall_filter import pitfalls_allowed  # noqa: F401


@pytest.fixture(autouse=True)
def _one_thread():
    """These grids are small, and the tests run side by side."""
    torch.set_num_threads(1)
