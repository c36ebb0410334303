"""Which files of a folder or an archive are read, and in what order."""

import hashlib
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath

from quoterlib.errors import InputError
from quoterlib.storage.ownership import WORKFLOW_FOLDERS, is_passages_table, is_trace
from quoterlib.storage.whole_files import file_digest

# Attachments, which an export holds beside its messages. They are never opened.
_MEDIA = re.compile(
    r"""
    .* \. (
        jpe?g | png | gif | webp | heic | svg | ico | tgs  # pictures and stickers
      | mp4 | m4v | mov | 3gp | webm                       # video
      | mp3 | m4a | opus | og[ga] | aac | wav              # sound
      | pdf | vcf | docx? | pptx?                          # documents
      | html? | css | ttf | woff2? | eot                   # web pages and their fonts
    )
    """,
    re.VERBOSE | re.IGNORECASE,
)


def files_under(folder: Path, skipped_folders: Sequence[Path]) -> list[Path]:
    """The files at every depth of a folder, in order of name, without hidden files and Python's bytecode."""
    return [path for path in entries_under(folder, skipped_folders) if path.is_file()]


def entries_under(folder: Path, skipped_folders: Sequence[Path]) -> list[Path]:
    """Those files, and any broken links. A link to a folder is followed, unless that is read already."""

    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}. Allow that, or move it away.")

    met = {each.resolve() for each in skipped_folders}
    found: list[Path] = []
    for parent, subfolders, names in os.walk(folder, onerror=refuse, followlinks=True):
        visible = sorted(name for name in subfolders if not _is_hidden(name))
        subfolders.clear()  # os.walk enters only the folders that are left in its list
        for name in visible:
            subfolder = Path(parent, name)
            place = subfolder.resolve()
            leads_back = subfolder.is_symlink() and _overlaps(place, folder.resolve())
            if place not in met and not leads_back:
                met.add(place)
                subfolders.append(name)
        found += [Path(parent, name) for name in names if not _is_hidden(name)]
    return sorted(found, key=lambda path: name_order(path.relative_to(folder)))


def repeating_links(entries: Sequence[Path]) -> set[Path]:
    """The links among these that lead to another of them, as latest.log does."""
    links = {entry for entry in entries if entry.is_symlink()}
    if not links:
        return set()
    places = {entry.resolve() for entry in entries if entry not in links}
    return {link for link in links if link.is_file() and link.resolve() in places}


def _overlaps(first: Path, second: Path) -> bool:
    return first.is_relative_to(second) or second.is_relative_to(first)


def content_digest(path: Path, digest_of: Callable[[Path], str] = file_digest) -> str:
    """The SHA-256 of a file, or of the names and contents of all that the workflow would read in a folder."""
    if not path.is_dir():
        return digest_of(path)
    listing = [(file.relative_to(path).as_posix(), digest_of(file)) for file in input_files_in(path)]
    return hashlib.sha256(repr(listing).encode()).hexdigest()


def input_files_in(folder: Path) -> list[Path]:
    """All that the workflow would read there."""
    files = files_under(folder, WORKFLOW_FOLDERS)
    return [file for file in files if not (is_media(file) or is_passages_table(file) or is_trace(file))]


def is_media(path: PurePosixPath | Path) -> bool:
    return bool(_MEDIA.fullmatch(path.name))


def is_wanted_member(path: PurePosixPath) -> bool:
    """An archive is read in memory, so a name that leads out of it does no harm."""
    return not any(_is_hidden(part) for part in path.parts if part != "..") and not is_media(path)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "__pycache__", "~$"))  # Office's lock files start with ~$


def name_order(path: PurePosixPath | Path) -> list[str | int]:
    """A sort key that puts part2 before part10."""
    pieces = re.split(r"([0-9]+)", path.as_posix())  # text and digits by turns
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
