"""The manual's links lead somewhere, and so do the paths that it and the source name."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CONTENTS = ROOT / "docs/README.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def links(page):
    found = re.findall(r'\]\(([^)\s]+)\)|src="([^"]+)"', page.read_text(encoding="utf-8"))
    targets = ("".join(each).partition("#") for each in found if ":" not in "".join(each))
    return [((page.parent / path).resolve() if path else page, part) for path, _, part in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_and_every_named_module_is_there(page):
    assert [
        f"{file}#{part}"
        for file, part in links(page)
        if not file.exists() or (part and part not in anchors(file))
    ] == []
    named = re.findall(r"`([\w/]+/\w+\.(?:py|sql))`", page.read_text(encoding="utf-8"))
    assert [name for name in named if not any(_ends_in(name))] == []


def _ends_in(name):
    for folder in ("meetride_db", "sql", "tests", "benchmarks"):
        yield (ROOT / name).exists() or any((ROOT / folder).rglob(name))


def test_the_contents_list_every_page():
    assert {file for file, _ in links(CONTENTS)} == set(PAGES[1:]) - {CONTENTS}


def test_the_pages_that_the_source_names_are_there():
    texts = (file.read_text(encoding="utf-8") for file in (ROOT / "meetride_db").rglob("*.py"))
    named = {name for text in texts for name in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named and [name for name in named if not (ROOT / name).exists()] == []
