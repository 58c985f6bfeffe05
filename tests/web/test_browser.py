"""In Debian's chromium."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from tests.watched import require, writing
from tests.web.serving import served

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page():
    """Playwright's event loop would be in the way of other tests, so it lasts for one only."""
    require("chromium", "playwright")
    from benchmarks.chromium import chromium

    with chromium() as browser:
        made, faults = browser.new_page(viewport={"width": 1200, "height": 900}), []
        made.on("pageerror", lambda error: faults.append(error))
        made.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        made.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url))
        yield made
    assert not faults


def shows(page, selector, text=None):
    page.locator(selector, has_text=text).first.wait_for(state="attached")


def span(page, other_than=None):
    if other_than:
        shows(page, f"#chart svg:not([data-start='{other_than[0]}'][data-end='{other_than[1]}'])")
    return page.evaluate("['start', 'end'].map((key) => +document.querySelector('#chart svg').dataset[key])")


def test_a_run_is_followed_zoomed_and_seen_to_end(page):
    values = np.full(1001, 5.0)
    values[400:420] = 7
    started = datetime.now(UTC) - timedelta(seconds=1060)
    with writing(started=started, keys={"tolerance": "4..6"}, title=MARKUP) as writer, served() as server:
        writer.add(range(1001), values)
        with closing(sqlite3.connect("run.sqlite")) as database, database:
            database.execute("UPDATE running SET since = since - 1060")
        page.goto(server.url)
        shows(page, "#status", "Gone quiet.")
        shows(page, ".verdict", "PASS: 4 to 6 V for the mean; but 20 readings lie outside")
        assert page.inner_text("h1") == MARKUP
        assert page.locator("img").count() == 0
        assert page.inner_text(".figures").startswith("(5.04")
        assert [page.locator(f"svg .{part}").count() for part in ("limit", "excursion", "band")] == [2, 1, 1]

        shows(page, "#chart svg:not([viewBox^='0 0 900 '])")
        dip = page.evaluate("document.querySelector('svg .excursion').getBoundingClientRect().toJSON()")
        page.mouse.move(dip["left"] - dip["width"], dip["top"] + 50)
        page.mouse.down()
        page.mouse.move(dip["right"] + dip["width"], dip["top"] + 50, steps=3)
        page.mouse.up()
        assert span(page, ("0.0", "1000.0")) == pytest.approx([380, 440], abs=5)
        page.mouse.dblclick(dip["left"], dip["top"] + 50)
        shows(page, "#chart svg[data-start='0.0']")
        page.mouse.wheel(0, -100)
        start, end = span(page, ("0.0", "1000.0"))
        assert 0 < start < 400 < end < 1000

        writer.add([1060], [5.5])
        shows(page, "#status", "Live.")
        shows(page, ".latest", "U: 5.5 V")
        assert span(page) == [start, end]
        writer.close()
        shows(page, "#status", "Stopped.")
        page.click("text=Report")
        shows(page, "h3", "Budget")
        page.go_back()
        shows(page, "#status", "Stopped.")
    shows(page, "#offline", "cannot be reached")


def test_a_folder_has_a_tile_a_bench_and_fits_a_phone(page):
    Path("room").mkdir()
    page.set_viewport_size({"width": 360, "height": 740})
    name = f"{MARKUP} & #1?.sqlite"
    with served("room") as server:
        page.goto(server.url)
        shows(page, "main", "no recording yet")
        for file in (name, "b.sqlite"):
            with writing(f"room/{file}", every=10, keys={"tolerance": "0..50"}) as writer:
                writer.add(range(60), np.arange(60) + 1e-6)
                writer.event(59, "warning", MARKUP)
        shows(page, ".tile", "b.sqlite")
        shows(page, ".tile:nth-of-type(1) .figures")
        assert page.locator(".tile h2").all_inner_texts() == [name, "b.sqlite"]
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.click(".tile")
        shows(page, "#events", MARKUP)
        shows(page, "#chart svg[viewBox^='0 0 3']")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("img").count() == 0
        page.click("[data-do=in]")
        assert span(page, ("0.0", "59.0")) == [29.5, 59]
