"""Every example in the manual. CONTRIBUTING.md says how each kind of block is checked."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from helpers import PROJECT, outside_file
from in_process import jobs_of

from quoterlib.cli.command import make_parser
from quoterlib.cli.conversation_commands import QUOTES_EXAMPLE
from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.adapter import CommandLine
from quoterlib.pipeline.plan import Plan
from tools.generated_files import PAGES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BLOCK = re.compile(r"(?ms)(?:as\s`([\w.]+)`:\n\n)?^```(\w*)\n(.*?)^```")
OTHER_PROGRAMS = {"pip", "mkdir", "cd", "export", ".", "uv", ".venv/bin/pre-commit", "python"}


def text_of(page):
    return page.read_text(encoding="utf-8")


def pages_with(*kinds):
    found = [page for page in PAGES if {kind for _, kind, _ in BLOCK.findall(text_of(page))} & set(kinds)]
    return pytest.mark.parametrize("page", found, ids=lambda page: str(page.relative_to(PROJECT)))


@pytest.fixture
def blocks(page, in_empty_folder, monkeypatch):
    """The page's blocks in order. Those that name a file are saved as they come."""
    shutil.copy(QUOTES_EXAMPLE, "chat.csv")
    monkeypatch.syspath_prepend(Path.cwd())

    def each():
        for name, kind, text in BLOCK.findall(text_of(page)):
            if name:
                Path(name).write_text(text, encoding="utf-8")
            yield kind, text

    return each()


def check_command(line):
    for command in line.split("&&"):
        program, *words = shlex.split(re.sub(r" > \S+", "", command), comments=True)
        if program.startswith("tools/"):
            assert (PROJECT / program).exists()
            check_command(shlex.join(words))
        elif program.endswith("quoter"):
            options, rest = make_parser().parse_known_args(words)
            if rest:
                from snakemake.cli import get_argument_parser

                assert options.command == "run" and get_argument_parser().parse_args(rest)
            assert all((PROJECT / each).exists() for each in words if each.startswith("config/"))
        elif program == "make":
            subprocess.run(["make", "--dry-run", *words], cwd=PROJECT, check=True, capture_output=True)
            if words[:1] == ["bench"]:
                from benchmarks.run import BENCHMARKS

                assert set("".join(words[1:]).removeprefix("ARGS=").split()) <= set(BENCHMARKS)
        elif program == "snakemake":
            paper = read_config(DEFAULT_CONFIG)
            targets = CommandLine(["--workflow-profile", "none", *words]).options.targets
            assert set(targets) <= {*paper["experiments"], *paper["figures"]}
        else:
            assert program in OTHER_PROGRAMS


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_commands_and_configs(page, blocks):
    for kind, text in blocks:
        assert kind in ("sh", "console", "yaml", "python", "pycon", "text")
        if kind == "sh":
            for line in text.splitlines():
                check_command(line)
        elif kind == "yaml":
            Path("block.yaml").write_text(text, encoding="utf-8")
            config = read_config(Path("block.yaml"))
            assert Plan.of_files([DEFAULT_CONFIG], config).built
    for command in re.findall(r"`((?:quoter|make) [a-z][^`…]*)`", BLOCK.sub("", text_of(page))):
        needs_a_file = re.match(r"quoter (quotes|read|flow|fit|compare)\b(?!.*--example)", command)
        check_command(
            command.replace(needs_a_file[0], f"{needs_a_file[0]} a.csv") if needs_a_file else command
        )


def test_the_tutorials_next_questions():
    Path("friends.csv").write_text("a,b\nb,c\n")
    text = text_of(PROJECT / "docs" / "tutorial.md")
    shown = yaml.safe_load(re.search(r"(?s)```yaml\n(.*?)```", text)[1])
    written = PROJECT / "config" / "examples" / "start.yaml"
    plans = Plan.of_files([DEFAULT_CONFIG], shown), Plan.of_files([DEFAULT_CONFIG, written])
    assert len({tuple(job.terms.recipe for job in jobs_of(plan)) for plan in plans}) == 1
    rows = re.findall(r"(?m)^\| [^|]+ \| (`.*`) \|$", text)
    assert rows
    for row in rows:
        change = yaml.safe_load("\n".join(re.findall(r"`(.*?)`", row)))
        ring = shown["experiments"]["ring"] | {"sweep": {"quoting.q": [0.5, 0.9]}} | change
        assert Plan([{"experiments": {"ring": ring}}]).figures


def check_console(text):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for command, *shown in (each.splitlines() for each in re.split(r"(?m)^\$ ", text)[1:]):
        joined = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        done = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, **joined)
        assert bool(done.returncode) == any(line.startswith("error:") for line in shown), done.stdout
        printed = iter(done.stdout.splitlines())
        for line in shown:
            pattern = ".*".join(map(re.escape, line.split("…")))
            assert any(re.fullmatch(pattern, each) for each in printed), f"{line}\nis not in\n{done.stdout}"


@pytest.mark.slow
@pages_with("python", "pycon", "console")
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
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs
