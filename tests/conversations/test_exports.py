"""The platforms' exports, archives and folders."""

import gzip
import io
import json
import random
import subprocess
import sys
import warnings
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import exports
import pandas as pd
import pyarrow as pa
import pytest
from exports import WRITERS, lines
from helpers import command, outside_file
from in_process import run_in_process

import quoterlib as ql
from quoterlib.conversations.reading.archives import _zstd
from quoterlib.conversations.reading.conversation import read_conversation
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.tokens import split_words
from quoterlib.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WORDS = [
    "the",
    "kiln",
    "&",
    "glaze",
    "café",
    "天气",
    "Привет",
    "👍🏽",
    "don't",
    "3.50",
    "a<b",
    "https://example.org/A?x=1&copy=2",
    "@ana",
    "#tag",
    "NA",
]


def random_chat(seed, count=12):
    rng, time, chat = random.Random(seed), datetime(2023, 12, 28 + seed % 3, 9, tzinfo=UTC), []
    for _ in range(count):
        time += timedelta(minutes=rng.randint(1, 600))
        chat.append(
            (
                time,
                rng.choice(["Ana", "Zoë", "Юля"]),
                " ".join(["so", *rng.choices(WORDS, k=rng.randint(1, 6))]),
            )
        )
    return chat


def save(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def said(source, **options):
    """Each post as "author: words", in the order of time."""
    posts = {}
    for name, stream in ql.read_streams(source, **options).items():
        for time, word in zip(stream.times.tolist(), stream.words, strict=True):
            posts.setdefault((time, name), []).append(word)
    return [f"{name}: {' '.join(words)}" for (_, name), words in sorted(posts.items())]


def expected(chat):
    return [f"{author}: {' '.join(split_words(text))}" for _, author, text in chat]


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_same_streams(form):
    for seed, pack in enumerate(
        [bytes, gzip.compress, _zstd().compress, lambda data: zipped({"a/x": data, "b.jpg": "1"})]
    ):
        chat = random_chat(seed)
        data = Path(save("chat", WRITERS[form](chat))).read_bytes()
        assert said(save("chat", pack(data))) == expected(chat)
    assert form.split()[0] in read_conversation("chat", ReadingOptions()).messages.summary


@pytest.mark.parametrize(
    "form", [form for form in WRITERS if not form.startswith(("WebVTT", "SRT", "IRC ZNC"))]
)
def test_a_message_that_was_exported_twice_counts_once(form):
    chat = random_chat(0)
    assert said([save("a", WRITERS[form](chat[:8])), save("b", WRITERS[form](chat))]) == expected(chat)


@pytest.mark.parametrize("form", WRITERS)
def test_damage_gives_a_note_or_an_error_and_never_a_traceback(form):
    chat, rng = random_chat(1), random.Random(form)
    data = Path(save("chat", WRITERS[form](chat))).read_bytes()
    for trial in range(16):
        at, is_cut = rng.randrange(1, len(data) - 2), trial % 2
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            try:
                found = said(save("chat", data[:at] + (b"" if is_cut else data[at + rng.randint(1, 40) :])))
            except InputError:
                continue
        if (
            is_cut
            and data[:1] in b"[{"
            and not form.startswith(("IRC", "Whats"))
            and b"\n" not in data[at - 1 : at + 1]
        ):
            assert set(found) <= set(expected(chat)) and any("cut off" in str(each.message) for each in notes)


def tweet(number, text, **more):
    user = {"id": 7, "screen_name": "ana"}
    return {
        "created_at": f"Mon Mar 04 10:0{number}:00 +0000 2024",
        "id": number,
        "text": text,
        "user": user,
    } | more


def in_telegram(*records):
    usual = {"type": "message", "from": "Ana", "from_id": "user1"}
    listed = [usual | {"id": at, "date": f"2024-01-01T10:0{at}:00"} | each for at, each in enumerate(records)]
    return json.dumps({"about": "", "chats": {"list": [{"id": 1, "messages": listed}]}})


MAIL = "From a Mon Mar  4 10:00:00 2024\nFrom: {}\nDate: 4 Mar 2024 {}\n\n{}\n\n"
POST = {
    "uri": "at://1",
    "author": {"did": "did:1", "handle": "ana"},
    "record": {"text": "theirs", "createdAt": "2024-01-01T10:00Z"},
}
LINK = {"index": {"byteStart": 3, "byteEnd": 13}, "features": [{"uri": "https://a.org/long"}]}
TOOT = {"id": "1", "created_at": "2024-01-01T10:00Z", "content": "<p>a<br>b</p>", "account": {"acct": "ana"}}
# The content, what is read, the count in the note, and what --keep-reposts adds.
CASES = {
    "Twitter": (
        lines(
            [
                tweet(
                    1,
                    "see https://t.co/a https://t.co/b",
                    entities={
                        "urls": [{"url": "https://t.co/a", "expanded_url": "https://a.org"}],
                        "media": [
                            {"url": "https://t.co/b", "expanded_url": "https://x.com/ana/status/1/photo/1"}
                        ],
                    },
                ),
                {"delete": {}},
                tweet(2, "RT @bo: the…", retweeted_status=tweet(0, "theirs")),
                tweet(3, "renamed", user={"id": 7, "screen_name": "ann"}),
            ]
        ),
        ["ann: see https://a.org", "ann: renamed"],
        "1 notice, 1 repost",
        "ann: theirs",
    ),
    "Telegram": (
        in_telegram(
            {"text": "mine"},
            {"type": "service"},
            {"from": None, "text": "x"},
            {"text": "theirs", "forwarded_from": None},
            {"text": "too", "from_id": "user2"},
        ),
        ["Ana (user1): mine", "Ana (user2): too"],
        "1 notice, 1 deleted, 1 repost",
        "Ana (user1): theirs",
    ),
    "Reddit": (
        lines(
            {"id": a, "author": a, "body": x, "created_utc": 1.7e9, "link_id": "t"}
            for a, x in [
                ("ana", "&gt; theirs\n\n[a link](https://a.org/(x)) &amp;#x200B; &gt;!b!&lt; c\\_d"),
                ("[deleted]", "x"),
            ]
        ),
        ["ana: a link b c_d"],
        "1 quoted block, 1 deleted",
        "ana: theirs a link b c_d",
    ),
    "mbox": (
        MAIL.format("ana at a.org (Ana)", "12:00 +0300", "mine\n>From me\n-----Original Message-----\ntheirs")
        + MAIL.format(
            "=?utf-8?q?Zo=C3=AB?= <z@a.org>",
            "10:00 +0000",
            "later\n" + "_" * 40 + "\nDev mailing list\ndev@a.org",
        ),
        ["Ana: mine from me", "Zoë: later"],
        "1 quoted block",
        "Ana: mine from me original message theirs",
    ),
    "Bluesky": (
        json.dumps(
            {
                "feed": [
                    {"post": POST | {"record": POST["record"] | {"text": "é a.org/l...", "facets": [LINK]}}},
                    {
                        "post": POST,
                        "reason": {"by": {"did": "did:2", "handle": "bo"}, "indexedAt": "2024-01-01T11:00Z"},
                    },
                ]
            }
        ),
        ["ana: é https://a.org/long"],
        "1 repost",
        "bo: theirs",
    ),
    "Mastodon": (
        json.dumps(
            [
                TOOT | {"spoiler_text": "cw"},
                TOOT | {"id": "2", "content": "", "reblog": TOOT, "account": {"acct": "bo"}},
            ]
        ),
        ["ana: cw a b"],
        "1 repost",
        "bo: a b",
    ),
    "CSV": (
        "time,author,text\n1,ana,cafÃ© &amp; b\n2,bo,RT @ana: x\n3,[deleted],y\n4,bo,<Medien "
        "ausgeschlossen>\n",
        ["ana: café b"],
        "1 repost or forward, 1 deleted, 1 notice",
        "bo: rt @ana x",
    ),
    "Slack": (
        json.dumps(
            [
                {"type": "message", "subtype": "channel_join", "user": "U1", "ts": "1"},
                {
                    "type": "message",
                    "user": "U1",
                    "ts": "2",
                    "text": "<!here> _a_ <#C1|b> :+1: :parrot-of-ours: 10:30:15",
                    "attachments": [{"is_share": True, "text": "theirs"}],
                },
            ]
        ),
        ["U1: @here a #b 👍 10:30:15"],
        "1 notice, 1 repost",
        "U1: @here a #b 👍 10:30:15 theirs",
    ),
    "WhatsApp": (
        '27/10/2024, 02:50 - Ana changed the subject to "a: b"\n27/10/2024, 02:50 - Bo: '
        "one\n[27/10/24, 01:00:00] X: pasted\n"
        "27/10/2024, 02:50 - Ana: two <This message was edited>\n27/10/2024, 02:05 - Bo: IMG-1.jpg "
        "(Datei angehängt)\nthree\n"
        "27/10/2024, 02:06 - Bo: Diese Nachricht wurde gelöscht\n",
        ["Bo: one 27 10 24 01:00:00 x pasted", "Ana: two", "Bo: three"],
        "1 notice, 1 deleted",
        None,
    ),
    "IRC": (
        "23:58 < ana> \x0304,01one\n23:59 -!- ana is now known as ana_away\n00:01  * bo waves\n00:01 "
        "< ana_away> two\n",
        ["ana_away: one", "bo: waves", "ana_away: two"],
        "1 notice",
        None,
    ),
    "Messenger": (
        exports.messenger(
            [
                (t, "Ana Li", x)
                for (t, *_), x in zip(
                    random_chat(0), ["Ana sent an attachment.", "I sent a photo"], strict=False
                )
            ]
        ),
        ["Ana Li: i sent a photo"],
        "1 notice",
        None,
    ),
}


@pytest.mark.parametrize("form", CASES)
def test_what_is_left_out(form):
    content, kept, counted, reposted = CASES[form]
    with pytest.warns(UserWarning) as notes:
        assert said(save("chat", content)) == kept
    assert any(f"from {form}" in str(each.message) and counted in str(each.message) for each in notes)
    assert reposted is None or reposted in said("chat", keep_reposts=True)


def test_two_archives_from_twitter_and_a_slack_folder():
    long = "word " * 60 + "end"
    for name, minute in (("ana", 1), ("bo", 2)):
        files = {
            "account": [{"account": {"username": name, "accountId": name * 3}}],
            "tweets": [
                {
                    "tweet": {
                        "id_str": name,
                        "created_at": tweet(minute, "")["created_at"],
                        "full_text": long[:270] + "…",
                    }
                }
            ],
            "note-tweet": [{"noteTweet": {"core": {"text": long}}}],
            "like": [{"like": {"fullText": "not theirs"}}],
        }
        scripts = {
            f"data/{k}.js": f"window.YTD.{k.replace('-', '_')}.part0 = {json.dumps(v)}"
            for k, v in files.items()
        }
        save(f"archives/{name}.zip", zipped(scripts))
    assert said("archives") == [f"ana: {long}", f"bo: {long}"]
    save("slack/users.json", json.dumps([{"id": "U1", "name": "a.l", "profile": {"display_name": "Ana"}}]))
    save("slack/canvases.json", json.dumps([{"user": "U1", "text": "no message", "created": 5}]))
    save(
        "slack/general/1.json",
        json.dumps([{"type": "message", "user": "U1", "ts": "1.5", "text": "I am <@U1>"}]),
    )
    assert said("slack") == ["Ana: i am @ana"]


FERRY = "time,author,text\n{},a,x\n{},b,y\n{},a,z\n"
IN_ORDER = ["a: x", "b: y", "a: z"]


@pytest.mark.parametrize(
    ("files", "problem", "fix"),
    [
        (
            ["scene,time,author,text\n1,20:00,a,x\n1,20:05,b,y\n2,19:00,a,z"],
            "--order file",
            {"order": "file"},
        ),
        ([FERRY.format(*["2024-01-01 10:00"] * 3)], "--order time-then-file", {"order": "time-then-file"}),
        ([FERRY.format("23:50", "23:59", "00:01")], "--order file", {"order": "file"}),
        ([FERRY.format("dawn", "noon", "dusk")], "--order file", {"order": "file"}),
        (
            [FERRY.format(*(f"2024-10-27 02:{m}" for m in (40, 50, 10)))],
            "--order file",
            {"zone": "Europe/Berlin"},
        ),
        (
            ["time,author,text\n25-03-02,a,z\n24-04-01,a,x\n24-04-02,b,y\n24-01-01,,"],
            "--date-order year-first",
            {"date_order": "year-first", "missing_author": "drop"},
        ),
        (
            [
                "time,author,text\n2024-01-01 11:00,a,x\n2024-01-01 13:00,a,z",
                "time,author,text\n2024-01-01T11:00Z,b,y",
            ],
            "--zone",
            {"zone": "Europe/Berlin"},
        ),
        (["time,author,text\n1,a,x\n3,a,z", "time,author,text\n2,b,y"], "--order time", {"order": "time"}),
        (
            [
                lines(
                    [
                        tweet(1, "x", user={"screen_name": "a"}),
                        tweet(2, "RT @a: y", user={"screen_name": "b"}),
                        tweet(3, "z", user={"screen_name": "a"}),
                    ]
                )
            ],
            "--keep-reposts",
            {"keep_reposts": True},
        ),
        (
            [
                lines(
                    {"author": a, "created_utc": t, "subreddit": "s"}
                    | {"body" if t < 3 else "text": x, "text": x}
                    | ({"n": 1} if t < 3 else {})
                    for t, a, x in [(1, "a", "x"), (2, "b", "y"), (3, "a", "z")]
                )
            ],
            "--format",
            {"format": "json"},
        ),
    ],
)
def test_advice_works_when_it_is_followed(capsysbinary, files, problem, fix):
    paths = [save(f"chat{at}", content) for at, content in enumerate(files)]
    _, table, notes = command(
        capsysbinary, "read", *paths, *(["--missing-author", "drop"] * ("date_order" in fix))
    )
    assert problem in notes and (table is None or said(paths) != IN_ORDER)
    flags = [
        each
        for key, value in fix.items()
        for each in (f"--{key.replace('_', '-')}", value)
        if each is not True
    ]
    command(capsysbinary, "read", *paths, *flags)[1].to_csv("tidy.csv", index=False)
    assert said(paths, **fix) == said("tidy.csv") == IN_ORDER
    run_in_process({"datasets": {"d": {"path": paths, "keep": "texts", **fix}}})
    kept = ql.load_texts("results/d/texts.npz")
    assert kept["a"].times[0] < kept["b"].times[0] < kept["a"].times[1]


def test_a_folder_with_a_file_for_each_author_is_a_dataset():
    def words():
        run_in_process({"datasets": {"d": {"path": "people", "keep": "pairs"}}})
        return ql.load_results("results/d").pairs.set_index("target")["target_words"].to_dict()

    for name, time in (("Ana.csv", 1), ("Bo.csv", 2), ("notes.txt", None)):
        save(f"people/{name}", f"time,text\n{time},x y z" if time else "About these files")
    assert words() == {"Ana": 3, "Bo": 3}
    save("people/Bo.csv", "time,text\n2,x y")
    assert words() == {"Ana": 3, "Bo": 2}


def test_parquet_names_its_extra(monkeypatch):
    save("chat", WRITERS["Parquet"](random_chat(0)))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"quoterlib\[parquet\]"):
        said("chat")


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_a_small_archive_that_unpacks_past_the_limit_is_refused_in_little_memory():
    block, rows = b"a,b\n" * 2**22, pa.array([0] * 700)
    save("a.gz", gzip.compress(block) * 40), save("a.zst", _zstd().compress(block) * 4000)
    save("a.zip", zipped({"inner.gz": Path("a.gz").read_bytes()}))
    text = pa.DictionaryArray.from_arrays(rows, ["x" * 10**6])
    pd.DataFrame({"author": "a", "text": text.to_pandas()}).to_parquet("a.parquet")
    code = (
        "import sys; from quoterlib.cli import main; from quoterlib.pipeline.machine import peak_megabytes\n"
    )
    code += "print([main(['read', each]) for each in sys.argv[1:]], peak_megabytes() < 400)"
    done = subprocess.run([sys.executable, "-c", code, *Path().glob("a.*")], capture_output=True, text=True)
    assert done.stdout == "[1, 1, 1, 1] True\n" and done.stderr.count("limit of 500 MB") == 4


def test_records_tables_and_open_files():
    chat = random_chat(0)
    frame = pd.DataFrame(chat, columns=["time", "author", "text"])
    as_bytes = frame.assign(text=frame["text"].map(str.encode))
    for source in (
        frame.to_dict("records"),
        pa.table(frame),
        as_bytes,
        io.StringIO(exports.telegram(chat)),
        io.BytesIO(exports.mbox(chat)),
    ):
        assert said(source) == expected(chat)


def test_json_is_read_the_same_across_the_ends_of_blocks():
    chat = [(time, author, f"{text} " * 4000) for time, author, text in random_chat(3, 40)]
    for write in (exports.telegram, exports.reddit):
        found = read_conversation(save("chat", write(chat)), ReadingOptions()).messages.spelled()
        assert found["text"].str.split().tolist() == [text.split() for *_, text in chat]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("https://a.org/x，明天去 a@b.org好", "https://a.org/x 明 天 去 a@b.org 好"),
        ("你好@cy今天#天气#很好", "你 好 @cy 今 天 #天气 很 好"),
        (
            "“https://a.org/x” «https://a.org/x» „https://a.org/x“ ‘https://a.org/x’",
            " ".join(["https://a.org/x"] * 4),
        ),
        ("don‘t don`t don´t don′t", " ".join(["don't"] * 4)),
        ("_really_ snake_case @sam.one.example. @a@b.org", "really snake_case @sam.one.example @a@b.org"),
        ("स्\u200dथान کتاب\u200c جمـــيل İyi צ׳יפס", "स्थान کتاب جميل iyi צ'יפס"),
        ("ℹ️ Ⓜ️ ‼️ ok", "ℹ Ⓜ ‼ ok"),
    ],
)
def test_words(one, other):
    assert split_words(one) == other.split()


def test_the_shared_failing_inputs():
    folder, four = (
        outside_file("inputs/mended/conversations"),
        ["the ferry leaves at noon", "the ferry leaves late", "bring a coat", "will do"],
    )
    others = "discord_minutes episodes mastodon messenger slack_markup telegram_same twitter_archive year"
    others += " twitter_v1_entities twitter_v1_retweet twitter_v1_same twitter_v1_truncated"
    for path in (path for path in folder.iterdir() if not path.name.startswith(tuple(others.split()))):
        assert [post.partition(": ")[2] for post in said(path)] == four, path.name
