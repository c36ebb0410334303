"""What the subcommands' parsers share."""

import inspect
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from typing import Any


def add_command(subcommands: Any, name: str, action: Callable[[Namespace], int | None]) -> ArgumentParser:
    """The action's docstring is the command's help, and its entry in the manual."""
    text = inspect.getdoc(action) or ""
    first_line, _, _ = text.partition("\n")
    parser: ArgumentParser = subcommands.add_parser(
        name, help=first_line, description=text, formatter_class=RawDescriptionHelpFormatter
    )
    parser.set_defaults(action=action)
    return parser
