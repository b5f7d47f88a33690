import pickle

import higra as hg
import morphotrees as mt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_same, each_dtype, each_neighbourhood, noise, numbered
from scipy import ndimage
from scipy.cluster.hierarchy import cophenet, dendrogram, linkage
from scipy.spatial.distance import pdist


def for_higra(graph):
    theirs = hg.UndirectedGraph(graph.vertex_count)
    theirs.add_edges(*graph.edges())
    return theirs, graph.weights().astype(float)


def without_ties(shape, connectivity):
    graph = mt.Graph.from_image(np.zeros(shape), connectivity=connectivity)
    return graph.with_weights(np.random.default_rng(0).permutation(graph.edge_count) + 1)


@each_dtype
@each_neighbourhood
def test_kruskals_trees_are_those_of_higra(dtype, shape, connectivity):
    graph = mt.Graph.from_image(noise(shape, 9, dtype), connectivity=connectivity, weight="max")
    tree, altitudes = hg.bpt_canonical(*for_higra(graph))
    ours = mt.binary_partition_tree(graph)
    assert_array_equal(ours.parent, tree.parents())
    assert_array_equal(ours.altitude, altitudes)
    assert_array_equal(ours.area(), hg.attribute_area(tree))
    assert_array_equal(mt.minimum_spanning_forest(graph), tree.mst_edge_map)
    zones, peer = mt.quasi_flat_zones(graph), hg.quasi_flat_zone_hierarchy(*for_higra(graph))
    assert len(zones) == peer[0].num_vertices()
    assert_array_equal(zones.saliency(), hg.saliency(*peer))


@each_neighbourhood
@pytest.mark.parametrize("attribute", ["area", "volume", "dynamics"])
def test_watershed_hierarchies_are_those_of_higra(attribute, shape, connectivity):
    graph = without_ties(shape, connectivity)
    ours = mt.watershed_hierarchy(graph, attribute=attribute)
    theirs = getattr(hg, f"watershed_hierarchy_by_{attribute}")(*for_higra(graph))
    assert_allclose(ours.saliency(), hg.saliency(*theirs))
    cut = hg.labelisation_horizontal_cut_from_num_regions(*theirs, 7)
    assert_array_equal(ours.cut(regions=7), numbered(cut).reshape(shape))
    assert_same(ours.cut(), mt.watershed_cut(graph))


@each_neighbourhood
def test_watersheds_are_those_of_higra(shape, connectivity):
    graph, seeds = (
        without_ties(shape, connectivity),
        noise(shape, 4) * (noise(shape, 50, seed=1) < 1),
    )
    expected = hg.labelisation_watershed(*for_higra(graph))
    assert_array_equal(mt.watershed_cut(graph), numbered(expected).reshape(shape))
    expected = hg.labelisation_seeded_watershed(*for_higra(graph), seeds.ravel())
    assert_array_equal(mt.seeded_watershed(graph, seeds), expected.reshape(shape))


@pytest.mark.parametrize("connectivity", [4, 8])
def test_constrained_connectivity_is_that_of_higra(connectivity):
    image = noise((15, 17), 30)
    grid = getattr(hg, f"get_{connectivity}_adjacency_graph")(image.shape)
    theirs = hg.constrained_connectivity_hierarchy_alpha_omega(grid, image.astype(float))
    ours = mt.constrained_connectivity(image, connectivity=connectivity)
    assert_array_equal(ours.saliency(), hg.saliency(*theirs))


def test_an_attribute_of_the_callers():
    graph = without_ties((9, 10), 4)
    found = mt.watershed_hierarchy(graph, attribute=2 * mt.binary_partition_tree(graph).area())
    assert_same(found.saliency(), 2 * mt.watershed_hierarchy(graph).saliency())


def test_the_linkage_is_that_of_scipy():
    distances = pdist(np.random.default_rng(0).random((20, 2)))
    graph = mt.Graph.from_edges(*np.triu_indices(20, 1), distances)
    ours = mt.binary_partition_tree(graph).to_linkage()
    assert_same(cophenet(ours), cophenet(linkage(distances, "single")))
    flat = mt.quasi_flat_zones(mt.Graph.from_image(noise((4, 5)))).to_linkage()
    assert sorted(dendrogram(flat, no_plot=True)["leaves"]) == list(range(20))


def test_seeds_keep_their_labels_and_masked_pixels_have_none():
    graph = mt.Graph.from_image([0, 0, 9, np.nan, 4])
    seeds = np.array([2**64 - 1, 0, 1, 5, 0], "uint64")
    assert_same(mt.seeded_watershed(graph, seeds), seeds[[0, 0, 2, 1, 1]])
    assert mt.quasi_flat_zones(graph).cut(regions=1).tolist() == [1, 1, 1, 0, 2]


def test_mean_image_is_that_of_scipy():
    image, labels = noise((3, 6, 7), 99), noise((6, 7), 4, seed=1) + 1
    expected = [ndimage.mean(channel, labels, labels) for channel in image]
    assert_allclose(mt.mean_image(image, labels, channel_axis=0), expected)


@pytest.mark.parametrize(
    "build",
    [
        mt.constrained_connectivity,
        mt.range_hierarchy,
        lambda image: mt.watershed_hierarchy(mt.Graph.from_image(image, periodic=True)),
        lambda _: mt.binary_partition_tree(mt.Graph.from_edges([0, 2], [1, 3], [5, -1])),
    ],
)
def test_pickling(build):
    image = np.where(noise((8, 9), 6, seed=1), noise((8, 9), 20), np.nan)
    hierarchy = build(image)
    facts = [
        (h.parent, h.altitude, h.cut(altitude=3), h.saliency(), h.saliency_image())
        for h in (hierarchy, pickle.loads(pickle.dumps(hierarchy)))
    ]
    assert_same(*facts)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda g: mt.quasi_flat_zones(g).cut(altitude=1, regions=1), "not both"),
        (lambda g: mt.quasi_flat_zones(g).cut(altitude=np.nan), "NaN"),
        (lambda g: mt.quasi_flat_zones(g).cut(regions=0), "regions must be 1 or more"),
        (lambda g: mt.quasi_flat_zones(g).to_linkage(), "single tree"),
        (lambda g: mt.watershed_hierarchy(g, attribute="size"), "choose from area"),
        (lambda g: mt.watershed_hierarchy(g, attribute=[1]), "expected 4"),
        (lambda g: mt.watershed_hierarchy_by_markers(g, [0, -1, 0]), "ranks"),
        (lambda g: mt.seeded_watershed(g, [1, 2]), "seeds must have the shape"),
        (lambda g: mt.seeded_watershed(g, [1, 2, np.nan]), "NaN"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(mt.Graph.from_edges([0], [1], [1], vertex_count=3))
