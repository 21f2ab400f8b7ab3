"""asv: the command's start, against the import of the libraries that it needs."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from .common import QUICK, median_seconds, seconds_of, sizes, unit_seconds

_IMPORTS = ["-c", "import numba, scipy.sparse.csgraph, scipy.spatial, clarabel"]
_SOLVE = [
    "-m",
    "rcsp_fast",
    "solve",
    str(Path(__file__).parent.parent / "examples" / "aegean.json"),
]


def _python(arguments: list[str], **variables: str) -> None:
    environment = os.environ | variables
    subprocess.run(
        [sys.executable, *arguments],
        env=environment,
        check=True,
        capture_output=True,
        cwd=tempfile.gettempdir(),
    )


def track_warm_up() -> float:
    """Return the time to compile every kernel, with an empty cache."""
    if QUICK:
        return float("nan")  # which asv takes as skipped
    with tempfile.TemporaryDirectory() as empty:
        code = ["-c", "import rcsp_fast; rcsp_fast.warm_up()"]
        return seconds_of(partial(_python, code, NUMBA_CACHE_DIR=empty)) / unit_seconds()


track_warm_up.unit = "solves of a uniform map of 10,000"


class Startup:
    params, param_names, unit = sizes("later", "first"), ("run",), "imports"

    def track_command(self, run: str) -> float:
        imports = median_seconds(partial(_python, _IMPORTS))
        if run == "later":
            return median_seconds(partial(_python, _SOLVE)) / imports
        with tempfile.TemporaryDirectory() as empty:
            return seconds_of(partial(_python, _SOLVE, NUMBA_CACHE_DIR=empty)) / imports
