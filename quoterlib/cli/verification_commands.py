"""`quoter verify` and `quoter bundle`. Each imports the library only when it runs, to keep --help quick."""

import argparse
import sys
from pathlib import Path
from typing import Any

from quoterlib.cli.config_flags import add_config_flags, add_key_flag, configured, own_or_packaged
from quoterlib.cli.subcommands import add_command
from quoterlib.errors import InputError, list_names, warn
from quoterlib.pipeline.machine import collect_garbage_rarely, usable_cores

USUAL_SAMPLE = 10


def add_to(subcommands: Any) -> None:
    verify = add_command(subcommands, "verify", _verify)
    amount = verify.add_mutually_exclusive_group()
    amount.add_argument(
        "--sample",
        type=_at_least_one,
        metavar="N",
        help=f"redo so many realizations of each study, picked at random (default: {USUAL_SAMPLE})",
    )
    amount.add_argument("--all", action="store_true", help="redo every realization")
    verify.add_argument(
        "--reference", type=Path, metavar="DIR", help="also compare each summary with DIR/<study>/summary.csv"
    )
    verify.add_argument("--cores", "-c", type=_cores, metavar="N", help="use so many cores (default: all)")
    verify.add_argument("--trust-code", action="store_true", help="let an unpacked bundle's own modules run")

    bundle = add_command(subcommands, "bundle", _bundle)
    bundle.add_argument("out", nargs="?", type=Path, metavar="OUT.zip", help="the archive to write")
    bundle.add_argument(
        "--with-conversations",
        action="store_true",
        help="include the messages that were read, and kept texts",
    )
    bundle.add_argument(
        "--add",
        nargs="+",
        action="extend",
        default=[],
        metavar="PATH",
        help="further files or folders to pack, such as a manuscript or a Snakefile",
    )
    for parser in (verify, bundle):
        parser.add_argument("--key", help="take the config from this key, where another workflow has it")
        add_key_flag(parser)
        add_config_flags(parser)


def _at_least_one(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 up, not {text!r}")
    return int(text)


def _cores(text: str) -> int:
    return usable_cores() if text == "all" else _at_least_one(text)


def _verify(options: argparse.Namespace) -> int:
    """Check a finished run, by simulating it again.

    It redoes a random sample of each study's realizations, and works out all
    the other tables again. It changes nothing, and fails unless all agree.

    Example: quoter verify --all
    """
    collect_garbage_rarely()
    # `python -m` puts the working folder first, where a stranger's file could pose as any package.
    sys.path[:] = sorted(sys.path, key=lambda folder: Path(folder).resolve() == Path.cwd())
    from quoterlib.verification.verifier import Verifier

    reference = options.reference and own_or_packaged(options.reference).absolute()
    if reference and not reference.is_dir():
        raise InputError(f"There is no folder {options.reference}. Check the path of --reference.")
    sample = None if options.all else options.sample or USUAL_SAMPLE
    with configured(options) as layers:
        verifier = Verifier(layers, sample, reference, options.trust_code)
        try:
            for finding in verifier.findings(options.cores or usable_cores()):
                print(finding, flush=True)
            print(f"\n{verifier.conclusion()}", flush=True)
        except BrokenPipeError:  # the checks were cut short, so they must not pass
            return 1
    return 0 if verifier.all_agree else 1


def _bundle(options: argparse.Namespace) -> None:
    """Write one archive of a finished run, for Zenodo or a referee.

    It holds the config, your code and networks, the tables and figures, exact
    versions and checksums. Real conversations are left out unless you ask.

    Example: quoter bundle study.zip
    """
    from quoterlib.pipeline.plan import Plan
    from quoterlib.verification.bundles import write_bundle

    if not options.out and len(options.configfile or ()) > 1:  # that flag takes every name after it
        options.out = options.configfile.pop()
    if not options.out and len(options.add) > 1 and options.add[-1].lower().endswith(".zip"):  # likewise
        options.out = Path(options.add.pop())
    if not options.out:
        raise InputError("Name the archive to write, as in: quoter bundle study.zip")
    out = options.out.absolute() if options.directory else options.out
    with configured(options) as layers:
        plan = Plan(layers)
        bundle = write_bundle(out, plan, options.with_conversations, options.add)
    hidden = {place for study in plan.studies.values() for place in study.withheld_paths.values()}
    if named := [place for place in bundle.left_out if place not in hidden]:
        warn(
            f"The conversations are left out: {list_names(named)}. --with-conversations adds "
            "them. Their paths and their authors' names may still stand in the config, tables and figures."
        )
    if bundle.networks:
        warn(
            f"It holds the names of the nodes in {list_names(bundle.networks)}. Rename any real people there."
        )
    inputs = f", among them {list_names(bundle.inputs)}" if bundle.inputs else ""
    megabytes = out.stat().st_size / 1e6
    print(f"Wrote {options.out} ({megabytes:.1f} MB), with {len(bundle.files) + 1} files{inputs}.")
