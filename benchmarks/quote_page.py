"""The size and speed of the page of quotes on two years of r-help. It needs Chromium, and QUOTER_MAIL."""

import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.mail import files_of_years
from benchmarks.measure import PROJECT, Row, report
from benchmarks.quote_archives import quotes_command

CLICKS = 10  # on each kind of thing
# The first of the two frames is drawn before the second begins.
DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
TIME_A_CLICK = f"""async node => {{
    const started = performance.now();
    node.dispatchEvent(new MouseEvent("click", {{ bubbles: true }}));
    await {DRAWN};
    return (performance.now() - started) / 1000;
}}"""


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "quotes.html")
        quotes_command(PROJECT, [*map(str, files_of_years("r-help", 2004, 2005)), "--page", str(path)])
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        started = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate(DRAWN)
        opening = time.perf_counter() - started
        clicks = [
            page.locator(things).nth(number).evaluate(TIME_A_CLICK)
            for things in ("#flows tr", "#network circle", "#timeline div")
            for number in range(CLICKS)
        ]
        megabytes = path.stat().st_size / 1e6
    row: Row = [f"{megabytes:.1f}", f"{opening:.1f}", f"{median(clicks):.2f}", f"{max(clicks):.2f}"]
    report("quotes_page", "size (MB) | opens in (s) | median click (s) | slowest click (s)", [row])
