"""Where the workflow's files are, and how its processes start."""

import atexit
import gc
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# The folder with workflow/, scripts/ and config/: inside an installed package, or beside it in a checkout.
PROJECT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
DEFAULT_CONFIG = PROJECT / "config" / "config.yaml"
OWN_CONFIG = Path("quoter.yaml")  # which `quoter` finds in the working folder
SNAKEFILE = str(PROJECT / "workflow" / "Snakefile")  # public, for `module` in another workflow


def collect_garbage_rarely() -> None:
    """Imported code lives as long as the process, and searching it takes a tenth of a short one."""
    gc.freeze()
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
