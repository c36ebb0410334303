#!/usr/bin/env bash
# Runs a small workflow on the lowest stated versions, on the newest Python, with no constraints, from
# environment.yml, and with --sdm conda. It fails unless all give the locked versions' tables, and the
# workflow's tests pass on the oldest Snakemake. It needs uv and micromamba.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cat >small.yaml <<CONFIG
build: [pair, blocks, random, attached, ring, chat]
experiments:
  pair: {topology: {kind: link}, quoting: {kind: shared}, sweep: {quoting.q: [0, 1]}}
  blocks:
    topology: {kind: block_model, sizes: [6, 6], p_within: 0.6, p_between: 0.2}
    quoting: {kind: random}
  random: {topology: {kind: erdos_renyi, n: 12, mean_degree: 3, rewire: 1}, quoting: {kind: random}}
  attached: {topology: {kind: barabasi_albert, n: 12, m: 2}, quoting: {kind: random}}
  ring: {topology: {kind: watts_strogatz, n: 12, k: 4, p: 0.3}, quoting: {kind: random}}
datasets:
  chat: {path: "$project/quoterlib/conversations/example.csv"}
CONFIG

try() {
    mkdir "run-$1"
    "$1/bin/python" -m quoterlib run --configfile small.yaml --directory "run-$1"
    "$1/bin/python" -c "import json; print('$1:', json.load(open('run-$1/results/blocks/experiment.json'))['versions'])"
}

uv venv --quiet --python 3.11 lowest
uv pip install --quiet --python lowest --resolution lowest-direct --requirements "$project/pyproject.toml"
uv pip install --quiet --python lowest --no-deps "$project"
try lowest

uv venv --quiet --python 3.11 oldest-snakemake
oldest=$(lowest/bin/python -c "import snakemake; print(snakemake.__version__)")
grep -v '^snakemake' "$project/requirements.lock" >others.txt
uv pip install --quiet --python oldest-snakemake --constraint others.txt --editable "$project[dev]" pip "snakemake==$oldest"
(cd "$project" && "$work/oldest-snakemake/bin/python" -m pytest -n 3 --quiet tests/pipeline)

micromamba create --quiet --yes --prefix "$work/newest" --channel conda-forge "python${NEWEST_PYTHON:+=$NEWEST_PYTHON}"
uv pip install --quiet --python newest --constraint "$project/requirements.lock" "$project"
try newest

uv venv --quiet --python newest/bin/python unconstrained
uv pip install --quiet --python unconstrained "$project"
try unconstrained

cp "$project/environment.yml" .
micromamba create --quiet --yes --prefix "$work/conda" --file environment.yml >/dev/null
conda/bin/python -m pip install --quiet --no-deps "$project"
try conda

# Snakemake runs on the newest Python, and its jobs in the environment that it makes. A second run has no job.
micromamba create --quiet --yes --prefix "$work/tool" --channel conda-forge conda
mkdir run-sdm
deployed() {
    PATH=$work/tool/condabin:$PATH newest/bin/python -m quoterlib run --configfile small.yaml \
        --directory run-sdm --sdm conda 2>&1
}
deployed
deployed | grep "Nothing to be done"

differences=0
for name in lowest newest unconstrained sdm; do
    for study in pair blocks random attached ring chat; do
        if ! cmp --quiet "run-$name/results/$study/summary.csv" "run-conda/results/$study/summary.csv"; then
            echo "$name gives another table for $study than the locked versions do."
            differences=1
        fi
    done
done
exit $differences
