"""Serves calls from the Rust suites: a line of JSON each way, with arrays in raw files."""

import ctypes
import importlib
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from peers import Timed

# The same rules as in src/cost.rs.
REPEATS = 5
PATIENCE = 1.0


def status_bytes(field: str) -> int:
    if sys.platform != "linux":
        return 0
    return int(Path("/proc/self/status").read_text().split(field)[1].split()[0]) * 1024


def reset_peak() -> None:
    if sys.platform == "linux":
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
        Path("/proc/self/clear_refs").write_text("5")


def measure(call: Callable[[], Any]) -> tuple[Any, float, int]:
    """Returns the call's last result, its best time, and the peak memory of its first run."""
    reset_peak()
    before = status_bytes("VmRSS:")
    times: list[float] = []
    peaks: list[int] = []
    while len(times) < REPEATS and sum(times) <= PATIENCE:
        result = None
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
        peaks.append(status_bytes("VmHWM:"))
    return result, min(times), max(peaks[0] - before, 0)


def serve(request: dict[str, Any], folder: Path) -> dict[str, Any]:
    module, name = request["function"].split(".")
    function = getattr(importlib.import_module(f"peers.{module}"), name)
    inputs = [
        np.fromfile(folder / str(index), array["dtype"]).reshape(array["shape"])
        for index, array in enumerate(request["arrays"])
    ]
    result, seconds, peak = function(*inputs, **request["keywords"]), 0.0, 0
    if isinstance(result, Timed):
        unfinished, seconds, peak = measure(result.call)
        result = result.finish(unfinished)
    outputs = [np.asarray(array) for array in (result if isinstance(result, tuple) else [result])]
    for index, array in enumerate(outputs):
        np.ascontiguousarray(array).tofile(folder / str(index))
    arrays = [{"dtype": array.dtype.name, "shape": array.shape} for array in outputs]
    return {"arrays": arrays, "seconds": seconds, "peak_bytes": peak}


def main() -> None:
    # Whatever a peer prints must not be taken for a reply.
    with os.fdopen(os.dup(1), "w") as replies:
        os.dup2(2, 1)
        for line in sys.stdin:
            print(json.dumps(serve(json.loads(line), Path(sys.argv[1]))), file=replies, flush=True)


if __name__ == "__main__":
    main()
