"""Keeps the pictures and tables of full runs and benchmarks in docs/, and draws those of the walks."""

import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measure import OUTPUT, OUTSIDE_DATA
from quoterlib.pipeline.plan import Plan
from tools.manual_tables import PROJECT, TABLES

GALLERY = PROJECT / "docs" / "gallery"


def keep_results() -> None:
    for overlays in ([], ["supplement"], ["extensions"], ["follow-ups"]):
        for name in Plan.of_files([Path(f"config/{each}.yaml") for each in ("config", *overlays)]).figures:
            shutil.copy(f"figures/{name}.png", GALLERY)
    for path in OUTPUT.glob("*.png"):
        shutil.copy(path, GALLERY)
    for kept in TABLES.glob("*.csv"):  # only those that the manual uses
        for folder in (Path("figures"), Path("results"), OUTPUT):
            if (folder / kept.name).exists():
                shutil.copy(folder / kept.name, kept)


def draw_walks() -> None:
    def quoter(*arguments: str | Path) -> None:
        subprocess.run([sys.executable, "-m", "quoterlib", *arguments], check=True, stdout=subprocess.DEVNULL)

    quoter("init")
    quoter("run")
    shutil.copy("figures/ring.png", GALLERY / "tutorial_ring.png")
    quoter("quotes", "--example", "--page")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(Path("quotes.html").resolve().as_uri())
        page.screenshot(path=GALLERY / "quotes_page.png")
    if (apollo := OUTSIDE_DATA / "apollo13-flight-director.json").exists():
        reading = apollo, "--missing-time", "previous", "--min-words", "1000"
        quoter("quotes", *reading, "--plot", GALLERY / "apollo_quotes.png")
        pictures = "--plot", GALLERY / "apollo_flow.png", "--convergence", GALLERY / "apollo_convergence.png"
        quoter("flow", *reading, "--window", "50", "--shuffles", "999", *pictures)


if __name__ == "__main__":
    keep_results()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        draw_walks()
