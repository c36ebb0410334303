"""`quoter verify`: runs every check of a finished run, and says what they show. It writes nothing there."""

import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from quoterlib.config.layers import Layers
from quoterlib.errors import InputError, list_names
from quoterlib.experiments.records import library_commit
from quoterlib.experiments.study import WITHHELD, Study
from quoterlib.measures.user_code import Trust
from quoterlib.pipeline.checks import check_study
from quoterlib.pipeline.digests import Environment, installed_version
from quoterlib.pipeline.provenance import Provenance
from quoterlib.pipeline.selection import Selection
from quoterlib.storage.tables import read_record, read_table
from quoterlib.verification.bundle_configs import conversations_of, is_within
from quoterlib.verification.checksums import bundle_checksums, has_checksum
from quoterlib.verification.comparisons import (
    FITTED,
    OTHER_VERSIONS,
    SAME_VERSIONS,
    compare_tables,
    read_cells,
)
from quoterlib.verification.derived_checks import derived_findings
from quoterlib.verification.findings import Finding, MismatchError, finding_of, reading
from quoterlib.verification.inventory import Inventory
from quoterlib.verification.redone_realizations import Mapper
from quoterlib.verification.study_checks import StudyChecks
from quoterlib.version import __version__


class Verifier:
    """`findings` runs the checks. `conclusion` then says what they add up to."""

    def __init__(
        self, layers: Layers, sample: int | None, reference: Path | None, trust_code: bool = False
    ) -> None:
        """`sample` is how many of each study's realizations to redo, or None for all."""
        self._layers = layers
        self._selection = Selection(layers)
        self._sample = sample
        self._reference = reference
        self._studies = [self._selection.studies[name] for name in self._selection.names]
        self._found: list[Finding] = []
        self._sampled: list[str] = []  # the studies that were not redone whole
        has_results = any(self._folder(study).is_dir() for study in self._studies)
        if self._studies and not has_results:
            folders = list_names([self._folder(study).as_posix() for study in self._studies], 3)
            raise InputError(f"There is nothing to verify in {folders}. Run the config first.")
        self._unmeasured: list[Path] = []  # the tables that could not be made again
        self._has_checked = False  # any result, by more than its checksum
        self._bundled = bundle_checksums()
        self._trusts_code = trust_code or self._bundled is None
        with _trusting(self._trusts_code):
            self._provenances = _import_own_code(self._studies)
        self._other_versions = self._versions_that_differ()
        self._tolerance = OTHER_VERSIONS if self._other_versions else SAME_VERSIONS

    @property
    def all_agree(self) -> bool:
        return self._has_checked and all(each.outcome != "DIFFERS" for each in self._found)

    def findings(self, cores: int) -> Iterator[Finding]:
        with _trusting(self._trusts_code), _mapper(cores, self._layers) as mapper:
            for finding in self._each_finding(mapper, cores):
                self._found.append(finding)
                yield finding

    def conclusion(self) -> str:
        outcomes = [each.outcome for each in self._found]
        if not self._has_checked and "DIFFERS" not in outcomes:
            return "Not verified: nothing was checked. See what `build` names in the config."
        lines = []
        if self._other_versions:
            lines.append(f"These versions differ from the run's: {', '.join(self._other_versions)}.")
            if not self.all_agree:
                lines.append(
                    "Other versions may draw other random numbers. Install the run's to rule that out."
                )
        lines.append(
            f"Numbers agree within {self._tolerance}. Fitted measures agree within {FITTED.absolute:g}."
        )
        lines.append("A figure's numbers are worked out again. Its picture is known only by its checksum.")
        lines.append("Batches, logs and receipts are caches, and are passed over.")
        if self._sampled:
            lines.append(
                "A sample shows a change that touches many realizations. It can miss one edited realization "
                "whose summary was made to match. --all redoes every one."
            )
        if not self.all_agree:
            lines.append(f"Not verified: {outcomes.count('DIFFERS')} check(s) found a difference.")
        elif "not checked" in outcomes:
            lines.append('All that was checked agrees, but see the lines that say "not checked".')
        else:
            lines.append("All that was checked agrees.")
        return "\n".join(lines)

    def _each_finding(self, mapper: Mapper, cores: int) -> Iterator[Finding]:
        shares = [slice(first, None, cores) for first in range(cores)]
        derived = mapper(
            partial(derived_findings, self._layers, self._tolerance), shares
        )  # a pool starts at once
        for study in self._studies:
            yield from self._of_study(study, mapper)
        yield from sorted(chain.from_iterable(derived), key=lambda finding: finding.subject)
        yield from self._against_reference()
        self._has_checked = any(each.outcome == "agrees" for each in self._found)
        yield from Inventory(self._selection, self._bundled).findings(self._found, self._unmeasured)

    def _folder(self, study: Study) -> Path:
        return Path(self._selection.results, study.name)

    def _of_study(self, study: Study, mapper: Mapper) -> Iterator[Finding]:
        """One line for all that agrees, and one for each check that fails."""
        subject = self._folder(study).as_posix()
        checks = StudyChecks(study, self._folder(study), self._tolerance)
        steps = [checks.settings, checks.summaries]
        obstacle = self._obstacle_to_measuring(study)
        if not obstacle:
            steps += [partial(self._inputs, study), partial(self._realizations, study, checks, mapper)]
        findings = list(dict.fromkeys(finding_of(subject, step) for step in steps))
        shown = [each.text for each in findings if each.outcome == "agrees" and each.text]
        failures = [each for each in findings if each.outcome != "agrees"]
        yield from failures or [Finding("agrees", subject, "; ".join(shown))]
        if obstacle:
            derived = [
                output.first_file for output in study.outputs if output.metrics or output.rule == "theory"
            ]
            files = [file for file in study.files if file not in (*derived, "experiment.json")]
            self._unmeasured += [self._folder(study) / file for file in files]
            yield Finding("not checked", subject, f"its inputs and {', '.join(files)}, since {obstacle}")

    def _obstacle_to_measuring(self, study: Study) -> str:
        """Return why the study cannot be simulated or measured again, or nothing if it can."""
        obstacles = []
        if absent := self._absent_conversations(study):
            obstacles.append(f"the conversation in {list_names(absent)} is not here")
        if withheld := [key for key, value in study.raw.items() if value in (WITHHELD, [WITHHELD])]:
            obstacles.append(f"the anonymous bundle withholds {list_names(withheld)}")
        references = [name for point in study.swept for name in point.settings.own_functions()]
        if references and not self._trusts_code:
            modules = ", ".join(sorted({reference.partition(":")[0] for reference in references}))
            obstacles.append(f"the bundle's own code runs only with --trust-code. Read it first: {modules}")
        return ", and ".join(obstacles)

    def _absent_conversations(self, study: Study) -> list[str]:
        """Its own, and any of another study's that its code opens."""
        private = conversations_of(self._selection.studies.values())
        opened = study.settings.depends_on
        needed = conversations_of([study])
        needed += [path for path in opened if is_within(path, private)]
        needed += [path for path in private if is_within(path, opened)]
        with suppress(OSError, ValueError, LookupError, TypeError):  # the check of its record will say
            needed += read_record(self._folder(study) / "experiment.json").get("left_out", [])
        return [path for path in dict.fromkeys(needed) if not Path(path).exists()]

    def _inputs(self, study: Study) -> str:
        with reading(record := self._folder(study) / "experiment.json"):
            recorded = read_record(record)["inputs"]
        provenance = self._provenances[study.name]
        if isinstance(provenance, InputError):
            raise provenance
        present = {study.withheld_paths.get(name, name): file for name, file in provenance.files.items()}
        for name in sorted({*recorded, *present}):
            if name not in present or not has_checksum(present[name], recorded.get(name)):
                raise MismatchError(f"{name} is not the file that the tables were made from.")
        return f"its {len(present)} input file(s) are unchanged" if present else ""

    def _realizations(self, study: Study, checks: StudyChecks, mapper: Mapper) -> str:
        if not conversations_of([study]):  # whose checks would keep a cache in the folder
            with warnings.catch_warnings(action="ignore"):
                check_study(study, self._selection.config.limits)
        if self._sample and self._sample < checks.total:
            self._sampled.append(study.name)
        return checks.realizations(self._sample, mapper)

    def _against_reference(self) -> Iterator[Finding]:
        if not self._reference:
            return
        published = {path.parent.name: path for path in self._reference.glob("*/summary.csv")}
        compared = [study for study in self._studies if study.name in published]
        for study in compared:
            stored = self._folder(study) / "summary.csv"
            yield finding_of(
                stored.as_posix(), partial(_compare_with_reference, study, stored, published[study.name])
            )
        if not compared:
            yield Finding("DIFFERS", str(self._reference), "it has no summary.csv of any of these studies.")
        elif unbuilt := sorted(published.keys() - set(self._selection.names)):
            yield Finding("not checked", str(self._reference), f"the config leaves out {list_names(unbuilt)}")

    def _versions_that_differ(self) -> list[str]:
        differing: list[str] = []
        commit = (library_commit() or {}).get("commit")
        for study in self._studies:
            # The check of its record will say what is wrong with it.
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
                record = read_record(self._folder(study) / "experiment.json")
                differing += _differing_versions(record, self._provenances[study.name], commit)
        return list(dict.fromkeys(differing))


def _differing_versions(
    record: Mapping[str, Any], provenance: Provenance | InputError, commit: str | None
) -> Iterator[str]:
    own = {} if isinstance(provenance, InputError) else provenance.own_code.versions
    for name, then in {"quoterlib": record["quoterlib"], **record["versions"]}.items():
        now = __version__ if name == "quoterlib" else own.get(name) or installed_version(name)
        if now != then:
            yield f"{name} {now} (was {then})"
    earlier_commit = (record.get("quoterlib_git") or {}).get("commit")
    if commit and earlier_commit and commit != earlier_commit:
        yield f"quoterlib at commit {commit[:7]} (was {earlier_commit[:7]})"


def _compare_with_reference(study: Study, file: Path, published: Path) -> str:
    keys = [*study.keys, *study.settings.group_by]
    cells = read_cells(file)
    due = read_cells(published)
    if set(due) <= set(cells):  # a contrast may have added a measure
        cells = cells[list(due)]
    try:
        compare_tables(file, cells, due, "the reference", OTHER_VERSIONS, keys)
    except MismatchError as error:
        if list(cells) != list(due) or not cells[keys].equals(due[keys]):
            raise
        # Other random numbers give other means, and this tells that from other results.
        ours = read_table(file)
        theirs = read_table(published)
        gaps = (ours["hx_mean"] - theirs["hx_mean"]).abs() / np.hypot(ours["hx_se"], theirs["hx_se"])
        raise MismatchError(f"{error} The largest gap in h× is {gaps.max():.1f} standard errors.") from None
    return f"it is the same as the reference, within {OTHER_VERSIONS.relative:g}"


def _import_own_code(studies: Sequence[Study]) -> dict[str, Provenance | InputError]:
    """Each study's provenance, or why it has none. Python neither reads nor writes bytecode in the folder."""
    provenances: dict[str, Provenance | InputError] = {}
    usual_prefix = sys.pycache_prefix
    with tempfile.TemporaryDirectory() as sys.pycache_prefix:
        for study in studies:
            try:
                provenances[study.name] = Provenance(study, Environment())
            except InputError as error:
                provenances[study.name] = error
    sys.pycache_prefix = usual_prefix
    return provenances


@contextmanager
def _trusting(trusts_code: bool) -> Iterator[None]:
    Trust.is_given = trusts_code
    try:
        yield
    finally:
        Trust.is_given = True


@contextmanager
def _mapper(cores: int, layers: Layers) -> Iterator[Mapper]:
    """`map` on so many cores. No bytecode is written meanwhile, since a user's function may import more."""
    with ExitStack() as stack:
        stack.callback(setattr, sys, "dont_write_bytecode", sys.dont_write_bytecode)
        sys.dont_write_bytecode = True
        if cores == 1:
            yield map
        else:
            pool = ProcessPoolExecutor(cores, initializer=_start_worker, initargs=(layers, Trust.is_given))
            stack.callback(pool.shutdown, cancel_futures=True)
            yield pool.map


def _start_worker(layers: Layers, trusts_code: bool) -> None:
    Trust.is_given = trusts_code
    sys.dont_write_bytecode = True
    selection = Selection(layers)
    _import_own_code([selection.studies[name] for name in selection.names])
