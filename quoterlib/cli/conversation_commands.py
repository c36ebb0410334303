"""`quoter quotes`, `read`, `flow` and `fit`, which work on a real conversation.

Each imports the library only when it runs, and matplotlib only if it draws, so that it starts quickly.
"""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quoterlib.cli.subcommands import add_command
from quoterlib.conversations.reading.formats import CONVERSATION_FORMATS
from quoterlib.conversations.reading.options import NO_LIMIT, READING_OPTIONS, Option, ReadingOptions
from quoterlib.errors import InputError, counted, warn
from quoterlib.storage.cells import as_number
from quoterlib.storage.ownership import (
    check_outputs,
    is_network,
    is_page,
    is_passages_table,
    refuse_unless_ours,
)

if TYPE_CHECKING:
    import pandas as pd

    from quoterlib.conversations.quotes.results import Quotes
    from quoterlib.conversations.reading.conversation import Conversation

EXAMPLE = Path(__file__).parent.parent / "conversations" / "example.csv"
QUOTES_EXAMPLE = EXAMPLE.with_name("field_trip.csv")
PICTURE_FORMATS = (".png", ".pdf", ".svg")
OUTPUT_OPTIONS = ("passages", "page", "network", "plot", "convergence", "check")
MOST_SHUFFLES = 1_000_000


def add_to(subcommands: Any) -> None:
    quotes = add_command(subcommands, "quotes", _quotes)
    _add_reading_flags(quotes)
    _add_quotes_flags(quotes)
    quotes.set_defaults(max_authors=NO_LIMIT)

    read = add_command(subcommands, "read", _show)
    _add_reading_flags(read)
    read.set_defaults(max_authors=NO_LIMIT)

    flow = add_command(subcommands, "flow", _flow)
    _add_reading_flags(flow)
    _add_flow_flags(flow)

    fit = add_command(subcommands, "fit", _fit)
    _add_reading_flags(fit)
    _add_fit_flags(fit)


def _add_quotes_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--echoes", action="store_true", help="also count the taking up of single words and of a subject"
    )
    parser.add_argument(
        "--anonymous",
        action="store_true",
        help="give every output numbers in place of names, and no text, message ids, paths or exact times",
    )
    parser.add_argument(
        "--pairs",
        choices=("all", "found"),
        help="a row for every pair, or only for those with some evidence (default: found)",
    )
    _add_output_flag(
        parser,
        "--passages",
        default="passages.csv",
        meaning="write each passage, with its source and probability",
        suffixes=(".csv",),
        metavar="FILE",
    )
    _add_output_flag(
        parser,
        "--page",
        default="quotes.html",
        meaning="write one offline page of the flows and their passages",
        suffixes=(".html", ".htm"),
        metavar="FILE",
    )
    _add_output_flag(
        parser,
        "--plot",
        default="quotes.png",
        meaning="draw the matrix and the network of flows",
        metavar="FILE",
    )
    _add_output_flag(
        parser,
        "--network",
        default="quotes.graphml",
        meaning="write the supported flows as GraphML or GEXF, by the file's ending",
        suffixes=(".graphml", ".gexf"),
        metavar="FILE",
    )
    views = parser.add_mutually_exclusive_group()
    views.add_argument(
        "--by-person", action="store_true", help="print a row for each author, and not for each pair"
    )
    views.add_argument(
        "--by-period",
        metavar="PERIOD",
        help="print the pairs in each period: D, W, MS or YS for dates, or a width for numeric times",
    )
    views.add_argument(
        "--by-group", action="store_true", help="print the flows between the groups of --people"
    )
    views.add_argument(
        "--trace", metavar="PHRASE", help="print each message with this phrase, and its likely source"
    )
    _add_output_flag(
        views,
        "--check",
        default="check.png",
        meaning="print and draw the conversation beside simulations from the fit, with quoting and without",
    )
    parser.add_argument(
        "--look-back",
        metavar="AGE",
        help="with --by-period, count only originals of at most this age, such as 30D or inf (default: a "
        "tenth of all the words)",
    )


def _add_flow_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--window", type=_whole(least=2), metavar="W", help="limit the past to the source's last W words"
    )
    parser.add_argument(
        "--shuffles",
        type=_whole(least=0, most=MOST_SHUFFLES),
        default=0,
        metavar="N",
        help="test against N rotations of each source: adds z, p and p_adjusted. Needs --window",
    )
    parser.add_argument(
        "--seed", type=_whole(least=0), default=0, help="seeds the shuffles and the chance level (default: 0)"
    )
    _add_output_flag(parser, "--plot", default="flow.png", meaning="draw the matrix and the network of flows")
    _add_output_flag(parser, "--convergence", default="convergence.png", meaning="draw h× as the text grows")


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--level", type=float, default=0.95, help="the level of the confidence intervals (default: 0.95)"
    )
    _add_output_flag(parser, "--plot", default="fit.png", meaning="draw the fitted q")


def _add_output_flag(
    parser: argparse._ActionsContainer,
    flag: str,
    *,
    default: str,
    meaning: str,
    suffixes: tuple[str, ...] = PICTURE_FORMATS,
    metavar: str = "PICTURE",
) -> None:
    """Add a flag that writes a file. `default` is the file's name if the flag is given alone."""
    parser.add_argument(
        flag,
        type=_output(suffixes),
        nargs="?",
        const=default,
        metavar=metavar,
        help=f"{meaning} (default: {default})",
    )


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add the files to read, and a flag for each of the options for reading."""
    source = parser.add_mutually_exclusive_group(required=True)
    formats = ", ".join(each.label for each in CONVERSATION_FORMATS.values())
    source.add_argument(
        "files",
        nargs="*",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"files, folders or archives of: {formats}",
    )
    source.add_argument(
        "--example", action="store_true", help="use the conversation that comes with quoterlib"
    )
    group = parser.add_argument_group("reading the file")
    for key, (default, option) in READING_OPTIONS.items():
        flag = "--" + key.replace("_", "-")
        if default is False:
            group.add_argument(flag, action="store_true", help=option.meaning)
            continue
        group.add_argument(
            flag,
            default=default,
            choices=option.choices or None,
            type=str if option.least is None else _whole(option.least),
            metavar=_placeholder(option),
            action="extend" if option.is_list else "store",
            nargs="+" if option.is_list else None,
            help=option.meaning if default is None else f"{option.meaning} The default is {default}.",
        )


def _placeholder(option: Option) -> str | None:
    """What stands for the option's value in the help. With None, argparse lists the choices."""
    if option.choices:
        return None
    return option.placeholder if option.least is None else "N"


def _whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    """A type for argparse: a whole number in this range, which may be written as 1e3."""

    def whole_number(text: str) -> int:
        number = float(text)
        if not number.is_integer() or not least <= number <= most:
            upper = f"to {most:,}" if most < math.inf else "up"
            raise argparse.ArgumentTypeError(f"must be a whole number from {least} {upper}, not {text}")
        return int(text) if text.isdigit() else int(number)  # a float would round a long seed

    return whole_number


def _output(suffixes: tuple[str, ...]) -> Callable[[str], Path]:
    """A type for argparse: a file with one of these suffixes, in a folder that exists."""

    def file_to_write(text: str) -> Path:
        path = Path(text)
        if path.suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(
                f"{text} must end in {', '.join(suffixes)}. Put the conversation's file first"
            )
        if not path.parent.is_dir():
            raise argparse.ArgumentTypeError(f"there is no folder {path.parent}")
        return path

    return file_to_write


def _read(options: argparse.Namespace, example: Path = EXAMPLE) -> "Conversation":
    from quoterlib.conversations.reading.conversation import read_anonymously, read_conversation

    _check_outputs(options)
    read = read_anonymously if getattr(options, "anonymous", False) else read_conversation
    return read(options.files or [example], _reading_options(options), progress=True)


def _reading_options(options: argparse.Namespace) -> ReadingOptions:
    return ReadingOptions(**{name: getattr(options, name) for name in READING_OPTIONS})


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse to write over a conversation. `--passages jan.csv feb.csv` looks as if it named two inputs."""
    named = {f"--{name}": getattr(options, name, None) for name in OUTPUT_OPTIONS}
    outputs = {flag: path for flag, path in named.items() if path}
    people = [Path(options.people)] if options.people else []
    check_outputs(outputs, [*options.files, *people, EXAMPLE, QUOTES_EXAMPLE])
    advice = "If it is a conversation, put it before the flag."
    for flag, is_ours in (("--passages", is_passages_table), ("--page", is_page), ("--network", is_network)):
        if flag in outputs:
            refuse_unless_ours(flag, outputs[flag], is_ours, advice)


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _print(table: "pd.DataFrame") -> None:
    from quoterlib.storage.tables import csv_bytes

    sys.stdout.buffer.write(csv_bytes(table))
    sys.stdout.buffer.flush()


def _show(options: argparse.Namespace) -> None:
    """Print the messages as they were read, as CSV, so that they can be checked.

    The columns are time, author and text, and then channel, thread, id and
    reply_to where the files give them. A note counts what was left out.

    Example: quoter read --example
    """
    from quoterlib.conversations.reading.conversation import messages_to_show

    messages = messages_to_show(options.files or [QUOTES_EXAMPLE], _reading_options(options), progress=True)
    if messages.is_plain:  # otherwise the reader has said this
        warn(messages.summary)
    sys.stdout.buffer.writelines(messages.printed())
    sys.stdout.buffer.flush()


def _quotes(options: argparse.Namespace) -> None:
    """Find who quotes whom inside messages, and print a row for each pair as CSV.

    Each pair with some evidence gets its expected quotes and copied words, their
    share of the target's words, and a p-value. The strongest comes first.

    Example: quoter quotes --example --page
    """
    from quoterlib.conversations.quotes.finding import quotes_in_conversation
    from quoterlib.storage.tables import write_table

    _check_view(options)
    conversation = _read(options, QUOTES_EXAMPLE)
    found = quotes_in_conversation(conversation, echoes=options.echoes, pairs=options.pairs, progress=True)
    table = _chosen_view(options, found, conversation)
    if options.network:
        _write_network(options.network, found, conversation.messages.groups)
    if options.passages:
        write_table(options.passages, found.passages)
    if options.page:
        from quoterlib.conversations.page.contents import contents
        from quoterlib.conversations.page.writing import write_page

        write_page(options.page, contents(conversation, found))
    if options.plot:
        _plot_quotes(options, found, table, conversation)
    if options.check:
        from quoterlib.conversations.quotes.checking import summary_of
        from quoterlib.plotting.conversation_figures import plot_check

        plot_check(table, options.check)
        _say(summary_of(table))
    for output in (options.passages, options.page, options.network, options.plot, options.check):
        if output:
            _say(f"Wrote {output}.")
    _say(_verdict(found))
    _print(table)


def _check_view(options: argparse.Namespace) -> None:
    from quoterlib.conversations.reading.anonymity import check_periods

    if options.look_back is not None and options.by_period is None:
        raise InputError("--look-back is for --by-period. Give that too, or leave it out.")
    if options.anonymous and options.trace is not None:
        raise InputError("--trace shows who wrote a phrase, so it cannot be --anonymous.")
    if options.anonymous and options.by_period is not None:
        check_periods(as_number(options.by_period), as_number(options.look_back))


def _plot_quotes(
    options: argparse.Namespace, found: "Quotes", table: "pd.DataFrame", conversation: "Conversation"
) -> None:
    from quoterlib.plotting.conversation_figures import plot_groups, plot_quotes

    if options.by_group:
        plot_groups(table, found.counted, options.plot)
    else:
        plot_quotes(found.pairs, found.counted, conversation.streams, options.plot)


def _verdict(found: "Quotes") -> str:
    from quoterlib.conversations.quotes.fit import SUPPORTED

    supported = int((found.pairs["p_adjusted"] <= SUPPORTED).sum())
    flows = counted(supported, f"flow of {found.counted} is", f"flows of {found.counted} are")
    return f"{flows} supported (p_adjusted ≤ {SUPPORTED}), among {counted(len(found.people), 'author')}."


def _chosen_view(
    options: argparse.Namespace, found: "Quotes", conversation: "Conversation"
) -> "pd.DataFrame":
    if options.by_person:
        return found.people
    if options.by_period is not None:
        return found.by_period(as_number(options.by_period), as_number(options.look_back))
    if options.by_group:
        groups = conversation.messages.groups
        return found.by_group({author: groups.get(author) for author in conversation.all_streams})
    if options.trace is not None:
        return found.trace(options.trace)
    return found.check() if options.check else found.pairs


def _write_network(path: Path, found: "Quotes", groups: dict[str, str]) -> None:
    from quoterlib.storage.flow_networks import write_network

    graph = found.graph()
    for author in graph.nodes & groups.keys():
        graph.nodes[author]["group"] = groups[author]
    write_network(path, graph)


def _flow(options: argparse.Namespace) -> None:
    """Print the entropy measures of all pairs of authors, as CSV.

    The measures say how well one author's past predicts another's words. They
    follow Bagrow & Mitchell, Chaos 28, 075304 (2018).

    Example: quoter flow --example --window 50 --shuffles 99
    """
    from quoterlib.estimators.comparability import SETTLED_WORDS
    from quoterlib.matching.plain_search import plain_if_small
    from quoterlib.measures.conversation_flows import flow_table

    streams = _read(options).streams
    _say("This measures how well one author's past predicts another. For who quotes whom: quoter quotes.")
    with plain_if_small(not options.shuffles):
        table = flow_table(
            streams, window=options.window, shuffles=options.shuffles, seed=options.seed, progress=True
        )
    if options.plot:
        from quoterlib.plotting.conversation_figures import plot_flows

        plot_flows(table, streams, options.plot)
        _say(f"Drew {options.plot}.")
    if options.convergence:
        from quoterlib.estimators.convergence import convergence_table
        from quoterlib.plotting.conversation_figures import plot_convergence

        growth = convergence_table(streams, options.window)
        plot_convergence(growth, SETTLED_WORDS, options.convergence)
        _say(f"Drew {options.convergence}.")
    _print(table)


def _fit(options: argparse.Namespace) -> None:
    """Fit the quote probabilities, taking each message as wholly fresh or wholly copied.

    It prints each ordered pair's q, with its confidence limits, as CSV. Real
    language is refused, since its common phrases would count as quotes.

    Example: quoter fit --example
    """
    import pandas as pd

    from quoterlib.inference.fit import NOT_THE_MODELS_TEXT, fit_to_any_text

    if not 0 < options.level < 1:
        raise InputError(f"--level must lie between 0 and 1, such as 0.95, not {options.level}.")
    streams = _read(options).streams
    fit = fit_to_any_text(streams, initial_words=0)
    if fit._has_word_order():
        raise InputError(NOT_THE_MODELS_TEXT)
    _say("This fits how often a message is wholly copied. For quotes inside messages: quoter quotes.")
    low, high = fit.intervals(options.level)
    table = pd.DataFrame({"q": fit.q.stack(), "q_low": low.stack(), "q_high": high.stack()}).reset_index()
    table = table[table["target"] != table["source"]]
    if options.plot:
        from quoterlib.plotting.conversation_figures import plot_fit

        plot_fit(table, streams, options.level, options.plot)
        _say(f"Drew {options.plot}.")
    _print(table)
