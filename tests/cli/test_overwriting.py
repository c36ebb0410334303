"""No command replaces a file that it cannot show to be its own."""

import shutil
from pathlib import Path

import pytest
from helpers import PROJECT, command

from quoterlib.cli import main

CHAT = "time,author,text\n1,a,x y z x\n2,b,x y z w\n3,c,y z\n4,a,w x\n"


@pytest.fixture(autouse=True)
def chats():
    Path("chats").mkdir()
    for name in ("jan.csv", "feb.csv", "chats/mar.csv"):
        Path(name).write_text(CHAT)
    Path("notes.html").write_text("<title>Who quotes whom</title> My notes")
    Path("totals.csv").write_text("target,source,target_start\n")
    Path("folder.png").mkdir()
    Path("link.csv").symlink_to("feb.csv")
    shutil.copy("jan.csv", "chat.svg")


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("quotes --passages jan.csv feb.csv", "put it before the flag"),
        ("quotes feb.csv --passages feb.csv", "the conversation itself"),
        ("quotes feb.csv --passages link.csv", "the conversation itself"),
        ("quotes chats --passages chats/mar.csv", "not an earlier output of --passages"),
        ("quotes feb.csv --passages totals.csv", "not an earlier output of --passages"),
        ("quotes feb.csv --page notes.html", "not an earlier output of --page"),
        ("quotes chat.svg --plot chat.svg", "the conversation itself"),
        ("flow chat.svg --convergence chat.svg", "the conversation itself"),
        ("fit chat.svg --plot chat.svg", "the conversation itself"),
        ("flow feb.csv --plot folder.png", "is a folder"),
        ("flow feb.csv --plot a.png --convergence chats/../a.png", "both name"),
        ("run --report notes.html", "not an earlier output of --report"),
    ],
)
def test_a_users_file_is_refused_as_an_output(capsysbinary, arguments, cause):
    before = files()
    code, _, said = command(capsysbinary, *arguments.split())
    assert code == 1
    assert cause in said
    assert files() == before


def test_an_earlier_output_is_replaced_and_is_not_read_as_a_conversation(capsysbinary):
    shutil.copy(PROJECT / "quoterlib/conversations/field_trip.csv", "chats/mar.csv")
    Path("chats/page.html").touch()
    arguments = ["quotes", "chats", "--passages", "chats/passages.csv", "--page", "chats/page.html"]
    _, first, _ = command(capsysbinary, *arguments)
    code, second, said = command(capsysbinary, *arguments)
    assert code == 0
    assert second.equals(first)
    assert "passages.csv is a table that quoterlib wrote" in said
    assert not list(Path().rglob("*.outdated*"))


@pytest.mark.parametrize("name", ["flow.png", "flow.pdf", "flow.svg"])
def test_a_picture_of_the_users_is_kept_and_one_of_ours_is_replaced(name):
    from quoterlib.plotting.style import new_figure, save

    Path(name).write_text("my own sketch")
    with pytest.warns(UserWarning, match=f"kept as {name}.outdated"):
        save(new_figure(1, 1), name)
    save(new_figure(2, 1), name)
    assert [path.read_text() for path in Path().glob("*.outdated*")] == ["my own sketch"]


def test_init_keeps_a_file_with_the_schemas_name():
    Path("quoter.schema.json").write_text("{}")
    assert main(["init"]) == 0
    assert main(["init", "second.yaml"]) == 0
    assert [path.read_text() for path in Path().glob("*.outdated*")] == ["{}"]
