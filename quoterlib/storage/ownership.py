"""One rule for everything that is written: a file is replaced only if quoterlib can show that it wrote it.

The workflow shows that by its receipts, and a command by what the file holds. Any other file is either
refused as an output, or kept under another name.
"""

import filecmp
import shutil
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from quoterlib.errors import InputError, warn

SIGNATURE = "Made by quoterlib"  # in a page's text, and in a picture's metadata
PASSAGES_HEADER = b"target,source,target_start,source_start,length,probability,"
WORKFLOW_FOLDERS = (Path("results"), Path("figures"))
HEAD_BYTES = 2**16  # enough to reach the signature of a page, and the title of a report

Recogniser = Callable[[Path], bool]  # whether quoterlib wrote this file


# Recognising each kind of file that quoterlib writes


def is_passages_table(path: Path) -> bool:
    return _head(path, len(PASSAGES_HEADER)) == PASSAGES_HEADER


def is_trace(path: Path) -> bool:
    return _head(path, 100).startswith(b"time,author,source,probability,text")


def is_table_of_messages(path: Path) -> bool:
    """Whether this is what `quoter read` or `--trace` printed."""
    return _head(path, 100).startswith(b"time,author,text") or is_trace(path)


def is_page(path: Path) -> bool:
    head = _head(path)
    return b"<title>Who quotes whom</title>" in head and SIGNATURE.encode() in head


def is_network(path: Path) -> bool:
    return f"<!-- {SIGNATURE} -->".encode() in _head(path, 200)


def is_picture(path: Path) -> bool:
    return path.is_file() and SIGNATURE.encode() in path.read_bytes()


def is_report(path: Path) -> bool:
    """Whether this is Snakemake's report: a page, or a zip archive with one in its top folder."""
    if not zipfile.is_zipfile(path):
        return b"<title>Snakemake Report</title>" in _head(path)
    with zipfile.ZipFile(path) as archive:
        return any(name.partition("/")[2] == "report.html" for name in archive.namelist())


def is_bundle(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return archive.comment.startswith(SIGNATURE.encode())


def is_schema(path: Path) -> bool:
    """Whether this is the JSON Schema of a config."""
    return path.is_file() and b'\n "title": "Config",' in path.read_bytes()


def _head(path: Path, size: int = HEAD_BYTES) -> bytes:
    """A file's first bytes, or none if it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError:
        return b""


# Refusing an output, or keeping what it would replace


def check_outputs(outputs: Mapping[str, Path], inputs: Iterable[Path]) -> None:
    """Refuse outputs that are folders, inputs or one another. `outputs` are by the flags that name them."""
    existing_inputs = [path for path in inputs if path.exists()]
    flag_of_file: dict[Path, str] = {}
    for flag, path in outputs.items():
        if path.is_dir():
            raise InputError(f"{flag} {path} is a folder. Name a file to write.")
        if path.exists() and any(map(path.samefile, existing_inputs)):
            raise InputError(f"{path} is the conversation itself. Name another file to write.")
        other_flag = flag_of_file.setdefault(path.resolve(), flag)
        if other_flag != flag:
            raise InputError(f"{other_flag} and {flag} both name {path}. Give each a file of its own.")


def refuse_unless_ours(flag: str, path: Path, is_ours: Recogniser, advice: str = "") -> None:
    """Refuse the output that a flag names, if it would replace a file that quoterlib did not write."""
    if _would_be_lost(path, is_ours):
        raise InputError(
            f"{flag} would replace {path}, which is not an earlier output of {flag}. "
            f"Name another file, or move this one away. {advice}".strip()
        )


def keep_unless_ours(path: Path, is_ours: Recogniser) -> None:
    """Before a file is replaced, copy it to a spare name if quoterlib did not write it."""
    if _would_be_lost(path, is_ours):
        spare = keep_copy(path)
        warn(f"{path} is not marked as quoterlib's, so it is kept as {spare}.")


def set_aside(paths: Iterable[Path]) -> None:
    """Move each of these files that exists to its `spare_name`."""
    for path in filter(Path.is_file, paths):
        path.replace(spare_name(path))


def keep_copy(path: Path) -> Path:
    """Copy a file or a folder to its `spare_name`, and return that name."""
    spare = spare_name(path)
    if path.is_dir():
        shutil.copytree(path, spare, symlinks=True)
    elif not spare.exists():
        shutil.copy2(path, spare)
    return spare


def spare_name(path: Path) -> Path:
    """The first of NAME.outdated, NAME.outdated.2, … that is free, or that holds the same bytes."""
    spare = Path(f"{path}.outdated")
    number = 1
    while not (_is_free(spare) or _has_same_bytes(spare, path)):
        number += 1
        spare = Path(f"{path}.outdated.{number}")
    return spare


def _is_free(path: Path) -> bool:
    return not path.exists() and not path.is_symlink()


def _has_same_bytes(first: Path, second: Path) -> bool:
    filecmp.clear_cache()  # it remembers its answers by the files' sizes and times
    return first.is_file() and filecmp.cmp(first, second, shallow=False)


def _would_be_lost(path: Path, is_ours: Recogniser) -> bool:
    return path.is_file() and path.stat().st_size > 0 and not is_ours(path)
