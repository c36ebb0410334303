"""A dataset's quotes. The job that measures them stores their tables and their page in its batch."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from zipfile import ZipFile, ZipInfo

import pandas as pd

from quoterlib.experiments.batches import Parts
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import with_swept_keys
from quoterlib.storage.tables import csv_bytes, from_text_cell

if TYPE_CHECKING:
    from quoterlib.conversations.quotes.results import Quotes
    from quoterlib.conversations.reading.conversation import Conversation


def add_quotes(archive: ZipFile, point: int, conversation: "Conversation", found: "Quotes") -> None:
    from quoterlib.conversations.page.contents import contents

    entries = {
        "pairs": csv_bytes(found.pairs),
        "passages": csv_bytes(found.passages),
        "page": json.dumps(contents(conversation, found)).encode(),
    }
    for name, data in entries.items():
        archive.writestr(ZipInfo(f"quotes/{point}/{name}"), data)


def stored_quotes(study: Study, batches: Sequence[str], parts: Parts, table: str) -> pd.DataFrame:
    """Return the table "pairs" or "passages" of all the sweep points, with each cell as it was written."""
    tables = []
    for part in sorted(parts):
        with (
            ZipFile(batches[part.batch]) as archive,
            archive.open(f"quotes/{part.stored_as}/{table}") as file,
        ):
            cells = pd.read_csv(file, dtype=str, na_filter=False)
        tables.append(cells.map(from_text_cell).assign(point=part.point))
    return with_swept_keys(study, pd.concat(tables))


def stored_page(study: Study, batches: Sequence[str], parts: Parts) -> dict[str, Any]:
    """Return the contents of the page, which shows the first sweep point."""
    first = min(parts)
    with ZipFile(batches[first.batch]) as archive:
        contents: dict[str, Any] = json.loads(archive.read(f"quotes/{first.stored_as}/page"))
    values = [f"{key} = {value}" for key, value in study.points[first.point].values.items()]
    return contents | {"title": ", ".join([study.name, *values])}
