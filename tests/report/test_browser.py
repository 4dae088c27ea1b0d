"""The page in headless Chromium. Without one these tests skip, except in CI."""

import os
import re
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright
from report.pages import HOSTILE, Page

from pipefit import open_database

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("report")]

# What a browser leaves of a screen of 1366 by 768, and the printed area of a page.
LAPTOP, A4 = {"width": 1366, "height": 650}, {"width": 688, "height": 1005}
NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        try:
            # With no path, playwright looks for a browser that it installed itself.
            path = next(filter(None, map(shutil.which, NAMES)), None)
            launched = driver.chromium.launch(executable_path=path)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("there is no Chromium")
        yield launched
        launched.close()


@pytest.fixture
def tab(browser):
    """A tab that is offline, and fails its test on any error or request beyond the page."""
    context, faults = browser.new_context(offline=True), []
    tab = context.new_page()
    for event in ("pageerror", "console", "dialog", "requestfailed"):
        tab.on(event, faults.append)
    tab.on("request", lambda r: r.is_navigation_request() or faults.append(r.url))
    yield tab
    context.close()
    assert not faults


def listed(tab):
    return set(tab.locator("#laws tbody tr:visible td.id").all_inner_texts())


@pytest.mark.parametrize("name", ["example", "awkward"])
def test_the_page_loads_with_all_its_figures(tab, request, name):
    page = request.getfixturevalue(name)
    tab.goto(page.path.as_uri())
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(page.figures)
    assert min(widths) > 0
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def bottom(tab):
    box = tab.locator("#answers").bounding_box()
    return box["y"] + box["height"]


def test_the_first_screen_answers_every_case_of_the_example(tab, assessed_example, tmp_path):
    tab.set_viewport_size(LAPTOP)
    tab.goto(Page.of(assessed_example, tmp_path).path.as_uri())
    rows = tab.locator(".answer").all_inner_texts()
    assert len(rows) == len(list(assessed_example.glob("cases/*.toml")))
    assert bottom(tab) < LAPTOP["height"]
    assert re.search(r"(?s)Met, not assured.*Pf 1\.\d+×10⁻⁸, target 1×10⁻⁶.*Add the logs", rows[0])
    assert re.search(r"(?s)Met now, assured.*km 22 to 23.*in year 1\d", rows[1])
    assert re.search(
        r"Pressure logs end on 2024-03-31 23:55 \([\d,]+ days ago", tab.inner_text("#answers")
    )
    tab.emulate_media(media="print")
    tab.set_viewport_size(A4)
    assert bottom(tab) < A4["height"]
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_first_screen_holds_the_worst_case_first_and_the_alerts(tab, awkward):
    tab.set_viewport_size(LAPTOP)
    tab.goto(awkward.path.as_uri())
    assert tab.locator(".answer").first.inner_text().startswith("Missed")
    assert HOSTILE in tab.locator(".answer").first.inner_text()
    assert "Out of date" in tab.locator(".answer", has_text="outdated").inner_text()
    assert "Refused, pressure/<i>no unit.csv" in tab.inner_text("#alerts")
    assert bottom(tab) < LAPTOP["height"]


def test_the_filter(tab, example, example_project):
    laws = open_database(example_project).distributions.set_index("law_id")
    tab.goto(example.path.as_uri())
    assert listed(tab) == set(laws.index)

    tab.fill("#filter", "mill a YIELD manufacturer=")
    assert "tensile/yield_strength/group/manufacturer=Mill A" in listed(tab)
    assert all(name.startswith("tensile/yield_strength/group/") for name in listed(tab))

    tab.fill("#filter", "kde")
    tab.select_option("select[data-key=kind]", "pressure")
    wanted = set(laws.query("family == 'kde' and kind == 'pressure'").index)
    assert wanted
    assert listed(tab) == wanted
    assert tab.inner_text("#shown") == f"{len(wanted)} of {len(laws)} laws"

    tab.fill("#filter", "no such (tag")
    assert not listed(tab)


def test_the_filter_takes_cyrillic_in_any_case(tab, awkward):
    tab.goto(awkward.path.as_uri())
    tab.fill("#filter", "тиск")
    assert listed(tab)
    assert all("Тиск" in name for name in listed(tab))


def test_a_link_unfolds_its_law(tab, example):
    tab.goto(example.path.as_uri())
    figure = tab.locator("img[alt^='pressure/PT-101/regime/']").first
    assert not figure.is_visible()
    tab.locator("#laws [data-scope=regime] a").first.click()
    assert figure.is_visible()


def test_printing_unfolds_the_series_and_drops_the_controls(tab, awkward):
    tab.goto(awkward.path.as_uri())
    assert tab.locator(".series[open]").count() == 0
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    tab.emulate_media(media="print")
    assert tab.locator(".series:not([open])").count() == 0
    assert not tab.is_visible("nav")
    assert not tab.is_visible("#filter")
    assert tab.is_visible(".signatures")
