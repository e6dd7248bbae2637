from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "data"

# No time limits: a busy machine is not a fault of the code.
UNTIMED = settings(deadline=None, suppress_health_check=[HealthCheck.too_slow], database=None)
settings.register_profile("repeatable", UNTIMED, derandomize=True, max_examples=200)
settings.register_profile("thorough", UNTIMED, derandomize=False, max_examples=5000)
settings.load_profile("repeatable")


@pytest.fixture
def data():
    """Other people's test files, which the project does not ship."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the public test files are not in ../shared/data")
    return PUBLIC_DATA


@pytest.fixture(autouse=True, scope="session")
def _compiler_for_tests():
    """Keeps the many kernels out of the user's own cache, and checks each stage's work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ADAPTOMATA_CACHE", str(Path(__file__).parents[1] / ".kernel_cache"))
        patch.setenv("ADAPTOMATA_CHECK", "1")
        yield
