"""A plan depends on which files exist. So it is made once, and stored for the jobs on a cluster to load."""

import os
import pickle
import time
import uuid
from pathlib import Path
from typing import Any

from quoterlib.errors import InputError

FOLDER = Path(".snakemake", "quoter")
KEPT_DAYS = 90  # a run that failed or only submitted leaves its plan, since its jobs may still be queued


def store_plan(plan: Any) -> Path:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for old in FOLDER.glob("plan-*.pickle"):
        if time.time() - old.stat().st_mtime > KEPT_DAYS * 86400:
            old.unlink(missing_ok=True)
    path = FOLDER / f"plan-{uuid.uuid4().hex}.pickle"
    path.write_bytes(pickle.dumps(plan))
    return path


def load_plan(variable: str) -> Any:
    """From the file that the environment variable names."""
    path = Path(os.environ.get(variable, ""))
    if not path.is_file():
        cause = f"{path} is gone" if variable in os.environ else f"the variable {variable} did not reach it"
        raise InputError(
            f"This job cannot find the plan of its run: {cause}. Jobs must share the working folder, and get "
            "Snakemake's environment variables. Start the run again."
        )
    return pickle.loads(path.read_bytes())
