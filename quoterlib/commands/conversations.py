"""`quoter flow` and `quoter fit`, which work on a real conversation."""

import argparse
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quoterlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from quoterlib.streams import Stream

EXAMPLE = Path(__file__).parent.parent / "text" / "example.csv"
READING = (
    "time", "author", "text", "tokenizer", "min_words", "missing_time", "missing_author",
    "date_order", "encoding", "sheet", "max_megabytes", "max_authors",
)  # fmt: skip
PICTURE_FORMATS = (".png", ".pdf", ".svg")
MOST_SHUFFLES = 1_000_000


def add_to(subcommands: Any) -> None:
    flow = _reader(
        subcommands, "flow", "measure the flow between all pairs of authors, and print it as CSV", _flow
    )
    flow.add_argument(
        "--window", type=_whole(2), metavar="W", help="limit the past to the source's last W words"
    )
    flow.add_argument(
        "--shuffles",
        type=_whole(0, MOST_SHUFFLES),
        default=0,
        metavar="N",
        help="test against N rotations of each source: adds z, p and p_adjusted",
    )
    flow.add_argument("--seed", type=_whole(0), default=0, help="seeds the shuffles (default: 0)")
    for flag, default, what in (
        ("--plot", "flow.png", "the matrix and the network of flows"),
        ("--convergence", "convergence.png", "h× against the amount of text"),
    ):
        flow.add_argument(
            flag,
            type=_picture,
            nargs="?",
            const=default,
            metavar="PICTURE",
            help=f"draw {what} (default: {default})",
        )
    fit = _reader(
        subcommands,
        "fit",
        "fit the quote probabilities, taking each message as wholly fresh or wholly copied",
        _fit,
    )
    fit.add_argument("--level", type=float, default=0.95, help="of the confidence intervals (default: 0.95)")


def _reader(
    subcommands: Any, name: str, summary: str, action: Callable[[argparse.Namespace], None]
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subcommands.add_parser(
        name, help=summary, description=summary.capitalize() + "."
    )
    parser.set_defaults(action=action)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", type=Path, help="CSV, TSV, JSON, JSON Lines or xlsx, with a row for each message"
    )
    source.add_argument(
        "--example",
        action="store_true",
        help="use the small simulated conversation that comes with quoterlib",
    )
    add = parser.add_argument_group("reading the file", argument_default=argparse.SUPPRESS).add_argument
    for role in ("time", "author", "text"):
        add(f"--{role}", metavar="COLUMN", help=f"the column of the {role}, if it has no usual name")
    add(
        "--tokenizer",
        choices=("words", "whitespace"),
        help="`words` (the default) folds case and drops punctuation",
    )
    add("--min-words", type=_whole(0), metavar="N", help="leave out authors with fewer words")
    for role in ("time", "author"):
        add(
            f"--missing-{role}",
            choices=("previous", "drop"),
            help=f"what to do with a message that has no {role}",
        )
    add("--date-order", choices=("day-first", "month-first"), help="how to read dates such as 01/02/2024")
    add("--encoding", help="the file's encoding, if it is not detected")
    add("--sheet", help="the sheet of a workbook that has several")
    add("--max-megabytes", type=_whole(1), metavar="N", help="refuse a larger file (default: 500)")
    add("--max-authors", type=_whole(2), metavar="N", help="refuse more authors (default: 2000)")
    return parser


def _whole(least: int, most: float = float("inf")) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not float(text).is_integer() or not least <= float(text) <= most:
            upper = f"to {most:,}" if most < float("inf") else "up"
            raise argparse.ArgumentTypeError(f"must be a whole number from {least} {upper}, not {text}")
        return int(text) if text.isdigit() else int(float(text))

    return whole_number


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in PICTURE_FORMATS:
        raise argparse.ArgumentTypeError(
            f"{text} must end in {', '.join(PICTURE_FORMATS)}. Put the conversation's file first"
        )
    if not Path(text).parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {Path(text).parent}")
    return Path(text)


def _read(options: argparse.Namespace) -> "dict[str, Stream]":
    from quoterlib.text.conversation import read_streams

    given = {name: value for name, value in vars(options).items() if name in READING}
    streams = read_streams(options.file or EXAMPLE, progress=True, **given)
    if len(streams) < 2:
        raise InputError(
            f"Flow needs at least two authors, but there is only one: {next(iter(streams))}. "
            "Check --author and --min-words."
        )
    return streams


def _print(table: "pd.DataFrame") -> None:
    from quoterlib.spreadsheets import csv_bytes

    sys.stdout.buffer.write(csv_bytes(table))
    sys.stdout.buffer.flush()


def _flow(options: argparse.Namespace) -> None:
    from quoterlib.estimators.tables import SETTLED_WORDS, flow_table

    streams = _read(options)
    table = flow_table(
        streams, window=options.window, shuffles=options.shuffles, seed=options.seed, progress=True
    )
    if options.plot:
        from quoterlib.plotting.conversation import plot_flows

        plot_flows(table, options.plot)
        print(f"Drew {options.plot}.", file=sys.stderr)
    if options.convergence:
        from quoterlib.estimators.convergence import convergence_table
        from quoterlib.plotting.conversation import plot_convergence

        plot_convergence(convergence_table(streams, options.window), SETTLED_WORDS, options.convergence)
        print(f"Drew {options.convergence}.", file=sys.stderr)
    _print(table)


def _fit(options: argparse.Namespace) -> None:
    import pandas as pd

    from quoterlib.inference.fit import fit_model

    if not 0 < options.level < 1:
        raise InputError(f"--level must lie between 0 and 1, such as 0.95, not {options.level}.")
    fit = fit_model(_read(options), initial_words=0)
    warnings.warn(
        "The fit treats each message as wholly fresh or wholly copied, with independent fresh words. "
        "Real messages "
        "are neither: a quote inside a message is missed, and a stock phrase counts as a copy.",
        stacklevel=1,
    )
    low, high = fit.intervals(options.level)
    table = pd.DataFrame({"q": fit.q.stack(), "q_low": low.stack(), "q_high": high.stack()}).reset_index()
    _print(table[table["target"] != table["source"]])
