"""Reads edge lists: plain ones, and KONECT's, SNAP's, NetworkX's, Gephi's and R's."""

import csv
import re
from dataclasses import replace
from typing import NamedTuple

from quoterlib.errors import InputError, list_names
from quoterlib.model.network import Edge, Network, natural_order
from quoterlib.readers.networks.network_options import NetworkOptions
from quoterlib.readers.text_files import likely_separators, split_line

Row = tuple[int, list[str]]  # a line's number and its fields

_SOURCE = re.compile(r"(source|src|from|sender)(node)?(id|name)?|(node|vertex|id|name|v)(1|a)|i|u")
_TARGET = re.compile(
    r"(target|tgt|dst|dest|destination|to|receiver|recipient)(node)?(id|name)?|(node|vertex|id|name|v)(2|b)|j|v"
)
_WEIGHTS = ("weight", "weights", "q", "w", "value", "strength", "count")
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_ATTRIBUTES = re.compile(r"\s\{(.*)\}$")  # as networkx.write_edgelist leaves them


def data_rows(text: str) -> list[Row]:
    data = [
        (n, line)
        for n, line in _lines(text)
        if not _is_comment(line) and not re.fullmatch(r'"?sep=."?', line)
    ]
    return _split(data) if data else []


def _lines(text: str) -> list[tuple[int, str]]:
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]


def parse_edge_list(text: str, options: NetworkOptions) -> Network:
    lines, directed = _lines(text), options.directed
    comments = [line.strip() for _, line in lines if _is_comment(line)]
    listed = data_rows(text)
    rows, notes = _without_counts(listed, options.header)
    if not rows:
        raise InputError("it lists no edges. Each line needs a source and a target.")
    rows, header, columns, more = _find_columns(
        rows, comments, options._replace(header=False) if len(rows) < len(listed) else options
    )
    if not rows:
        raise InputError("it lists no edges. Each line needs a source and a target.")
    edges, notes = _edges(rows, columns, len(header)), notes + more
    if comments and re.match(r"%\s*sym\s+(positive|multi)", comments[0]):  # each line is a further contact
        edges = [(min(source, target), max(source, target), weight) for source, target, weight in edges]
    kinds = (
        [fields[header.index("type")].lower() for _, fields in rows if len(fields) > header.index("type")]
        if "type" in header
        else []
    )
    if len(kinds) == len(edges) and set(kinds) <= {"directed", "undirected"}:  # as Gephi has it
        arcs, links = (
            [
                edge
                for edge, kind in zip(edges, kinds, strict=True)
                if (directed or kind == "directed") == each
            ]
            for each in (True, False)
        )
        network = Network.mixed(_names(edges), arcs, links, directed)
        return replace(network, notes=notes + network.notes)
    if comments and re.match(r"%\s*bip\b", comments[0]):  # KONECT numbers each side from 1
        edges = [(f"left {source}", f"right {target}", weight) for source, target, weight in edges]
    if len(rows[0][1]) > len(columns):
        notes.append("Columns other than the source, target and weight: ignored.")
    notes += [
        f"Line {number} starts with # or %: taken as a comment. If it is an edge, put the name in quotes."
        for number, line in lines
        if number > rows[0][0] and re.match(r"\s*[#%]\w", line)
    ][:1]
    if directed is None:
        directed = _declared_direction(comments)
    if directed is None:
        notes.append("The file does not say if it is directed: read as undirected. Set `directed` to choose.")
    network = Network.of(_names(edges), edges, bool(directed))
    return replace(network, notes=notes + network.notes)


def _names(edges: list[Edge]) -> list[str]:
    return sorted({name for edge in edges for name in edge[:2]}, key=natural_order)


def _without_counts(rows: list[Row], header: bool | None) -> tuple[list[Row], list[str]]:
    """Many formats begin with the numbers of nodes and edges."""
    if len(rows) < 2 or header is False or not all(each.isdecimal() for each in rows[0][1]):
        return rows, []
    (number, first), rest = rows[0], [fields for _, fields in rows[1:]]
    counts, has_other_width = list(map(int, first)), len(first) != len(rest[0])
    if len(counts) == 1 or (counts[-1] == len(rest) and len(set(counts[:-1])) == 1):
        nodes = {name for fields in rest for name in fields[:2]}
        highest = max((int(name) for name in nodes if name.isdecimal()), default=0)
        fits = counts[0] in (len(nodes), highest, highest + 1)
        if (has_other_width and (fits or len(counts) > 1)) or (
            fits and (len(counts) == 3 or not set(first) <= nodes)
        ):
            return rows[1:], [
                f"Line {number}: taken as the counts of nodes and edges. `header: false` keeps it."
            ]
        if fits and header is None:
            return rows, [
                f"Line {number} is read as an edge. If it counts the nodes and edges, set `header: true`."
            ]
    return rows, []


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def _declared_direction(comments: list[str]) -> bool | None:
    for comment in comments:
        text = comment.lower()
        if answer := re.search(
            r"(un)?directed\W{0,3}[:=]?\W{0,3}(true|yes|1|false|no|0)\s*(?:$|[,;}])", text
        ):
            return (answer[2] in ("true", "yes", "1")) != bool(answer[1])
        if declared := re.match(r"%\s*(sym|asym|bip)\b", text):
            return declared[1] == "asym"
        if said := re.search(
            r"^[#%\s]*(un|not )?directed\b|\b(un|not )?directed (?:graph|network|edge)|: (un)?directed$", text
        ):
            return not any(said.groups())
    return None


def _split(lines: list[tuple[int, str]]) -> list[Row]:
    """Split at the first separator that most lines have outside quotes, or else at white space."""
    lines = [(number, _ATTRIBUTES.sub(_weight_attribute, line.rstrip())) for number, line in lines]
    sample = [re.sub(r'"[^"]*"', "x", line).strip() for _, line in lines[:1000]]
    # A comma inside the last number of "1 2 0,5" is a decimal comma.
    sample = [re.sub(r"^([^\s,]+ +[^\s,]+ +\d+),(\d+)$", r"\1.\2", line) for line in sample]
    separator = next(iter(likely_separators(sample)), " ")
    if separator == "\t" and all("\t" in line and re.fullmatch(r"[\d\s.]+", line) for line in sample):
        separator = " "  # numbers lined up with both tabs and spaces
    rows = []
    for number, line in lines:
        spaced = line.replace("\t", " ").strip() if separator == " " else line
        try:
            fields = [each.strip() for each in split_line(spaced, separator)]
        except csv.Error as error:
            raise InputError(f"line {number}: {error}.") from None
        while fields and not fields[-1]:
            fields.pop()
        rows.append((number, fields))
    if all(fields[:1] == [""] for _, fields in rows):  # an empty first column
        rows = [(number, fields[1:]) for number, fields in rows]
    return rows


def _weight_attribute(attributes: re.Match[str]) -> str:
    weight = re.search(r"'weight': (?:np\.\w+\()?([^,)]+)", attributes[1])
    return attributes[0][0] + weight[1] if weight else ""


class Columns(NamedTuple):
    rows: list[Row]  # of edges
    header: list[str]  # its plain names, if it has some
    used: list[int]  # the source, the target and any weight
    notes: list[str]


def _plain(names: list[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", each).lower() for each in names]


def _named(names: list[str]) -> list[int]:
    ends = [[at for at, name in enumerate(names) if end.fullmatch(name)] for end in (_SOURCE, _TARGET)]
    weight = [
        names.index(name)
        for name in (*_WEIGHTS, *["v3"] * (names[-3:] == ["v1", "v2", "v3"]))
        if name in names
    ]
    return [ends[0][0], ends[1][0], *weight[:1]] if all(ends) else []


def names_columns(fields: list[str]) -> bool:
    return bool(_named(_plain(fields))) and not re.fullmatch(r"v\d+", _plain(fields)[-1])


def _find_columns(rows: list[Row], comments: list[str], options: NetworkOptions) -> Columns:
    header, chosen = options.header, _plain(options.columns or [])
    if _named(_plain(rows[0][1])) and {len(fields) - 1 for _, fields in rows[1:]} == {len(rows[0][1])}:
        rows = [(rows[0][0], ["", *rows[0][1]]), *rows[1:]]  # R gives its rows' names no heading
    remarks = [
        _split([(0, each.lstrip("#% ").rpartition(":")[2])])[0][1]
        for each in comments[:20]
        if each.strip("#% :")
    ]
    remarks = [names for names in map(_plain, remarks) if len(names) == len(rows[0][1])]
    if chosen and not all(map(str.isdecimal, chosen)):
        for at, names in [
            *enumerate(_plain(fields) for _, fields in rows[:10]),
            *((-1, each) for each in remarks),
        ]:
            if set(chosen) <= set(names):
                return Columns(rows[at + 1 :], names, list(map(names.index, chosen)), [])
        raise InputError(
            f"no header has the columns {list_names(options.columns or [])}. Check them, or count from 1."
        )
    found = _find_header(rows, header)
    if chosen:
        if min(map(int, chosen)) < 1:
            raise InputError("`columns` count from 1.")
        return found._replace(used=[int(each) - 1 for each in chosen], notes=[])
    if len(found.rows) == len(rows):
        for names in (each for each in reversed(remarks) if _named(each)):
            return Columns(rows, names, _named(names), [])
        _refuse_times_as_nodes([fields for _, fields in rows if len(fields) > 2])
    return found


def _refuse_times_as_nodes(rows: list[list[str]]) -> None:
    if len(rows) > 2 and all(fields[0].isdecimal() and fields[1] != fields[2] for fields in rows):
        first, second, third = ({fields[at] for fields in rows} for at in range(3))
        times = [int(fields[0]) for fields in rows]
        if (
            times == sorted(times)
            and 10 * len(first & (second | third)) < len(first)
            and 3 * len(second & third) >= len(second | third)
        ):
            raise InputError(
                "the first column looks like a time, and the next two like nodes. Set `columns: [2, "
                "3]` if so, "
                "or `columns: [1, 2, 3]` for a source, a target and a weight."
            )


def _find_header(rows: list[Row], header: bool | None) -> Columns:
    for index, (number, fields) in enumerate(rows[:10] if header is not False else []):
        if not (used := _named(names := _plain(fields))):
            continue
        ends = {fields[at] for at in used[:2]}
        if header or not any(ends & set(other) for _, other in rows if other != fields):
            if index and len(rows[index - 1][1]) >= len(fields):
                break  # what stands above is no title, so these are the names of nodes
            notes = [f"Lines above the header on line {number}: skipped."] if index else []
            return Columns([row for row in rows[index + 1 :] if row[1] != fields], names, used, notes)
    if len(rows) > 1 and not rows[0][1][0] and header is not False:  # the row numbers of R or pandas
        return Columns(
            rows[1:],
            _plain(rows[0][1]),
            [1, 2, 3][: len(rows[0][1]) - 1],
            ["The first column has no name: ignored."],
        )
    (number, first), rest = rows[0], [fields for _, fields in rows[1:]]
    if header is None and rest and len(first) > 1:
        words_above_numbers = [
            not NUMBER.fullmatch(name) and all(NUMBER.fullmatch(each[at]) for each in rest if len(each) > at)
            for at, name in enumerate(first[: len(rest[0])])
        ]
        unique = not any(set(first[:2]) & set(fields[:2]) for fields in rest)
        header = unique and (all(words_above_numbers[:2]) or any(words_above_numbers[2:3]))
        if not header and unique and len(rest) > 2 and not any(map(NUMBER.fullmatch, first)):
            raise InputError(
                f"line {number} could be a header or an edge, since '{first[0]}' and '{first[1]}' appear "
                "nowhere else. Set `header: true` or `header: false`."
            )
    edges = rows[1:] if header else rows
    notes = (
        [f"Line {number}: taken as a header, with the source first and the target second."] if header else []
    )
    return Columns(edges, [], [0, 1, 2] if edges and len(edges[0][1]) > 2 else [0, 1], notes)


def _edges(rows: list[Row], columns: list[int], named: int) -> list[Edge]:
    first_line, width = rows[0][0], len(rows[0][1])
    advice = "Put names that hold the separator in quotes."
    edges: list[Edge] = []
    for number, fields in rows:
        if len(fields) <= max(columns) or not all(fields[at] for at in columns):
            needed = "a source, a target and a weight" if len(columns) > 2 else "a source and a target"
            raise InputError(f"line {number} needs {needed}, but has {fields}. {advice}")
        if len(fields) != width and not (
            len(columns) < named and len(fields) <= named
        ):  # a further cell may be empty
            raise InputError(
                f"line {number} has {len(fields)} fields, but line {first_line} has {width}. {advice}"
            )
        weight = fields[columns[2]] if len(columns) > 2 else None
        if weight is not None and not NUMBER.fullmatch(weight):
            raise InputError(f"line {number}: the weight '{weight}' is not a number. {advice}")
        if weight is not None and re.fullmatch(r"[1-9]\d{0,2},\d{3}", weight):
            raise InputError(
                f"line {number}: the comma in '{weight}' could mark decimals or thousands. Remove it."
            )
        edges.append(
            (fields[columns[0]], fields[columns[1]], float(weight.replace(",", ".")) if weight else None)
        )
    return edges
