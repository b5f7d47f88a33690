"""Whole programs, from file to file: `morpho`, and the scripts that stand in for it."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile

from peers import Array, Timed

SCRIPTS = Path(__file__).with_name("scripts")
TABLE = "table.csv"

# For each job: our subcommand and flags, and the script with its further arguments.
JOBS = {
    "label": (["label", "--table", TABLE], ["label_stack.py", TABLE]),
    "filter": (["filter", "--attribute", "area", "--min", "100"], ["open_image.py"]),
    "segment": (["segment", "--regions", "100"], ["segment_image.py"]),
}


def with_morpho(image: Array, kind: str, threads: int) -> Timed:
    ours = [os.environ["MORPHO_COMMAND"], *JOBS[kind][0], "--quiet", "--threads", str(threads)]
    return run(image, [*ours, "in.tif", "-o", "out.tif"])


def with_script(image: Array, kind: str) -> Timed:
    script, *arguments = JOBS[kind][1]
    return run(image, [sys.executable, str(SCRIPTS / script), "in.tif", "out.tif", *arguments])


def run(image: Array, program: list[str]) -> Timed:
    """The input is an uncompressed TIFF in the page cache. Starting the process is timed."""
    folder = tempfile.TemporaryDirectory()
    tifffile.imwrite(Path(folder.name, "in.tif"), image, photometric="minisblack")

    def finish(_: object) -> Array:
        with folder:
            return np.asarray(tifffile.imread(Path(folder.name, "out.tif")))

    return Timed(lambda: subprocess.run(program, cwd=folder.name, check=True), finish)
