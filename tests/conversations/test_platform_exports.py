"""What real exports of each platform hold, in small invented samples."""

import json
import warnings
from pathlib import Path

import pytest

import quoterlib as ql

TEN = "2024-03-04T10:00:00+00:00"


def read(files, **options):
    """The table and the notes, for one file's content or for a folder's files by name."""
    folder = Path("export")
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        text = content if isinstance(content, str) else json.dumps(content)
        (folder / name).write_text(text, encoding="utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = ql.read_messages(folder, **options)
    notes = " ".join(str(warning.message) for warning in caught)
    return table.fillna(""), notes


def said(table):
    return [f"{row.author}: {' '.join(row.text.split())}" for row in table.itertuples()]


def telegram_chat(*records, chat_id=5):
    usual = {"type": "message", "date": "2024-03-04T10:00:00", "from": "Ana", "from_id": "user1", "text": "x"}
    messages = [usual | {"date_unixtime": str(1709546400 + each["id"])} | each for each in records]
    return {"name": f"Potters {chat_id}", "type": "private_supergroup", "id": chat_id, "messages": messages}


def topic(number):
    return {"id": number, "type": "service", "action": "topic_created", "title": "Glazes"}


def reply(number, answered, **others):
    return {"id": number, "reply_to_message_id": answered} | others


def test_telegrams_topics_are_threads():
    forum = telegram_chat(
        {"id": 1},
        topic(2),
        topic(3),
        reply(4, 2),
        reply(5, 3, forwarded_from="Bo"),
        reply(6, 5),
        reply(7, 4),
        reply(8, 1),
        reply(10, 9),
    )
    table, notes = read({"result.json": forum})
    assert table[["id", "thread", "reply_to"]].to_numpy().tolist() == [
        ["1", "", ""],
        ["4", "2", ""],
        ["6", "3", "5"],
        ["7", "2", "4"],
        ["8", "", "1"],
        ["10", "", "9"],
    ]
    assert "1 reply in a forum answers a message that the export lacks" in notes


def test_a_telegram_topic_goes_on_in_a_later_export_but_not_in_another_chat():
    files = {
        "1.json": telegram_chat(topic(2), reply(3, 2)),
        "2.json": telegram_chat(reply(4, 3)),
        "3.json": telegram_chat(reply(5, 2), chat_id=6),
    }
    table, _ = read(files)
    assert table["thread"].tolist() == ["2", "2", ""]


def test_a_block_quote_in_telegram_is_not_the_writers():
    text = ["you wrote", {"type": "blockquote", "text": "fire it twice"}, {"type": "bold", "text": "why"}]
    files = {"result.json": telegram_chat({"id": 1, "text": text})}
    table, notes = read(files)
    assert said(table) == ["Ana: you wrote why"]
    assert "1 quoted block" in notes
    assert said(read(files, keep_reposts=True)[0]) == ["Ana: you wrote fire it twice why"]


def discord_channel(record):
    message = {"id": "1", "timestamp": TEN, "author": {"id": "1", "name": "ana"}} | record
    return {"chat.json": {"guild": {}, "channel": {}, "messages": [message]}}


def test_discord_drops_a_servers_emoji_whatever_its_case():
    table, _ = read(discord_channel({"content": "hot :KilnFire::tada::potWow: see Clay::Body::dry"}))
    assert said(table) == ["ana: hot 🎉 see Clay::Body::dry"]


def test_a_forward_in_discord_answers_nothing():
    forward = {"content": "", "forwardedMessage": {"content": "theirs"}, "reference": {"messageId": "9"}}
    table, _ = read(discord_channel(forward), keep_reposts=True)
    assert "reply_to" not in table


def outbox(actor, **note):
    usual = {"actor": actor, "published": TEN}
    boost = usual | {"type": "Announce", "id": "1", "object": "https://example.net/@cy/9"}
    post = usual | {"type": "Create", "object": {"id": "2", "content": "<p>tea</p>"} | note}
    return {"outbox.json": {"@context": "", "orderedItems": [boost, post]}}


def test_a_mastodon_account_with_a_number_goes_by_its_name():
    files = outbox("https://example.org/ap/users/1234", url="https://example.org/@ana/2")
    assert said(read(files)[0]) == ["ana@example.org: tea"]


def test_mastodons_emoji_and_its_link_to_a_quoted_post_are_not_words():
    link = '<p class="quote-inline">RE: <a href="https://example.net/9"><span>example.net/9</span></a></p>'
    tags = [{"type": "Emoji", "name": ":teapot_blue:"}, {"type": "Hashtag", "name": "#tea"}]
    files = outbox("https://example.org/users/ana", content=f"{link}<p>yes :teapot_blue: #tea</p>", tag=tags)
    assert said(read(files)[0]) == ["ana@example.org: yes #tea"]


OPENING = "clay " * 52


def twitter_archive(cut_texts, notes):
    tweets = [
        {
            "tweet": {
                "id_str": str(hour),
                "created_at": f"Mon Mar 04 {hour}:00:00 +0000 2024",
                "full_text": text,
            }
        }
        for hour, text in enumerate(cut_texts, 10)
    ]
    long_texts = [
        {"noteTweet": {"createdAt": f"2024-03-04T{hour}:00:00.000Z", "core": core}}
        for hour, core in enumerate(notes, 10)
    ]
    return {
        "account.js": 'window.YTD.account.part0 = [{"account": {"accountId": "1", "username": "ana"}}]',
        "tweets.js": f"window.YTD.tweets.part0 = {json.dumps(tweets)}",
        "note-tweet.js": f"window.YTD.note_tweet.part0 = {json.dumps(long_texts)}",
    }


def test_a_long_tweet_is_found_though_its_short_links_differ():
    link = {"shortUrl": "https://t.co/bbb", "expandedUrl": "https://example.org/kiln"}
    note = {"text": f"@cy see https://t.co/bbb {OPENING}and glaze", "urls": [link]}
    table, _ = read(twitter_archive([f"@bo @cy see https://t.co/aaa {OPENING}and…"], [note]))
    assert table["text"].tolist() == [f"@bo @cy see https://example.org/kiln {OPENING}and glaze"]


def test_long_tweets_that_start_alike_keep_their_own_ends():
    whole = [f"{OPENING}and glaze", f"{OPENING}and slip"]
    files = twitter_archive([f"{OPENING}and…"] * 2, [{"text": text} for text in whole])
    assert read(files)[0]["text"].tolist() == whole


def test_a_long_tweet_without_its_whole_text_is_noted():
    _, notes = read(twitter_archive([f"{OPENING}and…"], []))
    assert "look cut short" in notes


def comment(name, second):
    data = {"id": name, "author": name, "body": "yes", "subreddit": "pots", "created_utc": 1.7e9 + second}
    return {"kind": "t1", "data": data}


def test_reddits_links_to_more_comments_are_noted_and_their_answers_are_read():
    more = {"kind": "more", "data": {"count": 1, "children": ["bo"]}}
    listing = {"kind": "Listing", "data": {"children": [more, comment("ana", 0)]}}
    loaded = {"json": {"errors": [], "data": {"things": [comment("bo", 1)]}}}
    table, notes = read({"1.json": listing, "2.json": loaded})
    assert said(table) == ["ana: yes", "bo: yes"]
    assert "a link to load more" in notes


@pytest.mark.parametrize("facts", [{"title": "Pots &amp; pans"}, {"meta": {"title": "Pots &amp; pans"}}])
def test_a_convokit_corpus_from_reddit_is_read_as_reddit_is(facts):
    usual = {"conversation_id": "a", "meta": {"subreddit": "pots"}, "reply-to": "a"}
    records = [
        {"id": "a", "speaker": "ana", "text": "", "timestamp": 1, "reply-to": None},
        {"id": "b", "speaker": "AutoModerator", "text": "mind the rules", "timestamp": 2},
        {"id": "c", "speaker": "bo", "text": "nice", "timestamp": 3},
    ]
    utterances = "\n".join(json.dumps(usual | record) for record in records)
    table, notes = read({"utterances.jsonl": utterances, "conversations.json": {"a": facts}})
    assert said(table) == ["ana: Pots & pans", "bo: nice"]
    assert "1 notice" in notes


def messenger_chat(*records):
    messages = [
        {"sender_name": "Ana Reed", "timestamp_ms": 1709546400000 + at} | record
        for at, record in enumerate(records)
    ]
    return {"message_1.json": {"participants": [], "messages": messages}}


def test_messengers_notices_may_use_a_nickname():
    files = messenger_chat(
        {"content": "Kiln Queen changed the group photo."},
        {"content": "Kiln Queen sent an attachment.", "share": {"link": "https://example.org"}},
        {"content": "ana.pots started an audio call"},
        {"content": "ana.pots started a video chat"},
        {"content": "Ana Reed removed Bo Lind as a group admin."},
        {"content": "Bo sent an attachment."},
        {"content": "I joined the call."},
        {"content": "I joined the call."},
        {"content": "Kiln Queen left the group.", "sender_name": "Bo"},
    )
    table, notes = read(files)
    assert said(table) == [
        "Ana Reed: Bo sent an attachment.",
        "Ana Reed: I joined the call.",
        "Ana Reed: I joined the call.",
        "Bo: Kiln Queen left the group.",
    ]
    assert "5 notices" in notes


def test_messengers_notices_in_another_language_are_pointed_out():
    records = [{"content": "Ana skickade en bilaga."}, {"content": "god natt till dig"}] * 3
    table, notes = read(messenger_chat(*records))
    assert len(table) == 6
    assert "count as their sender's words, such as 'Ana skickade en bilaga.' (3)." in notes


@pytest.mark.parametrize(
    "transcript",
    [
        "---\nguest: Bo\nviews: 12\nabout: 'a talk\n  topics: clay'\n---\n"
        "ANA: the kiln is hot\nBO: then we wait",
        "ANA: (01:20)\nthe kiln is hot\n\nBO: (01:25)\nthen we wait",
        "ANA (00:01:20):\nthe kiln\n\n(00:01:22):\nis hot\n\nBO (00:01:25):\nthen we wait",
        "ANA: the kiln [crosstalk 00:01:21] is hot (APPLAUSE)"
        "\nBO: then (Laughter.) we wait\nANA: (inaudible).",
        "ANA: the kiln is hot\nBO, FORMER HEAD OF THE GUILD OF POTTERS, AND ITS OLDEST MEMBER: then we wait",
    ],
)
def test_a_transcript_has_only_what_was_spoken(transcript):
    table, _ = read({"talk.txt": transcript})
    assert said(table) == ["ANA: the kiln is hot", "BO: then we wait"]


def test_a_turn_in_capitals_may_start_inside_a_line():
    transcript = "REED: is the kiln hot? MR. LIND: not yet\nMR. LIND: we wait. NOTE: an hour\nREED: so be it"
    table, _ = read({"talk.txt": transcript})
    assert said(table) == [
        "REED: is the kiln hot?",
        "MR. LIND: not yet",
        "MR. LIND: we wait. NOTE: an hour",
        "REED: so be it",
    ]
    assert table["time"].is_unique


def test_a_name_inside_a_line_may_be_said_to_somebody():
    table, _ = read({"talk.txt": "Ana: I am done. Bob: what about you?\nBob: then we wait"})
    assert said(table) == ["Ana: I am done. Bob: what about you?", "Bob: then we wait"]
