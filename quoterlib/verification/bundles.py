"""`quoter bundle`: one archive with all that a stranger needs to verify a run."""

import hashlib
import json
import zipfile
from collections.abc import Iterator, Mapping
from importlib import metadata
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from packaging.requirements import Requirement

from quoterlib.config.layers import Layers
from quoterlib.errors import InputError, list_names
from quoterlib.experiments.records import library_commit
from quoterlib.measures.outputs import FILES_WITH_TEXT
from quoterlib.paths import OWN_CONFIG
from quoterlib.pipeline.digests import installed_version
from quoterlib.pipeline.plan import Plan
from quoterlib.readers.folders import content_digest, input_files_in
from quoterlib.storage.ownership import SIGNATURE, is_bundle, refuse_unless_ours
from quoterlib.storage.whole_files import BLOCK_BYTES, written_whole
from quoterlib.verification.bundle_configs import (
    check_moves,
    config_text,
    conversations_of,
    is_within,
    moved,
    places_of,
)
from quoterlib.version import __version__

BUNDLE_FORMAT = 1
README = """\
# Results of the quoter model

This holds the config, the inputs, the tables and the figures of a run of quoterlib {version}.

## Verify it

Install that version of quoterlib from its wheel or its repository, on Python {python}. Then, in this folder:

    pip install -r requirements.txt    # the exact versions of the other packages
    quoter verify                      # simulates a random sample again, and checks all that follows
    quoter verify --all                # simulates everything again
    sha256sum -c SHA256SUMS            # checks that no file has changed since it was bundled

`quoter verify` changes nothing here. Its exit code is 0 if all that it checked agrees.
{code}
## Contents

| place | what it holds |
|---|---|
| `quoter.yaml` | The config |
| `results/` | Each study's tables. Its `experiment.json` has every setting, and the versions. |
| `figures/` | Each figure, and the numbers that it shows |
{private}"""
OWN_CODE = "\nIt runs the authors' own code, so read that first: {files}.\n"
PRIVATE = """
## Left out

These conversations are private. `quoter verify` cannot measure them again, and says so. It still checks
all that follows from their tables. If you are given them, put them at these paths. Their SHA-256 stands
before each, and a folder's covers the names and the contents of its files.

{checksums}
"""

Content = Path | bytes


class Bundle(NamedTuple):
    files: dict[str, Content]  # by their places in the archive
    inputs: list[str]  # the places of the user's own files
    left_out: dict[str, str]  # the checksum of each conversation, by its path


def write_bundle(out: Path, plan: Plan, layers: Layers, with_conversations: bool) -> Bundle:
    """`layers` are the configs behind the plan, from the paper's up."""
    if out.suffix.lower() != ".zip" or out.is_dir():
        raise InputError(f"A bundle is a zip archive. Name a file that ends in .zip, and not {out}.")
    if not out.parent.is_dir():
        raise InputError(f"There is no folder {out.parent} to write into. Make it first.")
    refuse_unless_ours("quoter bundle", out, is_bundle)
    if outdated := plan.outdated_files():
        listed = list_names([path.as_posix() for path in outdated], 5)
        raise InputError(f"These are missing, edited or out of date: {listed}. Run the config first.")
    bundle = _gather(plan, layers, with_conversations)
    if any(isinstance(each, Path) and each.resolve() == out.resolve() for each in bundle.files.values()):
        raise InputError(f"{out} is among the study's own inputs. Write the bundle elsewhere.")
    with written_whole(out) as file, zipfile.ZipFile(file, "w") as archive:
        checksums = [f"{_add(archive, place, content)}  {place}\n" for place, content in bundle.files.items()]
        _add(archive, "SHA256SUMS", "".join(checksums).encode())
        archive.comment = f"{SIGNATURE}, in format {BUNDLE_FORMAT}".encode()
    return bundle


def _gather(plan: Plan, layers: Layers, with_conversations: bool) -> Bundle:
    # Those of every study count, since the code of one may open the conversation of another.
    private = [] if with_conversations else conversations_of(plan.studies.values())
    named = {place: path for study in plan.built.values() for place, path in study.provenance.files.items()}
    named |= {each.style.file: Path(each.style.file) for each in plan.figures.values() if each.style.file}
    shared = {place: path for place, path in named.items() if not is_within(path, private)}
    moves = places_of(list(shared))
    for study in plan.built.values():
        check_moves(study.study, moves)

    inputs: dict[str, Content] = {}
    for place, path in shared.items():
        inputs |= _files_at(moves.get(place, place), path)
    left_out = {place: content_digest(path) for place, path in named.items() if place not in shared}
    own = {
        "README.md": _readme(plan, left_out).encode(),
        OWN_CONFIG.name: config_text(plan, layers, moves, left_out).encode(),
        "requirements.txt": _requirements(plan).encode(),
    }
    if clashing := inputs.keys() & {*own, "SHA256SUMS"}:
        raise InputError(
            f"A bundle has a {min(clashing)} of its own. Rename yours, and run the config again."
        )
    results = dict(_results(plan, moves, with_conversations))
    return Bundle(files={**own, **inputs, **results}, inputs=list(inputs), left_out=left_out)


def _files_at(place: str, path: Path) -> dict[str, Content]:
    if not path.is_dir():
        return {Path(place).as_posix(): path}
    return {Path(place, file.relative_to(path)).as_posix(): file for file in input_files_in(path)}


def _results(plan: Plan, moves: Mapping[str, str], with_conversations: bool) -> Iterator[tuple[str, Content]]:
    """Batches and logs stay behind. So do the texts of conversations, unless they are asked for."""
    for path in plan.result_files():
        is_private = path.name in FILES_WITH_TEXT and conversations_of([plan.studies[path.parent.name]])
        if is_private and not with_conversations:
            continue
        if path.name == "experiment.json" and moves:
            yield path.as_posix(), _moved_record(path, moves)
        else:
            yield path.as_posix(), path


def _moved_record(path: Path, moves: Mapping[str, str]) -> bytes:
    record = moved(json.loads(path.read_bytes()), moves)
    record["inputs"] = {moves.get(place, place): digest for place, digest in record["inputs"].items()}
    return json.dumps(record, indent=1, ensure_ascii=False).encode()


def _readme(plan: Plan, left_out: Mapping[str, str]) -> str:
    version = __version__
    if git := library_commit():
        changes = ", with changes that were not committed" if git["uncommitted_changes"] else ""
        version += f", at commit {git['commit']}{changes}"
    code = {place for each in plan.built.values() for place in each.provenance.files if place.endswith(".py")}
    checksums = "\n".join(f"    {digest}  {path}" for path, digest in left_out.items())
    return README.format(
        version=version,
        python=installed_version("python"),
        code=OWN_CODE.format(files=", ".join(f"`{place}`" for place in sorted(code))) if code else "",
        private=PRIVATE.format(checksums=checksums) if left_out else "",
    )


def _requirements(plan: Plan) -> str:
    """The installed version of all that quoterlib and the user's code need, directly or not."""
    imported = {name for study in plan.built.values() for name in study.provenance.versions}
    by_import = metadata.packages_distributions()
    pending = ["quoterlib", *(each for name in imported for each in by_import.get(name, ()))]
    versions: dict[str, str] = {}
    while pending:
        name = pending.pop().lower().replace("_", "-").replace(".", "-")
        if name in versions or installed_version(name) == "absent":
            continue
        versions[name] = installed_version(name)
        needs = map(Requirement, metadata.requires(name) or ())
        pending += [each.name for each in needs if not each.marker or each.marker.evaluate({"extra": ""})]
    return "".join(f"{name}=={versions[name]}\n" for name in sorted(versions) if name != "quoterlib")


def _add(archive: zipfile.ZipFile, place: str, content: Content) -> str:
    """Returns the file's SHA-256. A ZipInfo's default date is fixed, so equal results give equal bytes."""
    entry = zipfile.ZipInfo(place)
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry.external_attr = 0o644 << 16
    digest = hashlib.sha256()
    source: BinaryIO = content.open("rb") if isinstance(content, Path) else BytesIO(content)
    with source, archive.open(entry, "w", force_zip64=True) as target:
        while block := source.read(BLOCK_BYTES):
            digest.update(block)
            target.write(block)
    return digest.hexdigest()
