from pathlib import Path

import pytest

PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "data"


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
