"""Reads adjacency matrices, as tables and in Matrix Market's format. The row is the source."""

import io
import re
from dataclasses import replace

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.errors import InputError
from quoterlib.model.network import Network, natural_order
from quoterlib.readers.networks.edge_lists import NUMBER, data_rows, names_columns
from quoterlib.readers.networks.network_options import NetworkOptions

MOST_NODES = 10_000_000
WIDEST_EDGE_LIST = 5  # of bare numbers
_NOTHING = ("", "NA", "-")


def parse_matrix_market(text: str, options: NetworkOptions) -> Network:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    data = re.sub(r"\A\s*%+ ?", "%%", text).rstrip().encode() + b"\n"
    rows, columns, entries, _, field, symmetry = mminfo(io.BytesIO(data))
    if rows != columns:
        raise InputError(
            f"the matrix is not square, but {rows} × {columns}. For two kinds of node, list the edges."
        )
    if rows > MOST_NODES or entries > 2 * len(data) or field == "complex":
        raise InputError(f"its header gives {rows:,} nodes and {entries:,} {field} entries. Check it.")
    matrix = coo_array(mmread(io.BytesIO(data)))
    if options.directed and symmetry != "general":
        raise InputError("The network says that it is undirected. Remove `directed: true`.")
    kept = (matrix.data != 0) & ((matrix.row >= matrix.col) | (symmetry == "general"))
    weights = None if field == "pattern" else matrix.data[kept]
    directed = symmetry == "general" and options.directed is not False
    return _network(
        [str(node + 1) for node in range(rows)], matrix.row[kept], matrix.col[kept], weights, directed
    )


def is_matrix(text: str, options: NetworkOptions) -> bool:
    """A small one can look like an edge list, and is told by its labels, symmetry or diagonal."""
    if options.columns or re.match(r"\s*%\s*(a?sym|bip)\b", text):
        return False
    first = [fields for _, fields in data_rows("\n".join(text.split("\n", 50)[:50]))]
    widest = max(map(len, first), default=0)
    if text.count("\n") > 2 * widest + 50:
        return False
    try:
        names, values, is_labelled = _table(text)
    except InputError:
        is_binary = all(each in ("0", "1") for fields in first[1:] for each in fields[1:])
        return len(first) > 1 and ((widest > WIDEST_EDGE_LIST and is_binary) or _heads_its_rows(first))
    is_typical = bool(
        np.isin(values, (0, 1)).all() or not values.diagonal().any() or (values == values.T).all()
    )
    if names_columns(first[0]) and not (is_labelled and set(names) <= set(first[0])):
        return False
    return (
        len(values) > WIDEST_EDGE_LIST
        or (len(values) > 1 and is_labelled)
        or (len(values) > 2 and is_typical)
    )


def _heads_its_rows(rows: list[list[str]]) -> bool:
    """A faulty matrix must be refused: as an edge list, its numbers would become nodes."""
    labels = {
        label.casefold()
        for row in rows[1:]
        if row
        for label, *cells in (row, row[::-1])
        if len(cells) > 1 and not NUMBER.fullmatch(label) and all(map(NUMBER.fullmatch, cells[:2]))
    }
    return len(labels & {name.casefold() for name in rows[0] if name}) > 1 and not names_columns(rows[0])


def parse_matrix(text: str, options: NetworkOptions) -> Network:
    names, values, _ = _table(text)
    is_symmetric = bool((values == values.T).all())
    directed = not is_symmetric if options.directed is None else options.directed
    sources, targets = np.nonzero(np.triu(values) if is_symmetric and not directed else values)
    weights = None if np.isin(values, (0, 1)).all() else values[sources, targets]
    network = _network(names or list(map(str, range(len(values)))), sources, targets, weights, directed)
    note = "Read as an adjacency matrix" + ", with its nodes numbered from 0" * (not names)
    note += ", in which the column quotes the row" * (not is_symmetric) + ". `format` changes that."
    return replace(network, notes=[note, *network.notes])


def _table(text: str) -> tuple[list[str], Floats, bool]:
    """The labels, if there are any, the numbers, and whether the rows and the columns both have labels."""
    rows = [fields for _, fields in data_rows(text)]
    for has_header, has_labels in (
        ((True, True), (False, False), (True, False), (False, True)) if rows else ()
    ):
        body = rows[has_header:]
        size, labels = len(body), [row[0] for row in body]
        header = rows[0][-size:]
        cells = [row[has_labels:] for row in body]
        is_ragged = any(len(row) != size for row in cells)  # empty cells at the end of a line are not kept
        if (
            not size
            or any(len(row) > size for row in cells)
            or (is_ragged and not (has_header and has_labels and set(header) == set(labels)))
        ):
            continue
        if not all(NUMBER.fullmatch(cell) or cell in _NOTHING for row in cells for cell in row):
            continue
        is_generic = all(re.fullmatch(r"[VX]\d+|\[,\d+\]", name) for name in header)  # as R names columns
        if has_header and (
            len(header) < size or (has_labels and set(header) != set(labels) and not is_generic)
        ):
            continue
        if (has_header and len(set(header)) < size) or (has_labels and len(set(labels) - {""}) < size):
            continue
        if has_labels and not has_header and any(map(NUMBER.fullmatch, labels)):
            continue
        values = np.array(
            [
                [0 if cell in _NOTHING else float(cell.replace(",", ".")) for cell in row]
                + [0] * (size - len(row))
                for row in cells
            ],
            dtype=float,
        )
        if has_header and has_labels and not is_generic:
            values = values[:, [header.index(label) for label in labels]]
        return labels if has_labels else header if has_header else [], values, has_header and has_labels
    raise InputError(
        "it is not a square matrix of numbers whose rows and columns have the same labels. Spell them alike, "
        "and remove any totals or remarks. If it is an edge list, set `format: edge_list`."
    )


def _network(
    names: list[str], sources: Array, targets: Array, weights: Floats | None, directed: bool
) -> Network:
    given = [None] * len(sources) if weights is None else weights.tolist()
    edges = [
        (names[source], names[target], weight)
        for source, target, weight in zip(sources, targets, given, strict=True)
    ]
    return Network.of(sorted(names, key=natural_order), edges, directed)
