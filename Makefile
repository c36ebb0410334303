# Every target sets up .venv from the lock file first. Pass Snakemake arguments as ARGS="--cores 1".
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RUN := $(BIN)/python -m quoterlib run
PAPER := $(RUN) --configfile config/config.yaml --cores all
# With this set, Python would compile the library afresh in every job.
unexport PYTHONDONTWRITEBYTECODE

# The commit that `make comparison` and `make bench` compare with: by default, the last release.
export COMMIT ?= ace4e8d

.PHONY: all quick supplement extensions follow-ups scorecard report verify setup test test-slow lint format bench docs site gallery compatibility comparison

all: $(READY)
	$(PAPER) $(ARGS)

quick supplement extensions follow-ups: $(READY)
	$(RUN) --configfile config/$@.yaml --cores all $(ARGS)

# The scores against their rivals. One scenario posts real sentences.
scorecard: $(READY) results/sentences.csv
	$(RUN) --configfile config/scorecard.yaml --cores all $(ARGS)

results/sentences.csv: tools/real_sentences.py $(READY)
	$(BIN)/python -m tools.real_sentences $@

report: all
	$(PAPER) $(ARGS) --report results/report.html

# Checks the finished run of `make`, and compares its summaries with ours. ARGS=--all redoes every realization.
verify: $(READY)
	$(BIN)/python -m quoterlib verify --configfile config/config.yaml --reference reference $(ARGS)

setup: $(READY)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or newer is needed. Try: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# Three workers, since the tests of clusters mostly wait. Idle BLAS threads would slow each new process.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist worksteal -ra

test: $(READY)
	$(PYTEST) -m "not slow" $(ARGS)

# The longer runs of Snakemake, killed jobs, installed wheels, and the manual's examples.
test-slow: $(READY)
	$(PYTEST) -m slow $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check workflow
	$(BIN)/python -m snakemake --lint

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/snakefmt workflow

# LCSFinder builds with gcc 12 only with <limits> included, and is ten times slower without -O3.
.venv-peers/.ready: benchmarks/peers.txt requirements.lock
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --constraint requirements.lock numba nltk tqdm networkx scipy pandas matplotlib
	CFLAGS="-O3 -include limits" CXXFLAGS="-O3 -include limits" .venv-peers/bin/python -m pip install --quiet \
		--no-cache-dir --no-deps --no-binary LCSFinder --requirement benchmarks/peers.txt
	touch $@

bench: $(READY) .venv-peers/.ready
	$(BIN)/python -m benchmarks.run $(ARGS)

# A small workflow on the lowest versions, on the newest Python, and from environment.yml. Needs uv and micromamba.
compatibility:
	tools/compatibility.sh

# Every table against a commit's, on small versions of all that the project builds. ARGS picks cases.
comparison: $(READY)
	$(BIN)/python -m tools.comparison $(COMMIT) $(ARGS)

# The generated parts of the manual, and environment.yml.
docs: $(READY)
	$(BIN)/python -m tools.generated_files

# The manual, as site/index.html. A warning, such as a broken link, fails the build.
site: $(READY)
	rm -rf site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --nitpicky --conf-dir docs --doctree-dir site/.doctrees . site

# The pictures and tables in docs/, from full runs and from any benchmarks that have been run.
gallery: all supplement extensions follow-ups scorecard
	$(BIN)/python -m tools.gallery
	$(MAKE) docs
