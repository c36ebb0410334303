"""Makes the files' times say what their keys say, since times are all that Snakemake can always see."""

import os
import time
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from quoterlib.errors import warn
from quoterlib.experiments.batches import is_intact
from quoterlib.paths import CACHE
from quoterlib.pipeline.digests import digest_of
from quoterlib.pipeline.receipts import is_current, is_unmodified, written_checksum
from quoterlib.storage.ownership import keep_copy, spare_name

COARSEST_TICK = 2  # of a file system's clock, in seconds


def is_done(outputs: Sequence[Path], key: str) -> bool:
    """A job with no key makes a batch. Its texts are temporary, and are not wanted once they are measured."""
    if key:
        return is_current(outputs, key)
    (output,) = outputs
    return is_intact(output) if output.suffix == ".npz" else output.with_suffix(".npz").exists()


def stamp_of(outputs: Sequence[Path]) -> Path:
    """Return the file that is an input of the job with these outputs, only to say that they are stale."""
    return CACHE / "stamps" / digest_of(outputs[0].as_posix())


def mark_stale(outputs: Sequence[Path]) -> None:
    """Make the stamp newer than the outputs. Snakemake would excuse it unless its contents are new too."""
    stamp = stamp_of(outputs)
    stamp.parent.mkdir(parents=True, exist_ok=True)
    stamp.write_text(uuid.uuid4().hex)
    before = stamp.stat().st_mtime - COARSEST_TICK
    for path in filter(Path.exists, outputs):
        if path.stat().st_mtime > before:
            os.utime(path, (before, before))


def mark_current(outputs: Sequence[Path], sources: Iterable[Path]) -> None:
    """Date the outputs after their sources, as they may not be in a copy, and not in the future."""
    stamp = stamp_of(outputs)
    if not stamp.exists():
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.touch()
    newest = max((path.stat().st_mtime for path in sources if is_in_past(path)), default=0)
    for path in filter(Path.exists, outputs):
        if path.stat().st_mtime < newest or not is_in_past(path):
            with suppress(PermissionError):
                os.utime(path)


def is_in_past(path: Path) -> bool:
    return path.exists() and max(path.stat().st_mtime, path.lstat().st_mtime) <= time.time()


def was_written_since_marked(outputs: Sequence[Path]) -> bool:
    marked = stamp_of(outputs).stat().st_mtime
    return any(path.stat().st_mtime >= marked for path in filter(Path.exists, outputs))


def keep_modified(outputs: Iterable[Path], is_dry_run: bool) -> None:
    """Copy each of these that is not as a job wrote it, since Snakemake would delete it."""
    for path in outputs:
        if path.exists() and not is_unmodified(path):
            cause = "was edited" if written_checksum(path) else "has no receipt, so it may be yours"
            spare = spare_name(path) if is_dry_run else keep_copy(path)
            warn(f"{path} {cause}. A run remakes it, and keeps this one as {spare}.")
