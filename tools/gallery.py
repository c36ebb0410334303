"""Keeps the pictures and tables of full runs and benchmarks in docs/, and draws the tutorials' pictures."""

import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measure import APOLLO, OUTPUT
from quoterlib.pipeline.plan import Plan
from tools.manual_tables import PROJECT, TABLES

GALLERY = PROJECT / "docs" / "gallery"


def keep_pictures() -> None:
    """Copies the figures of the paper, of each config that is laid over it, and of the benchmarks."""
    for overlays in ([], ["supplement"], ["extensions"], ["follow-ups"]):
        configs = [Path(f"config/{name}.yaml") for name in ("config", *overlays)]
        for figure in Plan.of_files(configs).figures:
            shutil.copy(f"figures/{figure}.png", GALLERY)
    for path in OUTPUT.glob("*.png"):
        shutil.copy(path, GALLERY)


def keep_tables() -> None:
    """Renews the tables that the manual already has, and adds no others."""
    for kept in TABLES.glob("*.csv"):
        for folder in (Path("figures"), Path("results"), OUTPUT):
            fresh = folder / kept.name
            if fresh.exists():
                shutil.copy(fresh, kept)
    for kept in TABLES.glob("theory_*.csv"):
        shutil.copy(Path("results", kept.stem.removeprefix("theory_"), "theory.csv"), kept)


def quoter(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "quoterlib", *arguments], check=True, stdout=subprocess.DEVNULL)


def draw_tutorial() -> None:
    quoter("init")
    quoter("run")
    shutil.copy("figures/ring.png", GALLERY / "tutorial_ring.png")


def photograph_quotes_page() -> None:
    quoter("quotes", "--example", "--page")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(Path("quotes.html").resolve().as_uri())
        page.screenshot(path=GALLERY / "quotes_page.png")


def draw_apollo() -> None:
    reading = (APOLLO, "--missing-time", "previous", "--min-words", "1000")
    quoter("quotes", *reading, "--plot", GALLERY / "apollo_quotes.png")
    pictures = ("--plot", GALLERY / "apollo_flow.png", "--convergence", GALLERY / "apollo_convergence.png")
    quoter("flow", *reading, "--window", "50", "--shuffles", "999", *pictures)


def main() -> None:
    keep_pictures()
    keep_tables()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        draw_tutorial()
        photograph_quotes_page()
        if APOLLO.exists():
            draw_apollo()


if __name__ == "__main__":
    main()
