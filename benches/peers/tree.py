"""Component trees and openings by pylena, Higra, DIPlib and scikit-image."""

from itertools import product
from pathlib import Path
from typing import Any

import diplib as dip
import higra as hg
import imageio.v3 as iio
import numpy as np
import pylena as pln
from skimage import measure, morphology

from peers import Array, Timed

Tree = tuple[Array, Array, Array]


def load(path: str) -> Array:
    """Reads an image, or a folder of slices."""
    if Path(path).is_dir():
        return np.stack([iio.imread(file) for file in sorted(Path(path).glob("*.tif"))])
    return np.asarray(iio.imread(path))


def canonical_order(levels: Array, node_map: Array, dark: bool) -> Array:
    """The nodes in Morpho's order: by level from the leaves, then by first own pixel."""
    first = np.full(len(levels), node_map.size)
    np.minimum.at(first, node_map.ravel(), np.arange(node_map.size))
    return np.lexsort((first, levels.astype(np.float64) * (1 if dark else -1)))


def canonical(parents: Array, levels: Array, node_map: Array, dark: bool = False) -> Tree:
    order = canonical_order(levels, node_map, dark)
    number = np.empty(len(order), np.uint32)
    number[order] = np.arange(len(order))
    return number[parents[order]], levels[order], number[node_map]


def higra_builder(image: Array, reach: int, dark: bool) -> Any:
    steps = product((-1, 0, 1), repeat=image.ndim)
    neighbours = [step for step in steps if 0 < np.count_nonzero(step) <= reach]
    graph = hg.get_nd_regular_implicit_graph(image.shape, neighbours)
    build = hg.component_tree_min_tree if dark else hg.component_tree_max_tree
    return lambda: build(graph, image)


def without_leaves(tree: Any, altitudes: Array) -> Tree:
    """Higra's trees begin with a leaf for each pixel."""
    pixels = tree.num_leaves()
    parents = tree.parents() - pixels
    return parents[pixels:], altitudes[pixels:], parents[:pixels]


def higra(image: Array, reach: int) -> Timed:
    return Timed(higra_builder(image, reach, False), lambda out: canonical(*without_leaves(*out)))


def pylena_tree(image: Array, reach: int) -> Any:
    if image.ndim == 2:
        return pln.morpho.maxtree(image, 4 if reach == 1 else 8)
    return pln.morpho.maxtree3d(image, 6 if reach == 1 else 26)


def pylena(image: Array, reach: int) -> Timed:
    def finish(tree: Any) -> Tree:
        return canonical(np.maximum(tree.parent, 0), tree.values, tree.nodemap)

    return Timed(lambda: pylena_tree(image, reach), finish)


def pylena_opening(image: Array, reach: int, size: int) -> Timed:
    def opening(image: Array) -> Any:
        tree = pylena_tree(image, reach)
        tree.filter(tree.compute_area() >= size)
        return tree.reconstruct()

    opening(np.zeros((4,) * image.ndim, image.dtype))  # Numba compiles on the first call.
    return Timed(lambda: opening(image))


def diplib_opening(image: Array, reach: int, size: int) -> Timed:
    wrapped = dip.Image(image, None)
    connectivity = min(reach, image.ndim)
    return Timed(lambda: dip.AreaOpening(wrapped, None, size, connectivity), np.asarray)


def higra_measures(image: Array, reach: int, dark: bool) -> tuple[Array, ...]:
    """The tree, then area, volume, height, depth, mean, variance, dynamics, and in 2-D inertia."""
    tree, altitudes = higra_builder(image, reach, dark)()
    real = altitudes.astype(np.float64)
    mean, variance = hg.attribute_gaussian_region_weights_model(tree, real[: image.size])
    attributes = [
        hg.attribute_area(tree),
        hg.attribute_volume(tree, real),
        hg.attribute_height(tree, real, dark),
        hg.attribute_depth(tree),
        mean,
        variance,
        hg.attribute_dynamics(tree, real, dark),
    ]
    if image.ndim == 2:
        grid = hg.get_4_adjacency_graph(image.shape)
        attributes.append(hg.attribute_moment_of_inertia(tree, grid))
    parents, levels, node_map = without_leaves(tree, altitudes)
    nodes = image.size + canonical_order(levels, node_map, dark)
    columns = (attribute[nodes].astype(np.float64) for attribute in attributes)
    return *canonical(parents, levels, node_map, dark), *columns


def higra_filters(image: Array, keep: Array, reach: int, dark: bool) -> tuple[Array, ...]:
    """The direct, min, max and subtractive filters, with `keep` in Morpho's order."""
    tree, altitudes = higra_builder(image, reach, dark)()
    _, levels, node_map = without_leaves(tree, altitudes)
    kept = np.zeros(tree.num_vertices(), np.uint8)
    kept[image.size + canonical_order(levels, node_map, dark)] = keep
    kept[tree.root()] = 1
    with_ancestors = hg.propagate_sequential_and_accumulate(tree, kept, hg.Accumulators.min)
    with_descendants = hg.accumulate_and_max_sequential(
        tree, kept, kept[: image.size], hg.Accumulators.max
    )
    real = altitudes.astype(np.float64)
    rules = (kept, with_ancestors, with_descendants)
    images = [hg.reconstruct_leaf_data(tree, real, flags == 0) for flags in rules]
    steps = (real - real[tree.parents()]) * kept
    steps[tree.root()] = real[tree.root()]
    sums = hg.propagate_sequential_and_accumulate(tree, steps, hg.Accumulators.sum)
    return *images, sums[: image.size]


def skimage_tree(image: Array, reach: int) -> Tree:
    parents = morphology.max_tree(image, min(reach, image.ndim))[0].ravel()
    values, pixels = image.ravel(), np.arange(image.size)
    is_node = (values[parents] != values) | (parents == pixels)
    node_map = (np.cumsum(is_node) - 1)[np.where(is_node, pixels, parents)]
    return canonical(node_map[parents[is_node]], values[is_node], node_map)


def skimage_filters(image: Array, reach: int, size: int, h: int) -> tuple[Array, ...]:
    """Area and diameter openings and closings, then regional and h-maxima and minima."""
    reach = min(reach, image.ndim)
    footprint = np.abs(np.indices((3,) * image.ndim) - 1).sum(axis=0) <= reach
    return (
        morphology.area_opening(image, size, reach),
        morphology.area_closing(image, size, reach),
        morphology.diameter_opening(image, size, reach),
        morphology.diameter_closing(image, size, reach),
        morphology.local_maxima(image, footprint).astype(np.uint8),
        morphology.local_minima(image, footprint).astype(np.uint8),
        morphology.h_maxima(image, h, footprint),
        morphology.h_minima(image, h, footprint),
    )


def skimage_geometry(image: Array, seeds: Array, reach: int) -> Array:
    """The box and centroid of the bright component of each seed, at the seed's own level."""
    rows = []
    for seed in seeds:
        labels = measure.label(image >= image.flat[seed], connectivity=min(reach, image.ndim))
        (region,) = measure.regionprops((labels == labels.flat[seed]).astype(np.uint8))
        rows.append([*region.bbox, *region.centroid])
    return np.array(rows, np.float64)
