"""Reads messages from Parquet."""

from collections.abc import Sequence
from typing import Any

from quoterlib.conversations.reading.export import Export
from quoterlib.conversations.reading.parts import Columns
from quoterlib.conversations.reading.tables.cells import columns_of_values
from quoterlib.errors import InputError

_BYTES_PER_ROW = 8  # the least that a row takes in memory, however well it was packed
_LONGEST_TIME = 64  # bytes


def recognises(file: Export) -> bool:
    return file.data.startswith(b"PAR1")


def read(file: Export) -> Columns:
    try:
        import pyarrow as pa
    except ImportError:
        raise InputError(
            "Parquet needs an extra package. Install it with: pip install 'quoterlib[parquet]'"
        ) from None
    try:
        table = _ParquetTable(file)
        return columns_of_values(table.header, table.read, range(1, table.length + 1), file.columns)
    except InputError:
        raise
    except (pa.ArrowException, OSError, LookupError, ValueError, OverflowError) as error:
        raise InputError(f"This Parquet file is cut off or damaged ({error}). Get it again.") from None


class _ParquetTable:
    """Reads a column at a time, and counts each towards the limit before it is unpacked."""

    def __init__(self, file: Export) -> None:
        import pyarrow as pa
        from pyarrow import parquet

        self._spend = file.reading.unpacker.spend
        self._facts = parquet.read_metadata(pa.BufferReader(file.data))
        self.length: int = self._facts.num_rows
        self._spend(_BYTES_PER_ROW * self.length - len(file.data), "it")
        leaves = [self._facts.schema.column(at) for at in range(self._facts.num_columns)]
        self._places = {leaf.path: at for at, leaf in enumerate(leaves) if not leaf.max_repetition_level}
        self.header = list(self._places)
        _refuse_lists([leaf.path for leaf in leaves if leaf.max_repetition_level], self.header, file)
        # As dictionaries, so that one long text in a million rows is counted before it is spelled out.
        self._file = parquet.ParquetFile(pa.BufferReader(file.data), read_dictionary=self.header)

    def read(self, at: int, count: int | None) -> Sequence[Any]:
        import pyarrow as pa
        from pyarrow import compute

        name = self.header[at]
        groups = map(self._facts.row_group, range(self._facts.num_row_groups))
        unpacked = sum(group.column(self._places[name]).total_uncompressed_size for group in groups)
        is_sample = count is not None
        if is_sample and unpacked > _LONGEST_TIME * (self.length + 100):
            return []  # a sample is taken only to find the times
        if not is_sample:
            self._spend(unpacked, "it")
        table = self._file.read([name])
        while any(pa.types.is_struct(kind) for kind in table.schema.types):
            table = table.flatten()
        column = table[name][:count]
        spelled_out = 0
        for chunk in column.chunks:
            if pa.types.is_dictionary(chunk.type):
                lengths = compute.binary_length(chunk.dictionary).take(chunk.indices)
                spelled_out += compute.sum(lengths).as_py() or 0
        self._spend(max(spelled_out - unpacked, 0), "it")
        values: list[Any] = column.to_pylist()
        return values


def _refuse_lists(in_lists: list[str], header: list[str], file: Export) -> None:
    """Raise if the messages may be inside a list, since each row must be one message."""
    lists = {path: path.partition(".")[0] for path in in_lists}
    named = file.columns.named.values()
    asked_for = [name for path, name in lists.items() if path in named or name in named]
    inner_names = [path.rpartition(".")[2] for path in lists]
    hides_messages = file.columns.is_header([*header, *lists.values(), *inner_names])
    if lists and (asked_for or (hides_messages and not file.columns.is_header(header))):
        name = (asked_for or list(lists.values()))[0]
        raise InputError(
            f"The column '{name}' holds a list in each row, and a row must be one message. Give each item a "
            "row of its own first, as pandas' explode does."
        )
