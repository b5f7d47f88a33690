"""Peers of the union-find suite that have no counterpart in Rust."""

import networkx as nx
import numpy as np

from peers import Array


def is_planar(edges: Array, counts: Array) -> Array:
    """Tests several graphs, each of which has the next `count` of the edges."""
    graphs = np.split(edges, np.cumsum(counts[:-1], dtype=np.int64))
    return np.array([nx.is_planar(nx.Graph(graph.tolist())) for graph in graphs], np.uint8)
