from pathlib import Path

import pytest

from adaptomata.experiments.experiment import Options


@pytest.fixture
def quick():
    return Options(Path(__file__).parents[2] / "docs/images/paper/landscape.png", quick=True)
