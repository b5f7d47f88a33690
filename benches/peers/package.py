"""Our own Python package, whose results are put in the form that its peers return."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import cc3d
import morphotrees as mt
import numpy as np

from peers import Array, Timed, hierarchy

BUILDERS: dict[str, Callable[..., mt.Hierarchy]] = {
    "binary": mt.binary_partition_tree,
    "zones": mt.quasi_flat_zones,
    "area": mt.watershed_hierarchy,
}


def checksum(image: Array, function: str, form: str, **keywords: Any) -> Timed:
    """Times any of the suites' functions, and boils its result down to a number for each array."""
    module, name = function.split(".")
    timed = getattr(import_module(f"peers.{module}"), name)(image, **keywords)

    def finish(result: Any) -> Array:
        found = timed.finish(result)
        arrays = found if isinstance(found, tuple) else (FORMS[form](found),)
        return np.array([zlib.crc32(array.tobytes()) for array in arrays], np.uint32)

    return Timed(timed.call, finish)


def in_raster_order(labels: Array) -> Array:
    firsts = np.full(labels.max() + 1, labels.size)
    np.minimum.at(firsts, labels.ravel(), np.arange(labels.size))
    firsts[0] = -1
    return np.asarray(np.argsort(np.argsort(firsts)).astype(np.uint32)[labels])


# Peers number components as they please.
FORMS: dict[str, Callable[[Array], Array]] = {
    "as it is": np.asarray,
    "labels": in_raster_order,
    "rows": lambda rows: np.sort(rows, axis=0),
}


def label(image: Array, neighbours: int, threads: int, order: Any = "C") -> Timed:
    image = np.asarray(image, order=order)
    return Timed(lambda: mt.label(image, connectivity=neighbours, threads=threads)[0])


def measure(image: Array, neighbours: int, threads: int) -> Timed:
    centroids = [f"centroid_{axis}" for axis in "zyx"]
    boxes = [f"{end}_{axis}" for axis in "zyx" for end in ("start", "stop")]
    return Timed(
        lambda: mt.measure(image, connectivity=neighbours, threads=threads),
        lambda table: np.column_stack([table[name] for name in ["count", *centroids, *boxes]]),
    )


def max_tree(image: Array, threads: int) -> Timed:
    return Timed(
        lambda: mt.max_tree(image, threads=threads),
        lambda tree: (tree.parent, tree.level, tree.node_map),
    )


def area_opening(image: Array, size: int, threads: int) -> Timed:
    return Timed(lambda: mt.area_opening(image, size, threads=threads))


def outline(parents: Array, altitudes: Array, leaves: int) -> tuple[Array, Array]:
    """What does not depend on the numbering: every altitude, and that of each leaf's parent."""
    return np.sort(altitudes).astype(float), altitudes[parents[:leaves]].astype(float)


def count(labels: Array) -> Array:
    return np.array(labels.max(), np.int64)


def segment(image: Array, kind: str, threads: int) -> Timed:
    graph = mt.Graph.from_image(image)
    if kind == "cut":
        return Timed(lambda: mt.watershed_cut(graph, threads=threads), count)
    return Timed(
        lambda: BUILDERS[kind](graph, threads=threads),
        lambda found: outline(found.parent, found.altitude, image.size),
    )


def segment_with_higra(image: Array, kind: str) -> Timed:
    """Higra divides plateaus in another way, so of a cut it vouches for the count alone."""
    weights, shape = mt.Graph.from_image(image).weights(), list(image.shape)
    if kind == "cut":
        return replace(hierarchy.timed_cut(weights, shape=shape), finish=count)
    timed = hierarchy.timed_tree(weights, shape=shape, kind=kind)
    return replace(timed, finish=lambda found: outline(found[0].parents(), found[1], image.size))


def repeated(call: Callable[[], Any], calls: int) -> Any:
    for _ in range(calls - 1):
        call()
    return call()


def many_calls(image: Array, calls: int, threads: int) -> Timed:
    return Timed(partial(repeated, lambda: mt.label(image, threads=threads)[0], calls))


def many_calls_of_cc3d(image: Array, calls: int) -> Timed:
    return Timed(partial(repeated, lambda: cc3d.connected_components(image), calls))
