"""Opens files, folders and archives, and unpacks them in memory, within one limit for all."""

import bz2
import copy
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from quoterlib.errors import InputError, warn
from quoterlib.storage.folders import entries_under, is_media, is_wanted_member, name_order, repeating_links
from quoterlib.storage.text_files import read_bytes, read_within

DEEPEST = 3  # archives inside one another

# For these, zipfile unpacks all that it has read before it looks at the size. A kilobyte can hold a gigabyte.
_UNBOUNDED_METHODS = (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_UNKNOWN_LZMA_SIZE = b"\xff" * 8
_DAMAGE = (
    EOFError, OSError, ValueError, NotImplementedError, zlib.error, lzma.LZMAError, zipfile.BadZipFile,
    tarfile.TarError,
)  # fmt: skip
_ADVICE = "Raise --max-megabytes if the machine has about ten times that in memory."

# The first bytes of each kind of packed file
_ZIP_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_XZ_START = b"\xfd7zXZ"
_ZSTD_START = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # a frame, or one to be skipped
_BZIP2_START = re.compile(rb"BZh\d1AY")
_TAR_START = re.compile(rb".{257}ustar(\x0000|  \x00)", re.DOTALL)
_ARCHIVE_NAME = re.compile(r".*\.(zip|tgz|tbz2?|txz|tar(\.\w+)?)", re.IGNORECASE)

Opener = Callable[[IO[bytes]], Any]  # such as gzip.open


class Packed(NamedTuple):
    """A file that is unpacked only when it is read."""

    path: PurePosixPath  # for messages to the user, and to find the files beside it
    read: Callable[[], bytes]


class _Member(NamedTuple):
    """A file in an archive."""

    name: PurePosixPath
    size: int  # as the archive states it
    open: Callable[[], Any]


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
            raise self._too_large(name)

    def files(self, path: Path) -> list[Packed]:
        """The files in a folder or an archive, or else the one file at this path."""
        if path.is_dir():
            return self._folder_files(path)
        return list(self.opened(PurePosixPath(path.as_posix()), self._read_from_disk(path)))

    def opened(self, path: PurePosixPath, data: bytes, depth: int = 0) -> Iterator[Packed]:
        """The files in these bytes if they are an archive, or else the one file that they are.

        `depth` is the number of archives that they lie inside.
        """
        if _is_tar(data):
            yield from self._archive_files(path, self._tar_members(path, data), depth)
            return
        if not data.startswith(_ZIP_START):
            yield Packed(path, read=partial(self._contents, path, lambda: data))
            return
        archive = _open_zip(path, data)
        is_workbook = "[Content_Types].xml" in archive.NameToInfo
        if is_workbook:
            if any(member.compress_type in _UNBOUNDED_METHODS for member in archive.infolist()):
                raise InputError(f"{path} is not packed as a workbook is. Open it, and save it again.")
            self.spend(sum(member.file_size for member in archive.infolist()), path)
            yield Packed(path, read=lambda: data)
        else:
            yield from self._archive_files(path, _zip_members(path, archive), depth)

    def _read_from_disk(self, path: Path) -> bytes:
        return read_bytes(path, self._megabytes, _ADVICE)

    def _folder_files(self, folder: Path) -> list[Packed]:
        found: list[Packed] = []
        entries = entries_under(folder, self._skipped_folders)
        repeats = repeating_links(entries)
        for file in entries:
            if is_media(file):
                continue
            path = PurePosixPath(file.as_posix())
            read = partial(self._read_from_disk, file)
            if not file.is_file():
                warn(f"{file} is a broken link, or no ordinary file, so it is not read.")
            elif file in repeats:
                warn(f"{file} is a link to a file that is read already, so it is not read again.")
            elif _ARCHIVE_NAME.fullmatch(file.name):
                found += self.opened(path, read())
            else:
                found.append(Packed(path, read=partial(self._contents, path, read)))
        return found

    def _archive_files(self, path: PurePosixPath, members: list[_Member], depth: int) -> Iterator[Packed]:
        if depth == DEEPEST:
            raise InputError(f"{path} lies inside {DEEPEST} other archives. Unpack them first.")
        wanted: dict[PurePosixPath, _Member] = {}
        for member in members:
            if is_wanted_member(member.name):
                if member.name in wanted:
                    warn(f"{path} holds {member.name} more than once. Only the last is read.")
                wanted[member.name] = member
        # The stated sizes can be trusted, since no member is read past its own.
        self.spend(sum(member.size for member in wanted.values()), path)
        for name in sorted(wanted, key=name_order):
            inner_path = path / name.as_posix().lstrip("/")
            read = partial(self._read_member, inner_path, wanted[name])
            if _ARCHIVE_NAME.fullmatch(name.name):
                yield from self.opened(inner_path, read(), depth + 1)
            else:
                yield Packed(inner_path, read=partial(self._contents, inner_path, read, wanted[name].size))

    def _tar_members(self, path: PurePosixPath, data: bytes) -> list[_Member]:
        whole = self._decompressed(path, data)
        with _unpacking(path):
            archive = tarfile.open(fileobj=io.BytesIO(whole), mode="r:")  # noqa: SIM115 (it is in memory)
            entries = archive.getmembers()
        # tarfile stops quietly at a damaged header. A whole archive ends in zeros.
        rest = whole[archive.offset :]
        if not rest or rest.strip(b"\0"):
            raise InputError(f"{path} is a tar archive that is cut off or damaged. Get it again.")
        members = []
        for entry in entries:
            name = PurePosixPath(entry.name)
            if entry.isfile():
                members.append(_Member(name, entry.size, partial(archive.extractfile, entry)))
            elif not entry.isdir() and is_wanted_member(name):
                warn(f"{path} holds {name} as a link, or as no ordinary file, so it is not read.")
        return members

    def _contents(self, path: PurePosixPath, read: Callable[[], bytes], already_spent: int = 0) -> bytes:
        """Return the unpacked bytes of one file, and count them towards the limit."""
        data = read()
        self.spent -= already_spent
        if data.startswith(_ZIP_START):  # a workbook, or an archive under another name
            inner_files = list(self.opened(path, data))
            return data if len(inner_files) == 1 else b""
        data = self._decompressed(path, data)
        self.spend(len(data), path)
        return data

    def _read_member(self, path: PurePosixPath, member: _Member) -> bytes:
        return self._read(path, member.open, member.size)

    def _decompressed(self, path: PurePosixPath, data: bytes) -> bytes:
        opener = _opener(data)
        if opener is None:
            return data
        room = int(min(self._megabytes * 1e6, sys.maxsize / 2)) - self.spent
        with _unpacking(path), opener(io.BytesIO(data)) as file:
            if file.seek(room + 1) > room:  # seeking keeps nothing, so a bomb takes no memory
                raise self._too_large(path)
        return self._read(path, partial(opener, io.BytesIO(data)), room)

    def _read(self, path: PurePosixPath, open_file: Callable[[], Any], room: float) -> bytes:
        with _unpacking(path), open_file() as file:
            data = read_within(file, room)
        if data is None:
            raise self._too_large(path)
        return data

    def _too_large(self, name: object) -> InputError:
        return InputError(f"Unpacked, {name} is larger than the limit of {self._megabytes:g} MB. {_ADVICE}")


# Archives and compressed files


def _open_zip(path: PurePosixPath, data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path} is a zip or xlsx file that is cut off or damaged. Get it again.") from None


def _zip_members(path: PurePosixPath, archive: zipfile.ZipFile) -> list[_Member]:
    members = []
    for entry in archive.infolist():
        name = PurePosixPath(entry.filename)
        if not entry.filename.endswith("/"):
            members.append(
                _Member(name, entry.file_size, partial(_open_zip_member, archive, entry, path / name))
            )
    return members


def _open_zip_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: PurePosixPath) -> IO[bytes]:
    is_encrypted = member.flag_bits & 1
    if is_encrypted:
        raise InputError(f"{path} needs a password. Unpack the archive first, and give the folder.")
    if member.compress_type in _UNBOUNDED_METHODS:
        return io.BytesIO(_read_up_to_stated_size(archive, member))
    return archive.open(member)


def _read_up_to_stated_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    still_packed = copy.copy(member)
    still_packed.compress_type = zipfile.ZIP_STORED
    still_packed.file_size = member.compress_size
    del still_packed.CRC  # it is that of the unpacked bytes
    packed = archive.read(still_packed)
    if member.compress_type == zipfile.ZIP_BZIP2:
        data = bz2.BZ2Decompressor().decompress(packed, member.file_size)
    else:
        # A zip's header is a version and a length, then the properties. An .lzma file's is those and a size.
        properties, stream = packed[4:9], packed[9:]
        lzma_file = properties + _UNKNOWN_LZMA_SIZE + stream
        data = lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(lzma_file, member.file_size)
    if zlib.crc32(data) != member.CRC:
        raise zipfile.BadZipFile("its size or its checksum is wrong")
    return data


@contextmanager
def _unpacking(path: PurePosixPath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, _zstd().ZstdError) as error:
        raise InputError(
            f"{path} cannot be unpacked, and may be cut off or damaged ({error}). Unpack it yourself, or get "
            "it again."
        ) from None


def _is_tar(data: bytes) -> bool:
    """Whether the bytes are a tar archive, compressed or not."""
    head = data[: tarfile.BLOCKSIZE]
    if opener := _opener(data):
        # Any damage is reported when the file is read.
        with suppress(*_DAMAGE, _zstd().ZstdError), opener(io.BytesIO(data)) as file:
            head = file.read(tarfile.BLOCKSIZE)
    return bool(_TAR_START.match(head))


def _opener(data: bytes) -> Opener | None:
    """The function that opens these bytes if they are compressed, or else None."""
    if _ZSTD_START.match(data):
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
