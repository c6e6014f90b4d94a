"""Makes the manual's pictures of the demo's report and of its desk."""

import io
from pathlib import Path

import click


@click.command()
@click.argument(
    "report", type=click.Path(exists=True, path_type=Path), default="out/demo/report.html"
)
@click.option(
    "--out", type=click.Path(path_type=Path), default="docs/planner/report.png", show_default=True
)
def screenshot(report: Path, out: Path) -> None:
    """Take a screenshot of a report's summary and map, with one vehicle selected."""
    from benchmarks.browser import chromium_or_fail, headless

    with headless(chromium_or_fail()) as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 760})
        page.goto(report.resolve().as_uri())
        page.locator("#timeline .row").nth(2).dispatch_event("click")
        page.evaluate("scrollTo(0, 0)")  # picking a vehicle scrolls to the map
        bottom = page.evaluate("document.getElementById('explorer').getBoundingClientRect().bottom")
        height = round(bottom) + 16
        _save(
            page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": 1280, "height": height}),
            out,
        )


@click.command()
@click.argument("link")
@click.option(
    "--out", type=click.Path(path_type=Path), default="docs/dispatcher/desk.png", show_default=True
)
def desk_screenshot(link: str, out: Path) -> None:
    """Delay a van, and take a screenshot. LINK is from a fresh `make desk`."""
    from benchmarks.browser import chromium_or_fail, headless

    with headless(chromium_or_fail()) as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(link)
        page.get_by_role("button", name="Vehicle 102").click()
        page.get_by_label("Minutes lost").fill("20")
        page.get_by_role("button", name="Mark late").click()
        page.get_by_role("button", name="Told").first.wait_for()
        page.locator("#toast span").wait_for(state="detached")
        _save(page.screenshot(), out)


def _save(png: bytes, out: Path) -> None:
    """Keep 256 colours, which makes the file small enough for the repository."""
    from PIL import Image

    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(out, optimize=True)
    click.echo(f"Wrote {out}: {out.stat().st_size / 1000:.0f} kB")
