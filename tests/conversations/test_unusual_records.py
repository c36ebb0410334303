"""Exports that keep their words, names or times in an unusual place, or in another markup."""

from pathlib import Path

import pandas as pd
import pytest

import quoterlib as ql

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def said(source, **options):
    return ql.read_messages(source, **options)[["author", "text"]].to_numpy().tolist()


def mailbox(*mails):
    text = ""
    for at, (headers, body) in enumerate(mails):
        sender = "" if "From:" in headers else "From: Ana <ana@example.org>\n"
        text += f"From x Mon Jan  1 00:0{at}:00 2024\n{sender}Subject: s{at}\n{headers}\n{body}\n\n"
    Path("m.mbox").write_text(text, encoding="utf-8")
    return "m.mbox"


@pytest.mark.parametrize(
    ("headers", "body"),
    [
        ("X-Gmail-Labels: Important,Draft\n", "unsent"),
        ("X-Mozilla-Status: 000b\n", "deleted"),
        ("X-Status: AD\n", "deleted"),
        ("Auto-Submitted: auto-replied\n", "away"),
        ("", "[like] Ana Reed reacted to your message:"),
        (
            "Content-Type: multipart/mixed; boundary=b\n",
            "--b\nContent-Type: text/vnd.google.email-reaction+json",
        ),
    ],
)
def test_a_mail_that_nobody_wrote_or_sent_is_left_out(headers, body):
    kept = ("X-Mozilla-Status: 0003\nX-Gmail-Labels: Draft plans\nAuto-Submitted: No\n", "kept")
    assert said(mailbox(kept, (headers, body))) == [["Ana", "kept"]]


def test_a_patch_is_a_mail_only_among_patches():
    patch = f"From {'ab' * 20} Mon Sep 17 00:00:00 2001\nFrom: Oda <o@example.org>\nSubject: [PATCH] x\n"
    patch += "Date: Fri, 1 Mar 2024 08:00:00 +0000\n\nraise the heat\n\n"
    assert said(mailbox(("", f"try this\n\n{patch}"))) == [["Ana", "try this"]]
    Path("p.mbox").write_text(patch + patch.replace("Oda <o", "Bo <b"))
    assert [author for author, _ in said("p.mbox")] == ["Oda", "Bo"]


@pytest.mark.parametrize(("inner", "text"), [("Bo Li", "wrapped"), ("Cy", "footer")])
def test_a_list_may_wrap_a_post_but_a_forward_is_somebody_elses(inner, text):
    headers = "From: Bo Li via Dev <dev@example.org>\nContent-Type: multipart/mixed; boundary=b\n"
    body = (
        f"--b\nContent-Type: message/rfc822\n\nFrom: {inner} <x@example.org>\n\nwrapped\n--b\n\nfooter\n--b--"
    )
    assert said(mailbox((headers, body))) == [["Bo Li", text]]


def test_namesakes_behind_a_list_are_told_apart_by_cc():
    headers = 'From: Bo via Dev <dev@example.org>\nCc: "Li, Cy" <cy@example.org>, Bo <{}@example.org>\n'
    found = said(mailbox((headers.format("one"), "first"), (headers.format("two"), "second")))
    assert [author for author, _ in found] == ["Bo (one@example.org)", "Bo (two@example.org)"]


def test_an_indented_quote_in_flowed_text_is_still_a_quote():
    body = "Cy wrote:\n > these are the words\n > of somebody else\nmine"
    assert said(mailbox(("Content-Type: text/plain; format=flowed\n", body))) == [["Ana", "mine"]]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Поезд отправляется утром со второго пути"),
        ("koi8-r", "Поезд отправляется утром со второго пути"),
        ("cp1253", "Καλημέρα, θα έρθω αύριο το πρωί"),
        ("cp932", "明日の会議は十時からです"),
        ("cp1250", "Dziękuję bardzo, już idę do domu"),
        ("cp1252", "Grüße aus Köln"),
    ],
)
def test_any_encoding_is_read_with_a_note(encoding, text):
    Path("t.csv").write_text(f'time,author,text\n1,a,"{text}"\n', encoding=encoding)
    with pytest.warns(UserWarning, match="is not Unicode, and is read as"):
        assert said("t.csv") == [["a", text]]


def test_a_mail_in_another_script_needs_no_charset():
    text = "Поезд отправляется утром со второго пути"
    Path("m.mbox").write_bytes(Path(mailbox(("", text))).read_text("utf-8").encode("cp1251"))
    assert said("m.mbox") == [["Ana", text]]


@pytest.mark.parametrize(
    ("texts", "read"),
    [
        (['<p>see <a href="x">this</a></p>', "1 &lt; 2 &amp; so on"], ["see this", "1 < 2 & so on"]),
        (["<blockquote>said by somebody else</blockquote><p>no</p>", "x"], ["no", "x"]),
        (["use <p> or <b>", "if a < b"], ["use <p> or <b>", "if a < b"]),
        (["use <p> or <b>", "x"], ["use <p> or <b>", "x"]),
        (
            ['<blockquote style="border:none">my own indented words</blockquote><br>', "x"],
            ["my own indented words", "x"],
        ),
        (["use <b>bold</b>", "x"], ["use <b>bold</b>", "x"]),
    ],
)
def test_html_in_a_table_is_markup_unless_somebody_typed_it(texts, read):
    assert [text for _, text in said(pd.DataFrame({"author": ["a", "b"], "text": texts}))] == read


def test_code_on_reddit_is_shown_as_typed():
    body = "^(small) 2^10, `a[i](b.c)`, `__x__` and [f](y)"
    record = {"author": "a", "body": body, "created_utc": 1700000000, "subreddit": "s"}
    assert said([record]) == [["a", "(small) 2^10, a[i](b.c), __x__ and [f](y)"]]


@pytest.mark.parametrize("option", ["missing_author", "missing_time"])
def test_a_row_that_is_left_out_needs_nothing_else(option):
    rows = pd.DataFrame({"time": [1, None, 3], "author": ["a", None, "b"], "text": list("xyz")})
    assert said(rows, **{option: "drop"}) == [["a", "x"], ["b", "z"]]


def test_records_may_be_keyed_by_their_ids():
    records = {"k1": {"user": "a", "text": "x"}, "k2": {"user": "b", "text": "y", "reply_to": "k1"}}
    for source in (records, {"users": {"a": {"name": "A"}}, "posts": records}):
        assert ql.read_messages(source)[["id", "text"]].to_numpy().tolist() == [["k1", "x"], ["k2", "y"]]


def test_an_id_that_r_wrote_with_an_exponent_finds_its_message():
    Path("t.csv").write_text("id,reply_to,author,text\n100000,NA,a,x\n100001,1e+05,b,y\n")
    assert ql.read_messages("t.csv")["reply_to"][1] == "100000"


@pytest.mark.parametrize("sound", ["(laughs)", "[door slams]", "- [SIGHS]"])
def test_a_sound_before_a_name_is_nobody(sound):
    lines = ["ANA: the kiln is hot today", "BO: then wait a little", f"{sound} CY: mine is cold again"]
    turns = [["ANA", "the kiln is hot today"], ["BO", "then wait a little"], ["CY", "mine is cold again"]]
    Path("t.txt").write_text("\n".join(lines))
    cue = "{0}\n00:00:0{0},000 --> 00:00:0{0},900\n{1}\n\n"
    Path("c.srt").write_text(cue.format(1, "\n".join(lines[:2])) + cue.format(2, lines[2]))
    assert said("t.txt") == said("c.srt") == turns


def test_lines_are_counted_across_blocks_and_long_cells():
    rows = [f'{at},a,"x\ny"\n' if at % 7 == 0 else f"{at},b,z\n" for at in range(1200)]
    line = 2 + "".join(rows).count("\n")
    for last, problem in (("1,a,b,c\n", "has 4 fields"), ('1,a,"b"c\n', "has a quote")):
        Path("t.csv").write_text("time,author,text\n" + "".join(rows) + last)
        with pytest.raises(ValueError, match=f"Line {line} {problem}"):
            ql.read_messages("t.csv")


def test_a_stray_quote_that_swallows_rows_gets_a_note():
    Path("t.csv").write_text('time,author,text\n1,a,"hello\n2,b,there\n3,a,bye"\n' + "4,b,ok\n" * 600)
    with pytest.warns(UserWarning, match="message at line 2 runs over lines that look like rows"):
        ql.read_messages("t.csv")
