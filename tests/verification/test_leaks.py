"""A secret word stands in everything that is left out or renamed. No output and no bundle may hold it."""

import shutil
import zipfile
from contextlib import chdir
from io import BytesIO
from pathlib import Path

import pandas as pd
import pytest
from helpers import LINK
from made_up_chats import material
from small_run import PLAIN, build, differences

import quoterlib as ql
from quoterlib.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHOICES = {
    "only": ["talk", "dm_Ana secretname_1"],
    "since": "2024-01-02",
    "until": "2024-03",
    "people": "people.csv",
    "min_words": 20,
}


def write_export(folder):
    """P1 and u2 repeat a repost, and u2 quotes u1."""
    chat = material(3, 0, each=40).chat.replace("u0", "Ana secretname")
    rows = [(day / 4 + 2, author, text, "talk", False) for day, (author, text) in enumerate(chat.to_numpy())]
    for day in range(5, 30, 4):
        told = " ".join(f"told{day}x{at}" for at in range(9))
        said = " ".join(f"said{day}x{at}" for at in range(9))
        rows += [
            (day + 0.01, "u1", f"secretrepost {told} secretrepost", "talk", True),
            (day + 0.02, "Ana secretname", told, "dm_Ana secretname_1", False),
            (day + 0.03, "u2", told, "talk", False),
            (day + 0.04, "u1", said, "talk", False),
            (day + 0.05, "u2", said, "talk", False),
        ]
    rows += [
        (0, "u1", "secretearly words", "talk", False),
        (200, "secretlatecomer", "secretlate words", "talk", False),
        (9, "secretleft", "secretleft words", "talk", False),
        (9, "Secretleft", "secretleft again", "talk", False),
        (9.1, "secretguest", "secretroom words", "secretroom", False),
        (9.2, "[deleted]", "secretdeleted words", "talk", False),
    ]
    table = pd.DataFrame(rows, columns=["time", "author", "text", "channel", "is_repost"])
    table["time"] = (pd.Timestamp("2024-01-01") + pd.to_timedelta(table["time"], "D")).dt.round("s")
    table["id"] = [f"{row}@secretaddress" for row in table.index]
    table["reply_to"] = table["id"].shift(fill_value="")
    table["phone"] = "secretcolumn"
    Path(folder).mkdir(parents=True)
    table.query("channel != 'secretroom'").to_csv(Path(folder, "chat.csv"), index=False)
    table.query("channel == 'secretroom'").to_csv(Path(folder, "secretfile.csv"), index=False)
    Path(folder, "secretnotes.txt").write_text("nothing")
    Path("people.csv").write_text(
        "author,name,group,leave_out\nAna secretname,P1,a,\nu1,,b,\nu2,,b,\n"
        "secretlatecomer,,secretgroup,\nsecretleft,,secretgroup,yes\nSecretleft,,,yes\n"
    )


def secrets_in(data, name=""):
    """Each word that starts so, in a file or in all that an archive holds."""
    if zipfile.is_zipfile(BytesIO(data)):
        archive = zipfile.ZipFile(BytesIO(data))
        return {found for each in archive.namelist() for found in secrets_in(archive.read(each), each)}
    text = name + " " + data.replace(b"\0", b"").decode(errors="replace").lower()
    return {f"{name}: secret{rest[:8]}" for rest in text.split("secret")[1:]}


@pytest.mark.parametrize(
    "view", [[], ["--by-person"], ["--by-period", "W"], ["--by-group"], ["--trace", "words"]]
)
def test_no_output_of_the_command_holds_one(capsysbinary, view):
    write_export("secretfolder")
    choices = [
        "--only",
        *CHOICES["only"],
        "--since",
        "2024-01-02",
        "--until",
        "2024-03",
        "--people",
        "people.csv",
    ]
    outputs = ["--passages", "--page", "--network", "--plot", "quotes.svg"]
    assert main(["quotes", "secretfolder", *choices, *outputs, *view]) == 0
    assert not secrets_in(capsysbinary.readouterr().out)
    passages = pd.read_csv("passages.csv")
    assert not secrets_in(passages.drop(columns=["target_id", "source_id"]).to_csv().encode())
    for name in ("quotes.html", "quotes.graphml", "quotes.svg"):
        assert not secrets_in(Path(name).read_bytes(), name)
    assert "dm_P1_1" in Path("quotes.html").read_text()
    assert "2 by people who are left out" in Path("quotes.html").read_text()


@pytest.mark.parametrize("flags", [[], ["--with-conversations"]])
@pytest.mark.parametrize("is_absolute", [False, True])
def test_no_bundle_holds_one_and_each_verifies(run, flags, is_absolute):
    write_export("secretfolder")
    root = Path.cwd() if is_absolute else Path()
    paths = [str(root / "secretfolder" / name) for name in ("chat.csv", "secretfile.csv")]
    reading = CHOICES | {"path": paths, "people": str(root / "people.csv"), "only": "talk"}
    build(
        {
            "build": ["d"],
            "datasets": {
                "d": reading | {"measures": ["quotes"], "keep": "texts", "sweep": {"echoes": [False, True]}}
            },
        }
    )
    assert ql.load_results("results/d").quotes.query("p_adjusted <= 0.05")["source"].tolist() == ["u1", "u1"]
    assert run("bundle", "out.zip", *flags)[0] == 0
    assert not secrets_in(Path("out.zip").read_bytes())
    archive = zipfile.ZipFile("out.zip")
    assert not any(str(Path.cwd()).encode() in archive.read(name) for name in archive.namelist())
    archive.extractall("unpacked")
    shutil.rmtree("secretfolder")
    with chdir("unpacked"):
        code, said = run("verify")
        assert (code, "not checked" in said) == (0, not flags), said
        if flags:
            stored = next(Path("conversations").iterdir())
            stored.write_text(stored.read_text().replace("said5x3", "other"))
            assert "is not the file that the tables were made from" in differences(run)
            stored.write_text("{}")
            assert "is damaged" in differences(run)


def test_a_quiet_authors_words_are_not_in_the_kept_texts_or_the_bundle(run):
    Path("chat.csv").write_text(
        "time,author,text\n1,a,one two three\n2,secretquiet,secretword\n3,b,two three four\n"
    )
    build({"build": ["d"], "datasets": {"d": {"path": "chat.csv", "min_words": 2, "keep": "texts"}}})
    assert ql.load_texts("results/d/texts.npz")["b"].words.tolist() == ["two", "three", "four"]
    assert run("bundle", "out.zip", "--with-conversations")[0] == 0
    assert not secrets_in(Path("out.zip").read_bytes())
    zipfile.ZipFile("out.zip").extractall("unpacked")
    assert run("verify", "--directory", "unpacked")[0] == 0


def test_a_vocabulary_of_messages_is_bundled_as_it_was_read(run):
    write_export("data")
    reading = CHOICES | {"kind": "messages", "path": "data", "only": "talk"}
    posting = {"vocabulary": reading, "schedule": {"turns": 5}, "realizations": 2, "keep": "texts"}
    build(
        {
            "build": ["e"],
            "experiments": {
                "e": LINK | posting | {"depends_on": "data/chat.csv"},
            },
        }
    )
    assert run("bundle", "out.zip", "--with-conversations")[0] == 0
    assert not secrets_in(Path("out.zip").read_bytes())
    build({"build": ["e"], "experiments": {"e": LINK | posting}})
    assert run("bundle", "out.zip", "--with-conversations")[0] == 0
    zipfile.ZipFile("out.zip").extractall("unpacked")
    code, said = run("verify", "--directory", "unpacked")
    assert (code, "not checked" in said) == (0, False), said


def test_our_own_outputs_in_a_folder_of_inputs_stay_private(run):
    said = "the secret ferry leaves from our north pier at noon"
    Path("chat.csv").write_text(f"time,author,text\n1,a,{said}\n2,b,so {said}\n3,a,yes\n")
    Path("data").mkdir()
    Path("data/lengths.txt").write_text("3")
    run("quotes", "chat.csv", "--page", "data/page.html", "--passages", "data/found.csv")
    Path("data/read.csv").write_text(run("read", "chat.csv")[1])
    Path("data/trace.csv").write_text(run("quotes", "chat.csv", "--trace", "ferry")[1])
    build({"build": ["e"], "experiments": {"e": LINK | {"depends_on": "data", "realizations": 2}}})
    code, notes = run("bundle", "out.zip")
    assert code == 0
    assert "left out: data/found.csv, data/page.html, data/read.csv, data/trace.csv" in notes
    assert "data/lengths.txt" in zipfile.ZipFile("out.zip").namelist()
    assert not secrets_in(Path("out.zip").read_bytes())
    zipfile.ZipFile("out.zip").extractall("unpacked")
    code, said = run("verify", "--directory", "unpacked")
    assert (code, "not checked results/e" in said) == (0, True), said


def test_a_bundle_says_that_a_network_has_names(run):
    Path("net.txt").write_text("Ana Bo\nBo Cy\n")
    build(PLAIN)
    assert "names of the nodes in net.txt" in run("bundle", "out.zip")[1]


@pytest.mark.parametrize("name", ["read", "quotes", "flow"])
@pytest.mark.parametrize(
    "code",
    [
        "\x1b]0;owned\x07",
        "\x1b]52;c;b3duZWQ=\x1b\\",
        "\x1bPowned\x1b\\",
        "\x1b]0;open",
        "\x9d0;c1\x9c",
        "\x1bc",
        "\x08",
    ],
)
def test_no_control_sequence_reaches_the_terminal(run, name, code):
    rows = {
        "time": [1, 2],
        "author": [f"Ana{code}", "Bo"],
        "text": [f"one {code}two", "three"],
        "channel": f"c{code}",
        "id": [f"1{code}", "2"],
    }
    Path("in").mkdir()
    pd.DataFrame(rows).to_json("in/chat.json", orient="records")
    Path(f"in/notes{code}.txt").write_text("nothing")
    for arguments in (["in"], [f"missing{code}"]):
        said = run(name, *arguments, *["--pairs", "all"] * (name == "quotes"))[1]
        assert all(sign.isprintable() or sign in "\r\n" for sign in said)  # a slow run draws a bar
    assert "owned" not in "".join(ql.read_messages("in").astype(str).to_numpy().ravel())
