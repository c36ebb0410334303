"""Checks the stored files of one study. No batch and no receipt is read."""

import json
import random
import tempfile
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, product
from pathlib import Path

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.config.settings import canonical, with_numbers
from quoterlib.experiments.dataset_quotes import stored_quotes
from quoterlib.experiments.records import extents_of_authors, settings_of
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import by_point_and_group, stored_rows, summarise, with_swept_keys
from quoterlib.measures.catalogue import column_name, find_measure
from quoterlib.measures.outputs import FILES_WITH_TEXT, ID_COLUMNS, OUTPUTS, SUMMARY, Output
from quoterlib.storage.kept_texts import TEXTS_FORMAT
from quoterlib.storage.tables import from_text_cell, read_record
from quoterlib.verification.comparisons import (
    Tolerance,
    cells_of,
    compare_records,
    compare_tables,
    read_cells,
)
from quoterlib.verification.findings import MismatchError, reading
from quoterlib.verification.redone_realizations import Mapper, Redone, Unit, redo
from quoterlib.version import __version__

UNKNOWN = -1  # the point or the realization of a row that the config does not give


class StudyChecks:
    """Each check raises MismatchError, or returns what it has shown."""

    def __init__(self, study: Study, folder: Path, tolerance: Tolerance) -> None:
        self._study = study
        self._folder = folder
        self._tolerance = tolerance
        self._counts = [study.realizations(family) for family in study.families]
        self.total = sum(self._counts)

    def settings(self) -> str:
        """The record is what a methods section cites, and what the figures read."""
        file = self._folder / "experiment.json"
        with reading(file):
            self._compare_settings(file)
        return "its settings are the config's"

    def _compare_settings(self, file: Path) -> None:
        record = read_record(file)
        due = json.loads(canonical(settings_of(self._study)))
        designed = json.loads(canonical(settings_of(Study(**record["design"]))))
        # The design in a bundle of format 1 may have text where its run took a number.
        compare_records(file, with_numbers(designed), with_numbers(due), origin="the config")
        has_every_key = record["quoterlib"] == __version__  # a later version may have more
        compare_records(file, record["settings"], due, origin="the config", whole=has_every_key)
        points = [point.values for point in self._study.points]
        compare_records(file, {"points": record["points"]}, {"points": points}, origin="the config")

    def summaries(self) -> str:
        summarised = [output for output in self._study.outputs if output.metrics]
        for output in summarised:
            file = self._folder / output.first_file
            with reading(self._folder / output.realizations_file):
                rows = self._measured_rows(output)
            expected = with_swept_keys(self._study, summarise(self._study, rows, output))
            with reading(file):
                self._compare(file, read_cells(file), expected, output, origin=output.realizations_file)
        return "its means follow from its realizations"

    def realizations(self, sample: int | None, mapper: Mapper) -> str:
        """`sample` is how many to redo, or None for all. Tables of quotes are always compared whole."""
        has_quotes = OUTPUTS["quotes"] in self._study.outputs
        with reading(self._folder / SUMMARY.realizations_file):
            units = self._chosen_units(self.total if has_quotes else sample or self.total)
        with tempfile.TemporaryDirectory() as scratch:
            redone = redo(self._study, units, Path(scratch), mapper)
            for output in self._study.outputs:
                if output.fill:
                    file = self._folder / (output.realizations_file if output.metrics else output.first_file)
                    with reading(file):
                        self._compare_rows(file, output, units, redone)
            if (texts := self._folder / "texts.npz").exists() and OUTPUTS["texts"] in self._study.outputs:
                with reading(texts):
                    self._compare_texts(texts, units, redone)
            if has_quotes:
                self._compare_quotes(redone)
            if self._study.section == "datasets":
                self._compare_authors(units, redone)
        amount = "all" if len(units) == self.total else f"{len(units):,} of"
        if self._study.section == "datasets":
            return f"{amount} {self.total:,} point(s), measured again, are the same"
        return f"{amount} {self.total:,} realization(s), simulated again, are the same"

    def _chosen_units(self, sample: int) -> list[Unit]:
        """A new random sample each time, so that nobody knows beforehand which rows it will meet.

        A realization with no rows may have been dropped from the table, so a sample of those is added.
        """
        starts = [0, *accumulate(self._counts)]  # each unit has a number, from family to family
        rows = self._realization_rows
        known = self._known_rows(rows)
        present = np.take(starts, self._families_of(known)) + known["realization"].astype(int)
        absent = np.setdiff1d(np.arange(self.total), present).tolist()
        draw = random.SystemRandom().sample
        numbers = {*draw(range(self.total), min(sample, self.total)), *draw(absent, min(sample, len(absent)))}
        in_order = sorted(numbers)
        families = np.searchsorted(starts, in_order, side="right") - 1
        return [
            Unit(int(family), number - starts[family])
            for family, number in zip(families, in_order, strict=True)
        ]

    def _compare_rows(self, file: Path, output: Output, units: Sequence[Unit], redone: Redone) -> None:
        """The stored rows of these units, with any that belong to no unit, must be the redone ones."""
        stored = self._realization_rows if output is SUMMARY else read_cells(file)
        known = self._known_rows(stored)
        units_of_rows = pd.MultiIndex.from_arrays(
            [self._families_of(known), known["realization"].astype(int)]
        )
        unsampled = known.index[~units_of_rows.isin(units)]

        rows = pd.concat(stored_rows(self._study, *redone, output.name), ignore_index=True)
        if output.metrics:
            rows = by_point_and_group(self._study, rows, output)
        origin = "measuring again" if self._study.section == "datasets" else "simulating again"
        expected = with_swept_keys(self._study, rows)
        if output.name == "scorecard":  # no run repeats another's times
            stored, expected = (
                stored.drop(columns="seconds", errors="ignore"),
                expected.drop(columns="seconds"),
            )
        self._compare(
            file, stored.drop(index=unsampled), expected, output, origin, self._fitted_columns(output)
        )

    def _compare_quotes(self, redone: Redone) -> None:
        """A bundle may leave out the passages, which hold the conversation's words."""
        keys = [*self._study.keys, "target", "source"]
        fitted = ("quotes", "words", "share", "p", "p_adjusted", "probability")
        for name, table in (("quotes.csv", "pairs"), ("passages.csv", "passages")):
            file = self._folder / name
            if file.exists() or name not in FILES_WITH_TEXT:
                expected = stored_quotes(self._study, *redone, table)
                with reading(file):
                    stored = read_cells(file)
                if not set(ID_COLUMNS) & set(stored):  # as in a bundle
                    expected = expected.drop(columns=list(ID_COLUMNS), errors="ignore")
                compare_tables(
                    file, stored, cells_of(expected), "fitting again", self._tolerance, keys, fitted
                )

    def _compare_texts(self, file: Path, units: Sequence[Unit], redone: Redone) -> None:
        """The arrays of these units, with any that belong to no unit, must be the redone ones."""
        points = [point.values for point in self._study.points]
        sampled = set(units)
        unsampled = {
            f"{point}/{number}"
            for index, family in enumerate(self._study.families)
            for point, number in product(family, range(self._counts[index]))
            if Unit(index, number) not in sampled
        }
        with np.load(file) as stored:
            head = {"format": int(stored["format"]), "points": json.loads(str(stored["points"]))}
            compare_records(file, head, {"format": TEXTS_FORMAT, "points": points}, origin="the config")
            left = {name for name in stored if name.rpartition("/")[0] not in unsampled} - head.keys()
            for batch in redone.batches:
                with np.load(batch) as arrays:
                    for name in [name for name in arrays if name[0].isdigit()]:  # POINT/REALIZATION/ARRAY
                        if name not in left or not np.array_equal(stored[name], arrays[name]):
                            raise MismatchError(f"{file.name} differs in the array {name}.")
                        left.remove(name)
        if left:
            raise MismatchError(f"{file.name} has the array {min(left)}, which the config does not give.")

    def _compare_authors(self, units: Sequence[Unit], redone: Redone) -> None:
        file = self._folder / "experiment.json"
        stored = read_record(file)["authors"]
        for unit, extents in zip(units, extents_of_authors(self._study, *redone), strict=True):
            compare_records(file, {"authors": stored[unit.family]}, {"authors": extents}, "the conversation")

    def _measured_rows(self, output: Output) -> pd.DataFrame:
        """A table of realizations, as `summarise` takes it."""
        file = self._folder / output.realizations_file
        cells = self._realization_rows if output is SUMMARY else read_cells(file)
        groups = list(output.groups(self._study.settings))
        repeated = cells.index[cells.duplicated([*self._study.keys, *groups, "realization"])]
        if len(repeated):
            raise MismatchError(f"{file.name}, row {repeated[0]}, repeats an earlier realization.")
        unknown = cells.index.difference(self._known_rows(cells).index)
        if len(unknown):
            raise MismatchError(f"{file.name}, row {unknown[0]}, is no realization that the config gives.")

        rows = pd.DataFrame(
            {"point": self._points_of(cells), "realization": cells["realization"].astype(int)}
        )
        for name in groups:
            rows[name] = cells[name].map({cell: from_text_cell(cell) for cell in cells[name].unique()})
        assert output.metrics
        for name in output.metrics(self._study.settings):
            rows[name] = cells[name].replace("", "nan").astype(float)
        return by_point_and_group(self._study, rows, output)

    def _compare(
        self,
        file: Path,
        stored: pd.DataFrame,
        expected: pd.DataFrame,
        output: Output,
        origin: str,
        fitted: Iterable[str] = (),
    ) -> None:
        keys = [*self._study.keys, *output.groups(self._study.settings), "realization"]
        compare_tables(file, stored, cells_of(expected), origin, self._tolerance, keys, set(fitted))

    def _fitted_columns(self, output: Output) -> list[str]:
        settings = self._study.settings
        if output.name == "check":
            return ["real", "with_quoting", "without_quoting"]
        is_of_scores = output.name in ("recovery", "scorecard")
        measures = settings.scores if is_of_scores else settings.all_measures
        fitted = [column_name(name) for name in measures if find_measure(name).needs == "all texts"]
        if fitted and is_of_scores:
            assert output.metrics
            return list(output.metrics(settings))
        return fitted

    @cached_property
    def _realization_rows(self) -> pd.DataFrame:
        return read_cells(self._folder / SUMMARY.realizations_file)

    def _known_rows(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Those whose point and realization the config gives."""
        points = self._points_of(cells)
        counts = np.array([self._study.realizations([point]) for point in range(len(self._study.points))])
        written = cells["realization"]
        numbers = written.where(written.str.fullmatch(r"0|[1-9][0-9]{0,15}"), str(UNKNOWN)).astype(int)
        return cells[(points != UNKNOWN) & (numbers != UNKNOWN) & (numbers < counts[points])]

    def _points_of(self, cells: pd.DataFrame) -> Array:
        keys = self._study.keys
        if missing := [key for key in keys if key not in cells]:
            raise MismatchError(f"its tables have no column {missing[0]}, which the config sweeps.")
        if not keys:
            return np.zeros(len(cells), dtype=int)
        written = cells_of(pd.DataFrame([point.values for point in self._study.points], dtype=object))
        return np.asarray(
            pd.MultiIndex.from_frame(written).get_indexer(pd.MultiIndex.from_frame(cells[keys]))
        )

    def _families_of(self, cells: pd.DataFrame) -> Array:
        family_of_point = np.empty(len(self._study.points), dtype=int)
        for index, family in enumerate(self._study.families):
            family_of_point[family] = index
        return np.take(family_of_point, self._points_of(cells))
