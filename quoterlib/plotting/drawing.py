"""Draws a figure of the config, by its kind."""

import importlib
import json
from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter

from quoterlib.experiments.config.figures import AnyFigure, Figure
from quoterlib.experiments.tables import write_table
from quoterlib.plotting.data import StoredStudy
from quoterlib.plotting.style import literal, save, styled


def draw_figure(settings: str, inputs: Sequence[str], images: Sequence[str], table_path: str) -> None:
    raw = json.loads(settings)
    checked: Figure = TypeAdapter(AnyFigure).validate_python(raw)
    folders = {Path(path).parent.name: Path(path).parent for path in inputs}
    kind = importlib.import_module(f"quoterlib.plotting.kinds.{raw['kind']}")
    with styled():
        figure, table = kind.draw(checked, [StoredStudy(folders[name]) for name in checked.studies])
        if checked.title:
            figure.suptitle(literal(checked.title))
        for path in images:
            save(figure, path)
    write_table(table_path, table)
