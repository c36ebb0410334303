"""Lists the files in folders and archives, and unpacks them in memory, within one limit for all."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from quoterlib.errors import InputError, warn
from quoterlib.readers.text_files import read_bytes
from quoterlib.storage.ownership import WORKFLOW_FOLDERS, is_passages_table
from quoterlib.storage.whole_files import file_digest

KEPT_WHILE_COUNTING = 2**25  # bytes. More is first counted and dropped, so that a bomb takes no memory.
DEEPEST = 3  # archives inside one another

_BLOCK_BYTES = 2**22
_ADVICE = "Raise --max-megabytes if the machine has about ten times that in memory."

# The first bytes of each kind of packed file
_ZIP_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_XZ_START = b"\xfd7zXZ"
_ZSTD_STARTS = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")
_BZIP2_START = re.compile(rb"BZh\d1AY")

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

Opener = Callable[[IO[bytes]], Any]  # such as gzip.open


class Packed(NamedTuple):
    """A file that is unpacked only when it is read."""

    path: PurePosixPath  # for messages to the user, and to find the files beside it
    read: Callable[[], bytes]


class Unpacker:
    """Opens files, folders and archives, and refuses to unpack more than so many megabytes in all."""

    def __init__(self, megabytes: float, skipped_folders: Sequence[Path] = ()) -> None:
        self._megabytes = megabytes
        self._skipped_folders = skipped_folders
        self.spent = 0  # bytes

    def spend(self, size: int, name: object) -> None:
        """Count so many bytes of the file `name` towards the limit."""
        self.spent += size
        if self.spent > self._megabytes * 1e6:
            raise InputError(
                f"Unpacked, {name} is larger than the limit of {self._megabytes:g} MB. {_ADVICE}"
            )

    def files(self, path: Path) -> list[Packed]:
        """The files in a folder or a zip archive, or else the one file at this path."""
        if path.is_dir():
            return self._folder_files(path)
        return list(self.opened(PurePosixPath(path.as_posix()), self._read_from_disk(path)))

    def opened(self, path: PurePosixPath, data: bytes, depth: int = 0) -> Iterator[Packed]:
        """The files in these bytes if they are a zip archive, or else the one file that they are.

        `depth` is the number of archives that they lie inside.
        """
        if not data.startswith(_ZIP_START):
            yield Packed(path, read=partial(self._decompressed, path, data))
            return
        archive = _open_zip(path, data)
        is_workbook = "[Content_Types].xml" in archive.NameToInfo
        if is_workbook:
            self.spend(sum(member.file_size for member in archive.infolist()), path)
            yield Packed(path, read=lambda: data)
        else:
            yield from self._archive_files(path, archive, depth)

    def _read_from_disk(self, path: Path) -> bytes:
        return read_bytes(path, self._megabytes, _ADVICE)

    def _folder_files(self, folder: Path) -> list[Packed]:
        found: list[Packed] = []
        for file in _readable_files(folder, self._skipped_folders):
            path = PurePosixPath(file.as_posix())
            read = partial(self._read_from_disk, file)
            if is_passages_table(file):
                warn(f"{file} is a table of passages that quoterlib wrote, so it is not read.")
            elif file.suffix.lower() == ".zip":
                found += self.opened(path, read())
            else:
                found.append(Packed(path, read=partial(self._contents, path, read)))
        return found

    def _archive_files(self, path: PurePosixPath, archive: zipfile.ZipFile, depth: int) -> Iterator[Packed]:
        if depth == DEEPEST:
            raise InputError(f"{path} lies inside {DEEPEST} other archives. Unpack them first.")
        members = {PurePosixPath(each.filename): each for each in archive.infolist() if not each.is_dir()}
        wanted = sorted(filter(_is_wanted, members), key=_name_order)
        # The stated sizes can be trusted, since zipfile reads no more than them.
        self.spend(sum(members[name].file_size for name in wanted), path)
        for name in wanted:
            inner_path = path / name
            read = partial(_read_member, archive, members[name], inner_path)
            if name.suffix.lower() == ".zip":
                yield from self.opened(inner_path, read(), depth + 1)
            else:
                yield Packed(inner_path, read=partial(self._contents, inner_path, read, is_counted=True))

    def _contents(self, path: PurePosixPath, read: Callable[[], bytes], is_counted: bool = False) -> bytes:
        """The unpacked bytes of one file in a folder or an archive. `is_counted` if its size is spent."""
        data = read()
        if is_counted:
            self.spent -= len(data)  # it is counted again below, at its unpacked size
        if data.startswith(_ZIP_START):  # a workbook, or an archive under another name
            inner_files = list(self.opened(path, data))
            return data if len(inner_files) == 1 else b""
        return self._decompressed(path, data)

    def _decompressed(self, path: PurePosixPath, data: bytes) -> bytes:
        """The bytes, decompressed if they need it, and counted towards the limit."""
        opener = _opener(data)
        if opener is None:
            self.spend(len(data), path)
            return data
        try:
            blocks = []
            size = 0
            with opener(io.BytesIO(data)) as file:
                while block := file.read(_BLOCK_BYTES):
                    self.spend(len(block), path)
                    size += len(block)
                    if size <= KEPT_WHILE_COUNTING:
                        blocks.append(block)
            if size <= KEPT_WHILE_COUNTING:
                return b"".join(blocks)
            whole: bytes = opener(io.BytesIO(data)).read(size)  # again, since it has proved to fit
            return whole
        except (EOFError, OSError, zlib.error, lzma.LZMAError, _zstd().ZstdError) as error:
            raise InputError(
                f"{path} is compressed, and is cut off or damaged ({error}). Get it again."
            ) from None


# Zip archives and compressed files


def _open_zip(path: PurePosixPath, data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path} is a zip or xlsx file that is cut off or damaged. Get it again.") from None


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: PurePosixPath) -> bytes:
    is_encrypted = member.flag_bits & 1
    if is_encrypted:
        raise InputError(f"{path} needs a password. Unpack the archive first, and give the folder.")
    try:
        blocks = []
        with archive.open(member) as file:
            while block := file.read(_BLOCK_BYTES):
                blocks.append(block)
        return b"".join(blocks)
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        OSError,
        NotImplementedError,
        ValueError,
    ) as error:
        raise InputError(
            f"{path} cannot be unpacked ({error}). Unpack it yourself, or get it again."
        ) from None


def _opener(data: bytes) -> Opener | None:
    """The function that opens these bytes if they are compressed, or else None."""
    if data.startswith(_ZSTD_STARTS):
        zstd = _zstd()
        # Reddit's dumps use the largest window that the format has.
        return partial(zstd.open, options={zstd.DecompressionParameter.window_log_max: 31})
    if _BZIP2_START.match(data):
        return bz2.open
    if data.startswith(_GZIP_START):
        return gzip.open
    if data.startswith(_XZ_START):
        return lzma.open
    return None


def _zstd() -> Any:
    """The module for Zstandard, which is loaded only when a file needs it."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


# Which files are read, and in what order


def files_under(folder: Path, skipped_folders: Sequence[Path]) -> list[Path]:
    """The files at every depth of a folder, in order of name, without hidden files and Python's bytecode."""
    skipped = {each.resolve() for each in skipped_folders}
    found: list[Path] = []
    for parent, subfolders, names in os.walk(folder):
        visible = [name for name in subfolders if not _is_hidden(name)]
        # os.walk enters only the folders that are left in its list.
        subfolders[:] = [name for name in visible if Path(parent, name).resolve() not in skipped]
        found += [Path(parent, name) for name in names if not _is_hidden(name)]
    files = [path for path in found if path.is_file()]
    return sorted(files, key=lambda path: _name_order(path.relative_to(folder)))


def content_digest(path: Path) -> str:
    """The SHA-256 of a file, or of the names and contents of all that the workflow would read in a folder."""
    if not path.is_dir():
        return file_digest(path)
    listing = [(file.relative_to(path).as_posix(), file_digest(file)) for file in input_files_in(path)]
    return hashlib.sha256(repr(listing).encode()).hexdigest()


def input_files_in(folder: Path) -> list[Path]:
    """All that the workflow would read there."""
    return [file for file in _readable_files(folder, WORKFLOW_FOLDERS) if not is_passages_table(file)]


def _readable_files(folder: Path, skipped_folders: Sequence[Path]) -> list[Path]:
    return [path for path in files_under(folder, skipped_folders) if not _MEDIA.fullmatch(path.name)]


def _is_wanted(path: PurePosixPath) -> bool:
    return not any(map(_is_hidden, path.parts)) and not _MEDIA.fullmatch(path.name)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "__pycache__", "~$"))  # Office's lock files start with ~$


def _name_order(path: PurePosixPath | Path) -> list[str | int]:
    """A sort key that puts part2 before part10."""
    pieces = re.split(r"([0-9]+)", path.as_posix())  # text and digits by turns
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
