from contextlib import nullcontext

import pytest


@pytest.fixture(autouse=True)
def _no_page_warns(monkeypatch):
    """Warnings are errors also for the command, which would print them, and in other processes."""
    monkeypatch.setattr("adaptomata.cli.warnings_as_lines", nullcontext)
    monkeypatch.setenv("PYTHONWARNINGS", "error::UserWarning")
