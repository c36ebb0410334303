"""The `quoter` command."""

import argparse
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from quoterlib.cli import conversation_commands, verification_commands, workflow_commands
from quoterlib.errors import InputError
from quoterlib.version import __version__

INTERRUPTED = 130  # the shell's exit code for Ctrl-C


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quoter", description="Simulate the quoter model, and measure information flow in text."
    )
    parser.add_argument("--version", action="version", version=f"quoterlib {__version__}")
    subcommands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    workflow_commands.add_to(subcommands)
    verification_commands.add_to(subcommands)
    conversation_commands.add_to(subcommands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return the exit code. Warnings and bad input are shown as plain lines."""
    options = _parse(arguments)
    logger = logging.getLogger("quoterlib")
    logger.handlers = [logging.StreamHandler()]
    logger.setLevel(logging.INFO)
    with warnings.catch_warnings():
        warnings.showwarning = _show_note  # type: ignore[assignment]
        warnings.simplefilter("always", UserWarning)
        try:
            return int(options.action(options) or 0)
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, sys.stdout.fileno())  # or Python's last flush would fail too
            return 0
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            return INTERRUPTED


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Only `quoter run` takes arguments that it does not know, and it hands those to Snakemake."""
    parser = make_parser()
    options, unknown = parser.parse_known_args(arguments)
    if unknown and options.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    options.snakemake_arguments = unknown
    return options


def _show_note(message: Warning | str, *_: Any) -> None:
    print(f"note: {message}", file=sys.stderr)
