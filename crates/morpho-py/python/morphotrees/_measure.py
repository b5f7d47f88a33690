"""Tables of measurements: dicts of columns, ready for `pandas.DataFrame`."""

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, DType, Table, as_image, as_shaped, plain, restored
from ._components import label_dtype
from ._rule import Rule, make_rule, voxels_for
from ._scalars import Periodic, Spacing, spacings


def measure(
    image: ArrayLike,
    *,
    connectivity: int | None = None,
    binary: bool = False,
    delta: float | None = None,
    periodic: Periodic = False,
    background: float | None = 0,
    threshold: float | None = None,
    spacing: Spacing = None,
    intensity: ArrayLike | None = None,
    threads: int | None = None,
) -> Table:
    """Measure the components that `label` would find, without making a label image.

    Parameters
    ----------
    image, connectivity, binary, delta, periodic, background, threshold, threads
        As for `label`.
    spacing
        The size of a voxel: one number, or one for each axis.
    intensity
        An image of the same shape, whose values are summarised within each component.

    Returns
    -------
    dict of arrays, with a row for each component
        `label`; `value`, that of its first voxel; `count`, of voxels; `volume` and `surface`, in
        the spacing's unit; `centroid_z/y/x`, `start_z/y/x` and the exclusive `stop_z/y/x`, as
        indices; `on_border`; and `intensity_min/max/mean/sum` if asked. Integer sums are exact:
        `int64`, or Python integers if one would overflow.

    Examples
    --------
    >>> table = mt.measure([[5, 5, 0, 2], [0, 5, 0, 2]], spacing=0.5)
    >>> table["volume"], table["stop_x"]
    (array([0.75, 0.5 ]), array([2, 4]))
    """
    image = as_image(image)
    rule = make_rule(
        image.dtype, image.ndim, connectivity, binary, delta, periodic, background, threshold
    )
    return _table(image, rule, spacing, intensity, threads, by_value=False)


def measure_labels(
    labels: ArrayLike,
    *,
    spacing: Spacing = None,
    intensity: ArrayLike | None = None,
    periodic: Periodic = False,
    background: float | None = 0,
    threads: int | None = None,
) -> Table:
    """Measure an existing label image: one row for each id in it, connected or not.

    The rows are sorted by id, and cost nothing for the ids that are missing. The options and the
    columns are those of `measure`.

    Examples
    --------
    >>> table = mt.measure_labels([2**40, 0, 7, 2**40])
    >>> table["label"].tolist(), table["count"].tolist()
    ([7, 1099511627776], [1, 2])
    """
    labels = as_image(labels, "labels")
    rule = make_rule(labels.dtype, labels.ndim, 6, periodic=periodic, background=background)
    return _table(labels, rule, spacing, intensity, threads, by_value=True)


def contacts(
    labels: ArrayLike,
    *,
    spacing: Spacing = None,
    periodic: Periodic = False,
    background: float | None = 0,
    threads: int | None = None,
) -> Table:
    """List the pairs of ids in a label image that share a face.

    The columns are `label_a`, the greater `label_b`, the number of `faces`, and their `area` in
    the spacing's unit. With `background=None`, contacts with 0 are listed too.

    Examples
    --------
    >>> mt.contacts([[5, 9], [5, 9]], spacing=(1.5, 1))
    {'label_a': array([5]), 'label_b': array([9]), 'faces': array([2]), 'area': array([3.])}
    """
    labels = as_image(labels, "labels")
    rule = make_rule(labels.dtype, labels.ndim, 6, periodic=periodic, background=background)
    sizes = spacings(spacing, labels.ndim)
    components, ids = _by_value(voxels_for(labels, rule)[0], labels.dtype, rule, threads)
    lower, higher, faces, area = components.contacts(sizes)
    return {"label_a": ids[lower - 1], "label_b": ids[higher - 1], "faces": faces, "area": area}


def named_columns(labels: Array, columns: list[Array], dtype: DType, axes: int) -> Table:
    """Names the columns that `_core` measured on an image of this type and number of axes."""
    places = [f"{kind}_{axis}" for kind in ("centroid", "start", "stop") for axis in "zyx"[-axes:]]
    names = ["label", "value", "count", "volume", "surface", *places, "on_border"]
    table = dict(zip(names, [labels, *columns], strict=True))
    table["value"] = restored(table["value"], dtype)
    table["on_border"] = table["on_border"].view(bool)
    return table


def _by_value(
    voxels: Array, dtype: DType, rule: Rule, threads: int | None
) -> tuple[_core.Components, Array]:
    if dtype.kind == "b":
        voxels = plain(voxels.view(bool), "C" if voxels.flags.c_contiguous else "F")
    components, ids = _core.Components.of_labels(voxels, rule, threads)
    return components, restored(ids, dtype)


def _table(
    image: Array,
    rule: Rule,
    spacing: Spacing,
    intensity: ArrayLike | None,
    threads: int | None,
    *,
    by_value: bool,
) -> Table:
    sizes = spacings(spacing, image.ndim)
    if intensity is not None:
        intensity = as_shaped(intensity, "intensity", image.shape)
    voxels, order = voxels_for(image, rule)
    if by_value:
        components, labels = _by_value(voxels, image.dtype, rule, threads)
    else:
        components = _core.Components(voxels, rule, threads)
        labels = np.arange(1, components.count + 1, dtype=label_dtype(components.count))
    table = named_columns(labels, components.measure(voxels, sizes), image.dtype, image.ndim)
    if intensity is not None:
        least, greatest, mean, total = components.intensities(plain(intensity, order))
        table["intensity_min"] = restored(least, intensity.dtype)
        table["intensity_max"] = restored(greatest, intensity.dtype)
        table["intensity_mean"] = mean
        table["intensity_sum"] = np.array(total, object) if isinstance(total, list) else total
    return table
