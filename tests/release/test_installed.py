"""Runs the demo and the desk from a wheel and from a git URL."""

import json
import subprocess

import pytest

from tests.outputs.conftest import browser  # noqa: F401 (a fixture)


@pytest.fixture(params=["from_wheel", "from_git"])
def installed(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def page(browser):  # noqa: F811
    """A page on which no script may fail, and no file may be missing."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda answer: answer.status < 400 or faults.append(answer.url))
    yield page
    page.close()
    assert faults == []


def test_the_demo_gives_a_report(installed, page):
    source = installed.python("-c", "import meetride_db; print(meetride_db.__file__)")
    assert source.startswith(str(installed.folder))
    installed.meetride("demo", "--search", "1s")
    page.goto((installed.folder / "out/demo/report.html").as_uri())
    page.wait_for_selector(".leaflet-container canvas, .leaflet-container path")
    assert installed.meetride("verify", "--area", "demo")["ok"]


def test_the_desk_shows_its_day_to_a_dispatcher_and_a_driver(installed, page):
    words = [installed.bin / "meetride", "serve", "--demo", "--port", "0", "--json", "--quiet"]
    with subprocess.Popen(
        words, cwd=installed.folder, env=installed.environment, stdout=subprocess.PIPE
    ) as desk:
        try:
            (_, dispatcher), (driver_of, driver) = json.loads(desk.stdout.readline())[
                "pages"
            ].items()
            van = driver_of.removeprefix("Driver of ")
            page.goto(dispatcher)
            page.get_by_text(van).first.wait_for()
            page.goto(driver)
            page.get_by_role("button", name="Picked up").first.wait_for()
        finally:
            desk.terminate()
