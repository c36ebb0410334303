"""Every example in the manual. CONTRIBUTING.md says how each kind of block is checked."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
import yaml
from helpers import PROJECT, outside_file
from in_process import jobs_of
from snakemake.cli import get_argument_parser

from benchmarks.run import BENCHMARKS
from quoterlib.cli.command import make_parser
from quoterlib.cli.conversation_commands import QUOTES_EXAMPLE
from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.adapter import CommandLine
from quoterlib.pipeline.plan import Plan
from tools.generated_files import PAGES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BLOCK = re.compile(
    r"""
    (?:as\s`([\w.]+)`:\n\n)?  # the name of a file to save the block as, if there is one
    ^```(\w*)\n               # its kind
    (.*?)^```                 # its text
    """,
    re.MULTILINE | re.DOTALL | re.VERBOSE,
)
COMMAND_IN_A_SENTENCE = re.compile(r"`((?:quoter|make) [a-z][^`…]*)`")
NEEDS_A_FILE = re.compile(r"quoter (quotes|read|flow|fit|compare)\b(?!.*--example)")
OTHER_PROGRAMS = {"pip", "mkdir", "cd", "export", ".", "uv", ".venv/bin/pre-commit", "python", "pdflatex"}
TUTORIAL = PROJECT / "docs" / "tutorial.md"


def text_of(page):
    return page.read_text(encoding="utf-8")


def has_code_to_run(page):
    return any(kind in ("python", "pycon", "console") for _, kind, _ in BLOCK.findall(text_of(page)))


def for_each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(PROJECT)))


@pytest.fixture
def blocks(page, in_empty_folder, monkeypatch):
    """The kind and text of the page's blocks, in order. Those that name a file are saved as they come."""
    if page.stem != "your-export":  # a walk must make its own files
        shutil.copy(QUOTES_EXAMPLE, "chat.csv")
    monkeypatch.syspath_prepend(Path.cwd())

    def each():
        for name, kind, text in BLOCK.findall(text_of(page)):
            if name:
                Path(name).write_text(text, encoding="utf-8")
            yield kind, text

    return each()


def check_command(line):
    """Checks a line of shell without running it."""
    for command in line.split("&&"):
        without_redirection = re.sub(r" > \S+", "", command)
        program, *arguments = shlex.split(without_redirection, comments=True)
        if program.startswith("tools/"):  # a wrapper around another command
            assert (PROJECT / program).exists()
            check_command(shlex.join(arguments))
        elif program.endswith("quoter"):
            check_quoter(arguments)
        elif program == "make":
            check_make(arguments)
        elif program == "snakemake":
            check_snakemake(arguments)
        else:
            assert program in OTHER_PROGRAMS


def check_quoter(arguments):
    options, for_snakemake = make_parser().parse_known_args(arguments)
    if for_snakemake:
        assert options.command == "run"
        assert get_argument_parser().parse_args(for_snakemake)
    for argument in arguments:
        if argument.startswith("config/"):
            assert (PROJECT / argument).exists()


def check_make(arguments):
    subprocess.run(["make", "--dry-run", *arguments], cwd=PROJECT, check=True, capture_output=True)
    if arguments[:1] == ["bench"]:
        names = "".join(arguments[1:]).removeprefix("ARGS=").split()
        assert set(names) <= set(BENCHMARKS)


def check_snakemake(arguments):
    paper = read_config(DEFAULT_CONFIG)
    targets = CommandLine(["--workflow-profile", "none", *arguments]).options.targets
    assert set(targets) <= {*paper["experiments"], *paper["figures"]}


def check_config(text):
    path = Path("block.yaml")
    path.write_text(text, encoding="utf-8")
    assert Plan.of_files([DEFAULT_CONFIG], read_config(path)).built


@for_each_page(PAGES)
def test_commands_and_configs_in_blocks(page, blocks):
    nx.write_graphml(nx.DiGraph([("a", "b", {"weight": 0.5})]), "quotes.graphml")  # as --network writes
    for kind, text in blocks:
        assert kind in ("sh", "console", "yaml", "python", "pycon", "text")
        if kind == "sh":
            for line in re.sub(r"(?m)\\\n|^#.*\n", "", text).splitlines():
                check_command(line)
        elif kind == "yaml":
            check_config(text)


@for_each_page(PAGES)
def test_commands_in_sentences(page):
    prose = BLOCK.sub("", text_of(page))
    for command in COMMAND_IN_A_SENTENCE.findall(prose):
        # A sentence may leave out the file, which the parser insists on.
        if start := NEEDS_A_FILE.match(command):
            command = command.replace(start[0], f"{start[0]} a.csv")
        check_command(command)


def tutorials_config():
    first_block = re.search(r"(?s)```yaml\n(.*?)```", text_of(TUTORIAL))[1]
    return yaml.safe_load(first_block)


def keys_of(plan):
    return [job.key for job in jobs_of(plan)]


def test_the_tutorial_shows_the_starting_config():
    shown = Plan.of_files([DEFAULT_CONFIG], tutorials_config())
    written = Plan.of_files([DEFAULT_CONFIG, PROJECT / "config" / "examples" / "start.yaml"])
    assert keys_of(shown) == keys_of(written)


def test_the_tutorials_next_questions_can_be_planned():
    Path("friends.csv").write_text("a,b\nb,c\n")
    ring = tutorials_config()["experiments"]["ring"] | {"sweep": {"quoting.q": [0.5, 0.9]}}
    # Each row of the table has a question, then a cell with the keys to change.
    cells = re.findall(r"(?m)^\| [^|]+ \| (`.*`) \|$", text_of(TUTORIAL))
    assert cells
    for cell in cells:
        lines = re.findall(r"`(.*?)`", cell)
        change = yaml.safe_load("\n".join(lines))
        assert Plan([{"experiments": {"ring": ring | change}}]).figures


def check_console(text):
    """Runs each command. The lines shown under it must be printed, in that order."""
    _, *sessions = re.split(r"(?m)^\$ ", text)
    for session in sessions:
        command, *shown = session.splitlines()
        done = run_in_shell(command)
        shows_an_error = any(line.startswith("error:") for line in shown)
        assert bool(done.returncode) == shows_an_error, done.stdout
        unread = iter(done.stdout.splitlines())  # each search goes on from where the last one stopped
        for line in shown:
            pattern = ".*".join(re.escape(piece) for piece in line.split("…"))
            is_printed = any(re.fullmatch(pattern, printed) for printed in unread)
            assert is_printed, f"{line}\nis not in\n{done.stdout}"


def run_in_shell(command):
    """Runs it with this Python's programs first on the PATH, and with its two outputs joined."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        command,
        shell=True,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def check_doctest(text, names, page):
    """Runs a `pycon` block. Returns the names that are defined after it."""
    test = doctest.DocTestParser().get_doctest(text, globs=names, name=page.name, filename=None, lineno=0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, clear_globs=False).failed
    return test.globs


@pytest.mark.slow
@for_each_page([page for page in PAGES if has_code_to_run(page)])
def test_examples_run_and_print_what_is_shown(page, blocks):
    if page.stem == "apollo":
        shutil.copy(outside_file("data/apollo13-flight-director.json"), "flight-director-loop.json")
    names = {}
    for kind, text in blocks:
        if kind == "console":
            check_console(text)
        elif kind == "python":
            exec(text, names)
        elif kind == "pycon":
            names = check_doctest(text, names, page)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_only_plain_snakemake_needs_a_config_in_utf8(encoding):
    config = "build: [a]  # größe\nexperiments: {a: {topology: {kind: link}, quoting: {kind: shared, q: 1}}}"
    Path("mine.yaml").write_text(config, encoding=encoding)
    assert "results/a/summary.csv" in run_in_shell("quoter run -n --configfile mine.yaml").stdout
    plain = run_in_shell(f"snakemake -n --snakefile {PROJECT / 'workflow/Snakefile'} --configfile mine.yaml")
    assert "UnicodeDecodeError" in plain.stdout
