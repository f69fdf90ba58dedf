import pytest

from tests.formats.ss3.illustrative import write_assessment


@pytest.fixture
def folder(tmp_path):
    return write_assessment(tmp_path / "a model")
