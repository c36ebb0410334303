"""Where the workflow's files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# The folder with workflow/, scripts/ and config/: inside an installed package, or beside it in a checkout.
PROJECT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
DEFAULT_CONFIG = PROJECT / "config" / "config.yaml"
OWN_CONFIG = Path("quoter.yaml")  # which `quoter` finds in the working folder
SNAKEFILE = str(PROJECT / "workflow" / "Snakefile")
CACHE = Path(".snakemake", "quoter")  # in the working folder. All in it may be lost at any time.
