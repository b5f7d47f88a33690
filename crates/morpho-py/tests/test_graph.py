import pickle

import higra as hg
import morphotrees as mt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import RANKS, assert_same, each_neighbourhood, noise
from scipy import ndimage, sparse
from scipy.sparse import csgraph


@pytest.mark.parametrize("connectivity", [4, 8])
@pytest.mark.parametrize("weight", ["l1", "l2", "max", "min", "mean"])
def test_edges_and_weights_are_those_of_higra(connectivity, weight):
    image = noise((7, 9), 256)
    graph = mt.Graph.from_image(image, connectivity=connectivity, weight=weight)
    theirs = getattr(hg, f"get_{connectivity}_adjacency_graph")(image.shape)
    function = getattr(hg.WeightFunction, weight.upper() if weight[0] == "l" else weight)
    assert graph.edge_count == theirs.num_edges()
    assert_array_equal(graph.edges(), theirs.edge_list())
    assert_array_equal(graph.weights(), hg.weight_graph(theirs, image.astype(float), function))


@each_neighbourhood
def test_components_of_a_mask_are_those_of_scipy(shape, connectivity):
    mask = noise(shape, 4) == 0
    structure = ndimage.generate_binary_structure(len(shape), RANKS[connectivity])
    graph = mt.Graph.from_image(noise(shape), mask=mask, connectivity=connectivity)
    assert_same(graph.components(), ndimage.label(mask, structure, output="uint32"))


@pytest.mark.parametrize("axis", [0, 1, 2, -1, -3])
def test_channels_on_any_axis(axis):
    colours = noise((5, 6, 3), 256)
    graph = mt.Graph.from_image(np.moveaxis(colours, -1, axis), channel_axis=axis, weight="l2")
    a, b = (colours.reshape(-1, 3)[ends].astype(float) for ends in graph.edges())
    assert graph.shape == (5, 6)
    assert_allclose(graph.weights(), np.linalg.norm(a - b, axis=1))


def test_the_gradient_is_that_of_scipy():
    image = noise((15, 16), 256)
    graph = mt.Graph.from_image(image, gradient=1.5)
    gradient = ndimage.gaussian_gradient_magnitude(image.astype(float), 1.5).ravel()
    assert_allclose(graph.weights(), gradient[np.array(graph.edges())].mean(0))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
def test_sparse_matrices_give_the_spanning_forest_of_scipy(layout, kind):
    dense = np.random.default_rng(0).random((30, 30)) * (noise((30, 30), 9) == 0)
    matrix = kind(dense).tobsr((2, 2)) if layout == "bsr" else kind(dense).asformat(layout)
    graph = mt.Graph(matrix)
    assert graph.edge_count == np.count_nonzero(np.triu(dense + dense.T, 1))
    expected = np.sort(csgraph.minimum_spanning_tree(dense).data)
    assert_same(graph.weights()[mt.minimum_spanning_forest(graph)], expected)


def test_stored_zeros_are_edges_and_repeated_entries_add_up():
    matrix = sparse.coo_array(([2, 3, 0], ([2, 2, 0], [1, 1, 1])), shape=(4, 4))
    graph = mt.Graph(matrix)
    assert_array_equal([*graph.edges(), graph.weights()], [[0, 1], [1, 2], [0, 5]])
    assert (graph.vertex_count, matrix.data.tolist()) == (4, [2, 3, 0])
    assert mt.Graph(sparse.csr_array((3, 3))).components()[1] == 3


@pytest.mark.parametrize(
    "graph",
    [
        mt.Graph.from_image(noise((4, 5, 6), 9), connectivity=18, periodic=(True, False, True)),
        mt.Graph.from_image([[1, np.nan, 2], [3, 4, 9]], mask=[[0, 1, 1], [1, 1, 1]]),
        mt.Graph.from_edges([3, 0, 0], [3, 1, 1], [-1, 2, 2], vertex_count=6),
        mt.Graph.from_edges([], [], []),
    ],
)
def test_pickling(graph):
    copy = pickle.loads(pickle.dumps(graph))
    assert_same(*((g.edges(), g.weights(), mt.watershed_cut(g)) for g in (graph, copy)))


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: mt.Graph.from_edges([0], [-1], [1]), ValueError, "targets .* -1 does not"),
        (lambda: mt.Graph.from_edges([2**32], [0], [1]), ValueError, "sources must lie"),
        (lambda: mt.Graph.from_edges([0.5], [0], [1]), ValueError, "whole"),
        (lambda: mt.Graph.from_edges([np.nan], [0], [1]), ValueError, "whole"),
        (lambda: mt.Graph.from_edges([[0]], [0], [1]), ValueError, "one axis"),
        (lambda: mt.Graph.from_edges([0], [1, 2], [1]), ValueError, "expected 1 targets"),
        (lambda: mt.Graph.from_edges([0], [1], [1, 2]), ValueError, "expected 1 weights"),
        (lambda: mt.Graph.from_edges([0], [1], [np.nan]), ValueError, "edge 0 is NaN"),
        (lambda: mt.Graph.from_edges([0], [5], [1], vertex_count=2), ValueError, "vertex 5"),
        (lambda: mt.Graph.from_edges([0], [1], [1], vertex_count=2**40), ValueError, "too many"),
        (lambda: mt.Graph.from_image([1], weight="l3"), ValueError, "choose from l1"),
        (lambda: mt.Graph.from_image([1], weight="max", gradient=1), ValueError, "not both"),
        (lambda: mt.Graph.from_image([1], gradient=0), ValueError, "sigma"),
        (lambda: mt.Graph.from_image([[1]], channel_axis=2), ValueError, "channel_axis"),
        (lambda: mt.Graph.from_image([[]], channel_axis=1), ValueError, "one channel"),
        (lambda: mt.Graph(sparse.csr_array((2, 3))), ValueError, "square"),
        (lambda: mt.Graph(sparse.csr_array([[0, np.nan], [1, 0]])), ValueError, "NaN"),
        (lambda: mt.Graph(np.ones((2, 2))), TypeError, "sparse"),
        (lambda: mt.watershed_cut(np.ones((2, 2))), TypeError, "Graph.from_image"),
    ],
)
def test_bad_input_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
