"""Vertices and edges without weights: what trees and hierarchies are built on."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, as_flags, as_image, as_indices, as_real, plain
from ._scalars import Periodic, periodic_axes, whole


@dataclass(frozen=True)
class Domain:
    """A grid or a list of edges, and the shape of an array with a value for each vertex."""

    core: _core.Domain
    shape: tuple[int, ...]

    @classmethod
    def of_grid(
        cls,
        shape: tuple[int, ...],
        connectivity: int | None,
        periodic: Periodic,
        mask: ArrayLike | None,
    ) -> Self:
        neighbours = 6 if connectivity is None else whole(connectivity, "connectivity")
        flags = None if mask is None else as_flags(mask, "mask", shape)
        wraps = periodic_axes(periodic, len(shape))
        return cls(_core.Domain.of_grid(shape, neighbours, wraps, flags), shape)

    @classmethod
    def of_list(cls, sources: ArrayLike, targets: ArrayLike, vertex_count: int | None) -> Self:
        count = None if vertex_count is None else whole(vertex_count, "vertex_count")
        core = _core.Domain.of_list(_ends(sources, "sources"), _ends(targets, "targets"), count)
        return cls(core, (core.vertex_count,))

    def __reduce__(self) -> tuple[Any, ...]:
        options = self.core.grid_options()
        if options is None:
            return self.of_list, (*self.core.ends(), self.core.vertex_count)
        neighbours, wraps, flags = options
        mask = None if flags is None else flags.reshape(self.shape)
        return self.of_grid, (self.shape, neighbours, wraps, mask)


def _ends(value: ArrayLike, name: str) -> Array:
    array = as_real(value, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one axis, not the shape {array.shape}")
    return as_indices(array, name)


def with_channels(image: ArrayLike, channel_axis: int | None) -> tuple[Array, tuple[int, ...], int]:
    """Returns an image with its channels last, its shape without them, and their number."""
    if channel_axis is None:
        grey = as_image(image)
        return plain(grey), grey.shape, 1
    array = as_real(image, "image")
    axis = whole(channel_axis, "channel_axis", -array.ndim)
    if not 2 <= array.ndim <= 4:
        raise ValueError(f"image must have channels and 1 to 3 axes, not the shape {array.shape}")
    if axis >= array.ndim:
        raise ValueError(f"channel_axis is {axis}, but the image has {array.ndim} axes")
    array = np.moveaxis(array, axis, -1)
    return plain(array), array.shape[:-1], array.shape[-1]
