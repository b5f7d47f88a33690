"""The peers' side of the benchmarks and comparisons, one module a suite.

A function takes arrays and keywords. It returns an array, a tuple of arrays, or a `Timed`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass
class Timed:
    """A call to time, and the untimed step that turns its result into the arrays to check."""

    call: Callable[[], Any]
    finish: Callable[[Any], Array | tuple[Array, ...]] = lambda result: result
