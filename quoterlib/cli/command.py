"""The `quoter` command."""

import argparse
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from quoterlib.cli import conversation_commands, workflow_commands
from quoterlib.errors import InputError
from quoterlib.version import __version__


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quoter", description="Simulate the quoter model, and measure information flow in text."
    )
    parser.add_argument("--version", action="version", version=f"quoterlib {__version__}")
    subcommands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    workflow_commands.add_to(subcommands)
    conversation_commands.add_to(subcommands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = make_parser()
    options, rest = parser.parse_known_args(arguments)
    if rest and options.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    options.snakemake_arguments = rest
    logger = logging.getLogger("quoterlib")
    logger.handlers = [logging.StreamHandler()]
    logger.setLevel(logging.INFO)
    with warnings.catch_warnings():
        warnings.showwarning = _show_note  # type: ignore[assignment]
        warnings.simplefilter("always", UserWarning)
        try:
            return int(options.action(options) or 0)
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            return 130


def _show_note(message: Warning | str, *_: Any) -> None:
    print(f"note: {message}", file=sys.stderr)
