"""Reads adjacency matrices, as tables and in Matrix Market's format. The row is the source.

SciPy is imported only for a Matrix Market file, so that other files do not wait for it.
"""

import io
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.errors import InputError
from quoterlib.model.network import Network, natural_order
from quoterlib.networks.edge_lists import (
    NUMBER,
    data_rows,
    is_adjacency_list,
    is_edge_list_header,
    with_marked_names_quoted,
)
from quoterlib.networks.options import NetworkOptions

MOST_NODES = 10_000_000
WIDEST_EDGE_LIST = 5  # a square table of numbers with more columns than this is a matrix
_FIRST_LINES = 50  # enough to see how wide a table is
_NO_EDGE = ("", "NA", "-")  # cells that count as 0
_R_COLUMN_NAME = re.compile(r"[VX]\d+|\[,\d+\]")  # V1, X1 or [,1], which R gives a column that has no name


class Matrix(NamedTuple):
    names: list[str]  # of the nodes. Empty if the file has no labels.
    values: Floats  # sources × targets
    has_both_labels: bool = False  # for the rows and for the columns


def parse_matrix_market(text: str, options: NetworkOptions) -> Network:
    """The nodes are numbered from 1. A matrix is directed if its header calls it "general"."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    # SciPy needs exactly "%%" before the header, and a line ending after the last entry.
    data = re.sub(r"\A\s*%+ ?", "%%", text).rstrip().encode() + b"\n"
    rows, columns, entries, _, value_type, symmetry = mminfo(io.BytesIO(data))
    if rows != columns:
        raise InputError(
            f"the matrix is not square, but {rows} × {columns}. For two kinds of node, list the edges."
        )
    if rows > MOST_NODES or entries > 2 * len(data) or value_type == "complex":
        raise InputError(f"its header gives {rows:,} nodes and {entries:,} {value_type} entries. Check it.")
    matrix = coo_array(mmread(io.BytesIO(data)))
    is_general = symmetry == "general"
    if options.directed and not is_general:
        raise InputError("The network says that it is undirected. Remove `directed: true`.")

    is_edge = matrix.data != 0
    if not is_general:
        is_edge &= matrix.row >= matrix.col  # SciPy has mirrored each entry
    return _network(
        names=[str(node + 1) for node in range(rows)],
        sources=matrix.row[is_edge],
        targets=matrix.col[is_edge],
        weights=None if value_type == "pattern" else matrix.data[is_edge],
        directed=is_general and options.directed is not False,
    )


def parse_matrix(text: str, options: NetworkOptions) -> Network:
    """Unless the options say otherwise, a symmetric table is undirected. One of 0 and 1 has no weights."""
    matrix = _read_matrix(with_marked_names_quoted(text))
    if matrix is None:
        raise InputError(
            "it is not a square matrix of numbers whose rows and columns have the same labels. Spell them "
            "alike, and remove any totals or remarks. If it is an edge list, set `format: edge_list`."
        )
    values = matrix.values
    is_symmetric = _is_symmetric(values)
    directed = not is_symmetric if options.directed is None else options.directed
    if is_symmetric and not directed:
        sources, targets = np.nonzero(np.triu(values))  # each edge once
    else:
        sources, targets = np.nonzero(values)
    network = _network(
        names=matrix.names or [str(node) for node in range(len(values))],
        sources=sources,
        targets=targets,
        weights=None if _is_binary(values) else values[sources, targets],
        directed=directed,
    )

    note = "Read as an adjacency matrix"
    if not matrix.names:
        note += ", with its nodes numbered from 0"
    if not is_symmetric:
        note += ", in which the column quotes the row"
    return replace(network, notes=[f"{note}. `format` changes that.", *network.notes])


def _network(
    names: list[str], sources: Array, targets: Array, weights: Floats | None, directed: bool
) -> Network:
    edge_weights = [None] * len(sources) if weights is None else weights.tolist()
    edges = [
        (names[source], names[target], weight)
        for source, target, weight in zip(sources, targets, edge_weights, strict=True)
    ]
    return Network.of(sorted(names, key=natural_order), edges, directed)


def _is_symmetric(values: Floats) -> bool:
    return bool((values == values.T).all())


def _is_binary(values: Floats) -> bool:
    return bool(np.isin(values, (0, 1)).all())


# Telling a matrix from an edge list


def is_matrix(text: str, options: NetworkOptions) -> bool:
    """Whether a table is meant as an adjacency matrix, and not as an edge list.

    A faulty matrix counts too, so that it is refused: as an edge list, its numbers would become nodes.
    """
    has_konect_comment = re.match(r"\s*%\s*(a?sym|bip)\b", text)
    if options.columns or has_konect_comment or is_adjacency_list(text):
        return False
    text = with_marked_names_quoted(text)
    first_lines = text.split("\n", _FIRST_LINES)[:_FIRST_LINES]
    first_rows = [row.fields for row in data_rows("\n".join(first_lines))]
    width = max(map(len, first_rows), default=0)
    if text.count("\n") > 2 * width + _FIRST_LINES:  # too long to be square, even with blank lines
        return False
    try:
        matrix = _read_matrix(text)
    except InputError:  # a later line cannot be split
        matrix = None
    if matrix is None:
        return _looks_like_faulty_matrix(first_rows, width)
    return _is_likelier_than_edge_list(matrix, first_row=first_rows[0])


def _is_likelier_than_edge_list(matrix: Matrix, first_row: list[str]) -> bool:
    """A small square table could be either, and is told by its labels, its values or its diagonal."""
    first_row_names_nodes = matrix.has_both_labels and set(matrix.names) <= set(first_row)
    if is_edge_list_header(first_row) and not first_row_names_nodes:
        return False
    values = matrix.values
    size = len(values)
    if size > WIDEST_EDGE_LIST:
        return True
    if matrix.has_both_labels:
        return size > 1
    has_no_loops = not values.diagonal().any()
    return size > 2 and (_is_binary(values) or has_no_loops or _is_symmetric(values))


def _looks_like_faulty_matrix(rows: list[list[str]], width: int) -> bool:
    """Whether the rows are a wide table of 0 and 1, or the first of them repeats the others' labels."""
    if len(rows) < 2:
        return False
    header, *body = rows
    if width > WIDEST_EDGE_LIST and all(cell in ("0", "1") for row in body for cell in row[1:]):
        return True
    column_labels = {name.casefold() for name in header if name}
    shared_labels = column_labels & _row_labels(body)
    return len(shared_labels) > 1 and not is_edge_list_header(header)


def _row_labels(rows: list[list[str]]) -> set[str]:
    """The words, in lower case, that stand at either end of a row with two numbers next to them."""
    labels = set()
    for row in rows:
        if len(row) < 3:
            continue
        for label, *cells in (row, row[::-1]):
            if not NUMBER.fullmatch(label) and all(NUMBER.fullmatch(cell) for cell in cells[:2]):
                labels.add(label.casefold())
    return labels


# From a table to its labels and numbers


def _read_matrix(text: str) -> Matrix | None:
    """Try each way in which a table can be labelled. None if no way leaves a square of numbers."""
    rows = [row.fields for row in data_rows(text)]
    if not rows:
        return None
    return (
        _with_both_labels(rows)
        or _with_no_labels(rows)
        or _with_column_labels(rows)
        or _with_row_labels(rows)
    )


def _with_both_labels(rows: list[list[str]]) -> Matrix | None:
    """The header must repeat the rows' labels, in any order, or else have the names that R makes up."""
    first, *body = rows
    if not body:
        return None
    size = len(body)
    header = first[-size:]  # without any heading above the rows' labels
    labels = _first_cells(body)
    if len(set(header)) < size or not _are_distinct_names(labels):
        return None
    labels_agree = set(header) == set(labels)
    has_r_names = all(_R_COLUMN_NAME.fullmatch(name) for name in header)
    if not labels_agree and not has_r_names:
        return None

    # A row loses the empty cells at its end. Only labels that agree show that a short row is whole.
    values = _square_of_numbers([row[1:] for row in body], allow_short_rows=labels_agree)
    if values is None:
        return None
    if labels_agree:
        columns_in_order_of_rows = [header.index(label) for label in labels]
        values = values[:, columns_in_order_of_rows]
    return Matrix(labels, values, has_both_labels=True)


def _with_no_labels(rows: list[list[str]]) -> Matrix | None:
    values = _square_of_numbers(rows)
    return None if values is None else Matrix(names=[], values=values)


def _with_column_labels(rows: list[list[str]]) -> Matrix | None:
    first, *body = rows
    size = len(body)
    header = first[-size:]
    if not body or len(set(header)) < size:
        return None
    values = _square_of_numbers(body)
    return None if values is None else Matrix(header, values)


def _with_row_labels(rows: list[list[str]]) -> Matrix | None:
    """With no header to confirm them, the labels must not be numbers, which could be values."""
    labels = _first_cells(rows)
    if not _are_distinct_names(labels) or any(NUMBER.fullmatch(label) for label in labels):
        return None
    values = _square_of_numbers([row[1:] for row in rows])
    return None if values is None else Matrix(labels, values)


def _first_cells(rows: list[list[str]]) -> list[str]:
    return [row[0] if row else "" for row in rows]


def _are_distinct_names(labels: list[str]) -> bool:
    return "" not in labels and len(set(labels)) == len(labels)


def _square_of_numbers(cells: list[list[str]], allow_short_rows: bool = False) -> Floats | None:
    """The cells' values, with 0 for any that a short row lacks. None unless they are numbers in a square."""
    size = len(cells)
    widths = {len(row) for row in cells}
    if max(widths) > size or (min(widths) < size and not allow_short_rows):
        return None
    if not all(NUMBER.fullmatch(cell) or cell in _NO_EDGE for row in cells for cell in row):
        return None
    values = np.zeros((size, size))
    for source, row in enumerate(cells):
        values[source, : len(row)] = [
            0 if cell in _NO_EDGE else float(cell.replace(",", ".")) for cell in row
        ]
    return values
