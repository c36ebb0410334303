"""The flags with which a command finds its config."""

import argparse
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from quoterlib.errors import InputError, suggest, warn
from quoterlib.paths import DEFAULT_CONFIG, OWN_CONFIG, PROJECT


def add_config_flags(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False  # or Snakemake's --config would be taken for --configfile
    parser.add_argument(
        "--configfile",
        "--configfiles",
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help=f"configs to lay over the paper's (default: {OWN_CONFIG}, if it exists). "
        "The packaged ones, such as config/quick.yaml, work in any folder",
    )
    parser.add_argument(
        "-d",
        "--directory",
        type=lambda path: Path(path).expanduser(),
        metavar="DIR",
        help="work in this folder",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="at most two realizations, under results/quick and figures/quick",
    )


def add_key_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        "-C",
        nargs="*",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="keys to lay over all the configs. It may be repeated",
    )


class Layers(NamedTuple):
    """The configs that are laid over the paper's, from the bottom up."""

    found: list[dict[str, Any]]  # in the working folder, if no file was named
    asked: list[dict[str, Any]]  # on the command line


def read_layers(options: argparse.Namespace) -> Layers:
    from quoterlib.config.layers import read_arguments, read_config

    named = options.configfile or []
    files = [own_or_packaged(path) for path in named]
    if options.quick:
        files.append(PROJECT / "config" / "quick.yaml")
    asked = [*map(read_config, files), *read_arguments(getattr(options, "config", []))]
    if key := getattr(options, "key", None):
        asked = _under_key(key, asked, len(named))
    if named:
        return Layers(found=[], asked=asked)
    own = _find_own_config(options.directory or Path())
    return Layers(found=[read_config(own)] if own else [], asked=asked)


def _under_key(key: str, layers: list[dict[str, Any]], files: int) -> list[dict[str, Any]]:
    """Return the config that an outer workflow hands to its module. The first layers are its `files`."""
    known = [name for layer in layers[:files] for name, value in layer.items() if isinstance(value, dict)]
    if not files:
        raise InputError("--key needs the file that has the key. Name it with --configfile.")
    if key not in known:
        raise InputError(f"The config has no section '{key}'. {suggest(key, known)}")
    return [layer[key] for layer in layers if key in layer]


def own_or_packaged(path: Path) -> Path:
    """The user's file, or if there is none, the one of this name that comes with quoterlib."""
    path = path.expanduser()
    packaged = PROJECT / path
    return packaged if not path.exists() and packaged.exists() else path


def _find_own_config(folder: Path) -> Path | None:
    """The quoter.yaml of the folder to work in, or else that of the folder where the command was typed."""
    existing = [path for path in (folder / OWN_CONFIG, OWN_CONFIG) if path.exists()]
    if not existing:
        warn(f"There is no {folder / OWN_CONFIG}, so the config is the paper's.")
        return None
    chosen = existing[0]
    other = existing[-1]
    if not chosen.samefile(other):
        warn(f"The config is {chosen}, and not {other}. --configfile changes that.")
    return chosen


@contextmanager
def configured(options: argparse.Namespace) -> Iterator[list[dict[str, Any]]]:
    """All the layers, from the paper's up. The block runs in the folder of --directory."""
    from quoterlib.config.layers import read_config

    layers = read_layers(options)
    with chdir(options.directory or "."):
        yield [read_config(DEFAULT_CONFIG), *layers.found, *layers.asked]
