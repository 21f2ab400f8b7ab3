"""asv: the command's start, against the import of the libraries that it needs."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from .common import median_seconds, seconds_of, sizes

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


class Startup:
    params, param_names, unit = sizes("later", "first"), ("run",), "imports"

    def track_command(self, run: str) -> float:
        imports = median_seconds(partial(_python, _IMPORTS))
        if run == "later":
            return median_seconds(partial(_python, _SOLVE)) / imports
        with tempfile.TemporaryDirectory() as empty:
            return seconds_of(partial(_python, _SOLVE, NUMBA_CACHE_DIR=empty)) / imports
