"""Keeps the pictures and tables of full runs and benchmarks in docs/, and draws the tutorials' pictures."""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measure import APOLLO, OUTPUT
from quoterlib.experiments.launch import SNAKEFILE
from quoterlib.pipeline.plan import Plan
from tools.manual_tables import PROJECT, TABLES

GALLERY = PROJECT / "docs" / "gallery"


def keep_pictures() -> None:
    """Copies the figures of the paper, and of each config that is laid over it."""
    for overlays in ([], ["supplement"], ["extensions"], ["follow-ups"], ["scorecard"]):
        configs = [Path(f"config/{name}.yaml") for name in ("config", *overlays)]
        for figure in Plan.of_files(configs).figures:
            shutil.copy(f"figures/{figure}.png", GALLERY)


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


def draw_ban() -> None:
    quoter("run", "--configfile", PROJECT / "config" / "examples" / "ban.yaml")
    shutil.copy("figures/ban_course.csv", TABLES)
    for name in ("ban_course", "ban_effect"):
        shutil.copy(f"figures/{name}.png", GALLERY)


def draw_readme() -> None:
    """From the config that the README shows."""
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    (config,) = re.findall(r"(?s)```yaml\n(.*?)```", readme)
    Path("readme.yaml").write_text(config, encoding="utf-8")
    quoter("run", "--configfile", "readme.yaml")
    shutil.copy("figures/friends.png", GALLERY / "readme_friends.png")


def rule_graph() -> str:
    """The edges of the paper's rule graph, in Graphviz's language. Those to the rule `all` are left out."""
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", SNAKEFILE, "--rulegraph"]
    source = subprocess.run(snakemake, check=True, capture_output=True, text=True).stdout
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', source))
    edges = sorted((rules[earlier], rules[later]) for earlier, later in re.findall(r"(\d+) -> (\d+)", source))
    return "".join(f"{earlier}->{later}\n" for earlier, later in edges if later != "all")


def draw_rule_graph() -> None:
    look = """rankdir=LR; pad=0.1; edge [color="#59636c"]
    node [shape=box, style=rounded, color="#0072b2", penwidth=1.5, fontname="Helvetica", fontsize=13]"""
    source = f"digraph rules {{ {look}\n{rule_graph()} }}"
    subprocess.run(["dot", "-Tsvg", "-o", GALLERY / "rule_graph.svg"], input=source, text=True, check=True)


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
    quoter("quotes", *reading, "--check", GALLERY / "apollo_check.png")
    pictures = ("--plot", GALLERY / "apollo_flow.png", "--convergence", GALLERY / "apollo_convergence.png")
    quoter("flow", *reading, "--window", "50", "--shuffles", "999", *pictures)


def main() -> None:
    keep_pictures()
    keep_tables()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        draw_rule_graph()
        draw_tutorial()
        draw_readme()
        draw_ban()
        photograph_quotes_page()
        if APOLLO.exists():
            draw_apollo()


if __name__ == "__main__":
    main()
