"""The page of `quoter quotes` in a real browser, against the tables of the same fit."""

import math
import re
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from helpers import command

from quoterlib.cli.conversation_commands import QUOTES_EXAMPLE
from quoterlib.conversations.page.contents import contents
from quoterlib.conversations.page.writing import write_page
from quoterlib.conversations.quotes.finding import quotes_in_conversation
from quoterlib.conversations.reading.conversation import read_conversation
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.tokens import split_words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HOSTILE = "</script><img src=x onerror=alert(1)>@SCRIPT@ &amp; #a=b"
NAMES = [HOSTILE, "Ana Reed-Montgomery of the North Pier", *(f"u{number}" for number in range(2, 24))]
PHRASE = "Purple kettles, they say, never boil on Tuesdays"


def workspace():
    """Three circles that quote among themselves, over four months and two channels."""
    rng = np.random.default_rng(0)
    chances = np.arange(1, 3001) ** -1.05
    texts = [
        " ".join(f"W{word}" for word in row) for row in rng.choice(3000, (1200, 8), p=chances / chances.sum())
    ]
    authors = rng.integers(len(NAMES), size=1200)
    for at in range(101, 1200, 3):
        source = authors[at] // 8 * 8 + (authors[at] + rng.integers(1, 3)) % 8
        texts[at] += ", " + texts[rng.choice(np.flatnonzero(authors[:at] == source))]
    for at, author in ((600, 0), (601, 9), (602, 20)):
        authors[at] = author
        texts[at] += f" {PHRASE}" + f" {HOSTILE}" * (at == 600)
    texts[901] += " gloaming"
    texts[902] += " gloaming"
    return pd.DataFrame(
        {
            "time": pd.date_range("2024-01-01", "2024-04-30", 1200).round("s"),
            "author": np.array(NAMES)[authors],
            "text": texts,
            "channel": np.where(np.arange(1200) // 300 == 1, "kilns", "pots"),
            "id": np.arange(1200).astype(str),
            "reply_to": [str(at - 1) if at in (601, 602) else "" for at in range(1200)],
        }
    )


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    conversation = read_conversation(workspace(), ReadingOptions())
    found = quotes_in_conversation(conversation, echoes=True)
    path = tmp_path_factory.mktemp("page") / "quotes.html"
    write_page(path, contents(conversation, found) | {"title": "chat"})
    return found, path


@pytest.fixture
def found(fitted):
    return fitted[0]


@pytest.fixture
def opened(browser):
    """Opens a page, which must raise no error and ask for no other file."""
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    trouble = []
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda each: trouble.append(each))
    page.on("request", lambda each: "quotes.html" in each.url or trouble.append(each))
    yield lambda path: page.goto(Path(path).resolve().as_uri()) and page
    page.close()
    assert not trouble


@pytest.fixture
def page(opened, fitted):
    return opened(fitted[1])


def supported(found):
    """In the page's order."""
    flows = found.pairs.query("p_adjusted <= 0.05").sort_values("words", ascending=False)
    return pd.concat([flows.query("messages > 1"), flows.query("messages <= 1")])


def listed(page):
    """The cells of every row of the table."""
    while page.locator("#more").is_visible():
        page.click("#more")
    return page.eval_on_selector_all(
        "#flows tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def ends_in(page):
    return {tuple(row[:2]) for row in listed(page)}


def ends_of(table):
    return set(zip(table["source"], table["target"], strict=True))


def test_it_opens_with_the_findings_and_gives_no_advice_for_the_command_line(page, found):
    largest = supported(found).iloc[0]
    findings = page.inner_text("#findings")
    assert f"by 24 authors. In {len(supported(found))} pairs," in findings
    assert (
        f"from {largest['source']} to {largest['target']}, with about {largest['words']:.0f} words"
        in findings
    )
    assert "Read 1,200 messages by 24 authors" in page.inner_text("#read")
    assert page.inner_text("h1") == "Who echoes whom"
    assert "counts echoes too" in page.inner_text("footer")
    assert "counts quotes" not in page.inner_text("footer")
    assert not re.search(r"--[a-z]|\(s\)", page.text_content("header") + page.text_content("main"))


PLACES = """kind => [...document.querySelectorAll(`#network ${kind}`)].map(node => {
    const { e, f, a, b } = node.getScreenCTM();
    const { x, y, width, height } = node.getBoundingClientRect();
    const place = kind === "circle" ? [x + width / 2, y + height / 2] : [e, f];
    return { title: node.textContent, place, heading: Math.atan2(b, a) };
})"""


def test_each_arrow_points_at_the_target_and_opens_its_own_flow(page, found):
    page.locator("#network").scroll_into_view_if_needed()
    dots = {dot["title"]: np.array(dot["place"]) for dot in page.evaluate(PLACES, "circle")}
    heads = {head["title"]: head for head in page.evaluate(PLACES, "polygon")}
    assert len(heads) == len(supported(found)) > 30
    for source, target in sorted(ends_of(supported(found))):
        head = heads[f"{target} echoes {source}"]
        right, down = dots[target] - dots[source]
        assert math.cos(head["heading"] - math.atan2(down, right)) > 0.6
        page.mouse.click(*head["place"])
        assert page.text_content("#details-heading") == f"What {target} takes from {source}"


def test_an_arrowhead_under_a_name_still_opens_its_flow(page):
    page.locator("#network").scroll_into_view_if_needed()
    head = page.evaluate(PLACES, "polygon")[-1]
    page.evaluate("""() => {
        const head = [...document.querySelectorAll("#network polygon")].at(-1);
        const { e, f } = head.transform.baseVal[0].matrix;
        Object.entries({ x: e, y: f + 4 }).forEach((pair) => labels.firstChild.setAttribute(...pair));
    }""")
    assert page.evaluate("place => document.elementFromPoint(...place).tagName", head["place"]) == "text"
    page.mouse.click(*head["place"])
    assert (
        page.text_content("#details-heading") == f"What {head['title'].replace(' echoes ', ' takes from ')}"
    )


def test_authors_who_quote_one_another_stand_together_and_zoom_enlarges(page):
    def distances():
        dots = {dot["title"]: dot["place"] for dot in page.evaluate(PLACES, "circle")}
        return np.array([[math.dist(dots[one], dots[other]) for one in NAMES] for other in NAMES])

    before = distances()
    is_same_circle = np.equal.outer(np.arange(24) // 8, np.arange(24) // 8)
    assert before[is_same_circle].mean() < before[~is_same_circle].mean() / 2
    page.click("#zoom-in")
    assert distances() == pytest.approx(1.7 * before, rel=0.01)


def test_the_table_has_each_number_under_its_heading(page, found):
    assert page.locator("#columns th").all_text_contents()[:5] == [
        "source",
        "target",
        found.pairs["counted"].iloc[0],
        "words",
        "adjusted p",
    ]
    pairs = found.pairs.set_index(["source", "target"])
    rows = listed(page)
    assert [tuple(row[:2]) for row in rows[:5]] == list(
        supported(found).set_index(["source", "target"]).index[:5]
    )
    for source, target, quotes, words, p, remarks in rows:
        pair = pairs.loc[source, target]
        assert (quotes, words) == (f"{pair['quotes']:.1f}", f"{pair['words']:.0f}")
        assert p == ("< 0.001" if pair["p_adjusted"] < 0.001 else f"{pair['p_adjusted']:.3f}")
        assert ("not supported" in remarks) == (pair["p_adjusted"] > 0.05)
        assert ("one message" in remarks) == (pair["messages"] == 1)
    page.get_by_role("button", name=found.pairs["counted"].iloc[0]).click()
    assert [row[2] for row in listed(page)] == sorted((row[2] for row in rows), key=float, reverse=True)


def test_the_marked_words_are_the_passages_with_the_longest_first(page, found):
    for row, (source, target) in enumerate(supported(found)[["source", "target"]].to_numpy()[:8]):
        page.locator("#flows tr").nth(row).click()
        own = found.passages[(found.passages["source"] == source) & (found.passages["target"] == target)]
        own = own.sort_values(["length", "probability"], ascending=False)
        cards = page.locator("article").all()
        for end, name, column in (("source", source, "source_text"), ("target", target, "text")):
            marks = [
                " ".join(split_words(" ".join(card.locator(f".{end} mark").all_text_contents())))
                for card in cards
            ]
            assert sorted(marks) == sorted(own[column])
            assert page.locator(f".{end} bdi").first.text_content() == name
        assert list(map(len, map(str.split, marks))) == own["length"].tolist()


def test_an_author_shows_whom_they_quote_and_who_quotes_them(page, found):
    page.locator("#network circle", has_text="u10").click()
    flows = supported(found)
    assert page.locator("#sources a").all_text_contents() == flows.query("target == 'u10'")["source"].tolist()
    assert page.locator("#targets a").all_text_contents() == flows.query("source == 'u10'")["target"].tolist()
    assert page.locator("#front polygon").count() == len(flows.query("source == 'u10' or target == 'u10'"))
    page.locator("#flows tr").first.click()
    assert page.locator("#front *").count() == 0


def test_the_timeline_and_the_channel_filter_the_rest(page, found):
    times = found.passages["target_time"]
    bars = page.eval_on_selector_all("#timeline div", "bars => bars.map(bar => bar.title)")
    page.locator("#timeline div").nth(8).click()
    assert page.eval_on_selector_all("#timeline div", "bars => bars.map(bar => bar.title)") == bars
    in_week = found.passages[times.between("2024-02-26", "2024-03-04", inclusive="left")]
    assert ends_in(page) == ends_of(in_week)
    assert page.locator("#network polygon:not(.off)").count() == len(
        ends_of(in_week) & ends_of(supported(found))
    )
    page.click("#clear")
    page.select_option("#channel", "kilns")
    in_kilns = workspace().query("channel == 'kilns'")["time"]
    assert ends_in(page) == ends_of(found.passages[times.isin(in_kilns)])


def test_weak_evidence_and_other_authors_can_be_hidden(page, found):
    page.check("#hideSingle")
    assert ends_in(page) >= ends_of(found.pairs.query("messages > 1"))
    assert not ends_in(page) & ends_of(found.pairs.query("messages == 1"))
    page.click("#clear")
    page.check("#hideEchoes")
    quoted = ends_of(found.passages.query("kind == 'quote'"))
    assert ends_in(page) == quoted
    page.fill("#name", " reed-MONT ")
    assert ends_in(page) == {ends for ends in quoted if NAMES[1] in ends} != set()


def test_a_phrase_shows_its_path_and_text_stays_text(page):
    page.fill("#phrase", "kettles they SAY")
    steps = page.locator("article h3 a").all_text_contents()
    assert steps == [f"{HOSTILE} → u9", "u9 → u20"]
    shown = page.locator("article .source .message").first.text_content()
    assert HOSTILE.replace("&amp;", "&") in shown  # the reader decodes entities in messages
    assert page.locator("img").count() == 0
    page.fill("#phrase", "no such words")
    assert "No passage on this page" in page.inner_text("#details")
    assert "No flow matches" in page.inner_text("#table-note")


def test_a_flow_has_an_address_and_the_keyboard_reaches_it(page):
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.evaluate("document.activeElement.id") == "details-heading"
    page.locator("#flows tr").first.focus()
    headings = []
    for _ in range(2):
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        headings.append(page.text_content("#details-heading"))
        assert page.evaluate("document.activeElement.id") == "details-heading"
        page.get_by_role("button", name="Back to the flows").press("Enter")
    assert len(set(headings)) == 2
    assert page.locator('#flows [tabindex="0"]').count() == 1
    page.reload()
    assert page.text_content("#details-heading") == headings[1]
    page.go_back()
    page.get_by_role("heading", name=headings[0]).wait_for()


@pytest.mark.parametrize("width", [360, 1300])
def test_choosing_a_flow_brings_its_verdict_on_screen(page, width):
    page.set_viewport_size({"width": width, "height": 700})
    page.locator("#flows tr").last.click()
    assert (
        0
        <= page.locator("#details-heading").bounding_box()["y"]
        < page.locator("#verdict").bounding_box()["y"]
        < 650
    )
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_a_printout_says_how_many_passages_it_has(page, found):
    page.emulate_media(media="print")
    assert f"has {page.locator('article').count()} of the {len(found.passages)} passages" in page.inner_text(
        "#details"
    )
    assert page.evaluate(
        "(node => node.scrollHeight <= node.clientHeight)(document.getElementById('details'))"
    )


def test_the_page_says_what_it_has_no_room_for(capsysbinary, opened, monkeypatch):
    for limit, value in (("MOST_SUPPORTED", 1), ("MOST_TEXT", 1), ("MOST_UNSUPPORTED", 0)):
        monkeypatch.setattr(f"quoterlib.conversations.page.contents.{limit}", value)
    command(capsysbinary, "quotes", "--example", "--page", "--min-words", 110)
    page = opened("quotes.html")
    assert re.search(
        r"has 1 of the \d supported flows.* has 13 of the \d+ passages", page.inner_text("#read")
    )
    assert "no room for the messages around 13" in page.inner_text("#verdict")
    assert page.locator("article mark").count() == 13
    assert "Not shown: 1 author with few words." in page.inner_text("#read")
    assert page.inner_text("h1") == "Who quotes whom"
    assert "counts quotes" in page.inner_text("footer")
    assert "echo" not in page.inner_text("body")


def test_one_pasted_text_does_not_lead_the_findings(capsysbinary, opened):
    chat = pd.read_csv(QUOTES_EXAMPLE)
    log = " ".join(f"line{number}" for number in range(150))
    for author in ("Di", "Eli"):
        chat.loc[chat.index[chat["author"] == author][-1 if author == "Eli" else 0], "text"] = log
    chat.to_csv("chat.csv", index=False)
    pairs = command(capsysbinary, "quotes", "chat.csv", "--page", "--echoes")[1]
    assert pairs.loc[pairs["words"].idxmax(), ["source", "target"]].tolist() == ["Di", "Eli"]
    page = opened("quotes.html")
    assert "several messages is from Ana to Bo" in page.inner_text("#findings")
    assert page.text_content("#details-heading") == "What Bo takes from Ana"
    assert len(pairs.query("p_adjusted <= 0.05 and messages == 1")) == 2
    assert "2 flows rest on one message" in page.inner_text("#findings")


def test_a_flow_between_two_names_of_one_person_is_marked(capsysbinary, opened):
    chat = pd.read_csv(QUOTES_EXAMPLE).replace({"author": {"Ana": "Ana Reed", "Bo": "Reed, Ana"}})
    chat.to_csv("chat.csv", index=False)
    notes = command(capsysbinary, "quotes", "chat.csv", "--page").notes
    assert "1 supported flow joins names that look like one person: Ana Reed to Reed, Ana." in notes
    page = opened("quotes.html")
    assert "is from Reed, Ana to Cy" in page.inner_text("#findings")
    assert "In 1 pair, the two names may be one person" in page.inner_text("#findings")
    assert page.text_content("#details-heading") == "What Cy takes from Reed, Ana"
    page.set_viewport_size({"width": 390, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    marked = {tuple(row[:2]) for row in listed(page) if "perhaps one person" in row[-1]}
    assert marked - {("Reed, Ana", "Ana Reed")} == {("Ana Reed", "Reed, Ana")}


def go_to(page, **choice):
    page.goto(page.url.partition("#")[0] + "#" + urlencode(choice))
    page.reload()


ALONG_THE_LINES = """() => {
    const placesOf = (line) => Array.from({ length: 61 }, (_, step) => {
        const point = line.getPointAtLength(line.getTotalLength() * step / 60);
        const { x, y } = point.matrixTransform(line.getScreenCTM());
        return [x, y];
    });
    const lines = [...document.querySelectorAll("#front path.chosen")];
    const faded = [...document.querySelectorAll("#network > g:first-child path:not(.chosen)")]
        .flatMap(placesOf);
    const isNear = (place, others, pixels) =>
        others.some(([x, y]) => Math.hypot(x - place[0], y - place[1]) < pixels);
    return lines.flatMap((line) => {
        const others = lines.filter((other) => other !== line).flatMap(placesOf);
        return placesOf(line).slice(10, -10)
            .filter((place) => isNear(place, faded, 2) && !isNear(place, others, 12))
            .filter((place) => !["text", "circle"].includes(document.elementFromPoint(...place).tagName))
            .slice(0, 2).map((place) => [line.textContent, place]);
    });
}"""


def test_a_chosen_authors_line_wins_where_it_crosses_a_faded_one(page):
    clicked = 0
    for author in ("u10", "u3", "u20"):
        go_to(page, author=author)
        for title, place in page.evaluate(ALONG_THE_LINES):
            page.mouse.click(*place)
            target, source = title.split(" echoes ")
            assert page.text_content("#details-heading") == f"What {target} takes from {source}"
            page.go_back()
            page.locator("#front path").first.wait_for(state="attached")
            clicked += 1
    assert clicked >= 5


def test_a_name_opens_its_author_and_a_dot_stays_large_enough(page):
    for name in ("u3", "u10", "u20"):
        page.locator("#labels text", has_text=re.compile(f"^{name}$")).click()
        assert page.text_content("#details-heading") == name
        page.locator("#flows tr").first.click()
    for _ in range(5):
        page.click("#zoom-out")
    assert min(dot.bounding_box()["width"] for dot in page.locator("#network circle").all()) >= 8


def test_a_search_says_what_the_period_hides(page):
    page.fill("#phrase", "kettles")
    page.locator("#timeline div").first.click()
    assert "The filters hide 2 passages with these words" in page.inner_text("#details")
    assert "No passage" not in page.inner_text("#details")


def test_an_authors_panel_is_whole_under_a_filter(page, found):
    go_to(page, name="u3", author="u10")
    assert page.locator("#sources a").count() == len(supported(found).query("target == 'u10'")) > 0
    assert "The filters hide" in page.inner_text("#details")


def test_an_unknown_address_says_so_and_sorting_leaves_the_panel(page):
    heading = page.text_content("#details-heading")
    page.get_by_role("button", name="target").click()
    assert page.text_content("#details-heading") == heading
    for choice, said in (
        ({"source": "u3", "target": "nobody"}, "No such flow"),
        ({"author": "x"}, "No such author"),
    ):
        go_to(page, **choice)
        assert page.text_content("#details-heading") == said
        assert page.locator("#flows .chosen").count() == 0


@pytest.mark.parametrize("width", [390, 820, 1000, 1125, 1400])
def test_an_address_opens_at_its_pair_and_nothing_overlaps_at_any_width(page, found, width):
    page.set_viewport_size({"width": width, "height": 700})
    source, target = supported(found).query("source == @HOSTILE")[["source", "target"]].iloc[0]
    go_to(page, source=source, target=target)
    assert 0 <= page.locator("#details-heading").bounding_box()["y"] < 550
    assert page.evaluate("document.documentElement.scrollWidth") == width
    table, details = (page.locator(each).bounding_box() for each in ("table", "#details"))
    assert table["x"] + table["width"] <= details["x"] or table["y"] + table["height"] <= details["y"]
    dates = [each.bounding_box() for each in page.locator("#dates span").all()]
    assert page.locator("#dates span").first.text_content() == "2024-01-01"
    assert all(one["x"] + one["width"] < other["x"] for one, other in pairwise(dates))


def test_every_passage_is_found_although_there_is_no_room_for_its_messages(opened, found, monkeypatch):
    monkeypatch.setattr("quoterlib.conversations.page.contents.MOST_TEXT", 1000)
    write_page(Path("quotes.html"), contents(read_conversation(workspace(), ReadingOptions()), found))
    page = opened("quotes.html")
    is_found = "texts => texts.every(text => passages.some(each => hasPhrase(each, wordsOf(text))))"
    assert page.evaluate(is_found, found.passages["text"].tolist())
    page.fill("#phrase", "kettles they say")
    assert page.locator("article mark").count() == 2


def test_the_colours_have_a_key_and_a_flow_explains_its_words(page, found):
    assert page.inner_text("#colour-key").count("around") == 3
    listed_words = found.passages.groupby(["source", "target"])["length"].sum()
    pairs = found.pairs.join(listed_words, on=["source", "target"])
    pairs = pairs.query("abs(length - words) > 0.1 * words")
    source, target, words, length = pairs[["source", "target", "words", "length"]].iloc[0]
    go_to(page, source=source, target=target)
    assert f"Those hold {length:.0f} word" in page.inner_text("#verdict")
    assert f"The table's {words:.0f} counts each word by its probability" in page.inner_text("#verdict")
    assert ("too doubtful to list" in page.inner_text("#verdict")) == (length < words)


def test_a_search_ignores_accents(capsysbinary, opened):
    chat = pd.read_csv(QUOTES_EXAMPLE).replace({"author": {"Ana": "Göran Søby"}})
    chat.assign(text=chat["text"].str.replace("cottage", "cöttage")).to_csv("chat.csv", index=False)
    command(capsysbinary, "quotes", "chat.csv", "--page")
    page = opened("quotes.html")
    for name in ("Göran", "goran soby"):
        page.fill("#name", name)
        assert ("Göran Søby", "Bo") in ends_in(page)
    page.fill("#phrase", "keeper's cottage")
    assert page.locator("article").count() > 0


def test_an_anonymous_page_shows_its_flows_without_words(capsysbinary, opened):
    pairs = command(capsysbinary, "quotes", "--example", "--page", "--anonymous").table
    page = opened("quotes.html")
    assert ends_in(page) >= ends_of(pairs.query("p_adjusted <= 0.05").astype(str)) != set()
    assert (page.locator("article").count(), page.locator("mark").count()) == (13, 0)
    assert not page.locator("#phrase").is_visible()
    assert "holds no names" in page.inner_text("footer")


def test_a_conversation_with_no_flow_says_so(capsysbinary, opened):
    Path("chat.csv").write_text("author,text\na,one two\nb,three four")
    command(capsysbinary, "quotes", "chat.csv", "--page")
    assert "No author repeats" in opened("quotes.html").inner_text("#findings")
