"""Works out again each result that follows from the config or from other tables, and compares it."""

import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from pathlib import Path

import pandas as pd

from quoterlib.claims.verdict_table import claims_table
from quoterlib.config.layers import Layers
from quoterlib.config.settings import canonical
from quoterlib.experiments.contrasts import Design, contrast_table, describe_contrast
from quoterlib.experiments.named_numbers import find_numbers, latex_parts, numbers_table
from quoterlib.experiments.predictions import theory_table
from quoterlib.experiments.stored_studies import folders_of, stored_studies
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.pipeline.selection import Selection
from quoterlib.plotting.figures import draw_figure
from quoterlib.plotting.style import styled
from quoterlib.storage.latex import NUMBERS_FORMAT, first_line, macro_text
from quoterlib.storage.tables import RESULTS_FORMAT, read_record
from quoterlib.verification.comparisons import (
    Tolerance,
    cells_of,
    compare_records,
    compare_tables,
    read_cells,
)
from quoterlib.verification.findings import Finding, MismatchError, NotCheckedError, finding_of, reading
from quoterlib.version import __version__


def derived_findings(layers: Layers, tolerance: Tolerance, share: slice) -> list[Finding]:
    """One process's share of the checks. It is given the config's layers, since those can be pickled."""
    checks = list(_Checks(Selection(layers), tolerance).each())
    with warnings.catch_warnings(action="ignore"):  # the run has given them
        return [finding_of(file.as_posix(), partial(check, file)) for file, check in checks[share]]


class _Checks:
    """Each check takes the stored file. It raises MismatchError, or returns what it has shown."""

    def __init__(self, selection: Selection, tolerance: Tolerance) -> None:
        self._selection = selection
        self._tolerance = tolerance

    def each(self) -> Iterator[tuple[Path, Callable[[Path], str]]]:
        selection = self._selection
        for name in selection.names:
            if OUTPUTS["theory"] in selection.studies[name].outputs:
                yield Path(selection.results, name, "theory.csv"), self._theory
        for name in selection.contrasts:
            yield Path(selection.results, name, "contrast.csv"), self._contrast
        if selection.with_numbers:
            yield Path(selection.results, "numbers.csv"), self._numbers
        if selection.with_claims:
            yield Path(selection.results, "claims.csv"), self._claims
        for name in selection.figures:
            yield Path(selection.figure_folder, f"{name}.csv"), self._figure

    def _theory(self, file: Path) -> str:
        settings = canonical(self._selection.studies[file.parent.name].plain())
        study = Study.of_json(settings)  # as its job gets it
        stored = read_cells(file)
        expected = cells_of(theory_table(study))
        withdrawn = 0
        is_earlier = read_record(file.with_name("experiment.json"))["quoterlib"] != __version__
        if is_earlier and stored.shape == expected.shape:  # it gave a theory where that can be far off
            is_withdrawn = (expected["hx_refined"] == "") & (stored["hx_refined"] != "")
            stored.loc[is_withdrawn, "hx_refined"] = ""
            withdrawn = int(is_withdrawn.sum())
        compare_tables(file, stored, expected, "the theory", self._tolerance, study.keys)
        if withdrawn:
            raise NotCheckedError(
                f"{withdrawn:,} value(s) of hx_refined, for which this version has no theory"
            )
        return "it follows from the settings"

    def _contrast(self, file: Path) -> str:
        selection = self._selection
        name = file.parent.name
        contrast = selection.contrasts[name]
        design = Design.of(contrast, [selection.studies[study] for study in contrast.experiment])
        studies = stored_studies(selection.contrast_tables(name))
        self._compare(file, contrast_table(design, studies), "testing the realizations", design.columns)
        record = file.with_suffix(".json")
        due = json.loads(canonical(describe_contrast(design, studies))) | {"format": RESULTS_FORMAT}
        with reading(record):
            compare_records(record, read_record(record), due, origin="the config")
        return "it follows from the realizations"

    def _numbers(self, file: Path) -> str:
        selection = self._selection
        folders = folders_of(selection.number_tables())
        numbers = find_numbers(selection.config.numbers, folders)
        self._compare(file, numbers_table(numbers), "its source", keys=["name"])
        macros = file.with_suffix(".tex")
        with reading(macros):
            lines = macros.read_text(encoding="utf-8").splitlines()
        numbers_format = 1 if lines[:1] == [first_line(1)] else NUMBERS_FORMAT
        parts = {name: latex_parts(number, numbers_format) for name, number in numbers.items()}
        _compare_lines(macros, lines, macro_text(parts, numbers_format).splitlines())
        return "it and numbers.tex follow from the tables"

    def _claims(self, file: Path) -> str:
        tables = self._selection.claim_tables()
        self._compare(file, claims_table(tables), "testing the tables", keys=["claim"])
        return "it follows from the tables"

    def _figure(self, file: Path) -> str:
        settings = self._selection.figures[file.stem]
        tables = self._selection.figure_tables(file.stem)
        with styled(settings.style):
            _, numbers = draw_figure(settings, tables)
        self._compare(file, numbers, "drawing it again", keys=[])
        return "it follows from the tables"

    def _compare(self, file: Path, expected: pd.DataFrame, origin: str, keys: list[str]) -> None:
        compare_tables(file, read_cells(file), cells_of(expected), origin, self._tolerance, keys)


def _compare_lines(file: Path, stored_lines: list[str], due_lines: list[str]) -> None:
    for number, (has, due) in enumerate(zip_longest(stored_lines, due_lines, fillvalue="nothing"), start=1):
        if has != due:
            raise MismatchError(f"{file.name}, line {number}, has {has}, but the tables give {due}.")
