"""Reads messages from Parquet, and from tables of Arrow and polars."""

from typing import Any

from quoterlib.errors import InputError
from quoterlib.readers.conversations.columns import ColumnChoice
from quoterlib.readers.conversations.export import Export
from quoterlib.readers.conversations.messages import MessageColumns, cell_text


def read_parquet(file: Export) -> MessageColumns:
    try:
        import pyarrow as pa
        from pyarrow import compute, parquet
    except ImportError:
        raise InputError(
            "Parquet needs an extra package. Install it with: pip install 'quoterlib[parquet]'"
        ) from None
    spend = file.reading.unpacker.spend
    try:
        facts = parquet.read_metadata(pa.BufferReader(file.data))
        header = [facts.schema.column(at).path for at in range(facts.num_columns)]
        places = file.columns.locate(header)
        used = [header[at] for at in set(places.values())]
        groups = map(facts.row_group, range(facts.num_row_groups))
        unpacked = sum(
            group.column(at).total_uncompressed_size for group in groups for at in set(places.values())
        )
        spend(unpacked + 8 * facts.num_rows - len(file.data), "it")
        # As dictionaries, so that one long text in a million rows is counted before it is spelled out.
        table = parquet.ParquetFile(pa.BufferReader(file.data), read_dictionary=used).read(used)
        while any(pa.types.is_struct(kind) for kind in table.schema.types):
            table = table.flatten()
        spelled = 0
        for chunk in (chunk for column in table.columns for chunk in column.chunks):
            if pa.types.is_dictionary(chunk.type):
                spelled += (
                    compute.sum(compute.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
                )
        spend(max(spelled - unpacked, 0), "it")
        columns = {role: _cells(table[header[at]]) for role, at in places.items()}
    except (pa.ArrowException, OSError, KeyError, UnicodeDecodeError) as error:
        raise InputError(f"This Parquet file is cut off or damaged ({error}). Get it again.") from None
    return MessageColumns(columns, list(range(1, len(table) + 1)), "row")


def read_table_object(table: Any, choice: ColumnChoice) -> MessageColumns:
    header = list(getattr(table, "column_names", None) or table.columns)
    columns = {role: _cells(table[header[at]]) for role, at in choice.locate(header).items()}
    return MessageColumns(columns, list(range(len(table))), "row")


def _cells(column: Any) -> list[str]:
    return list(map(cell_text, column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()))
