"""Programs and commands that were written for a release keep working."""

import json
from pathlib import Path

import pytest

from released.compatibility import breaches
from released.surface import described

STORED = sorted(Path(__file__).parent.glob("*/surface.json"))


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.parent.name)
def test_all_that_a_release_offered_is_still_there(stored):
    assert breaches(json.loads(stored.read_text("utf-8")), described()) == []
