"""The site that `make site` builds, in a real browser."""

import html
import re
import subprocess

import pytest
from helpers import PROJECT

from tools.gallery import GALLERY, rule_graph

pytestmark = pytest.mark.slow


def test_the_site_has_a_useful_search_and_a_linked_reference(browser):
    subprocess.run(["make", "site"], cwd=PROJECT, check=True)
    site = (PROJECT / "site").as_uri()
    page = browser.new_page()
    for query, best in {
        "ql.find_quotes": "docs/library.html#quoterlib.find_quotes",
        "reproduce the paper": "docs/paper.html",
        "rebuild the paper": "docs/paper.html",
        "add an experiment": "docs/tutorial.html",
        "latex": "docs/manuscript.html",
        "compare two conditions": "docs/manuscript.html",
        "HPC": "docs/cluster.html",
    }.items():
        page.goto(f"{site}/search.html?q={query}")
        assert page.locator("ul.search li a").first.get_attribute("href").startswith(best)

    page.goto(f"{site}/docs/library.html")
    reference = page.locator("article")
    assert not re.search(r"\w+\.md\b|Return type", reference.inner_text())
    assert reference.locator("dl.py a[href='quotes.html']").count()
    assert "by_period(" in reference.inner_text()

    page.goto(f"{site}/index.html")
    assert "<!--=" not in page.content()
    page.goto(f"{site}/docs/model.html?highlight=log")
    page.wait_for_selector("span.highlighted")
    assert page.locator("math span").count() == 0
    assert not re.search(r"\bq_", page.inner_text("article"))
    assert page.locator("math[display=block]").count() == 1
    page.goto(f"{site}/docs/claims.html")
    assert page.locator("table math").count() > 30
    assert "$" not in page.inner_text("article")


def test_the_readme_shows_the_workflows_own_rule_graph():
    titles = re.findall(r"<title>(.*?)</title>", html.unescape((GALLERY / "rule_graph.svg").read_text()))
    assert sorted(title for title in titles if "->" in title) == sorted(rule_graph().split())
