"""A day that is run from the two pages alone, in a real browser."""

import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from meetride_db.desk.tokens import create_token
from tests.desk.days import assert_verifies, desk_at, move, published
from tests.maps import lon_lat
from tests.outputs.town import MARKUP
from tests.phase2.town import rows
from tests.publishing.bookings import wait_until

expect.set_options(timeout=60_000)

EXPECTED = re.compile("status of 4|ERR_INTERNET_DISCONNECTED|ERR_FAILED")


@pytest.fixture
def open_page(browser, database, start_desk, meetride, tmp_path):
    """Opens a page of a running desk. A script error, or a call to another host, fails the test."""
    places = {"1 Mill Lane": (500, -5), "Market Hall": (2500, -5)}
    lines = ["{},{},{}".format(name, *lon_lat(*point)) for name, point in places.items()]
    (tmp_path / "places.csv").write_text("\n".join(["address,lon,lat", *lines]))
    meetride("import", "addresses", tmp_path / "places.csv")
    desk, faults, pages = start_desk(database, "07:40", "--no-search"), [], []

    def open_as(role, vehicle_id=None, width=1280):
        size = {"width": width, "height": 800}
        page = browser.new_page(viewport=size, timezone_id="Asia/Tokyo", has_touch=bool(vehicle_id))
        pages.append(page)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: EXPECTED.search(said.text) or faults.append(said.text))
        page.on("request", lambda sent: sent.url.startswith(desk.url) or faults.append(sent.url))
        page.goto(desk.url + ("/driver" if vehicle_id else "/"))
        page.get_by_label("Your token").fill(
            create_token(database, f"page {len(pages)}", role, vehicle_id)
        )
        page.keyboard.press("Enter")
        return page

    yield open_as
    for page in pages:
        page.close()
    assert faults == []


def press(page, name):
    """Reach a button with the Tab key alone, and press it."""
    target = page.get_by_role("button", name=name, exact=True).first
    expect(target).to_be_visible()
    for _ in range(80):
        if target.evaluate("each => each === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {name}")


def choose(page, field, text, suggestion):
    field.focus()
    page.keyboard.type(text)
    expect(page.get_by_role("option").filter(has_text=suggestion)).to_be_visible()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")


def find(page, text, suggestion):
    choose(page, page.get_by_label("Find a rider"), text, suggestion)
    expect(page.locator("#details h2")).to_contain_text(suggestion)


def book_on_the_page(page, name, time, back=""):
    expect(page.locator("#totals")).to_contain_text("trips")
    press(page, "New booking")
    page.keyboard.type(name)
    choose(page, page.get_by_role("combobox", name="From"), "1 mill ln", "1 Mill Lane")
    choose(page, page.get_by_role("combobox", name="To", exact=True), "mark", "Market Hall")
    page.locator("#ask [name=time]").fill(time)
    page.locator("[name=back]").select_option(back)
    page.get_by_label("Note for the driver").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator(".offer").first).to_contain_text("As asked")
    press(page, "Book")
    expect(page.locator("#details h2")).to_have_text(name)


def test_a_day_is_run_from_the_two_pages(open_page, database):
    desk, phone = open_page("planner"), open_page("driver", "A", width=360)
    toast = desk.locator("#toast")
    expect(phone.get_by_role("group", name="Pick up ann")).to_be_visible()

    book_on_the_page(desk, MARKUP, "08:00", "will_call")
    rider = phone.get_by_role("group", name=f"Pick up {MARKUP}")
    expect(rider.locator(".note")).to_have_text(MARKUP)
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    assert desk.locator("img[src=x]").count() + phone.locator("img").count() == 0

    rider.get_by_role("button", name="Picked up").dblclick(delay=300)
    expect(desk.locator("#details")).to_contain_text("Picked up at 07:4")
    phone.get_by_role("group", name="Pick up ann").get_by_role("button", name="No-show").click()
    press(phone, "Yes, a no-show")
    expect(phone.get_by_role("group", name="Pick up ann")).to_have_count(0)
    press(phone, "Undo")
    expect(phone.get_by_role("group", name="Pick up ann")).to_be_visible()
    phone.get_by_role("group", name=f"Drop off {MARKUP}").get_by_role("button").click()
    expect(desk.locator("#details")).to_contain_text("Dropped off at")

    find(desk, "bob", "bob")
    press(desk, "Move")
    expect(toast).to_contain_text("Moved bob to B")
    expect(phone.get_by_role("group", name="Pick up bob")).to_have_count(0)
    desk.get_by_label("Arrive by another time").fill("11:00")
    desk.keyboard.press("Enter")
    press(desk, "Book")
    expect(desk.locator("#details")).to_contain_text("arrive by 11:00")
    press(desk, "Cancel trip")
    press(desk, "Cancel the trip")
    expect(toast).to_contain_text("Cancelled")
    assert "bob" not in published(database)
    press(desk, "Undo")
    expect(toast).to_have_text("Undone.")

    press(desk, "Vehicle B")
    press(desk, "Out of service")
    press(desk, "Take it out")
    expect(desk.locator("#attention")).to_contain_text("Out of service (1)")
    press(desk, "Vehicle A")
    desk.get_by_label("Minutes lost").fill("45")
    press(desk, "Mark late")
    expect(desk.locator("#attention")).to_contain_text("Riders to tell (1)")
    expect(desk.locator("#timeline .track .risk")).to_have_count(2)
    press(desk, "Told")
    expect(desk.locator("#attention")).not_to_contain_text("Riders to tell")
    press(desk, "Vehicle B")
    press(desk, "Back in service")
    expect(toast).to_contain_text("B is back")
    press(desk, "Ready now")
    expect(toast).to_contain_text("is ready")
    press(phone, "I am running late")
    press(phone, "5 min")
    expect(phone.locator("#toast")).to_contain_text("5 min late")

    assert len(rows(database, "SELECT at FROM vehicle_event WHERE kind = 'picked_up'")) == 1
    assert {trip.status for trip in published(database).values()} == {"served"}
    assert {row.kind for row in rows(database, "TABLE vehicle_event")} == {
        *("picked_up", "dropped_off", "ready", "delayed", "out_of_service", "back_in_service")
    }
    assert_verifies(database)


def test_a_drivers_taps_outlast_a_lost_connection_and_a_reload(open_page, database):
    phone = open_page("driver", "A", width=390)
    ann, bob = (phone.get_by_role("group", name=f"Pick up {name}") for name in ("ann", "bob"))
    expect(ann).to_be_visible()
    wait_until(lambda: phone.evaluate("caches.match('static/driver/main.js').then(Boolean)"))
    phone.evaluate("navigator.serviceWorker.ready.then(Boolean)")
    phone.context.set_offline(True)
    ann.get_by_role("button", name="Picked up").tap()
    bob.get_by_role("button", name="No-show").tap()
    press(phone, "Yes, a no-show")
    move(desk_at(database, "07:40"), "bob", "B")
    phone.reload()
    expect(phone.locator("#unsent")).to_have_text("2 reports waiting to be sent")
    expect(phone.locator("#run > .stop .rider strong")).to_have_text(["Drop off ann"])
    (waiting,) = phone.evaluate(
        "JSON.parse(localStorage['meetride memory /driver outbox']).slice(0, 1)"
    )

    phone.context.set_offline(False)
    expect(phone.locator(".notice").first).to_contain_text("bob does not ride in A")
    expect(phone.locator("#unsent")).to_be_empty()
    tapped_at = datetime.fromisoformat(waiting["event"]["at"]).replace(microsecond=0)
    assert rows(database, "SELECT kind, at FROM vehicle_event") == [("picked_up", tapped_at)]

    press(phone, "Broken down")
    press(phone, "Yes, it cannot go on")
    expect(phone.locator("#run")).to_contain_text("For ann, B comes at")
    press(phone, "Undo")
    expect(phone.get_by_role("group", name="Drop off ann")).to_be_visible()
    assert_verifies(database)
    with phone.expect_navigation():
        phone.get_by_role("button", name="Sign out").tap()
    assert "ann" not in phone.evaluate("JSON.stringify(localStorage)")


def test_a_dispatcher_mends_slips_and_settles_a_doubtful_address(open_page, database):
    rows(database, "INSERT INTO rider (rider_id, name) VALUES ('C1', 'Ann Müller-Weiß')")
    rows(database, "UPDATE request SET rider_id = 'C1' WHERE request_id = 'ann'")
    desk = open_page("planner")
    expect(desk.locator("#totals")).to_contain_text("trips")
    find(desk, "mueller-weiss", "Ann Müller-Weiß")
    press(desk, "Picked up")
    press(desk, "Not picked up after all")
    expect(desk.locator("#toast")).to_have_text("Undone.")
    press(desk, "Vehicle A")
    desk.get_by_label("Minutes lost").fill("150")
    press(desk, "Mark late")
    expect(desk.locator("#attention")).to_contain_text("Held up (1)")
    desk.get_by_text("Latest: A lost 150 min").click()
    press(desk, "Take back")
    expect(desk.locator("#attention")).to_contain_text("Nothing, for now.")
    assert {trip.vehicle_id for trip in published(database).values()} == {"A"}

    press(desk, "New booking")
    desk.get_by_role("combobox", name="From").fill("1 Mill Road")
    desk.get_by_role("combobox", name="To", exact=True).fill("Market Hall")
    desk.locator("#ask [name=time]").fill("10:00")
    desk.keyboard.press("Enter")
    press(desk, "1 Mill Lane")
    expect(desk.locator(".offer").first).to_contain_text("As asked")


def test_the_pages_say_why_when_the_desk_says_no(open_page):
    wrong = open_page("booking")
    expect(wrong.get_by_role("alert")).to_contain_text("needs a token with the role planner")
    desk = open_page("planner")
    expect(desk.locator("#totals")).to_have_text("2 trips in 1 vehicle")
    desk.keyboard.press("n")
    for end, x in (("origin", 0.2), ("destination", 0.8)):
        desk.locator(f"[data-pick={end}]").click()
        box = desk.locator("#map").bounding_box()
        desk.mouse.click(box["x"] + x * box["width"], box["y"] + box["height"] / 2)
    desk.locator("#ask [name=time]").fill("10:00")
    desk.get_by_label("People").fill("5")
    desk.keyboard.press("Enter")
    expect(desk.locator("#offers")).to_contain_text("no vehicle has more than 2 seats")
    desk.keyboard.press("Escape")
    expect(desk.locator("#booking")).to_be_hidden()
    desk.keyboard.press("n")
    expect(desk.get_by_label("People")).to_have_value("1")
