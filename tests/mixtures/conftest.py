import pytest

from tests.phase2.conftest import town, town_area  # noqa: F401 (fixtures)

pytest.register_assert_rewrite("tests.mixtures.player")
