"""The exact time, author and text that each platform's less common records are read as."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest
from exports import WRITERS, lines

from quoterlib.conversations.reading.conversation import read_conversation
from quoterlib.conversations.reading.options import ReadingOptions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TEN = "2024-03-04T10:00:00+00:00"
ELEVEN = "2024-03-04T11:00:00+00:00"
UNDATED = ("WebVTT", "SRT", "IRC ZNC", "ConvoKit")


def read(content, name="chat", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_conversation(name, ReadingOptions(**options)).messages.spelled()


def said(content, **options):
    table = read(content, **options)
    return [f"{row.author}: {' '.join(row.text.split())}" for row in table.itertuples()]


@pytest.mark.parametrize("form", [form for form in WRITERS if not form.startswith(UNDATED)])
def test_each_format_gives_the_time_that_was_written(form):
    times = [datetime(2023, 12, 28, hour, 7, tzinfo=UTC) for hour in (0, 9, 12, 21)]
    table = read(WRITERS[form]([(time, "Ana", "hello there") for time in times]))
    assert [time[:19] for time in table["time"]] == [time.isoformat()[:19] for time in times]


@pytest.mark.parametrize(
    ("written", "clock"),
    [
        ("12:05:09 AM", "00:05:09"),
        ("12:05 PM", "12:05:00"),
        ("11:05 nachts", "23:05:00"),
        ("12:05 nachts", "00:05:00"),
        ("2:05 nachts", "02:05:00"),
        ("7:05 da noite", "19:05:00"),
        ("3:05 da tarde", "15:05:00"),
        ("凌晨1:05", "01:05:00"),
        ("晚上8:05", "20:05:00"),
        ("um 19:05 Uhr", "19:05:00"),
    ],
)
def test_whatsapp_reads_the_time_of_day_in_words(written, clock):
    assert read(f"28/12/2023, {written} - Ana: hi\n")["time"].tolist() == [f"2023-12-28T{clock}"]


def test_whatsapp_on_ios_leaves_out_what_starts_with_a_mark_of_direction():
    texts = ["\u200eimage omitted", "look: *this* one", "\u200eAna added Bo"]
    assert said("".join(f"[28.12.23, 10:00:00] Ana: {text}\n" for text in texts)) == ["Ana: look: this one"]


def test_irc_takes_the_day_from_the_files_name_and_passes_midnight():
    table = read("[23:59:30] <a> one\n[00:01:02] <b> two\n", name="room-2024-02-28.log")
    assert table["time"].tolist() == ["2024-02-28T23:59:30", "2024-02-29T00:01:02"]


def test_irc_takes_an_hour_back_for_a_change_of_the_clocks():
    table = read("[02:59] <a> one\n[01:59] <b> two\n[03:00] <a> three\n", name="2024-10-27.log")
    assert table["time"].iloc[-1] == "2024-10-27T03:00:00"


def test_irc_does_not_pass_midnight_twice_when_the_log_names_the_day():
    text = "--- Log opened Mon Mar 04 23:00:00 2024\n23:59 <a> one\n"
    text += "--- Day changed Tue Mar 05 2024\n00:01 <b> two"
    assert read(text)["time"].tolist() == ["2024-03-04T23:59:00", "2024-03-05T00:01:00"]


def test_irc_follows_a_person_through_two_changes_of_nick():
    log = ["<Ana> one", "-!- Ana is now known as away", "-!- away is now known as back", "<@back> two"]
    assert said("".join(f"10:0{at} {line}\n" for at, line in enumerate(log))) == ["back: one", "back: two"]


def test_a_caption_has_the_time_at_which_it_starts():
    cues = ["01:02.500 --> 01:09.000\nAna: one", "1:0:3.40 --> 1:0:9.0\n[Bo] two"]
    table = read("\n\n".join(["WEBVTT", *cues]))
    assert table.to_numpy().tolist() == [["62.5", "Ana", "one"], ["3603.04", "Bo", "two"]]


def test_a_caption_with_two_voices_is_two_messages():
    text = "WEBVTT\n\n00:01.000 --> 00:02.000\n<v Ana>note: <i>one</i></v> <v.loud Bo>two</v>"
    assert said(text) == ["Ana: note: one", "Bo: two"]


def mail(sender, body, *headers):
    return "\n".join(["From x Mon Mar  4 11:00:00 2024", f"From: {sender}", *headers, "", body, "", ""])


@pytest.mark.parametrize(
    ("date", "instant"), [("4 Mar 2024 05:00 -0500", TEN), ("4 Mar 2024 10:00 -0000", TEN), ("soon", ELEVEN)]
)
def test_a_mail_has_its_own_date_or_else_that_of_its_envelope(date, instant):
    assert read(mail("a@example.org", "hi", f"Date: {date}"))["time"].tolist() == [instant]


def test_a_list_that_rewrites_senders_does_not_merge_them():
    mails = [
        mail("Ana <ANA@example.org>", "one"),
        mail("Ana via Dev <dev@example.org>", "two", "X-Original-From: ana@example.org"),
        mail("Bo via Dev <dev@example.org>", "three"),
    ]
    assert said("".join(mails)) == ["Ana: one", "Ana: two", "Bo: three"]


def test_a_mail_keeps_the_answers_between_its_quotes_and_an_automatic_reply_is_left_out():
    mails = [
        mail("Ana <a@example.org>", "Bo wrote:\n> when?\nat noon\n>> old\n> where?\nthe pier"),
        mail("Bo <b@example.org>", "I am away", "Auto-Submitted: auto-replied"),
    ]
    assert said("".join(mails)) == ["Ana: at noon the pier"]


def tweet(number, text):
    return {"id": number, "created_at": TEN, "author_id": "7", "text": text}


def page_of(*tweets, included=()):
    return json.dumps(
        {"data": tweets, "includes": {"users": [{"id": "7", "username": "ana"}], "tweets": included}}
    )


def test_the_versions_of_an_edited_tweet_count_once():
    first = tweet("1", "teh") | {"edit_history_tweet_ids": ["1"]}
    second = tweet("2", "the") | {"edit_history_tweet_ids": ["1", "2"]}
    assert len(said(page_of(first, second))) == 1


def test_a_retweet_is_the_whole_original_and_a_quote_tweet_is_its_own_words():
    retweet = tweet("1", "RT @bo: all…") | {"referenced_tweets": [{"type": "retweeted", "id": "9"}]}
    quoting = tweet("2", "so true") | {"referenced_tweets": [{"type": "quoted", "id": "9"}]}
    page = page_of(retweet, quoting, included=[tweet("9", "all of it")])
    assert said(page) == ["ana: so true"]
    assert said(page, keep_reposts=True) == ["ana: all of it", "ana: so true"]


def test_a_long_tweet_is_read_from_its_note():
    assert said(page_of(tweet("1", "all…") | {"note_tweet": {"text": "all of it"}})) == ["ana: all of it"]


def test_a_reddit_thread_has_its_title_and_its_nested_replies():
    def thing(kind, second, **data):
        return {"kind": kind, "data": {"id": "x", "subreddit": "s", "created_utc": 1.7e9 + second} | data}

    def listing(*children):
        return {"kind": "Listing", "data": {"children": children}}

    post = thing("t3", 0, author="ana", title="tea &amp; cake", selftext="at four")
    reply = thing("t1", 2, id="y", author="cy", body="me too")
    comment = thing("t1", 1, author="bo", body="yes", replies=listing(reply))
    robot = thing("t1", 3, id="z", author="AutoModerator", body="rules")
    thread = json.dumps([listing(post), listing(comment, robot)])
    assert said(thread) == ["ana: tea & cake at four", "bo: yes", "cy: me too"]


def test_discord_resolves_mentions_and_leaves_out_what_nobody_typed():
    usual = {"timestamp": TEN, "author": {"id": "1", "name": "ana"}}
    records = [
        {"content": "<@!2> <:wave:55> ||see|| <#9>", "mentions": [{"id": "2", "name": "bo"}]},
        {"content": "Pinned a message.", "type": "ChannelPinnedMessage"},
        {"content": "gone", "author": {"id": "456226577798135808", "name": "x"}},
        {"content": "", "forwardedMessage": {"content": "theirs"}},
    ]
    messages = [usual | {"id": str(at)} | record for at, record in enumerate(records)]
    text = json.dumps({"guild": {}, "channel": {}, "messages": messages})
    assert said(text) == ["ana: @bo see #9"]
    assert said(text, keep_reposts=True) == ["ana: @bo see #9", "ana: theirs"]


def test_slack_shows_a_links_label_and_keeps_replies_that_were_broadcast():
    records = [
        {"text": "<https://example.org|the menu> <mailto:a@example.org> a &lt; b"},
        {"text": "also here", "subtype": "thread_broadcast"},
        {"text": "This message was deleted.", "subtype": "tombstone"},
        {"text": "Reminder", "user": "USLACKBOT"},
    ]
    messages = [{"type": "message", "user": "U1", "ts": str(at)} | each for at, each in enumerate(records)]
    assert said(json.dumps(messages)) == ["U1: the menu a@example.org a < b", "U1: also here"]


def post(number, text, **more):
    record = {"text": text, "createdAt": TEN} | more
    return {"uri": f"at://{number}", "author": {"did": "did:1", "handle": "ana"}, "record": record}


def test_bluesky_restores_each_of_two_links():
    facets = [
        {"index": {"byteStart": start, "byteEnd": start + 8}, "features": [{"uri": f"https://{host}/long"}]}
        for start, host in ((0, "a.org"), (12, "b.org"))
    ]
    text = json.dumps({"posts": [post(1, "a.org... é b.org... end", facets=facets)]})
    assert said(text) == ["ana: https://a.org/long é https://b.org/long end"]


def test_a_bluesky_thread_has_its_parent_and_its_replies():
    thread = {"post": post(2, "b"), "parent": {"post": post(1, "a")}, "replies": [{"post": post(3, "c")}]}
    assert sorted(said(json.dumps({"thread": thread}))) == ["ana: a", "ana: b", "ana: c"]


def test_a_repost_has_the_time_and_the_name_of_the_one_who_reposts():
    reason = {"by": {"did": "did:2", "handle": "bo"}, "indexedAt": ELEVEN}
    feed = json.dumps({"feed": [{"post": post(1, "x"), "reason": reason}]})
    toot = {"id": "1", "created_at": TEN, "content": "x", "account": {"acct": "ana"}}
    boost = json.dumps(
        [{"id": "2", "created_at": ELEVEN, "content": "", "account": {"acct": "bo"}, "reblog": toot}]
    )
    for text in (feed, boost):
        assert read(text, keep_reposts=True)[["time", "author", "text"]].to_numpy().tolist() == [
            [ELEVEN, "bo", "x"]
        ]


def test_a_mastodon_archive_names_its_owner_with_the_server():
    usual = {"actor": "https://example.org/users/ana", "published": TEN}
    note = usual | {"type": "Create", "object": {"id": "1", "summary": "food", "content": "<p>tea</p>"}}
    boost = usual | {"type": "Announce", "id": "2", "object": "https://example.org/9"}
    assert said(json.dumps({"@context": "", "orderedItems": [note, boost]})) == ["ana@example.org: food tea"]


def test_messenger_leaves_out_calls_and_unsent_messages():
    records = [
        {"content": "tea (edited)"},
        {"content": "x", "is_unsent": True},
        {"content": "y", "call_duration": 0},
    ]
    messages = [{"sender_name": "Ana", "timestamp_ms": 1709546400250} | each for each in records]
    table = read(json.dumps({"participants": [], "messages": messages}))
    assert table.to_numpy().tolist() == [["2024-03-04T10:00:00.250000+00:00", "Ana", "tea"]]


def test_convokit_numbers_the_utterances_of_each_conversation_apart():
    usual = {"id": "0", "speaker": "a", "reply-to": None}
    records = [
        usual | {"conversation_id": text, "text": text, "timestamp": at} for at, text in enumerate("xy")
    ]
    assert said(lines(records)) == ["a: x", "a: y"]
