import pytest

from tests.outputs.conftest import browser, open_report  # noqa: F401
from tests.phase2.conftest import town, town_area  # noqa: F401


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
