"""The checksums that a bundle or a run has kept of its files, and whether a file still has its own."""

import hashlib
from contextlib import suppress
from functools import partial
from pathlib import Path

from quoterlib.paths import OWN_CONFIG
from quoterlib.storage.folders import content_digest

CHECKSUMS = Path("SHA256SUMS")
BUNDLE_HEAD = "# The whole config of this bundle"
SNIFFED_BYTES = 8000  # git takes a file for text if these hold no zero byte


def bundle_checksums() -> dict[Path, str] | None:
    """Return the checksums of the bundle that is unpacked in the working folder, or None if there is none."""
    checksums = {}
    with suppress(OSError):
        for line in CHECKSUMS.read_text(encoding="utf-8", errors="replace").splitlines():
            digest, _, place = line.partition("  ")
            checksums[Path(place)] = digest
    if OWN_CONFIG in checksums:
        return checksums
    has_bundled_config = OWN_CONFIG.is_file() and BUNDLE_HEAD.encode() in OWN_CONFIG.read_bytes()
    return {} if has_bundled_config else None


def has_checksum(path: Path, checksum: str | None) -> bool:
    """Whether a file or a folder has it, or would with the line ends that git may have changed."""
    return content_digest(path) == checksum or any(
        content_digest(path, partial(_digest_with_line_end, end)) == checksum for end in (b"\n", b"\r\n")
    )


def _digest_with_line_end(end: bytes, path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        is_text = b"\0" not in file.read(SNIFFED_BYTES)
        file.seek(0)
        for line in file:
            digest.update(line.replace(b"\r\n", b"\n").replace(b"\n", end) if is_text else line)
    return digest.hexdigest()
