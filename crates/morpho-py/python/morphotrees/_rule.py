"""The options that say which voxels join, in the form that the compiled code reads."""

import math
from typing import NamedTuple

import numpy as np

from ._arrays import Array, DType, Order, order_of, plain
from ._scalars import Periodic, exact, periodic_axes, real, whole


class Rule(NamedTuple):
    """Which voxels of an image of one type and number of axes join."""

    connectivity: int
    binary: bool
    delta: float | None
    periodic: list[bool]
    # One value of the type that `plain` gives, or None if every value is foreground.
    background: bytes | None
    # Whether the values below `background` are background too.
    above: bool


def make_rule(
    dtype: DType,
    axes: int,
    connectivity: int | None = None,
    binary: bool = False,
    delta: float | None = None,
    periodic: Periodic = False,
    background: float | None = 0,
    threshold: float | None = None,
) -> Rule:
    """Checks the options of `label` for an image of this type and number of axes."""
    if delta is not None:
        if binary:
            raise ValueError("binary joins all values, so it cannot go with delta")
        delta = real(delta, "delta")
    if threshold is None:
        limit = _background(background, dtype)
    elif background is None or exact(background, "background") != 0:
        raise ValueError("give a threshold or a background, not both")
    else:
        limit = _threshold(threshold, dtype)
    has_one_value = dtype.kind == "b" and limit == b"\0"
    return Rule(
        26 if connectivity is None else whole(connectivity, "connectivity"),
        bool(binary) or threshold is not None or has_one_value,
        delta,
        periodic_axes(periodic, axes),
        limit,
        threshold is not None,
    )


def voxels_for(image: Array, rule: Rule) -> tuple[Array, Order]:
    """Returns the image as labelling reads it, and its order."""
    order = order_of(image)
    any_true = rule.background == b"\0" and rule.delta is None
    return plain(image, order, any_true=any_true), order


def _background(background: float | None, dtype: DType) -> bytes | None:
    if background is None:
        return None
    number = exact(background, "background")
    if dtype.kind == "f":
        rounded = _rounded(number, dtype)
        overflows = math.isinf(rounded) and abs(number) != math.inf
        return None if overflows else _encoded(rounded, dtype)
    if number == 0:
        return bytes(dtype.itemsize)
    least, greatest = _range(dtype)
    return _encoded(number, dtype) if least <= number <= greatest and number % 1 == 0 else None


def _threshold(threshold: float, dtype: DType) -> bytes | None:
    number = exact(threshold, "threshold")
    if number != number:
        raise ValueError("threshold cannot be NaN")
    if dtype.kind == "f":
        return _encoded(_rounded(number, dtype), dtype)
    least, greatest = _range(dtype)
    return None if number < least else _encoded(math.floor(min(number, greatest)), dtype)


def _range(dtype: DType) -> tuple[int, int]:
    return (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)


def _rounded(number: float, dtype: DType) -> float:
    """The float of this type that NumPy would compare the image with."""
    if number == 0:
        return 0.0
    with np.errstate(over="ignore", under="ignore"):
        return float(dtype.type(real(number, "the number")))


def _encoded(number: float, dtype: DType) -> bytes:
    return plain(np.array([number], dtype)).tobytes()
