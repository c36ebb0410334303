"""Accounts for every file under results/ and figures/, beyond what working the tables out again has shown."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from quoterlib.measures.outputs import FILES_WITH_TEXT
from quoterlib.pipeline.receipts import written_checksum
from quoterlib.pipeline.selection import Selection
from quoterlib.storage.ownership import WORKFLOW_FOLDERS
from quoterlib.verification.bundle_configs import conversations_of, input_files_of, is_cache, is_inside
from quoterlib.verification.checksums import CHECKSUMS, has_checksum
from quoterlib.verification.findings import Finding

PICTURES_AND_PAGES = (".pdf", ".png", ".svg", ".html")  # which are not made again


class Inventory:
    """`bundled` has the checksums of a bundle's files, or is None outside a bundle."""

    def __init__(self, selection: Selection, bundled: Mapping[Path, str] | None) -> None:
        self._selection = selection
        self._bundled = bundled
        self._results = selection.result_files()

    def findings(self, earlier: Sequence[Finding], unmeasured: Collection[Path]) -> Iterator[Finding]:
        """`unmeasured` are the tables that the `earlier` checks could not make again."""
        failures = [each for each in earlier if each.outcome == "DIFFERS"]
        unnamed = [path for path in self._results if not any(each.names(path) for each in failures)]
        yield from self._of_missing([path for path in unnamed if not path.is_file()])
        present = [path for path in unnamed if path.is_file()]
        if self._bundled:
            yield from self._against_bundle(self._bundled)
            present = [path for path in present if path not in self._bundled]
        elif self._bundled is not None:
            yield Finding("not checked", str(CHECKSUMS), "this bundle's checksums are missing or damaged")
        yield from _against_receipts(present, unmeasured)
        yield from _by_folder(self._other_files(), "this config does not build them")

    def _of_missing(self, paths: list[Path]) -> Iterator[Finding]:
        withheld = list(filter(self._is_withheld, paths))
        yield from _by_folder(withheld, "they are left out, since they hold a conversation's words")
        for path in paths:
            if path not in withheld and path not in (self._bundled or ()):  # the checksums will name those
                yield Finding("DIFFERS", path.as_posix(), "it is missing.")

    def _is_withheld(self, path: Path) -> bool:
        study = self._selection.studies.get(path.parent.name)
        conversations = conversations_of([study]) if study and path.name in FILES_WITH_TEXT else []
        if self._bundled:
            return bool(conversations) and path not in self._bundled
        return not all(Path(conversation).exists() for conversation in conversations)

    def _against_bundle(self, bundled: Mapping[Path, str]) -> Iterator[Finding]:
        unchanged = 0
        for path, checksum in bundled.items():
            if not is_inside(str(path)) or not path.is_file():
                yield Finding("DIFFERS", path.as_posix(), f"{CHECKSUMS} lists it, but it is missing.")
            elif not has_checksum(path, checksum):
                yield Finding("DIFFERS", path.as_posix(), "it has changed since it was bundled.")
            else:
                unchanged += 1
        yield Finding("agrees", str(CHECKSUMS), f"{unchanged:,} file(s) are as they were bundled")

    def _other_files(self) -> list[Path]:
        inputs = input_files_of(self._selection.studies[name] for name in self._selection.names)
        known = {*self._results, *map(Path, inputs)}  # a stored graph lies under results/
        found = [path for folder in WORKFLOW_FOLDERS for path in _files_in(folder)]
        return [path for path in found if path not in known and not is_cache(path)]


def _files_in(folder: Path) -> Iterator[Path]:
    """Every file at any depth, hidden or not. A link to a folder counts as a file."""
    return (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())


def _against_receipts(paths: list[Path], unmeasured: Collection[Path]) -> Iterator[Finding]:
    """A receipt only shows that a file was not edited by hand, and so it never stands in for a check."""
    written = {path: checksum for path in paths if (checksum := written_checksum(path))}
    pictures = [path for path in paths if path.suffix in PICTURES_AND_PAGES]
    edited = [path for path in paths if path in written and not has_checksum(path, written[path])]
    for path in edited:
        if path in pictures or path in unmeasured:
            yield Finding("DIFFERS", path.as_posix(), "it has changed since the run wrote it.")
        else:
            yield Finding("not checked", path.as_posix(), "an edit since the run, outside what was compared")
    yield from _by_folder([path for path in pictures if path not in written], "no checksum of them was kept")
    if unchanged := [path for path in pictures if path in written and path not in edited]:
        yield Finding("agrees", "pictures and pages", f"{len(unchanged):,} are as the run wrote them")


def _by_folder(paths: Iterable[Path], reason: str) -> Iterator[Finding]:
    """Yield a line for each folder, which names all of these files in it as not checked."""
    in_order = sorted(paths, key=lambda path: (path.parent, path.name))
    for _, files in groupby(in_order, key=lambda path: path.parent):
        yield Finding("not checked", ", ".join(path.as_posix() for path in files), reason)
