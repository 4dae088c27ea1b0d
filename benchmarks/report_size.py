"""The report of 100 simulated tags, each a year of one-minute readings in about 250 regimes.

One tag is analysed, and its rows stand for all: the page depends on nothing but the rows.
"""

import shutil
import tempfile
import time
from pathlib import Path

from harness import best_time, show
from refresh_scale import make_project

from pipefit import open_database, refresh
from pipefit.report.page import write_report
from pipefit.store.database import Database

TAGS = 100
ANALYSED = "pressure/PT-0"


class Repeated(Database):
    """A database of one series, which shows that series under `TAGS` names."""

    def __init__(self, database: Database) -> None:
        vars(self).update(vars(database))

    def rows(self, name, series_id=None, columns=None):
        rows = super().rows(name, series_id and ANALYSED, columns)
        if not rows or "series_id" not in rows[0]:
            return rows
        names = [series_id] if series_id else [f"pressure/PT-{tag}" for tag in range(TAGS)]
        return [renamed(row, new) for new in names for row in rows]


def renamed(row: dict, series_id: str) -> dict:
    ids = {k: v.replace(ANALYSED, series_id) for k, v in row.items() if k.endswith("_id") and v}
    return row | ids | ({"series": series_id.partition("/")[2]} if "series" in row else {})


def browse(page: Path) -> None:
    if not (chromium := shutil.which("chromium")):
        print("There is no chromium, so the page is not opened.")
        return
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        print("There is no playwright, so the page is not opened.")
        return
    with sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=chromium).new_page()
        show("Opening it in Chromium, s", best_time(lambda: tab.goto(page.as_uri()), 1))
        show("Filtering its laws, s", best_time(lambda: tab.fill("#filter", "PT-57/"), 1))
        link = tab.locator("#laws tbody tr:not([hidden]) a").first
        show("Following a link to a law, s", best_time(link.click, 1))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, page = Path(name), Path(name) / "report.html"
        make_project(folder, 1)
        refresh(folder)
        database = Repeated(open_database(folder))
        regimes = sum(row["stationary"] for row in database.rows("regimes", ANALYSED))
        start = time.process_time()
        write_report(database, page)
        seconds, text = time.process_time() - start, page.read_text(encoding="utf-8")
        show(
            f"Report of {TAGS} tags of {regimes} regimes, MB", page.stat().st_size / 1e6, ("<=", 25)
        )
        show("Figures in it", text.count("<img "))
        show("Figures that failed or had no room", text.count('class="missing"'), ("<=", 0))
        show("Writing it, s of CPU", seconds)
        browse(page)


if __name__ == "__main__":
    main()
