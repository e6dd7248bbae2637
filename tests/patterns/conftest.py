import shutil

import pytest
from reference import golly


@pytest.fixture(scope="session")
def bgolly():
    if not (shutil.which("bgolly") and golly.SHIPPED.is_dir()):
        pytest.skip("needs Debian's package golly, which `make test` installs")
    return golly


@pytest.fixture
def save(tmp_path):
    def write(content, name="a.rle"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
