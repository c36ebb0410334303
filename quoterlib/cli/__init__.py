"""The `quoter` command. A subcommand imports the library only when it runs, so that --help is quick."""

from quoterlib.cli.command import main

__all__ = ["main"]
