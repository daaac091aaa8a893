import pytest


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    """Every test, and every example in a docstring, may write files where it stands."""
    monkeypatch.chdir(tmp_path)
