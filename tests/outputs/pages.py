"""Helpers for a report that is open in a browser."""


def slide_to(page, instant):
    zero = page.evaluate("JSON.parse(document.getElementById('data').textContent).zero")
    page.locator("#time").fill(str(int(instant.timestamp()) - zero))


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def marker(page, vehicle_id):
    return page.locator(f"#map [data-vehicle='{vehicle_id}']")


def find_rider(page, text):
    page.fill("#search", text)
    page.keyboard.press("Enter")


def cut_off(page):
    """Return the visible elements that hide some of their content to the side."""
    return page.evaluate(
        """[...document.querySelectorAll("html, .card, .scrolls, #details, .results")]
           .filter((each) => each.scrollWidth > each.clientWidth + 1)
           .map((each) => each.outerHTML.slice(0, 90))"""
    )


def cut_off_at_any_width(page):
    found = cut_off(page)
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    return found + cut_off(page)


def record_lines(page):
    """Keep the points of each line that the page draws from now on, in `window.lines`."""
    page.evaluate(
        """() => {
            window.lines = [];
            L.Polyline.addInitHook(function () {
                lines.push(this.getLatLngs().map(({ lng, lat }) => [lng, lat]));
            });
        }"""
    )
