"""Folders and archives give all their files, say what they leave out, and stay within the limit."""

import io
import struct
import tarfile
import tracemalloc
import warnings
import zipfile
from pathlib import Path

import pytest

import quoterlib as ql
from quoterlib.conversations.reading.archives import _zstd
from quoterlib.errors import InputError
from quoterlib.storage.folders import content_digest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def chat(author, time=1):
    return f"time,author,text\n{time},{author},hello there\n".encode()


def authors_in(source, **options):
    return list(ql.read_streams(source, **options))


def write_tar(name, files, mode="w"):
    with tarfile.open(name, mode) as archive:
        for member, content in files.items():
            entry = tarfile.TarInfo(member)
            if isinstance(content, str):
                entry.type = tarfile.SYMTYPE
                entry.linkname = content
                content = b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))


@pytest.mark.parametrize(
    ("name", "mode"), [("a.tar", "w"), ("a.tgz", "w:gz"), ("a.tar.bz2", "w:bz2"), ("a", "w:xz")]
)
def test_a_tar_archive_is_read_like_its_folder(name, mode):
    write_tar(name, {"./in/1.csv": chat("ana"), "/in/2.csv": chat("bo", 2), "in/._1.csv": b"junk"}, mode)
    assert authors_in(name) == ["ana", "bo"]


def test_a_tar_archive_in_a_folder_or_a_zip():
    Path("in").mkdir()
    write_tar("in/a.tar.gz", {"1.csv": chat("ana"), "2.csv": chat("bo", 2), "3.csv": "1.csv"}, "w:gz")
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write("in/a.tar.gz")
    for source in ("in", "a.zip"):
        with pytest.warns(UserWarning, match="3.csv as a link"):
            assert authors_in(source) == ["ana", "bo"]


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:520], lambda data: data[:1024], lambda data: data[:1024] + b"x" + data[1025:]],
)
def test_a_damaged_tar_archive_is_refused(damage):
    write_tar("a.tar", {"1.csv": chat("ana"), "2.csv": chat("bo", 2)})
    Path("a.tar").write_bytes(damage(Path("a.tar").read_bytes()))
    with pytest.raises(InputError, match=r"a\.tar .*again"):
        authors_in("a.tar")


def test_a_tar_archive_counts_once_towards_the_limit():
    long = chat("ana") + b"2,bo," + b"a " * 350_000 + b"\n"
    write_tar("a.tgz", {"1.csv": long}, "w:gz")
    assert authors_in("a.tgz", max_megabytes=1) == ["ana", "bo"]
    write_tar("a.tgz", {"1.csv": long, "2.csv": long}, "w:gz")
    with pytest.raises(InputError, match="larger than the limit"):
        authors_in("a.tgz", max_megabytes=1)


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA, zipfile.ZIP_DEFLATED])
def test_a_zip_member_that_understates_its_size_takes_little_memory(method):
    with zipfile.ZipFile("honest.zip", "w", method) as archive:
        archive.writestr("a.csv", chat("ana"))
    assert authors_in("honest.zip") == ["ana"]
    size = 60_000_000 if method == zipfile.ZIP_BZIP2 else 20_000_000
    with zipfile.ZipFile("a.zip", "w", method) as archive:
        archive.writestr("a.csv", bytes(size))
    Path("a.zip").write_bytes(
        Path("a.zip").read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 100))
    )
    tracemalloc.start()
    with pytest.raises(InputError, match="cannot be unpacked"):
        authors_in("a.zip", max_megabytes=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 15_000_000


def test_a_workbook_with_such_a_member_is_refused():
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(InputError, match="not packed as a workbook"):
        authors_in("a.xlsx")


def test_a_zip_member_above_its_top_is_read_and_a_repeated_one_gets_a_note():
    with zipfile.ZipFile("a.zip", "w") as archive, warnings.catch_warnings(action="ignore"):
        archive.writestr("../1.csv", chat("ana"))
        archive.writestr("2.csv", chat("bo", 2))
        archive.writestr("2.csv", chat("cy", 3))
    with pytest.warns(UserWarning, match="holds 2.csv more than once"):
        assert authors_in("a.zip") == ["ana", "cy"]


@pytest.mark.parametrize("first_byte", [0x50, 0x5A, 0x5F])
def test_zstd_may_begin_with_a_frame_to_skip(first_byte):
    skippable = bytes([first_byte]) + b"\x2a\x4d\x18" + struct.pack("<I", 3) + b"abc"
    Path("a.csv.zst").write_bytes(skippable + _zstd().compress(chat("ana")))
    assert authors_in("a.csv.zst") == ["ana"]


def test_a_linked_folder_is_read_once_and_a_broken_link_gets_a_note():
    for folder, author in (("in/own", "ana"), ("elsewhere", "bo")):
        Path(folder).mkdir(parents=True)
        Path(folder, "1.csv").write_bytes(chat(author))
    links = {"a": "own", "b": "../elsewhere", "c": "../elsewhere", "up": "..", "gone.csv": "nowhere"}
    for name, target in links.items():
        Path("in", name).symlink_to(target)
    with pytest.warns(UserWarning) as notes:
        streams = ql.read_streams("in")
    assert {name: len(stream) for name, stream in streams.items()} == {"ana": 2, "bo": 2}
    said = "".join(str(note.message) for note in notes)
    assert "gone.csv is a broken link" in said
    assert "in 2 files" in said
    before = content_digest(Path("in"))
    Path("elsewhere/1.csv").write_bytes(chat("cy"))
    assert content_digest(Path("in")) != before
