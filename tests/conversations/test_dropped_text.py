"""Two people who repeat a text that the reader left out have not quoted each other."""

import json
import pickle
from datetime import UTC, datetime, timedelta
from pathlib import Path

import exports
import pandas as pd
import pytest
from helpers import command
from in_process import run_in_process
from made_up_chats import material, supported
from saved_chats import save

import quoterlib as ql

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
START = datetime(2024, 3, 14, tzinfo=UTC)
FALSE_FLOW = {("u0", "u1")}


def chat(is_out_first=False):
    """`out` writes eight texts. After each, u0 and then u1 repeat a part of it."""
    made = material(4, 0, each=60).chat
    messages = list(zip(range(0, 2400, 10), made["author"], made["text"], strict=True))
    for number in range(8):
        words = [f"told{number}x{at}" for at in range(12)]
        time = 301 + 250 * number
        messages += [
            (number - 9 if is_out_first else time, "out", " ".join(words)),
            (time + 1, "u0", " ".join(words[1:9])),
            (time + 2, "u1", " ".join(words[3:11])),
        ]
    return [(START + timedelta(minutes=time), author, text) for time, author, text in sorted(messages)]


def frame(messages):
    return pd.DataFrame(messages, columns=["time", "author", "text"])


def edited(writer, edit, records_of=lambda whole: whole):
    """The export, with each record of `out`'s changed."""

    def write(messages):
        written = writer(messages)
        is_lines = writer in (exports.twitter_1, exports.reddit, exports.bluesky, exports.convokit)
        whole = list(map(json.loads, written.splitlines())) if is_lines else json.loads(written)
        for record in records_of(whole):
            if '"out"' in json.dumps(record):
                edit(record)
        return exports.lines(whole) if is_lines else json.dumps(whole)

    return write


def in_messages(whole):
    return whole["messages"]


def table(edit):
    return lambda messages: edit(frame(messages)).to_csv(index=False)


def mail(edit):
    def write(messages):
        mails = []
        for at, (time, author, text) in enumerate(messages):
            head, body = edit(text) if author == "out" else ("", text)
            sent = f"{time:%a, %d %b %Y %H:%M:%S} +0000"
            mails.append(
                f"From x {time:%c}\nFrom: {author} <{author}@x.org>\nDate: {sent}\n"
                f"{head}Subject: s{at}\n\n{body}\n\n"
            )
        return "".join(mails)

    return write


def as_block(record):
    record["text"] = ["see ", {"type": "blockquote", "text": record["text"][0] + record["text"][1]["text"]}]


LEFT_OUT = {
    "a table's repost": table(lambda rows: rows.assign(is_retweet=rows["author"] == "out")),
    "a repost in a table with no times": table(
        lambda rows: rows.assign(is_repost=rows["author"] == "out").iloc[:, 1:]
    ),
    "a repost in a table by author": table(
        lambda rows: rows.assign(is_repost=rows["author"] == "out").sort_values("author")
    ),
    "a deleted account in a table": table(lambda rows: rows.replace("out", "[deleted]")),
    "a block in a table from Reddit": table(
        lambda rows: rows.assign(
            subreddit="s", text=rows["text"].mask(rows["author"] == "out", "> " + rows["text"] + "\n\nsee")
        )
    ),
    "a retweet": edited(exports.twitter_1, lambda tweet: tweet.update(retweeted_status=dict(tweet))),
    "Telegram's forward": edited(
        exports.telegram, lambda record: record.update(forwarded_from="x"), in_messages
    ),
    "Telegram's block": edited(exports.telegram, as_block, in_messages),
    "Telegram's deleted account": edited(
        exports.telegram, lambda record: record.update({"from": None}), in_messages
    ),
    "Discord's forward": edited(
        exports.discord,
        lambda record: record.update(forwardedMessage={"content": record.pop("content")}),
        in_messages,
    ),
    "Discord's deleted account": edited(
        exports.discord, lambda record: record["author"].update(name="Deleted User"), in_messages
    ),
    "Messenger's deleted account": edited(
        exports.messenger, lambda record: record.update(sender_name="Facebook user"), in_messages
    ),
    "Slackbot": edited(exports.slack, lambda record: record.update(user="USLACKBOT")),
    "Slack's shared message": edited(
        exports.slack,
        lambda record: record.update(attachments=[{"is_share": True, "text": record.pop("text")}]),
    ),
    "AutoModerator": edited(exports.reddit, lambda record: record.update(author="AutoModerator")),
    "Reddit's block": edited(
        exports.reddit, lambda record: record.update(body=record["body"].replace("\n\n", " "))
    ),
    "ConvoKit's deleted account": edited(exports.convokit, lambda record: record.update(speaker="[deleted]")),
    "a boost": edited(exports.mastodon, lambda status: status.update(reblog=dict(status))),
    "Bluesky's repost": edited(
        exports.bluesky,
        lambda page: page["feed"][0].update(
            reason={"by": {"did": "d"}, "indexedAt": page["feed"][0]["post"]["record"]["createdAt"]}
        ),
    ),
    "an automatic mail": mail(lambda text: ("Auto-Submitted: auto-generated\n", text)),
    "a mail's quote": mail(lambda text: ("", f"On Monday, Ida wrote:\n> {text}\n\nsee")),
    "a mail's signature": mail(lambda text: ("", f"see\n-- \n{text}")),
}


@pytest.mark.parametrize("echoes", [False, True])
def test_without_the_text_the_two_would_be_linked(echoes):
    assert supported(ql.find_quotes(frame(chat()).query("author != 'out'"), echoes=echoes)) == FALSE_FLOW


@pytest.mark.parametrize("kind", LEFT_OUT)
def test_what_a_reader_drops_links_nobody(kind):
    messages = ql.read_messages(save(LEFT_OUT[kind](chat())))
    assert messages["text"].str.contains("told").sum() == 16
    for echoes in (False, True):
        found = ql.find_quotes(messages, echoes=echoes)
        assert not supported(found)
        assert not found.passages["text"].str.contains("told").any()


def chosen(choice):
    """Saves the chat, and returns the options that leave `out` out in this way."""
    rows = frame(chat(is_out_first=choice == "since"))
    rows["channel"] = rows["author"].map({"out": "news"}).fillna("talk")
    if choice == "missing_author":
        rows = rows.replace("out", "")
    rows.to_csv("chat.csv", index=False)
    Path("people.csv").write_text("author,leave_out\nout,yes\n")
    values = {
        "people": "people.csv",
        "only": "talk",
        "since": "2024-03-14",
        "min_words": 100,
        "missing_author": "drop",
    }
    return {choice: values[choice]}


@pytest.mark.parametrize("choice", ["people", "only", "since", "min_words", "missing_author"])
def test_what_the_user_leaves_out_links_nobody_by_any_way_in(capsysbinary, choice):
    options = chosen(choice)
    ((key, value),) = options.items()
    printed = command(
        capsysbinary, "quotes", "chat.csv", f"--{key.replace('_', '-')}", value, "--pairs", "all"
    )[1]
    assert len(printed) == 12
    assert printed["p_adjusted"].min() > 0.05
    messages = ql.read_messages("chat.csv", **options)
    for source in (
        messages,
        messages.iloc[1:],
        ql.read_streams("chat.csv", **options),
        ql.read_streams(messages),
    ):
        assert not supported(ql.find_quotes(source))
    run_in_process({"datasets": {"d": {"path": "chat.csv", "measures": ["quotes"], **options}}})
    results = ql.load_results("results/d")
    assert results.summary["quotes_mean"].max() < 1
    assert not (results.quotes["p_adjusted"] <= 0.05).any()


def test_a_repost_takes_nothing_from_its_original():
    rows = frame(chat()).query("author != 'u1'")
    reposts = rows.query("author == 'out'").assign(author="fan", time=rows["time"] + timedelta(seconds=1))
    with_reposts = pd.concat([rows, reposts]).assign(is_repost=lambda table: table["author"] == "fan")
    found = ql.find_quotes(with_reposts)
    assert supported(found) == {("out", "u0")}
    pd.testing.assert_frame_equal(found.pairs, ql.find_quotes(rows).pairs)


def test_a_word_beside_the_dropped_text_does_not_make_it_a_quote():
    rows = frame(chat())
    for author in ("u0", "u1"):
        repeats = (rows["author"] == author) & rows["text"].str.contains("told")
        rows.loc[repeats, "text"] = [
            f"so{at} {text}" for at, text in enumerate(rows.query("author == 'out'")["text"])
        ]
    assert not supported(ql.find_quotes(rows.assign(is_repost=rows["author"] == "out")))


def test_a_match_does_not_run_from_one_dropped_text_into_the_next():
    rows = frame(chat()).query("author != 'out'")
    words = " ".join(rows.query("author == 'u0' and text.str.contains('told')")["text"]).split()
    twos = [(START, "out", " ".join(words[at : at + 2])) for at in range(0, len(words), 2)]
    found = ql.find_quotes(pd.concat([frame(twos).assign(is_repost=True), rows]))
    assert supported(found) == FALSE_FLOW


def test_a_phrase_from_dropped_text_is_traced_to_nobody():
    path = ql.find_quotes(ql.read_messages("chat.csv", **chosen("only"))).trace(
        "told3x4 told3x5 told3x6 told3x7"
    )
    assert path["author"].tolist() == ["u0", "u1"]
    assert path["source"].isna().all()


def test_a_dropped_row_with_no_clear_time_counts_as_the_earliest():
    rows = frame(chat()).assign(is_repost=lambda table: table["author"] == "out")
    rows["time"] = rows["time"].astype(str).mask(rows["is_repost"], "long ago")
    with pytest.warns(UserWarning, match="count as the earliest"):
        assert not supported(ql.find_quotes(rows))


def test_dropped_text_outlives_a_conversion_of_the_times():
    messages = ql.read_messages("chat.csv", **chosen("only"))
    with pytest.warns(UserWarning, match="times were converted"):
        assert not supported(ql.find_quotes(messages.assign(time=range(len(messages)))))


def test_a_saved_table_or_stream_holds_no_dropped_text():
    options = chosen("only")
    messages = ql.read_messages("chat.csv", **options)
    saved = [
        pickle.dumps(messages),
        pickle.dumps(ql.read_streams("chat.csv", **options)),
        messages.to_parquet(compression=None),
    ]
    assert all(b"told0x1" in each and b"told0x0" not in each for each in saved)
    assert supported(ql.find_quotes(pickle.loads(saved[1]))) == FALSE_FLOW


def test_joined_tables_say_that_they_have_lost_dropped_text():
    table = frame(chat())
    halves = [ql.read_messages(half) for half in (table[:100], table[100:])]
    with pytest.warns(UserWarning, match="Read all the files in one call"):
        ql.find_quotes(pd.concat(halves))
