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

# Attachments, which an export holds beside its messages. They are never opened.
_MEDIA = re.compile(
    r"(?i).*\.(jpe?g|png|gif|web[pm]|heic|svg|ico|tgs|mp[34]|m4[av]|mov|3gp|opus|og[ga]|aac|wav|pdf|vcf|"
    r"docx?|pptx?|ttf|woff2?|eot|css|html?)"
)
_ADVICE = "Raise --max-megabytes if the machine has about ten times that in memory."
KEPT_WHILE_COUNTING = 2**25  # bytes. More is first counted and dropped, so that a bomb takes no memory.
DEEPEST = 3  # archives inside one another


class Packed(NamedTuple):
    path: PurePosixPath  # for messages to the user, and to find the files beside it
    read: Callable[[], bytes]


class Unpacker:
    def __init__(self, megabytes: float, skipped_folders: Sequence[Path] = ()) -> None:
        self._megabytes = megabytes
        self._skipped_folders = skipped_folders
        self.spent = 0

    def spend(self, size: int, name: object) -> None:
        self.spent += size
        if self.spent > self._megabytes * 1e6:
            raise InputError(
                f"Unpacked, {name} is larger than the limit of {self._megabytes:g} MB. {_ADVICE}"
            )

    def files(self, path: Path) -> list[Packed]:
        if not path.is_dir():
            return list(
                self.opened(PurePosixPath(path.as_posix()), read_bytes(path, self._megabytes, _ADVICE))
            )
        found: list[Packed] = []
        for each in _readable_files(path, self._skipped_folders):
            name, read = PurePosixPath(each.as_posix()), partial(read_bytes, each, self._megabytes, _ADVICE)
            if is_passages_table(each):
                warn(f"{each} is a table of passages that quoterlib wrote, so it is not read.")
            elif each.suffix.lower() == ".zip":
                found += self.opened(name, read())
            else:
                found.append(Packed(name, partial(self._lazily, name, read)))
        return found

    def opened(self, path: PurePosixPath, data: bytes, depth: int = 0) -> Iterator[Packed]:
        if not data.startswith(b"PK\x03\x04"):
            yield Packed(path, partial(self._unpacked, path, data))
            return
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise InputError(
                f"{path} is a zip or xlsx file that is cut off or damaged. Get it again."
            ) from None
        if "[Content_Types].xml" in archive.NameToInfo:  # a workbook
            self.spend(sum(part.file_size for part in archive.infolist()), path)
            yield Packed(path, lambda: data)
            return
        if depth == DEEPEST:
            raise InputError(f"{path} lies inside {DEEPEST} other archives. Unpack them first.")
        parts = {PurePosixPath(each.filename): each for each in archive.infolist() if not each.is_dir()}
        wanted = sorted(filter(_is_wanted, parts), key=_by_name)
        self.spend(sum(parts[name].file_size for name in wanted), path)  # zipfile reads no more than these
        for name in wanted:
            read = partial(_member, archive, parts[name], path / name)
            if name.suffix.lower() == ".zip":
                yield from self.opened(path / name, read(), depth + 1)
            else:
                yield Packed(path / name, partial(self._lazily, path / name, read, is_counted=True))

    def _lazily(self, path: PurePosixPath, read: Callable[[], bytes], is_counted: bool = False) -> bytes:
        data = read()
        self.spent -= len(data) * is_counted
        if data.startswith(b"PK\x03\x04"):  # a workbook, or an archive under another name
            return data if len(list(self.opened(path, data))) == 1 else b""
        return self._unpacked(path, data)

    def _unpacked(self, path: PurePosixPath, data: bytes) -> bytes:
        if (opener := _opener(data)) is None:
            self.spend(len(data), path)
            return data
        try:
            blocks, size = [], 0
            with opener(io.BytesIO(data)) as file:
                while block := file.read(2**22):
                    self.spend(len(block), path)
                    blocks += [block] if (size := size + len(block)) <= KEPT_WHILE_COUNTING else []
            return b"".join(blocks) if size <= KEPT_WHILE_COUNTING else opener(io.BytesIO(data)).read(size)
        except (EOFError, OSError, zlib.error, lzma.LZMAError, _zstd().ZstdError) as error:
            raise InputError(
                f"{path} is compressed, and is cut off or damaged ({error}). Get it again."
            ) from None


def files_under(folder: Path, skipped_folders: Sequence[Path]) -> list[Path]:
    """In order of name, without hidden files and Python's bytecode."""
    skipped = {each.resolve() for each in skipped_folders}
    found: list[Path] = []
    for parent, subfolders, names in os.walk(folder):
        visible = [name for name in subfolders if not _is_hidden(name)]
        subfolders[:] = [name for name in visible if Path(parent, name).resolve() not in skipped]
        found += [Path(parent, name) for name in names if not _is_hidden(name)]
    return sorted(filter(Path.is_file, found), key=lambda path: _by_name(path.relative_to(folder)))


def content_digest(path: Path) -> str:
    """Of a file, or of all that the workflow would read in a folder."""
    if not path.is_dir():
        return file_digest(path)
    files = [each for each in _readable_files(path, WORKFLOW_FOLDERS) if not is_passages_table(each)]
    listing = [(each.relative_to(path).as_posix(), file_digest(each)) for each in files]
    return hashlib.sha256(repr(listing).encode()).hexdigest()


def _readable_files(folder: Path, skipped_folders: Sequence[Path]) -> list[Path]:
    return [path for path in files_under(folder, skipped_folders) if not _MEDIA.fullmatch(path.name)]


def _is_wanted(path: PurePosixPath) -> bool:
    return not any(map(_is_hidden, path.parts)) and not _MEDIA.fullmatch(path.name)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "__pycache__", "~$"))


def _by_name(path: PurePosixPath | Path) -> list[Any]:
    """With part2 before part10."""
    return [
        int(piece) if at % 2 else piece for at, piece in enumerate(re.split(r"([0-9]+)", path.as_posix()))
    ]


def _member(archive: zipfile.ZipFile, part: zipfile.ZipInfo, path: PurePosixPath) -> bytes:
    if part.flag_bits & 1:
        raise InputError(f"{path} needs a password. Unpack the archive first, and give the folder.")
    try:
        with archive.open(part) as file:
            return b"".join(iter(partial(file.read, 2**22), b""))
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


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def _opener(data: bytes) -> Callable[[IO[bytes]], Any] | None:
    if data.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):
        # Reddit's dumps use the largest window that the format has.
        return partial(_zstd().open, options={_zstd().DecompressionParameter.window_log_max: 31})
    if re.match(rb"BZh\d1AY", data):
        return bz2.open
    return gzip.open if data.startswith(b"\x1f\x8b") else lzma.open if data.startswith(b"\xfd7zXZ") else None
