"""Reads edge lists: plain ones, and KONECT's, SNAP's, NetworkX's, Gephi's and R's.

The lines are split into rows of fields. Then the columns of the source, the target and any weight are
found, and each row becomes an edge. Last, a column or a comment may say whether the edges are directed.

The readers of pandas and NetworkX are not used, since they cut a name such as C# at its comment mark.
"""

import csv
import re
from dataclasses import replace
from typing import NamedTuple

from quoterlib.errors import InputError, list_names
from quoterlib.model.network import Edge, Network, natural_order
from quoterlib.networks.options import NetworkOptions
from quoterlib.storage.text_files import likely_separators, split_line, whole_number, without_quoted_text

Line = tuple[int, str]  # its number, from 1, and its text


class Row(NamedTuple):
    number: int  # of its line
    fields: list[str]


class EdgeTable(NamedTuple):
    """The rows that are edges, and where in a row to find an edge's parts."""

    rows: list[Row]
    header: list[str]  # the columns' plain names, if they are known
    columns: list[int]  # of the source, the target and any weight, counted from 0
    notes: list[str]


NUMBER = re.compile(
    r"""
    [+-]?
    ( \d+ [.,]? \d* | [.,] \d+ )  # with a decimal point or a decimal comma
    ( [eE] [+-]? \d+ )?
    """,
    re.VERBOSE,
)

_LINES_FOR_SEPARATOR = 1000  # the first so many lines decide what the separator is
_ROWS_FOR_HEADER = 10  # a header is looked for among the first so many rows,
_COMMENTS_FOR_HEADER = 20  # and among the first so many comments

_NO_EDGES = "it lists no edges. Each line needs a source and a target."
_NETWORKX_SIGNATURE = re.compile(r"#.*\n# GMT \w{3} ")  # which it puts only on adjacency lists
_MARKED_NAME = re.compile(r"[#%]\w")
_EARLIEST_TIME = 19_000_101  # as a date. Unix times of any use are larger still.


def parse_edge_list(text: str, options: NetworkOptions) -> Network:
    """The network of a file with an edge on each line. Its notes tell of each guess that was made."""
    text = with_marked_names_quoted(text)
    if not options.format and not options.columns and is_adjacency_list(text):
        raise InputError(
            "it looks like an adjacency list, with all of a node's neighbours on one line. Save it with one "
            "edge on each line. If it is not one, set `format`."
        )
    lines = _filled_lines(text)
    comments = [line.strip() for _, line in lines if _is_comment(line)]
    first_comment = comments[0] if comments else ""  # where KONECT states the kind of network

    table = _edge_table(data_rows(text), comments, options)
    if not options.columns and not _named_columns(table.header):
        _refuse_other_columns(table)
    edges, edge_notes = _with_one_spelling(_edges(table))
    table = table._replace(notes=table.notes + edge_notes)
    if re.match(r"%\s*sym\s+(positive|multi)", first_comment):
        # Each line is a further contact, so the weights of "1 2" and "2 1" must add up.
        edges = [(min(source, target), max(source, target), weight) for source, target, weight in edges]

    types = _gephi_types(table)
    if types:
        network = _typed_network(edges, types, options.directed)
        return replace(network, notes=table.notes + network.notes)

    if re.match(r"%\s*bip\b", first_comment):  # KONECT numbers each side of a bipartite network from 1
        edges = [(f"left {source}", f"right {target}", weight) for source, target, weight in edges]

    notes = table.notes + _notes_on_ignored_text(table, lines)
    directed = options.directed
    if directed is None:
        directed = _declared_direction(comments)
    if directed is None:
        notes.append("The file does not say if it is directed: read as undirected. Set `directed` to choose.")
        directed = False
    network = Network.of(_node_names(edges), edges, directed)
    return replace(network, notes=notes + network.notes)


def is_adjacency_list(text: str) -> bool:
    """Whether each line seems to have a node and all its neighbours.

    The lines then differ in length, and each starts with a node of its own. Unless NetworkX has signed the
    file, every neighbour must have a line too, and no line may name a node twice.
    """
    rows = [line.replace(",", " ").split() for _, line in _filled_lines(text) if not _is_comment(line)]
    if _NETWORKX_SIGNATURE.match(text):
        return any(len(row) != 2 for row in rows)
    nodes = {row[0] for row in rows if row}
    if len(nodes) < len(rows) or len({len(row) for row in rows}) < 2 or min(map(len, rows)) > 2:
        return False
    return all(len(set(row)) == len(row) and nodes.issuperset(row) for row in rows)


def _with_one_spelling(edges: list[Edge]) -> tuple[list[Edge], list[str]]:
    """Ids turn into floats in a column with an empty cell. If both 2 and 2.0 occur, they are one node."""
    names = _node_names(edges)
    plain = {name: digits for name in names if (digits := whole_number(name))}
    has_fractions = any(NUMBER.fullmatch(name) for name in names if name not in plain)
    if has_fractions or len(set(plain.values())) == len(plain):
        return edges, []
    spelling = {name: plain.get(name, name) for name in names}
    respelled = [(spelling[source], spelling[target], weight) for source, target, weight in edges]
    return respelled, ["Ids in two spellings, such as 2 and 2.0: taken as one node."]


def _refuse_other_columns(table: EdgeTable) -> None:
    """Refuse columns with no names, unless they are plainly a source, a target and a weight."""
    rows = [fields for _, fields in table.rows]
    if len(table.columns) < 3 or any(len(fields) <= max(table.columns) for fields in rows):
        return
    firsts, seconds, thirds = ({fields[column] for fields in rows} for column in table.columns)
    one, two, three = (column + 1 for column in table.columns)
    has_relations = seconds.isdisjoint(firsts | thirds) and not any(map(NUMBER.fullmatch, seconds))
    are_weights = all(map(NUMBER.fullmatch, thirds))
    if has_relations and (not are_weights or (firsts & thirds and 2 * len(seconds) <= len(rows))):
        seen, columns = "the middle column looks like a kind of relation, as in SIF", [one, three]
    elif are_weights and all(float(cell.replace(",", ".")) >= _EARLIEST_TIME for cell in thirds):
        seen, columns = "the third column looks like times", [one, two]
    elif _looks_like_timed_contacts([[fields[column] for column in table.columns] for fields in rows]):
        seen, columns = "the first column looks like a time, and the next two like nodes", [two, three]
    else:
        return
    raise InputError(
        f"{seen}. If so, set `columns: {columns}`. For a source, a target and a weight, set "
        f"`columns: {[one, two, three]}`."
    )


def _node_names(edges: list[Edge]) -> list[str]:
    names = {name for source, target, _ in edges for name in (source, target)}
    return sorted(names, key=natural_order)


def _notes_on_ignored_text(table: EdgeTable, lines: list[Line]) -> list[str]:
    """Tell of unused columns, and of the first comment that could be an edge, such as "#topic ann"."""
    notes = []
    first_edge = table.rows[0]
    if len(first_edge.fields) > len(table.columns):
        notes.append("Columns other than the source, target and weight: ignored.")
    for number, line in lines:
        if number > first_edge.number and _MARKED_NAME.match(line.lstrip()):
            notes.append(
                f"Line {number} starts with # or %: taken as a comment. "
                "If it is an edge, put the name in quotes."
            )
            break
    return notes


# From text to rows

_SEPARATOR_HINT = re.compile(r'"?sep=."?')  # a line that tells Excel the separator
_ATTRIBUTES = re.compile(r"\s\{(?P<items>.*)\}$")  # the dict that networkx.write_edgelist puts after an edge
_WEIGHT_ATTRIBUTE = re.compile(
    r"""
    'weight':[ ]
    (?: np\.\w+\( )?  # NumPy writes np.float64(0.5)
    (?P<weight> [^,)]+ )
    """,
    re.VERBOSE,
)
_DECIMAL_COMMA = re.compile(
    r"""
    ^ (?P<before> [^\s,]+ [ ]+ [^\s,]+ [ ]+ \d+ )  # two names and a whole number, with spaces between
    , (?P<decimals> \d+ ) $                        # as in "1 2 0,5"
    """,
    re.VERBOSE,
)


def with_marked_names_quoted(text: str) -> str:
    """Put quotes around each name such as #clay that starts a row, so that the row is no comment."""
    lines = text.split("\n")
    marked = [(at, line.lstrip()) for at, line in enumerate(lines) if _MARKED_NAME.match(line.lstrip())]
    rows = data_rows(text) if marked else []
    if not rows:
        return text
    nodes = {field for row in rows for field in row.fields}
    has_marked_nodes = any(map(_MARKED_NAME.match, nodes))
    headers = [row.number for row in rows[:_ROWS_FOR_HEADER] if is_edge_list_header(row.fields)]
    separator = _separator([lines[row.number - 1] for row in rows[:_LINES_FOR_SEPARATOR]])
    for at, line in marked:
        name, *others = _fields(line, separator)
        is_commented_out = name[1:] in nodes and name not in nodes
        if not others or is_commented_out or is_edge_list_header([name, *others]):
            continue
        is_below_header = bool(headers) and headers[0] <= at
        has_known_target = others[0] in nodes
        is_as_wide = 1 + len(others) == len(rows[-1].fields)
        if (is_below_header and has_known_target) or (has_marked_nodes and is_as_wide):
            lines[at] = f'"{name}"{line[len(name) :]}'
        elif is_as_wide and (is_below_header or has_known_target):
            raise InputError(
                f"line {at + 1} could be a comment or an edge from {name}. Put that name in quotes, or a "
                f"space after the {name[0]}."
            )
    return "\n".join(lines)


def data_rows(text: str) -> list[Row]:
    """The fields of each line that is neither blank nor a comment."""
    lines = [
        (number, line)
        for number, line in _filled_lines(text)
        if not _is_comment(line) and not _SEPARATOR_HINT.fullmatch(line)
    ]
    return _split(lines)


def _filled_lines(text: str) -> list[Line]:
    """The lines that hold more than spaces, separators and quotation marks."""
    numbered = enumerate(text.split("\n"), start=1)
    return [(number, line) for number, line in numbered if line.strip(' \t,;|"\xa0')]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def _split(lines: list[Line]) -> list[Row]:
    """Split all the lines at one separator. A first column that is empty throughout is dropped."""
    lines = [(number, _ATTRIBUTES.sub(_weight_field, line.rstrip())) for number, line in lines]
    separator = _separator([line for _, line in lines[:_LINES_FOR_SEPARATOR]])
    rows = []
    for number, line in lines:
        try:
            rows.append(Row(number, _fields(line, separator)))
        except csv.Error as error:
            raise InputError(f"line {number}: {error}.") from None
    if all(row.fields[:1] == [""] for row in rows):
        return [Row(number, fields[1:]) for number, fields in rows]
    return rows


def _weight_field(attributes: re.Match[str]) -> str:
    """What takes the place of NetworkX's dict: its weight as a third field, or nothing."""
    found = _WEIGHT_ATTRIBUTE.search(attributes["items"])
    if not found:
        return ""
    separator = attributes.group()[0]
    return separator + found["weight"]


def _separator(lines: list[str]) -> str:
    """The first separator that most lines have outside quotes, or else a space, for any white space."""
    unquoted = [without_quoted_text(line).strip() for line in lines]
    sample = [_DECIMAL_COMMA.sub(r"\g<before>.\g<decimals>", line) for line in unquoted]
    likely = likely_separators(sample)
    if not likely:
        return " "
    if likely[0] == "\t" and all("\t" in line and re.fullmatch(r"[\d\s.]+", line) for line in sample):
        return " "  # numbers may be lined up with both tabs and spaces
    return likely[0]


def _fields(line: str, separator: str) -> list[str]:
    """A line's fields, without the empty ones at its end."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    fields = [field.strip() for field in split_line(line, separator)]
    while fields and not fields[-1]:
        fields.pop()
    return fields


# The names of columns

_SOURCE_NAME = re.compile(
    r"""
      (source|src|from|sender) (node)? (id|name)?  # such as SNAP's FromNodeId
    | (node|vertex|id|name|v) (1|a)                # such as node1, or R's V1
    | i | u
    """,
    re.VERBOSE,
)
_TARGET_NAME = re.compile(
    r"""
      (target|tgt|dst|dest|destination|to|receiver|recipient) (node)? (id|name)?
    | (node|vertex|id|name|v) (2|b)
    | j | v
    """,
    re.VERBOSE,
)
_WEIGHT_NAMES = ("weight", "weights", "q", "w", "value", "strength", "count")  # in order of preference


def is_edge_list_header(fields: list[str]) -> bool:
    """Whether these fields name a source and a target. R's V1, V2, … do not count: a matrix has them too."""
    names = _plain(fields)
    return bool(_named_columns(names)) and not re.fullmatch(r"v\d+", names[-1])


def _plain(names: list[str]) -> list[str]:
    """In lower case, and with only their letters and digits."""
    return [re.sub(r"[\W_]", "", name).lower() for name in names]


def _named_columns(names: list[str]) -> list[int]:
    """Where the source, the target and any weight are among plain names. Empty unless both ends are there."""
    sources = [column for column, name in enumerate(names) if _SOURCE_NAME.fullmatch(name)]
    targets = [column for column, name in enumerate(names) if _TARGET_NAME.fullmatch(name)]
    if not sources or not targets:
        return []
    weight_names = list(_WEIGHT_NAMES)
    if names[-3:] == ["v1", "v2", "v3"]:  # R's names for a table of three columns
        weight_names.append("v3")
    weights = [names.index(name) for name in weight_names if name in names]
    return [sources[0], targets[0], *weights[:1]]


# From rows to a table of edges


def _edge_table(rows: list[Row], comments: list[str], options: NetworkOptions) -> EdgeTable:
    """Set aside a line of counts, any titles and a header, and find the columns. At least one row is left."""
    rows = [row for row in rows if row.fields]
    if not rows:
        raise InputError(_NO_EDGES)
    after_counts, notes = _without_counts(rows, options.header)
    has_counts = len(after_counts) < len(rows)
    has_header = False if has_counts else options.header
    table = _find_columns(after_counts, comments, has_header, chosen=options.columns or [])
    if not table.rows:
        raise InputError(_NO_EDGES)
    return table._replace(notes=notes + table.notes)


def _without_counts(rows: list[Row], has_header: bool | None) -> tuple[list[Row], list[str]]:
    """Drop a first row that counts the nodes and edges, as many formats have. Return the rows, and notes."""
    first, *rest = rows
    if has_header is False or not rest or not _could_be_counts(first.fields, edge_count=len(rest)):
        return rows, []

    nodes = {name for row in rest for name in row.fields[:2]}
    highest = max((int(name) for name in nodes if name.isdecimal()), default=0)
    counts_the_nodes = int(first.fields[0]) in (len(nodes), highest, highest + 1)
    width = len(first.fields)
    has_other_width = width != len(rest[0].fields)
    is_counts = (has_other_width and width > 1) or (counts_the_nodes and (width != 2 or has_header))
    if is_counts:
        return rest, [
            f"Line {first.number}: taken as the counts of nodes and edges. `header: false` keeps it."
        ]
    if counts_the_nodes:
        raise InputError(
            f"line {first.number} could be an edge, or the counts of nodes and edges. Set `header: true` to "
            "skip it, or `header: false`."
        )
    return rows, []


def _could_be_counts(fields: list[str], edge_count: int) -> bool:
    """Whether the fields have the form "nodes", "nodes edges" or "nodes nodes edges"."""
    if not all(field.isdecimal() for field in fields):
        return False
    counts = [int(field) for field in fields]
    if len(counts) == 1:
        return True
    return counts[-1] == edge_count and len(set(counts[:-1])) == 1


def _find_columns(
    rows: list[Row], comments: list[str], has_header: bool | None, chosen: list[str]
) -> EdgeTable:
    """Use the columns that the user chose, or else those that a header or a comment names, or the first."""
    rows = _with_heading_for_row_names(rows)
    comment_headers = _headers_in_comments(comments, width=len(rows[0].fields))
    plain_chosen = _plain(chosen)
    if not all(name.isdecimal() for name in plain_chosen):
        return _table_with_names(chosen, rows, comment_headers)

    table = _find_header(rows, has_header)
    if chosen:
        columns = [int(number) - 1 for number in plain_chosen]
        if min(columns) < 0:
            raise InputError("`columns` count from 1.")
        return table._replace(columns=columns, notes=[])

    if len(table.rows) == len(rows):  # no row is a header
        for names in reversed(comment_headers):
            if columns := _named_columns(names):
                return EdgeTable(rows, header=names, columns=columns, notes=[])
    return table


def _with_heading_for_row_names(rows: list[Row]) -> list[Row]:
    """R gives its rows' names no heading, so its header is one field short. Put an empty field first."""
    first, *rest = rows
    widths = {len(row.fields) for row in rest}
    if widths == {len(first.fields) + 1} and _named_columns(_plain(first.fields)):
        return [Row(first.number, ["", *first.fields]), *rest]
    return rows


def _headers_in_comments(comments: list[str], width: int) -> list[list[str]]:
    """The plain names in each comment that has one for each column, such as "# columns: from to"."""
    headers = []
    for comment in comments[:_COMMENTS_FOR_HEADER]:
        if not comment.strip("#% :"):
            continue
        _, _, after_colon = comment.lstrip("#% ").rpartition(":")
        [row] = _split([(0, after_colon)])
        if len(row.fields) == width:
            headers.append(_plain(row.fields))
    return headers


def _table_with_names(chosen: list[str], rows: list[Row], comment_headers: list[list[str]]) -> EdgeTable:
    """The table under the first row, or else the first comment, that has all the chosen names."""
    wanted = _plain(chosen)
    candidates = [(_plain(row.fields), index + 1) for index, row in enumerate(rows[:_ROWS_FOR_HEADER])]
    candidates += [(names, 0) for names in comment_headers]
    for names, first_edge in candidates:
        if set(wanted) <= set(names):
            columns = [names.index(name) for name in wanted]
            return EdgeTable(rows[first_edge:], header=names, columns=columns, notes=[])
    raise InputError(f"no header has the columns {list_names(chosen)}. Check them, or count from 1.")


def _find_header(rows: list[Row], has_header: bool | None) -> EdgeTable:
    """The table under a header, or of all the rows if there is none. `has_header` is None if not known."""
    if has_header is False:
        return _table_by_position(rows, notes=[])

    table = _table_under_known_names(rows, is_header_certain=bool(has_header))
    if table is not None:
        return table

    first, *rest = rows
    if rest and not first.fields[0]:  # the row numbers of R or pandas
        named_count = len(first.fields) - 1
        if named_count < 2:
            raise InputError(f"line {first.number} names too few columns. Name a source and a target.")
        return EdgeTable(
            rest,
            header=_plain(first.fields),
            columns=[1, 2, 3][:named_count],
            notes=["The first column has no name: ignored."],
        )

    if has_header or _looks_like_header(first, rest):
        note = f"Line {first.number}: taken as a header, with the source first and the target second."
        return _table_by_position(rest, notes=[note])
    return _table_by_position(rows, notes=[])


def _table_by_position(rows: list[Row], notes: list[str]) -> EdgeTable:
    """The source is the first column, the target is the second, and any third is the weight."""
    has_weights = bool(rows) and len(rows[0].fields) > 2
    return EdgeTable(rows, header=[], columns=[0, 1, 2] if has_weights else [0, 1], notes=notes)


def _table_under_known_names(rows: list[Row], is_header_certain: bool) -> EdgeTable | None:
    """The table under the first row with usual names for a source and a target, if that is a header."""
    for index, (number, fields) in enumerate(rows[:_ROWS_FOR_HEADER]):
        names = _plain(fields)
        columns = _named_columns(names)
        if not columns:
            continue
        ends = {fields[column] for column in columns[:2]}
        other_rows = (row for row in rows if row.fields != fields)
        if not is_header_certain and any(ends.intersection(row.fields) for row in other_rows):
            continue  # a name that comes again is a node's
        if index > 0 and len(rows[index - 1].fields) >= len(fields):
            return None  # what stands above is too wide for a title, so these are the names of nodes
        edge_rows = [row for row in rows[index + 1 :] if row.fields != fields]  # joined files repeat a header
        notes = [f"Lines above the header on line {number}: skipped."] if index > 0 else []
        return EdgeTable(edge_rows, header=names, columns=columns, notes=notes)
    return None


def _looks_like_header(first: Row, rest: list[Row]) -> bool:
    """Whether a first row with no usual names is a header: it has words above columns of numbers.

    A row of words whose first two never come again could be either, and is refused.
    """
    if not rest or len(first.fields) < 2:
        return False
    source, target = first.fields[:2]
    if any(source in row.fields[:2] or target in row.fields[:2] for row in rest):
        return False

    headings = first.fields[: len(rest[0].fields)]
    heads_numbers = [_is_word_above_numbers(word, column, rest) for column, word in enumerate(headings)]
    heads_numbered_nodes = all(heads_numbers[:2])
    heads_weights = len(heads_numbers) > 2 and heads_numbers[2]
    if heads_numbered_nodes or heads_weights:
        return True

    if len(rest) > 2 and not any(NUMBER.fullmatch(field) for field in first.fields):
        raise InputError(
            f"line {first.number} could be a header or an edge, since '{source}' and '{target}' appear "
            "nowhere else. Set `header: true` or `header: false`."
        )
    return False


def _is_word_above_numbers(heading: str, column: int, rows: list[Row]) -> bool:
    cells = (fields[column] for _, fields in rows if len(fields) > column)
    return not NUMBER.fullmatch(heading) and all(NUMBER.fullmatch(cell) for cell in cells)


def _looks_like_timed_contacts(contacts: list[list[str]]) -> bool:
    """Whether the rows seem to be "time node node", which would be misread as "source target weight".

    The first column then never falls and holds almost no nodes, and the next two share many names.
    """
    if len(contacts) < 3:
        return False
    if not all(time.isdecimal() and source != target for time, source, target in contacts):
        return False
    times = [int(fields[0]) for fields in contacts]
    if times != sorted(times):
        return False
    written_times = {fields[0] for fields in contacts}
    sources = {fields[1] for fields in contacts}
    targets = {fields[2] for fields in contacts}
    nodes = sources | targets
    few_times_are_nodes = 10 * len(written_times & nodes) < len(written_times)  # under a tenth
    many_nodes_are_in_both = 3 * len(sources & targets) >= len(nodes)  # a third or more
    return few_times_are_nodes and many_nodes_are_in_both


# From the table to edges

_QUOTING_ADVICE = "Put names that hold the separator in quotes."
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")  # such as 1,234


def _edges(table: EdgeTable) -> list[Edge]:
    """An edge for each row. The first faulty row is refused."""
    rows, header, columns, _ = table
    has_weights = len(columns) > 2
    needed = "a source, a target and a weight" if has_weights else "a source and a target"
    last_column = max(columns)
    width = len(rows[0].fields)
    has_spare_columns = len(header) > len(columns)

    edges: list[Edge] = []
    for number, fields in rows:
        if len(fields) <= last_column or not all(fields[column] for column in columns):
            raise InputError(f"line {number} needs {needed}, but has {fields}. {_QUOTING_ADVICE}")
        # The cells of a spare column may be empty, and then the rows differ in width.
        fits_header = has_spare_columns and len(fields) <= len(header)
        if len(fields) != width and not fits_header:
            raise InputError(
                f"line {number} has {len(fields)} fields, but line {rows[0].number} has {width}. "
                f"{_QUOTING_ADVICE}"
            )
        source = fields[columns[0]]
        target = fields[columns[1]]
        weight = _weight(fields[columns[2]], number) if has_weights else None
        edges.append((source, target, weight))
    return edges


def _weight(field: str, line_number: int) -> float:
    if not NUMBER.fullmatch(field):
        raise InputError(f"line {line_number}: the weight '{field}' is not a number. {_QUOTING_ADVICE}")
    if _COULD_BE_THOUSANDS.fullmatch(field):
        raise InputError(
            f"line {line_number}: the comma in '{field}' could mark decimals or thousands. Remove it."
        )
    return float(field.replace(",", "."))


# The edges' direction

_DIRECTION_SETTING = re.compile(
    r"""
    (?P<un> un )? directed
    \W{0,3} [:=]? \W{0,3}
    (?P<answer> true|yes|1 | false|no|0 )  # as in "directed: yes" or "{'undirected': False}"
    \s* (?: $ | [,;}] )
    """,
    re.VERBOSE,
)
_KONECT_KIND = re.compile(r"%\s*(?P<kind>sym|asym|bip)\b")
_DIRECTION_IN_WORDS = re.compile(
    r"""
      ^ [#%\s]* (un|not[ ])? directed \b                  # "directed", as the comment's first word
    | \b (un|not[ ])? directed [ ] (?:graph|network|edge)  # "this is a directed graph"
    | :[ ] (un)? directed $                               # "type: directed"
    """,
    re.VERBOSE,
)


def _declared_direction(comments: list[str]) -> bool | None:
    """Whether the network is directed, by the first comment that says. None if none does."""
    for comment in comments:
        text = comment.lower()
        if setting := _DIRECTION_SETTING.search(text):
            is_yes = setting["answer"] in ("true", "yes", "1")
            return not is_yes if setting["un"] else is_yes
        if konect := _KONECT_KIND.match(text):
            return konect["kind"] == "asym"
        if phrase := _DIRECTION_IN_WORDS.search(text):
            is_negated = any(phrase.groups())
            return not is_negated
    return None


def _gephi_types(table: EdgeTable) -> list[str]:
    """Each row's "directed" or "undirected" from Gephi's column Type. Empty unless every row has one."""
    if "type" not in table.header:
        return []
    column = table.header.index("type")
    types = [fields[column].lower() for _, fields in table.rows if len(fields) > column]
    if len(types) == len(table.rows) and set(types) <= {"directed", "undirected"}:
        return types
    return []


def _typed_network(edges: list[Edge], types: list[str], directed: bool | None) -> Network:
    """Each edge goes one way or both, as its type says, unless `directed` settles it for all."""
    one_way = []
    both_ways = []
    for edge, edge_type in zip(edges, types, strict=True):
        if directed or edge_type == "directed":
            one_way.append(edge)
        else:
            both_ways.append(edge)
    return Network.mixed(_node_names(edges), one_way, both_ways, directed)
