"""Finds earlier results that a run will leave in place, and that the present config would not give.

The receipt beside a result lists its files, and names its edition: a digest of the settings and realizations
behind its numbers. A result is old if the present config gives another edition.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from quoterlib.errors import InputError
from quoterlib.pipeline.digests import Environment
from quoterlib.pipeline.provenance import Provenance, contrast_edition, derived_edition, figure_edition
from quoterlib.pipeline.receipts import edition_of, read_receipt
from quoterlib.pipeline.selection import Selection


class Leftovers:
    """`paths` lists them: a folder of tables, the first remaining file of a figure, or a table of its own."""

    def __init__(
        self, selection: Selection, built: Mapping[str, Provenance], root: Path, environment: Environment
    ) -> None:
        self._environment = environment
        self._selection = selection
        self._provenances = dict(built)
        self._results = root / selection.results
        self._figures = root / selection.figure_folder

    def paths(self) -> list[Path]:
        return sorted(
            [*self._studies(), *self._contrasts(), *self._pictures(), *self._claims(), *self._numbers()]
        )

    def _studies(self) -> Iterator[Path]:
        for record in self._results.glob("*/experiment.json"):
            folder = record.parent
            is_built = folder.name in self._selection.names
            if not is_built and _is_old(folder / "summary.csv", partial(self._edition, folder.name)):
                yield folder

    def _contrasts(self) -> Iterator[Path]:
        for record in self._results.glob("*/contrast.json"):
            table = record.with_name("contrast.csv")
            name = record.parent.name
            if name not in self._selection.contrasts and _is_old(table, partial(self._edition, name)):
                yield table

    def _pictures(self) -> Iterator[Path]:
        """A figure's files share the receipt of its PDF. Its SVG has its own."""
        for first in [*self._first_outputs(".pdf"), *self._first_outputs(".svg")]:
            drawn = self._selection.figures.get(first.stem)
            if drawn:
                is_left = first.suffix == ".svg" and not drawn.style.svg
            else:
                is_left = _is_old(first, partial(self._figure_edition, first.stem))
            files = [self._figures / name for name in read_receipt(first).get("files", {})]
            remaining = [path for path in files if path.exists()]
            if is_left:
                yield from remaining[:1]

    def _claims(self) -> Iterator[Path]:
        table = self._results / "claims.csv"
        if table.exists() and not self._selection.with_claims and _is_old(table, self._claims_edition):
            yield table

    def _numbers(self) -> Iterator[Path]:
        table = self._results / "numbers.csv"
        is_left = read_receipt(table) and not self._selection.with_numbers
        if is_left and _is_old(table, self._numbers_edition):
            yield from filter(Path.exists, [table, table.with_suffix(".tex")])

    def _first_outputs(self, suffix: str) -> set[Path]:
        named = {path.with_suffix(suffix) for path in self._figures.glob("*.*")}
        return set(filter(read_receipt, named))

    def _edition(self, name: str) -> str:
        """Of a study or a contrast."""
        if contrast := self._selection.config.contrasts.get(name):
            return contrast_edition(contrast, list(map(self._edition, contrast.experiment)))
        return self._provenance(name).edition

    def _figure_edition(self, name: str) -> str:
        selection = self._selection
        named = selection.config.figures
        if name in named:
            figure = named[name]
        elif any(name in each.sources for each in named.values()):
            raise InputError(f"A named figure has taken the place of {name}'s default one.")
        elif name in selection.studies or name in selection.config.contrasts:
            figure = selection.default_figure_of(name)
        else:
            raise InputError(f"The config has no figure {name}.")
        return figure_edition(figure, list(map(self._edition, figure.sources)))

    def _claims_edition(self) -> str:
        return derived_edition(None, list(map(self._edition, self._selection.unchanged)))

    def _numbers_edition(self) -> str:
        sources = list(map(self._edition, self._selection.number_sources))
        return derived_edition(self._selection.config.plain_numbers(), sources)

    def _provenance(self, name: str) -> Provenance:
        if name not in self._selection.studies:
            raise InputError(f"The config has no study {name}.")
        if name not in self._provenances:
            self._provenances[name] = Provenance(self._selection.studies[name], self._environment)
        return self._provenances[name]


def _is_old(first_output: Path, present_edition: Callable[[], str]) -> bool:
    """What the config no longer has, or can no longer make, is old too."""
    try:
        return edition_of(first_output) != present_edition()
    except (InputError, OSError):
        return True
