import gc
import pickle

import higra as hg
import morphotrees as mt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import RANKS, assert_same, each_dtype, each_neighbourhood, noise
from scipy import ndimage
from skimage import morphology

each_polarity = pytest.mark.parametrize(
    ("ours", "theirs"),
    [(mt.max_tree, hg.component_tree_max_tree), (mt.min_tree, hg.component_tree_min_tree)],
    ids=["max", "min"],
)


def higra_tree(theirs, image, connectivity=4):
    """Higra's tree, its levels, and the node that owns each pixel."""
    edges = mt.Graph.from_image(image, connectivity=connectivity).edges()
    graph = hg.UndirectedGraph(image.size)
    graph.add_edges(*edges)
    tree, levels = theirs(graph, image.astype(float).ravel())
    return tree, levels, tree.parents()[: image.size].reshape(image.shape)


@each_polarity
@each_dtype
@each_neighbourhood
def test_trees_are_those_of_higra(ours, theirs, dtype, shape, connectivity):
    image = noise(shape, 7, dtype)
    tree = ours(image, connectivity=connectivity)
    peer, levels, owners = higra_tree(theirs, image, connectivity)
    assert len(tree) == peer.num_vertices() - image.size
    assert_same(tree.level[tree.node_map], image)
    assert_array_equal(tree.level[tree.parent][tree.node_map], levels[peer.parents()][owners])
    assert_array_equal(tree.attribute("area")[tree.node_map], hg.attribute_area(peer)[owners])


@each_polarity
def test_attributes_are_those_of_the_components(ours, theirs):
    image = noise((9, 11), 6, "int16") - 3
    tree, sign = ours(image), 1 if ours is mt.max_tree else -1
    start, stop = tree.bounding_box()
    for node, level in enumerate(tree.level):
        labels, _ = ndimage.label(sign * image >= sign * level)
        inside = labels == labels[tree.node_map == node][0]
        places, rise = np.argwhere(inside), sign * (image[inside] - tree.level[tree.parent[node]])
        expected = {"volume": rise.sum(), "height": rise.max(), "variance": rise.var()}
        for name, value in expected.items():
            assert_allclose(tree.attribute(name)[node], value, err_msg=name, atol=1e-12)
        assert_allclose(tree.centroid()[node], places.mean(0))
        assert_array_equal([start[node], stop[node]], [places.min(0), places.max(0) + 1])
    assert_same(tree.leaves()[tree.node_map], tree.extrema())
    assert_same(tree.extinction("area"), tree.attribute("area_extinction"))


@each_neighbourhood
@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32"])
@pytest.mark.parametrize(
    "name", ["area_opening", "area_closing", "diameter_opening", "diameter_closing"]
)
def test_openings_are_those_of_scikit_image(name, dtype, shape, connectivity):
    image = noise(shape, 20, dtype)
    expected = getattr(morphology, name)(image, 4, connectivity=RANKS[connectivity])
    assert_same(getattr(mt, name)(image, 4, connectivity=connectivity), expected)


@pytest.mark.parametrize("attribute", ["area", "diameter", "height", "volume"])
def test_openings_are_filters_of_the_tree(attribute):
    image, options = noise((12, 13), 20), {"mask": noise((12, 13), 9, seed=1), "periodic": True}
    for build, kind in [(mt.max_tree, "opening"), (mt.min_tree, "closing")]:
        tree = build(image, **options)
        found = getattr(mt, f"{attribute}_{kind}")(image, 4.5, **options)
        assert_same(found, tree.filter(tree.attribute(attribute) >= 4.5))
        assert (found != image).any()


@each_neighbourhood
def test_extrema_are_those_of_scikit_image(shape, connectivity):
    image, rank = noise(shape, 30), RANKS[connectivity]
    maxima = morphology.local_maxima(image, connectivity=rank)
    assert_same(mt.regional_maxima(image, connectivity=connectivity), maxima)
    minima = morphology.h_minima(image, 4, ndimage.generate_binary_structure(image.ndim, rank))
    assert_same(mt.regional_minima(image, h=4, connectivity=connectivity), minima > 0)


def test_rules():
    tree = mt.max_tree([0, 2, 7, 2])
    found = {rule: tree.filter(tree.level != 2, rule=rule).tolist() for rule in RULES}
    assert found == RULES


RULES = {
    "direct": [0, 0, 7, 0],
    "min": [0, 0, 0, 0],
    "max": [0, 2, 7, 2],
    "subtractive": [0, 0, 5, 0],
}


def test_a_spectrum_adds_up_to_the_openings():
    image = noise((20, 30), 9, "int32")
    removed = [(image - mt.area_opening(image, size)).sum() for size in (2, 5, 40, np.inf)]
    assert_array_equal(mt.max_tree(image).pattern_spectrum("area", [2, 5, 40]).cumsum(), removed)


def test_nan_and_masked_pixels_pass_through():
    image = np.array([1, 3, np.nan, 2, 8, 5])
    tree = mt.max_tree(image, mask=[1, 1, 1, 1, 0, 1])
    assert (tree.node_map == mt.MASKED).tolist() == [False, False, True, False, True, False]
    assert_same(tree.filter(tree.level < 0), np.array([1, 1, np.nan, 2, 8, 5]))


def test_a_tree_on_a_graph():
    star = mt.Graph.from_edges([0, 0, 0], [1, 2, 3], [1, 1, 1])
    tree = mt.min_tree([4, 1, 2, 4], graph=star)
    assert (tree.parent.tolist(), tree.node_map.tolist()) == ([2, 2, 2], [2, 0, 1, 2])
    with pytest.raises(ValueError, match="positions"):
        pickle.loads(pickle.dumps(tree)).centroid()
    with pytest.raises(ValueError, match="its own edges"):
        mt.min_tree([4, 1, 2, 4], graph=star, connectivity=4)


@each_dtype
@pytest.mark.parametrize("protocol", [2, 5])
def test_pickling(dtype, protocol):
    tree = mt.min_tree(noise((6, 7), 5, dtype), mask=noise((6, 7), 4, seed=1))
    facts = [
        (t.parent, t.level, t.node_map, t.centroid(), t.filter(t.attribute("area") > 2), repr(t))
        for t in (tree, pickle.loads(pickle.dumps(tree, protocol)))
    ]
    assert_same(*facts)


def test_arrays_are_read_only_views_that_outlive_the_tree():
    image = noise((300, 400), 200)
    tree = mt.max_tree(image)
    level, node_map = tree.level, tree.node_map
    for array in (tree.parent, level, node_map):
        assert not array.flags.owndata
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    tree = mt.min_tree(image + 1)
    gc.collect()
    assert_same(level[node_map], image)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda tree: tree.attribute("size"), "choose from area"),
        (lambda tree: tree.filter([True]), r"keep must have the shape \(2,\)"),
        (lambda tree: tree.filter([1, 1], rule="viterbi"), "choose from direct"),
        (lambda tree: tree.extrema(h=np.nan), "NaN"),
        (lambda tree: tree.extinction([1.0]), "attribute must have the shape"),
        (lambda tree: tree.pattern_spectrum("area", [2, 1]), "must not decrease"),
        (lambda _: mt.max_tree([[1, 2]], mask=[[1], [1]]), "mask must have the shape"),
        (lambda _: mt.max_tree([[1, 2]], connectivity=2), "4 or 8 in 2-D"),
        (lambda _: mt.max_tree(np.broadcast_to(1, (2**11,) * 3)), "too many"),
        (lambda _: mt.area_opening([1], -1), "least area"),
        (lambda _: mt.area_opening([1], np.nan), "least area"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(mt.max_tree([1, 2]))
