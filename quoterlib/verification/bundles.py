"""`quoter bundle`: one archive with all that a stranger needs to verify a run."""

import hashlib
import json
import zipfile
from collections.abc import Mapping, Sequence
from importlib import metadata
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

import pandas as pd
from packaging.requirements import Requirement

from quoterlib.errors import InputError, list_names, warn
from quoterlib.experiments.records import library_commit
from quoterlib.measures.outputs import FILES_WITH_TEXT, ID_COLUMNS
from quoterlib.paths import OWN_CONFIG
from quoterlib.pipeline.digests import installed_version
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.study_plan import StudyPlan
from quoterlib.storage.folders import content_digest, files_under
from quoterlib.storage.ownership import SIGNATURE, WORKFLOW_FOLDERS, is_bundle, refuse_unless_ours
from quoterlib.storage.tables import csv_bytes, from_text_cell
from quoterlib.storage.whole_files import BLOCK_BYTES, written_whole
from quoterlib.verification.bundle_configs import (
    Moves,
    check_moves,
    config_text,
    conversations_of,
    input_files_of,
    is_cache,
    is_inside,
    moved,
    nameless_places,
    places_of,
    readings_of,
)
from quoterlib.verification.bundled_conversations import private_files, stored_conversations, stored_name
from quoterlib.verification.checksums import CHECKSUMS
from quoterlib.version import __version__

BUNDLE_FORMAT = 2
README = """\
# Results of the quoter model

This holds the config, the inputs, the tables and the figures of a run of quoterlib {version}.

## Verify it

Install that version of quoterlib from its wheel or its repository, on Python {python}. Then, in this folder:

    pip install -r requirements.txt    # the exact versions of the other packages
    quoter verify                      # simulates a random sample again, and checks all that follows
    quoter verify --all                # simulates everything again

`quoter verify` also checks each file against `SHA256SUMS`, and changes nothing here.
Its exit code is 0 if all that it checked agrees.
{code}
## Contents

| place | what it holds |
|---|---|
| `quoter.yaml` | The config |
| `results/` | Each study's tables. Its `experiment.json` has every setting, and the versions. |
| `figures/` | Each figure, and the numbers that it shows |
{private}"""
OWN_CODE = "\nIt runs the authors' own code only with `--trust-code`. Read that first: {files}.\n"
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
    left_out: dict[str, str]  # the checksum of each conversation, by its place
    networks: list[str]  # the files of those that it holds


def write_bundle(out: Path, plan: Plan, with_conversations: bool, added: Sequence[str] = ()) -> Bundle:
    """`added` are further files and folders of the user's choice."""
    if out.suffix.lower() != ".zip" or out.is_dir():
        raise InputError(f"A bundle is a zip archive. Name a file that ends in .zip, and not {out}.")
    if not out.parent.is_dir():
        raise InputError(f"There is no folder {out.parent} to write into. Make it first.")
    refuse_unless_ours("quoter bundle", out, is_bundle)
    if outdated := plan.outdated_files():
        listed = list_names(outdated, 5)
        raise InputError(f"These are missing, edited or out of date: {listed}. Run the config first.")
    bundle = _gather(plan, with_conversations, added)
    if any(isinstance(each, Path) and each.resolve() == out.resolve() for each in bundle.files.values()):
        raise InputError(f"{out} is among the study's own inputs. Write the bundle elsewhere.")
    with written_whole(out) as file, zipfile.ZipFile(file, "w") as archive:
        checksums = [f"{_add(archive, place, content)}  {place}\n" for place, content in bundle.files.items()]
        _add(archive, str(CHECKSUMS), "".join(checksums).encode())
        archive.comment = f"{SIGNATURE}, in format {BUNDLE_FORMAT}".encode()
    return bundle


def _gather(plan: Plan, with_conversations: bool, added: Sequence[str]) -> Bundle:
    built = [each.study for each in plan.built.values()]
    if with_conversations and (anonymous := [study.path for study in built if study.is_anonymous]):
        raise InputError(f"{anonymous[0]} is anonymous, so its messages cannot be bundled. Drop the flag.")
    named = {place: path for study in plan.built.values() for place, path in study.provenance.files.items()}
    named |= {each.style.file: Path(each.style.file) for each in plan.figures.values() if each.style.file}
    opened = {path for study in plan.built.values() for path in study.provenance.code_files.values()}
    # Those of every study count, since the code of one may open the conversation of another.
    withheld = private_files(plan.studies.values(), opened, with_conversations)
    conversations = conversations_of(built)
    shared = {
        place: path
        for place, path in named.items()
        if path not in withheld and (path in opened or place not in conversations)
    }
    moves = places_of([*named, *conversations_of(plan.studies.values())]) | nameless_places(built)
    for each in built:
        check_moves(each, moves)

    inputs: dict[str, Content] = {
        moves.get(place, Path(place).as_posix()): path for place, path in shared.items()
    }
    stored = stored_conversations(built, moves) if with_conversations else {}
    inputs |= stored
    inputs |= _added_files(added, plan, with_conversations)
    absent = {
        place: path for place, path in named.items() if place not in shared and (path in opened or not stored)
    }
    left_out = {moves.get(place, place): content_digest(path) for place, path in absent.items()}
    own = {
        "README.md": _readme(plan, left_out).encode(),
        OWN_CONFIG.name: config_text(plan, moves, absent).encode(),
        "requirements.txt": _requirements(plan).encode(),
    }
    if clashing := inputs.keys() & {*own, str(CHECKSUMS)}:
        raise InputError(
            f"A bundle has a {min(clashing)} of its own. Rename yours, and run the config again."
        )
    results = _results(plan, moves, stored, withheld, with_conversations)
    network_files = input_files_of(built) - set(conversations)
    networks = [place for place, path in shared.items() if path not in opened and place in network_files]
    return Bundle({**own, **inputs, **results}, inputs=list(inputs), left_out=left_out, networks=networks)


def _results(
    plan: Plan, moves: Moves, stored: Mapping[str, bytes], withheld: set[Path], with_conversations: bool
) -> dict[str, Content]:
    """Batches and logs stay behind. So do the texts of conversations, unless they are asked for."""
    results: dict[str, Content] = {}
    for path in plan.result_files():
        study = plan.built.get(path.parent.name)
        is_private = study and path.name in FILES_WITH_TEXT and conversations_of([study.study])
        if study and path.name == "experiment.json":
            results[path.as_posix()] = _record(path, study, moves, stored, withheld)
        elif with_conversations and is_private and path.name == "passages.csv":
            results[path.as_posix()] = _without_ids(path)
        elif with_conversations or not is_private or (study and study.study.is_anonymous):
            results[path.as_posix()] = path
    return results


def _without_ids(passages: Path) -> bytes:
    """A message's id may hold an address, so a bundle has none."""
    cells = pd.read_csv(passages, dtype=str, na_filter=False).map(from_text_cell)
    return csv_bytes(cells.drop(columns=list(ID_COLUMNS)))


def _added_files(paths: Sequence[str], plan: Plan, with_conversations: bool) -> dict[str, Path]:
    """Return the files at these paths by their places in the bundle, without any that it must not hold."""
    files: dict[str, Path] = {}
    for number, path in enumerate(map(Path, paths), start=1):
        if not path.exists():
            raise InputError(
                f"There is no {path} to add. Paths start from the folder that the workflow runs in."
            )
        place = path if is_inside(str(path)) else Path("added", str(number), path.resolve().name)
        found = files_under(path, WORKFLOW_FOLDERS) if path.is_dir() else [path]
        files |= {(place / file.relative_to(path)).as_posix(): file for file in found if not is_cache(file)}
    private = private_files(plan.studies.values(), files.values(), with_conversations)
    if listed := sorted(file.as_posix() for file in private):
        warn(f"These are not added, since they hold a conversation: {list_names(listed)}.")
    return {place: file for place, file in files.items() if file not in private}


def _record(
    path: Path, study: StudyPlan, moves: Moves, stored: Mapping[str, bytes], withheld: set[Path]
) -> Content:
    """Return a study's record, with its inputs as the bundle has them."""
    written = json.loads(path.read_bytes())
    record = moved(written, moves)
    inputs = record["inputs"]
    opened = study.provenance.code_files
    if stored:
        replaced = set(conversations_of([study.study])) - opened.keys()
        inputs = {place: digest for place, digest in inputs.items() if place not in replaced}
        for name in (stored_name(reading, moves) for reading in readings_of([study.study])):
            inputs[name] = hashlib.sha256(stored[name]).hexdigest()
    record["inputs"] = {moves.get(place, place): digest for place, digest in inputs.items()}
    if left_out := [place for place, file in opened.items() if file in withheld]:
        record["left_out"] = left_out
    return path if record == written else json.dumps(record, indent=1, ensure_ascii=False).encode()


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
