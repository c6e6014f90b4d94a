import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.promises import reference, surface

ROOT = Path(__file__).parents[2]


def test_the_public_surface_is_as_recorded(empty_area):
    if difference := surface.difference(surface.recorded(), surface.present(empty_area)):
        pytest.fail(difference, pytrace=False)


def test_an_addition_is_told_from_a_broken_promise(database, query):
    before = surface.present(database)
    query("ALTER TABLE request ADD COLUMN colour text")
    added = surface.difference(before, surface.present(database))
    assert "+ column request.colour text" in added
    assert "make surface" in added
    assert "broken" not in added

    query("ALTER TABLE set_aside ALTER row_number TYPE bigint")
    query("DROP FUNCTION meetride.pair_similarity")
    changed = surface.difference(before, surface.present(database))
    assert changed.startswith("A promise is broken.")
    assert "- column set_aside.row_number integer" in changed
    assert "- function pair_similarity(text, text, text, text) returns" in changed


def test_the_reference_is_up_to_date(empty_area):
    for path, text in reference.pages(empty_area).items():
        is_current = path.read_text(encoding="utf-8") == text
        assert is_current, f"docs/reference/{path.name} is out of date. Run `make reference`."


def python(code, **environment):
    words = [sys.executable, "-c", code]
    done = subprocess.run(
        words, cwd=ROOT, env=os.environ | environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_imports_point_one_way():
    """The rules are in pyproject.toml."""
    lint = "from importlinter.cli import lint_imports; exit(lint_imports(no_cache=True))"
    assert " 0 broken" in python(lint, PYTHONUTF8="1")


def test_help_loads_no_heavy_library():
    loaded = python("import sys, meetride_db.cli.main; print(*sys.modules)").split()
    assert "click" in loaded
    assert not {"numpy", "pandas", "psycopg", "rich", "sqlalchemy"} & set(loaded)
