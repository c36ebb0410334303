"""Words that software wrote or repeated are nobody's message, whatever the format."""

import json
from pathlib import Path

import pandas as pd
import pytest
from helpers import command, quoter
from in_process import run_in_process

import quoterlib as ql
from quoterlib.conversations.quotes import finding
from quoterlib.conversations.reading import conversation
from quoterlib.pipeline.word_counts import handing_over

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAID = [
    "the ferry leaves from the north pier at noon",
    "bring a warm coat for the crossing",
    "tickets are cheaper at the kiosk",
    "we could eat at the harbour afterwards",
]


def table(texts):
    return pd.DataFrame(
        {"time": range(len(texts)), "author": (["a", "b"] * len(texts))[: len(texts)], "text": texts}
    )


def as_whatsapp(texts):
    lines = [f"[13.03.25, 09:{at:02}:00] {'ab'[at % 2]}: {text}\n" for at, text in enumerate(texts)]
    Path("chat.txt").write_text("".join(lines), encoding="utf-8")
    return "chat.txt"


def as_discord(texts):
    return [
        {
            "id": str(at),
            "channel_id": "1",
            "type": 0,
            "timestamp": f"2024-01-01T00:{at:02}:00+00:00",
            "content": text,
            "author": {"id": str(at % 2), "username": "ab"[at % 2]},
        }
        for at, text in enumerate(texts)
    ]


def as_slack(texts):
    escaped = [text.replace(">", "&gt;") for text in texts]
    return [
        {"type": "message", "user": "ab"[at % 2], "ts": f"17040672{at:02}.0", "text": text}
        for at, text in enumerate(escaped)
    ]


def telegram(texts, first_id=1, chat=None, names="ab", start=0):
    messages = [
        {
            "id": first_id + at,
            "type": "message",
            "date_unixtime": str(1704067200 + start + 61 * at),
            "from": names[at % 2],
            "from_id": f"user{ord(names[at % 2][0])}",
            "text": text,
        }
        for at, text in enumerate(texts)
    ]
    return {"name": "Us", "type": "private_group", "id": 5, **(chat or {}), "messages": messages}


def texts_of(source, **options):
    return ql.read_messages(source, **options)["text"].tolist()


WAYS = pytest.mark.parametrize("saved", [table, as_whatsapp, as_discord, as_slack, telegram])


@WAYS
@pytest.mark.parametrize(
    "wording", ["Likte «{}»", "A ri de « {} »", 'Reagierte mit 😂 auf "{}"', "👍 to “{}”"]
)
def test_a_reaction_in_any_language_is_left_out(saved, wording):
    texts = [text for said in SAID for text in (said, wording.format(said))]
    texts[-1] = wording.format(SAID[-1][:20] + "…")
    assert texts_of(saved(texts)) == SAID


@pytest.mark.parametrize(
    "typed",
    [
        [f'you said "{SAID[0]}"'],
        [f'"{said}" lol' for said in SAID],
        [f'he wrote "{said[4:]}"' for said in SAID],
        ['Loved "Moby Dick"', "Loved “Dune” but hated “Tenet”"],
        [f'about "{said}" I doubt it, since {at} of us asked' for at, said in enumerate(SAID)],
    ],
)
def test_a_person_who_quotes_is_no_reaction(typed):
    assert texts_of(table(SAID + typed)) == SAID + typed


def test_a_reaction_near_the_start_of_a_long_chat_finds_its_original():
    others = [f"line {at}" for at in range(1100)]
    assert texts_of(table([SAID[0], f'Liked "{SAID[0]}"', *others])) == [SAID[0], *others]


def test_a_short_quote_that_repeats_nothing_stays_among_reactions():
    reactions = [f'Likte "{said}"' for said in SAID]
    assert texts_of(table([*SAID, *reactions, 'Likte "Dune"'])) == [*SAID, 'Likte "Dune"']


def test_a_phones_own_wording_needs_no_original():
    assert texts_of(table([*SAID, "Laughed at “not in this export”", "Liked an image"])) == SAID


@WAYS
def test_quoted_lines_are_left_out_unless_they_are_kept(saved):
    source = saved([SAID[0], f"> {SAID[0]}\n> and more\nno", "> words from some newspaper\nlook"])
    assert texts_of(source) == [SAID[0], "no", "look"]
    assert SAID[0] in texts_of(source, keep_reposts=True)[1]


@pytest.mark.parametrize(
    "typed",
    [
        ">_< sorry",
        "> 5 is enough for me",
        "> x <- mean(y)\n[1] 3",
        ">implying",
        "for sale\n  > two old chairs",
    ],
)
def test_other_uses_of_the_mark_stay(typed):
    assert texts_of(table([typed, typed])) == [typed, typed]


def test_a_short_quote_is_known_by_its_original():
    assert texts_of(table(["at noon then", ">noon\nok"])) == ["at noon then", "ok"]


@pytest.mark.parametrize("saved", [as_discord, as_slack])
def test_a_platforms_own_marks(saved):
    texts = ["so\n>>> one\ntwo", "```\n> f(x)\n```", ">50 people came"]
    assert texts_of(saved(texts)) == ["so", "> f(x)", ">50 people came"]


@pytest.mark.parametrize("saved", [table, as_slack, as_discord])
def test_two_who_quote_one_outside_text_do_not_quote_each_other(saved):
    outside = "the council has voted to close the north pier until further notice"
    read = conversation.read_conversation(saved([f"> {outside}\nlook", "hm"]), conversation.ReadingOptions())
    assert outside in " ".join(read.dropped_words().words)


def test_what_was_kept_reads_back_unchanged(capsysbinary):
    mail = "From a Mon Jan  1 00:00:00 2024\nFrom: a@example.org\nSubject: s\n"
    mail += "Content-Type: text/plain; format=flowed\n"
    Path("a.mbox").write_text(f"{mail}\nit must be\n > five for the test to hold\nso check\n")
    Path("out.csv").write_text(quoter("read", "a.mbox", folder=".").stdout)
    assert texts_of("out.csv") == texts_of("a.mbox") == ["it must be\n> five for the test to hold\nso check"]
    assert texts_of(ql.read_messages("a.mbox")) == texts_of("a.mbox")


def test_two_members_exports_of_one_chat_count_once_under_the_first_ones_names():
    Path("chats").mkdir()
    texts = [*SAID, "see you there"]
    for name, people, end in (("ana", ("Ana", "Dad"), 4), ("bo", ("Kid", "Bo"), 5)):
        lines = [f"[13.03.25, 09:0{at}:00] {people[at % 2]}: {text}\n" for at, text in enumerate(texts[:end])]
        Path(f"chats/{name}.txt").write_text("".join(lines))
    read = ql.read_messages("chats")
    assert read["text"].tolist() == texts
    assert read["author"].tolist() == ["Ana", "Dad", "Ana", "Dad", "Ana"]
    assert set(read["channel"]) == {"ana"}


@pytest.mark.parametrize(("later", "hours"), [("10:0", "1"), ("03:3", "5.5")])
def test_one_chat_that_was_exported_in_two_time_zones_is_refused(later, hours):
    for name, clock in (("ana", "09:0"), ("bo", later)):
        lines = [f"[13.03.25, {clock}{at}:00] {'AB'[at % 2]}: {text}\n" for at, text in enumerate(SAID)]
        Path(f"{name}.txt").write_text("".join(lines))
    with pytest.raises(ValueError, match=f"ana.txt and bo.txt hold the same .* {hours} hours apart"):
        ql.read_messages(["ana.txt", "bo.txt"])
    Path("bo.txt").write_text(Path("ana.txt").read_text().replace("13.03", "14.03"))
    assert len(ql.read_messages(["ana.txt", "bo.txt"])) == 8


def test_two_chats_that_share_a_few_greetings_stay_two():
    for name, people in (("one", "ab"), ("two", "cd")):
        texts = ["hi", "hello", "hey", "ready", "yes", f"{name} 1", f"{name} 2"]
        table(texts).assign(time=range(1700000000, 1700000007), author=list(people * 4)[:7]).to_csv(
            f"{name}.csv"
        )
    assert len(ql.read_messages(["one.csv", "two.csv"])) == 14


def test_each_telegram_account_numbers_its_own_messages():
    later = telegram([*SAID, "yes"], first_id=900, chat={"type": "personal_chat", "id": 97, "name": "a"})
    later["messages"][-1]["reply_to_message_id"] = 903
    exports = [
        telegram(SAID, chat={"type": "personal_chat", "id": 98, "name": "b"}),
        later,
        telegram(["p", "q"], chat={"type": "personal_chat", "id": 98, "name": "b"}, names="cb", start=1000),
    ]
    for number, export in enumerate(exports):
        Path(f"{number}.json").write_text(json.dumps(export))
    read = ql.read_messages(["0.json", "1.json", "2.json"])
    assert read["text"].tolist() == [*SAID, "yes", "p", "q"]
    assert read["reply_to"][4] == read["id"][3]
    assert read["channel"][0] == read["channel"][4] != read["channel"][5]


def test_words_in_blocks_are_read_and_their_quotes_are_not():
    def section(kind, *elements):
        return {"type": kind, "elements": list(elements)}

    quote = section("rich_text_quote", {"type": "text", "text": "theirs"})
    own = section("rich_text_section", {"type": "text", "text": "a < b "}, {"type": "user", "user_id": "U9"})
    records = as_slack(["x", ""])
    records[1]["blocks"] = [section("rich_text", quote, own), {"type": "divider"}]
    assert texts_of(records) == ["x", "a < b @U9"]

    export = telegram(["x", ""])
    blocks = [{"type": "blockquote", "text": "theirs"}, {"type": "paragraph", "text": ["mi", {"text": "ne"}]}]
    export["messages"][1]["rich_message"] = {"blocks": blocks}
    assert texts_of(export) == ["x", "mine"]


@pytest.mark.parametrize(
    ("people", "authors"),
    [
        (["Club", "a", "b"], ["a", "b"]),
        (["b", "a", "b"], ["b", "a", "b"]),
        (["b", "a", "a"], ["b", "a", "a"]),
    ],
)
def test_whatsapps_notices_make_no_person_of_a_group(people, authors):
    notice = (
        "Nachrichten und Anrufe sind Ende-zu-Ende-verschlüsselt. Niemand außerhalb dieses Chats liest sie."
    )
    lines = zip([people[0], *people], [notice, "Ana joined", "one", "two"], strict=True)
    Path("c.txt").write_text("".join(f"[13.03.25, 09:00:00] {who}: {text}\n" for who, text in lines), "utf-8")
    assert ql.read_messages("c.txt")["author"].tolist() == authors


@pytest.mark.parametrize(
    "arguments", ["quotes", "quotes --by-person", "quotes --trace the", "quotes --by-period D", "flow"]
)
def test_none_of_our_tables_is_read_back_from_a_folder(capsysbinary, arguments):
    Path("chat").mkdir()
    command(capsysbinary, "read", "--example")[1].to_csv("chat/chat.csv", index=False)
    before = texts_of("chat")
    printed = command(capsysbinary, *arguments.split(), "--example")[1]
    printed.to_csv("chat/out.csv", index=False, encoding="utf-16")
    assert texts_of("chat") == before


def test_a_datasets_jobs_read_it_once_and_fit_it_once(monkeypatch):
    calls = []
    for module, name in ((conversation, "read_table"), (finding, "fit_quotes")):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=original, n=name, **k: calls.append(n) or f(*a, **k))
    table([*SAID, *SAID[::-1]]).to_csv("chat.csv")
    dataset = {"path": "chat.csv", "measures": ["quotes"]}
    with handing_over():
        run_in_process({"datasets": {"d": dataset}})
    assert calls == ["read_table", "fit_quotes"]
    assert not list(Path().rglob("*.pickle"))

    Path("people.csv").write_text("author,name\na,c\n")
    run_in_process({"datasets": {"d": dataset | {"people": "people.csv"}}})
    assert len(list(Path("results/d/batches").glob("*.npz"))) == 1  # the old one has the old name


def test_a_datasets_quotes_are_those_of_the_command_cell_for_cell(capsysbinary):
    chat = command(capsysbinary, "read", "--example")[1]
    chat.assign(author="@" + chat["author"]).to_csv("chat.csv", index=False)
    run_in_process({"datasets": {"d": {"path": "chat.csv", "measures": ["quotes"]}}})
    assert Path("results/d/quotes.csv").read_text() == quoter("quotes", "chat.csv", folder=".").stdout
    assert "\n'@" in Path("results/d/quotes.csv").read_text()
