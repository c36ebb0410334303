"""What a user sees of a run, from the command and from Python."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import LINK, quoter, write_config

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.progress import Workload
from quoterlib.storage.tables import read_table

CHAIN = LINK | {"topology": {"kind": "chain", "n": 3}, "realizations": 2}


def with_score(body):
    Path("mine.py").write_text(f"import pathlib, time\ndef score(streams):\n    {body}\n")
    write_config(
        "quoter.yaml",
        {"build": "e", "experiments": {"e": CHAIN | {"measures": "mine:score", "schedule": {"words": 1000}}}},
    )


def test_progress_is_weighted_and_counts_running_jobs():
    work = Workload(100, {1: 10, 2: 90}, took={1: 20})
    assert work.share_done(20) == 0.1
    work.started[2] = 20
    assert work.share_done(100) == 0.5
    assert work.share_done(1e6) == 0.91


def test_a_failed_job_gives_its_cause_and_its_log():
    with_score("return 1 / 0")
    done = quoter("run", folder=".", check=False)
    _, cause, log, last = done.stderr.splitlines()
    assert done.returncode == 1
    assert cause == "error: match_lengths failed for e: ZeroDivisionError: division by zero"
    assert "Traceback" in Path(log.removeprefix("Its log: ")).read_text()
    assert last.startswith("The run failed")


@pytest.mark.slow
def test_a_terminal_gets_a_bar_and_an_interruption_one_line():
    pty = pytest.importorskip("pty")
    termios = pytest.importorskip("termios")
    with_score("time.sleep(1); pathlib.Path('begun').touch(); time.sleep(300)")
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [sys.executable, "-m", "quoterlib", "run"]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, start_new_session=True) as child:
        os.set_blocking(ours, False)
        shown = b""
        while child.poll() is None:
            if Path("begun").exists():
                Path("begun").unlink()
                os.killpg(child.pid, signal.SIGINT)
            time.sleep(0.1)
            shown += _waiting(ours)
    text = (shown + _waiting(ours)).decode()
    assert child.returncode == 130
    assert text.count("\n") == 1
    assert "Interrupted" in text
    assert " of 5 jobs, about" in text
    assert "% |" in text


def _waiting(descriptor):
    try:
        return os.read(descriptor, 2**16)
    except BlockingIOError:
        return b""


def test_values_on_the_command_line_arrive_as_they_were_written():
    generated = (
        "{kind: networkx, generator: gnp_random_graph, args: {n: 9, p: 0.4, seed: 1, directed: false}}"
    )
    Path("there").mkdir()
    write_config(
        "there/quoter.yaml", {"build": "e", "experiments": {"e": LINK | {"keep": "pairs", "window": 2}}}
    )
    values = ["subfolder=2024_01", f"experiments={{e: {{window: null, topology: {generated}}}}}"]
    done = quoter("run", "results/2024_01/e/pairs.csv", "-d", "there", "--config", *values, folder=".")
    assert "there/results/2024_01" in done.stderr
    pairs = read_table("there/results/2024_01/e/pairs.csv")
    edges = set(zip(pairs["source"], pairs["target"], strict=True))
    assert edges == {edge[::-1] for edge in edges}
    assert pairs["hx"].min() > 2


@pytest.mark.slow
def test_a_run_from_python_inside_an_event_loop(capsys):
    silent = {"sweep": {"length.mean": np.array([0, 3])}}

    async def as_in_a_notebook():
        return ql.run({"experiments": {"mine": CHAIN | silent}})

    results = asyncio.run(as_in_a_notebook())
    assert list(results) == ["mine"]
    assert results.summary["hx_mean"].isna().tolist() == [True, False]
    assert "note: mine: hx is undefined" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"there is no file net\.txt"):
        ql.run({"experiments": {"mine": LINK | {"topology": {"kind": "file", "path": "net.txt"}}}})


def test_planning_needs_nothing_that_windows_lacks():
    write_config("quoter.yaml", {"build": "e", "experiments": {"e": LINK}})
    code = "import psutil, sys; sys.modules['resource'] = None\n"
    code += "from quoterlib.cli import main; sys.exit(main(['estimate']))"
    assert "From scratch" in subprocess.check_output([sys.executable, "-c", code], text=True)
