"""`quoter run`, `init`, `estimate`, `schema` and `compare`, which work on a config.

Each imports the library only when it runs, so that --help is quick.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from quoterlib.cli.subcommands import add_command
from quoterlib.errors import InputError, warn
from quoterlib.paths import DEFAULT_CONFIG, OWN_CONFIG, PROJECT
from quoterlib.pipeline.machine import collect_garbage_rarely
from quoterlib.storage.ownership import is_schema, keep_unless_ours

if TYPE_CHECKING:
    from quoterlib.pipeline.plan import Plan

SCHEMA_FILE = "quoter.schema.json"


def add_to(subcommands: Any) -> None:
    run = add_command(subcommands, "run", _run)
    _add_run_flags(run)
    _add_config_flags(run)

    init = add_command(subcommands, "init", _init)
    init.add_argument(
        "file", nargs="?", type=Path, default=OWN_CONFIG, help=f"the file to write (default: {OWN_CONFIG})"
    )

    estimate = add_command(subcommands, "estimate", _estimate)
    _add_config_flags(estimate)

    add_command(subcommands, "schema", _schema)

    compare = add_command(subcommands, "compare", _compare)
    compare.add_argument("tables", nargs="+", type=Path, help="CSV files that the `references` describe")
    _add_config_flags(compare)


def _add_run_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--snakemake-output", action="store_true", help="show Snakemake's own output in place of the bar"
    )
    parser.add_argument(
        "--workflow-profile", metavar="NAME", help="slurm, generic, or a folder with a profile of your own"
    )
    parser.add_argument(
        "--config",
        "-C",
        nargs="*",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="keys to lay over all the configs. It may be repeated",
    )


def _add_config_flags(parser: argparse.ArgumentParser) -> None:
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
    parser.add_argument("-d", "--directory", type=Path, metavar="DIR", help="work in this folder")
    parser.add_argument(
        "--quick",
        action="store_true",
        help="at most two realizations, under results/quick and figures/quick",
    )


class _Layers(NamedTuple):
    """The configs that are laid over the paper's, from the bottom up."""

    found: list[dict[str, Any]]  # in the working folder, if no file was named
    asked: list[dict[str, Any]]  # on the command line


def _read_layers(options: argparse.Namespace) -> _Layers:
    from quoterlib.config.layers import read_arguments, read_config

    named = options.configfile or []
    files = [_own_or_packaged(path) for path in named]
    if options.quick:
        files.append(PROJECT / "config" / "quick.yaml")
    asked = [*map(read_config, files), *read_arguments(getattr(options, "config", []))]
    if named:
        return _Layers(found=[], asked=asked)
    own = _find_own_config(options.directory or Path())
    return _Layers(found=[read_config(own)] if own else [], asked=asked)


def _own_or_packaged(path: Path) -> Path:
    """The user's file, or if there is none, the one of this name that comes with quoterlib."""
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
def _planned(options: argparse.Namespace) -> Iterator["Plan"]:
    """The plan of the config. The block runs in the folder of --directory."""
    from quoterlib.pipeline.plan import Plan

    layers = _read_layers(options)
    with chdir(options.directory or "."):
        yield Plan.of_files([DEFAULT_CONFIG], *layers.found, *layers.asked)


def _run(options: argparse.Namespace) -> int:
    """Run the workflow in this folder.

    It writes tables under results/ and pictures under figures/, and does only
    the work that is missing. Any other argument goes to Snakemake.

    Example: quoter run -n --cores 4
    """
    collect_garbage_rarely()
    from quoterlib.pipeline.runner import UserConfig, run_workflow

    layers = _read_layers(options)
    config = UserConfig(found=layers.found, asked=layers.asked)
    arguments = options.snakemake_arguments
    if options.directory:
        arguments = ["--directory", str(options.directory), *arguments]
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        return run_workflow(
            config, arguments, profile=options.workflow_profile, plain=options.snakemake_output
        )


def _init(options: argparse.Namespace) -> None:
    """Write a commented config to start from.

    It also writes a schema, from which editors complete the keys.

    Example: quoter init mine.yaml
    """
    from quoterlib.pipeline.schema import config_schema

    if options.file.exists():
        raise InputError(f"{options.file} exists already. Move it away, or give another name.")
    if options.file.name == SCHEMA_FILE:
        raise InputError(f"{SCHEMA_FILE} is the name of the schema. Give the config another name.")
    schema_file = options.file.with_name(SCHEMA_FILE)
    keep_unless_ours(schema_file, is_schema)
    template = (PROJECT / "config" / "examples" / "start.yaml").read_text(encoding="utf-8")
    options.file.write_text(f"# yaml-language-server: $schema={SCHEMA_FILE}\n{template}", encoding="utf-8")
    schema_file.write_text(json.dumps(config_schema(), indent=1), encoding="utf-8")
    flag = "" if options.file == OWN_CONFIG else f" --configfile {options.file}"
    print(
        f"Wrote {options.file}, and {SCHEMA_FILE} for editors. Next: quoter estimate{flag}, "
        f"then quoter run{flag}."
    )


def _estimate(options: argparse.Namespace) -> None:
    """Check a config, and estimate its time, memory and disk.

    It prints a row for each study, or the mistakes in the config.

    Example: quoter estimate --configfile config/extensions.yaml
    """
    from quoterlib.pipeline.cost_table import describe_costs
    from quoterlib.pipeline.machine import usable_cores

    with _planned(options) as plan:
        for note in plan.notes():
            warn(note)
        print(describe_costs(plan, usable_cores()))


def _schema(_options: argparse.Namespace) -> None:
    """Print the config's JSON Schema, for editors.

    Example: quoter schema
    """
    from quoterlib.pipeline.schema import config_schema

    print(json.dumps(config_schema(), indent=1))


def _compare(options: argparse.Namespace) -> int:
    """Compare a finished run with published tables.

    It prints a row for each value as CSV, and fails unless all agree. Here the
    default config is config/examples/pond2020.yaml.

    Example: quoter compare link.csv density.csv
    """
    import pandas as pd

    from quoterlib.claims.published_tables import compare_with_table, verdict_line
    from quoterlib.storage.tables import csv_bytes

    options.configfile = options.configfile or [Path("config/examples/pond2020.yaml")]
    tables = options.tables
    if options.directory:  # they are named from the folder where the command was typed
        tables = [table.absolute() for table in tables]
    with _planned(options) as plan:
        results = [compare_with_table(plan, table) for table in tables]
    sys.stdout.buffer.write(csv_bytes(pd.concat(results)))
    for table, rows in zip(options.tables, results, strict=True):
        print(f"{table.name}: {verdict_line(rows)}", file=sys.stderr)
    all_agree = all((rows["agrees"] == "yes").all() for rows in results)
    return 0 if all_agree else 1
