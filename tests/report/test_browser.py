"""The page in headless Chromium. Without one these tests skip, except in CI."""

import os
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

from pipefit import open_database

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("report")]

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
    tab.locator(".series > summary").first.click()
    assert tab.locator(".series:not([open])").count() == 1
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    tab.emulate_media(media="print")
    assert tab.locator(".series:not([open])").count() == 0
    assert not tab.is_visible("nav")
    assert not tab.is_visible("#filter")
    assert tab.is_visible(".signatures")
