"""The page of `quoter quotes`, from made-up findings: the data in it, and what a browser shows."""

import json
import math
import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from quoterlib.inference.quotes.results import Quotes
from quoterlib.plotting.page.writing import write_page
from quoterlib.readers.conversations.conversation import read_conversation
from quoterlib.readers.conversations.options import ReadingOptions

MESSAGES = [
    (1, "Ana", "Meet at the north pier, by noon"),
    (2, "Bo", "The North Pier? Fine"),
    (3, "Cy", "fine then"),
    (4, "Bo", "see you by noon"),
]
PAIRS = [
    ("Ana", "Bo", 0.0, 0.0, math.nan, math.nan),
    ("Ana", "Cy", 0.0, 0.0, math.nan, math.nan),
    ("Bo", "Cy", 0.2, 0.01, 0.6, 0.6),
    ("Cy", "Ana", 9.0, 0.3, 0.04, 0.053),  # passes only before adjusting
    ("Cy", "Bo", 4.0, 0.5, 0.025, 0.05),  # just passes
    ("Bo", "Ana", 8.0, 0.625, 0.0001, 0.0004),
]
PASSAGES = [("Bo", "Ana", 6, 5, 2, 0.95), ("Bo", "Ana", 0, 2, 3, 0.75), ("Cy", "Bo", 0, 3, 1, 0.6)]


def write(path):
    chat = pd.DataFrame(MESSAGES, columns=["time", "author", "text"])
    pairs = pd.DataFrame(PAIRS, columns=["target", "source", "quotes", "share", "p", "p_adjusted"])
    columns = ["target", "source", "target_start", "source_start", "length", "probability"]
    found = Quotes(pairs, pd.DataFrame(PASSAGES, columns=columns).eval("source_length = length"))
    write_page(path, "chat", read_conversation(chat, ReadingOptions()), found, [])
    return path


def data_of_page():
    text = write(Path("page.html")).read_text(encoding="utf-8")
    return json.loads(re.search(r'id="data">(.*?)</script>', text)[1])


def ends_of(pairs):
    return [(pair["source"], pair["target"]) for pair in pairs]


def test_the_data_lists_the_tested_pairs_by_rising_p():
    assert ends_of(data_of_page()["pairs"]) == [("Ana", "Bo"), ("Bo", "Cy"), ("Ana", "Cy"), ("Cy", "Bo")]


def test_the_data_has_an_arrow_only_where_the_adjusted_p_passes():
    data = data_of_page()
    assert ends_of(data["pairs"][at] for at in data["arrows"]) == [("Ana", "Bo"), ("Bo", "Cy")]


def test_the_totals_count_the_conversation_and_the_findings():
    counts = {"authors": 3, "words": 17, "pairs": 4, "untested": 2, "supported": 2}
    assert data_of_page()["totals"] == counts | {"passages": 3, "passagesShown": 3}


def test_a_pairs_passages_are_ranked_by_their_expected_words():
    first, second = data_of_page()["pairs"][0]["shown"]
    assert first["source"] == [["time 1", "Meet at ", "the north pier", ", by noon"]]
    assert first["target"] == [["time 2", "", "The North Pier", "? Fine"]]
    assert second["target"] == [["time 4", "see you ", "by noon", ""]]


def test_every_pair_gets_a_passage_before_any_gets_its_second(monkeypatch):
    monkeypatch.setattr("quoterlib.plotting.page.writing.MOST_PASSAGES", 2)
    pairs = data_of_page()["pairs"]
    assert [len(pair["shown"]) for pair in pairs] == [1, 1, 0, 0]
    assert [pair["passages"] for pair in pairs] == [2, 1, 0, 0]


def test_a_long_message_keeps_what_stands_next_to_the_passage(monkeypatch):
    monkeypatch.setattr("quoterlib.plotting.page.writing.CONTEXT", 4)
    (excerpt,) = data_of_page()["pairs"][0]["shown"][0]["source"]
    assert excerpt == ["time 1", "…  at ", "the north pier", ", by …"]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """One page for all the tests, so none may sort or filter its table."""
    if not (browser := shutil.which("chromium")):
        assert not os.environ.get("QUOTER_REQUIRE_BROWSER"), "Chromium is required here"
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    path = write(tmp_path_factory.mktemp("page") / "page.html")
    with sync_playwright() as playwright:
        opened = playwright.chromium.launch(executable_path=browser).new_page()
        opened.goto(path.as_uri())
        yield opened


def numbers_in(element, attribute):
    return list(map(float, re.findall(r"-?[\d.]+(?:e-?\d+)?", element.get_attribute(attribute))))


def name_at(page, place):
    labels = page.locator("#network text").all()
    nearest = min(labels, key=lambda label: math.dist(numbers_in(label, "transform")[:2], place))
    return nearest.locator("title").text_content()


def test_an_arrow_runs_from_the_source_to_the_one_who_quotes(page):
    drawn = {}
    for flow in page.locator("#network .flow").all():
        x0, y0, _, _, x2, y2 = numbers_in(flow.locator("path").last, "d")
        _, _, degrees, _ = numbers_in(flow.locator("polygon"), "transform")
        tip, _, *others = numbers_in(flow.locator("polygon"), "points")
        assert tip > max(others[::2])
        assert math.cos(math.radians(degrees) - math.atan2(y2 - y0, x2 - x0)) > 0.8
        drawn[name_at(page, (x0, y0)), name_at(page, (x2, y2))] = flow.locator("title").text_content()
    assert drawn == {("Ana", "Bo"): "Bo quotes Ana", ("Bo", "Cy"): "Cy quotes Bo"}


def test_an_arrows_width_is_in_proportion_to_its_quotes(page):
    paths = page.locator("#network path[stroke-width]").all()
    eight, four = (float(path.get_attribute("stroke-width")) for path in paths)
    assert eight == 2 * four


def test_a_row_shows_each_number_under_its_heading(page):
    headings = page.locator("#columns th").all_text_contents()
    cells = page.locator("#pairs tr").nth(1).locator("td").all_text_contents()
    assert headings == ["source", "quoted by", "quotes", "share", "p", "adjusted p"]
    assert cells == ["Bo", "Cy", "4.0", "50.0%", "0.025", "0.050"]


@pytest.mark.parametrize(("at", "is_supported"), [(0, True), (1, True), (2, False), (3, False)])
def test_a_flow_is_called_supported_by_its_adjusted_p(page, at, is_supported):
    row = page.locator("#pairs tr").nth(at)
    row.dispatch_event("click")
    assert ("supported" in row.get_attribute("class").split()) == is_supported
    assert ("This flow is supported." in page.locator("#evidence").text_content()) == is_supported


def test_the_evidence_credits_each_message_to_its_author(page):
    page.locator("#pairs tr").first.dispatch_event("click")
    assert page.locator("#evidence h2").text_content() == "What Bo repeats from Ana"
    notes = page.locator("article").first.locator(".aside").all_text_contents()
    assert notes == ["Ana · time 1", "Bo · time 2", "3 word(s) · probability 0.75"]


def test_the_summary_gives_the_totals(page):
    assert "3 authors, 17 words, and 2 supported flow(s)" in page.locator("#summary").text_content()
