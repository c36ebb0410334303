"""Our rules inside a user's workflow, which runs with all of Snakemake's own reasons to rerun a job."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import LINK, PROJECT, quoter, tables_in, write_config
from in_process import run_in_process

import quoterlib as ql
from quoterlib.config.layers import read_config
from quoterlib.paths import SNAKEFILE

pytestmark = pytest.mark.slow

MODULE = """
from quoterlib.experiments.launch import SNAKEFILE
configfile: "config.yaml"
{first}
module quoter:
    snakefile: SNAKEFILE
    config: config["inner"]
    {prefix}
use rule * from quoter as quoter_*
"""


def outer(*arguments, folder="outer", code=0):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == code, done.stdout
    return done.stdout


def write_outer(config, first="", prefix="", last=""):
    Path("outer").mkdir(exist_ok=True)
    Path("outer/config.yaml").write_text(config)
    Path("outer/Snakefile").write_text(MODULE.format(first=first, prefix=prefix) + last)


def test_as_a_module_with_a_prefix():
    config = """
    inner:
      build: [net, file]
      subfolder: 2024_01
      experiments:
        net: {topology: {kind: edges, edges: [[010, 8], [8, no]]}, quoting: {kind: random}, keep: pairs}
        file: {topology: {kind: file, path: net.txt}, quoting: {kind: random}}
    """
    write_outer(config, prefix='prefix: "inner"')
    for folder in (".", "outer"):
        Path(folder, "net.txt").write_text("a b\n")
    for realizations in (2, 3):
        outer("--config", f"inner={{max_realizations: {realizations}}}")
        shutil.rmtree("outer/.snakemake")
    run_in_process(read_config(Path("outer/config.yaml"))["inner"] | {"max_realizations": 3})
    assert tables_in("outer/inner") == tables_in(".")
    assert set(ql.load_results("outer/inner/results/2024_01/net").pairs["source"]) == {"010", "8"}
    assert Path("outer/inner/figures/2024_01/net.pdf").exists()


FIRST = """
rule mine:
    input: "results/net/pairs.csv"
    output: "sources.txt"
    shell: "cut -d, -f3 {input} | sort -u | tr -d '\\\\n' > {output}"
"""
LAST = """
rule network:
    output: "made/{name}.txt"
    params: edge=config["edge"]
    shell: "echo {params.edge} > {output}"
"""
MADE = """
edge: a b
inner:
  experiments:
    net:
      topology: {kind: file, path: made/one.txt, directed: true}
      quoting: {kind: random}
      schedule: {turns: 20}
      realizations: 1
      keep: pairs
"""


def test_a_rule_of_the_users_makes_a_network_and_another_reads_the_result():
    def sources():
        return Path("outer/sources.txt").read_text().replace("source", "")

    write_outer(MADE, FIRST, last=LAST)
    assert "rule network" in outer("-n")
    outer()
    assert sources() == "a"
    assert not Path("outer/figures").exists()  # their first rule is the target, and ours is not

    # Their rule runs again, in the same run as our jobs.
    write_outer(MADE.replace("a b", "c d"), FIRST, last=LAST)
    outer()
    assert sources() == "c"

    # It is made again just as it was.
    Path("outer/made/one.txt").unlink()
    assert "Simulating" not in outer()

    # The config names a file that is not there yet, and Snakemake's records are lost.
    shutil.rmtree("outer/.snakemake")
    write_outer(MADE.replace("a b", "e f").replace("one.txt", "two.txt"), FIRST, last=LAST)
    outer()
    assert sources() == "e"
    assert "Nothing to be done" in outer()

    write_outer(MADE.replace("one.txt", "two.csv"), FIRST, last=LAST)
    assert "there is no file made/two.csv" in outer(code=1)


CHAT = """
rule chat:
    output: "chat.csv"
    shell: "printf 'author,text\\\\na,x y z\\\\nb,x y z w\\\\n' > {output}"
"""


def test_a_rule_makes_a_conversation_and_verify_and_bundle_take_the_config_from_its_key():
    write_outer("theirs: 1\ninner: {datasets: {chat: {path: chat.csv}}}", last=CHAT)
    outer()
    flags = ["--configfile", "config.yaml", "--key"]
    assert "All that was checked agrees" in quoter("verify", *flags, "inner", folder="outer").stdout
    assert "Did you mean 'inner'" in quoter("verify", *flags, "iner", folder="outer", check=False).stderr
    quoter("bundle", "out.zip", *flags, "inner", folder="outer")
    assert "results/chat/summary.csv" in zipfile.ZipFile("outer/out.zip").namelist()


def test_snakemakes_own_triggers_redo_no_batch_after_an_added_point_or_a_copy():
    config = """
    inner:
      batch: {seconds: 1.0e-9}
      experiments:
        e: {topology: {kind: chain, n: 2}, quoting: {kind: shared}, realizations: 1, sweep: {quoting.q: [%s]}}
    """
    target = "results/e/summary.csv"
    write_outer(config % "0.5")
    outer(target)
    write_outer(config % "0.1, 0.5")
    assert len(re.findall("Simulating", outer(target))) == 1
    for path in Path("outer/results").rglob("*"):  # now all is older than the scripts, and in the wrong order
        os.utime(path, (2e8 if path.suffix == ".npz" else 1e8,) * 2)
    assert "Nothing to be done" in outer(target)


def test_an_edited_table_is_kept_although_its_study_waits_for_a_rule():
    write_outer(MADE, FIRST, last=LAST)
    outer()
    Path("outer/results/net/pairs.csv").write_text("my edit")
    write_outer(MADE.replace("a b", "c d"), FIRST, last=LAST)
    outer()
    assert Path("outer/results/net/pairs.csv.outdated").read_text() == "my edit"


def test_a_study_that_waits_for_a_rule_may_feed_another():
    config = MADE.replace("keep: pairs", "keep: networks") + (
        "    fed: {topology: {kind: file, path: results/net/networks.csv, directed: true}, "
        "quoting: {kind: random}, schedule: {turns: 20}, realizations: 1, keep: pairs}\n"
    )
    write_outer(config, last=LAST)
    outer("results/fed/pairs.csv")
    assert "Nothing to be done" in outer("results/fed/pairs.csv")
    write_outer(config.replace("a b", "c d"), last=LAST)
    outer("made/one.txt")
    outer("results/fed/pairs.csv")
    assert ",d,c," in Path("outer/results/fed/pairs.csv").read_text()


def test_a_network_may_be_temporary_or_lie_in_a_folder_that_a_rule_makes():
    write_outer(MADE, FIRST, last=LAST.replace('"made/{name}.txt"', 'temp("made/{name}.txt")'))
    outer()
    assert not Path("outer/made/one.txt").exists()

    in_folder = LAST.replace('"made/{name}.txt"', 'directory("made")').replace("{output}", "made/one.txt")
    for edge in ("c d", "e f"):
        write_outer(MADE.replace("a b", edge), FIRST, last=in_folder.replace("echo", "mkdir made; echo"))
        outer()
        assert edge[0] in Path("outer/sources.txt").read_text().replace("source", "")


def test_our_cluster_profiles_leave_a_users_rules_their_triggers():
    for profile in PROJECT.glob("workflow/profiles/*/profile.yaml"):
        assert "rerun-triggers" not in read_config(profile)


def test_a_study_that_waits_for_a_rule_is_named_if_it_is_left_out_of_date():
    config = MADE + "    other: {topology: {kind: chain, n: 2}, quoting: {kind: random}, realizations: 1}\n"
    write_outer(config, last=LAST, prefix='prefix: "inner"')
    outer("inner/results/net/summary.csv", "inner/results/other/summary.csv")
    write_outer(config.replace("turns: 20", "turns: 30"), last=LAST, prefix='prefix: "inner"')
    assert "out of date: inner/results/net/summary.csv" in outer("inner/results/other/summary.csv")


EDITS = """
import sys
from pathlib import Path

def lengths(rng, size):
    if Path("results/e/summary.csv").exists() and "simulate" in "".join(sys.argv):
        Path("results/e/summary.csv").write_text("my edit")
    return [3] * size
"""


def test_a_table_that_is_edited_during_a_run_is_kept_and_a_copy_with_own_code_is_current():
    def config(seed):
        own = {"length": {"kind": "own", "function": "mine:lengths"}, "realizations": 1}
        return {"seed": seed, "experiments": {"e": LINK | own}}

    Path("first").mkdir()
    Path("first/mine.py").write_text(EDITS)
    arguments = ["-s", SNAKEFILE, "results/e/summary.csv", "--configfile", "own.yaml"]
    for seed in (1, 2):
        write_config("first/own.yaml", config(seed))
        outer(*arguments, folder="first")
    assert Path("first/results/e/summary.csv.outdated").read_text() == "my edit"
    shutil.copytree("first", "second")
    assert "Nothing to be done" in outer(*arguments, folder="second")
