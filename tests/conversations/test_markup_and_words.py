"""What a reader saw of marked-up text, and the words that it is split into."""

import re

import pandas as pd
import pytest

import quoterlib as ql
from quoterlib.conversations.reading import markup
from quoterlib.conversations.reading.conversation import read_conversation
from quoterlib.conversations.reading.html_text import from_html
from quoterlib.conversations.reading.markup import from_markdown, with_emoji
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.tokens import split_words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NO_DIALECT = re.compile("(?!)")


@pytest.mark.parametrize(
    ("typed", "seen"),
    [
        ("_a **bold** word_ and ~~not~~ `this`", "a bold word and not this"),
        ("2 * 3 * 4 and snake_case_name", "2 * 3 * 4 and snake_case_name"),
        ("![a cat](cat.png)[the menu](https://example.org)", "the menu"),
        ("## Plans\n#tag", "Plans\n#tag"),
        ("<https://example.org/a_b_c>", "https://example.org/a_b_c"),
        (r"\*kept\*", "*kept*"),
    ],
)
def test_markdown_is_read_as_it_was_shown(typed, seen):
    assert markup.from_markdown(typed, NO_DIALECT) == seen


@pytest.mark.parametrize(
    ("typed", "seen"),
    [
        (":+1::skin-tone-2:", "👍🏻"),
        (":+1::skin-tone-6:", "👍🏿"),
        (":-1:", "👎"),
        (":flag-nz:", "🇳🇿"),
        ("at 10:30:15", "at 10:30:15"),
    ],
)
def test_an_emojis_name_becomes_the_emoji(typed, seen):
    assert markup.with_emoji(typed) == seen


@pytest.mark.parametrize(("text", "wrong"), [("café", "latin-1"), ("it’s", "cp1252"), ("Привет", "latin-1")])
def test_garbled_text_is_repaired_and_sound_text_is_left_alone(text, wrong):
    assert markup.ungarbled(text.encode().decode(wrong)) == text
    assert markup.ungarbled(text) == text


def test_colour_codes_go_and_the_digits_after_them_stay():
    assert markup.without_codes("\x1b[1;31mred\x1b[0m \x0304,01123 \x02bold\x0f") == "red 123 bold"


def test_a_quote_inside_a_quote_does_not_end_the_outer_one():
    page = "one<blockquote>a<blockquote>b</blockquote>c</blockquote>two"
    page += "<div class='yahoo_quoted'><div>d</div>e</div>"
    assert from_html(page).split("\n") == ["one", "> a", "> b", "> c", "two", "> d", "> e"]


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("<ul><li>t<b>e</b>a</li><li>cake</li></ul><script>x</script>", "tea cake"),
        ('<a title="a > b">tea</a> <!-- <p>x</p> --> <STYLE>p {}</STYLE>1 < 2', "tea 1 < 2"),
        ("tea<![foo bar]> &amp; <![endif]>cake", "tea & cake"),
    ],
)
def test_html_is_read_as_it_was_shown(page, words):
    assert from_html(page).split() == words.split()


@pytest.mark.parametrize(
    ("texts", "seen"),
    [
        (["a &amp; b", "c"], ["a & b", "c"]),
        (["write &amp; for", "a bare &"], ["write &amp; for", "a bare &"]),
    ],
)
def test_a_table_is_unescaped_only_if_it_has_no_bare_ampersand(texts, seen):
    chat = pd.DataFrame({"author": "a", "text": texts})
    assert read_conversation(chat, ReadingOptions()).messages.spelled()["text"].tolist() == seen


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("one,two.three:four", "one two three four"),
        ("3.50, 4. 5", "3.50 4 5"),
        ("ＦＵＬＬ width", "full width"),
        ("soft\xadhyphen zero\u200bwidth", "softhyphen zero width"),
        ("ΟΔΟΣ οδος", "οδοσ οδοσ"),
        ("C#sharp #sharp", "c sharp #sharp"),
        ("안녕 하세요 カタ", "안녕 하세요 カ タ"),
        ("🇳🇿🇩🇪", "🇳🇿 🇩🇪"),
    ],
)
def test_a_text_is_split_into_these_words(text, words):
    assert split_words(text) == words.split()


def test_words_are_the_same_across_the_ends_of_blocks(monkeypatch):
    monkeypatch.setattr("quoterlib.conversations.reading.tokens.BLOCK", 2)
    chat = pd.DataFrame({"time": range(5), "author": "a", "text": ["A b", "c", "b-c a", "?", "d A"]})
    stream = ql.read_streams(chat)["a"]
    assert "".join(stream.words) == "abcbcada"
    assert stream.times.tolist() == [0, 0, 1, 2, 2, 2, 4, 4]


def test_a_passage_over_several_messages_is_marked_in_each():
    texts = ["other words", "so, One two", "...", "three! Four", "five"]
    chat = pd.DataFrame({"time": range(5), "author": list("abbbb"), "text": texts})
    excerpts = read_conversation(chat, ReadingOptions()).excerpts("b", 1, 3)
    assert excerpts == [("time 1", "so, ", "One two", ""), ("time 3", "", "three", "! Four")]


def test_code_is_no_emoji_and_a_links_label_may_have_brackets():
    assert with_emoji("std::vector::size :wave::smile:") == "std::vector::size 👋😄"
    assert from_markdown("[a [b] c](https://example.org)", NO_DIALECT) == "a [b] c"
