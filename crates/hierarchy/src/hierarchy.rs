//! The type of every hierarchy.

use graph_model::{Forest, Grid, Key, Value, WeightedGraph};

use crate::parallel;

/// Nested partitions of a graph's vertices: a [`Forest`] with an altitude for each node.
///
/// The vertices are the leaves `0..leaf_count()`, at altitude 0. The other nodes follow in order
/// of altitude, and each has at least two children. Each connected component has its own root.
/// A vertex that is masked out is a root too, and belongs to no region.
#[derive(Clone, Debug, PartialEq)]
pub struct Hierarchy<A> {
    pub(crate) forest: Forest,
    pub(crate) altitudes: Vec<A>,
    pub(crate) leaf_count: usize,
    pub(crate) mask: Option<Vec<bool>>,
}

impl<A: Value> Hierarchy<A> {
    /// The tree of nodes, with its upward and downward passes.
    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    /// The parent of each node. A root is its own.
    pub fn parents(&self) -> &[u32] {
        self.forest.parents()
    }

    /// The altitude of each node.
    pub fn altitudes(&self) -> &[A] {
        &self.altitudes
    }

    /// The number of leaves, which is the graph's number of vertices.
    pub fn leaf_count(&self) -> usize {
        self.leaf_count
    }

    /// The number of nodes, leaves included.
    pub fn node_count(&self) -> usize {
        self.forest.len()
    }

    /// Whether each vertex is kept, if any is masked out.
    pub fn mask(&self) -> Option<&[bool]> {
        self.mask.as_deref()
    }

    pub(crate) fn contains(&self, vertex: usize) -> bool {
        self.mask().is_none_or(|mask| mask[vertex])
    }

    /// The number of children of each node from `first` on.
    pub(crate) fn child_counts(&self, first: usize) -> Vec<u32> {
        let mut counts = morpho_buffer::zeroed(self.node_count() - first);
        for (_, parent) in self.forest.links().filter(|&(_, parent)| parent >= first) {
            counts[parent - first] += 1;
        }
        counts
    }
}

/// A hierarchy under construction. Its altitudes are keys, so one copy of the code serves every
/// type of a width. Those of the leaves are zeros.
pub(crate) struct Tree<K> {
    pub leaf_count: usize,
    pub parents: Vec<u32>,
    pub keys: Vec<K>,
}

impl<K: Key> Tree<K> {
    /// A tree of zeros, to be filled in.
    pub fn blank(leaf_count: usize, inner_count: usize) -> Self {
        Self {
            leaf_count,
            parents: morpho_buffer::zeroed(leaf_count + inner_count),
            keys: morpho_buffer::zeroed(leaf_count + inner_count),
        }
    }

    /// The finished hierarchy, with the mask of [`mask_of`].
    pub fn finish<A: Value<Key = K>>(mut self, mask: Option<Vec<bool>>) -> Hierarchy<A> {
        parallel::update(&mut self.keys[self.leaf_count..], |_, key| {
            bytemuck::cast(A::from_key(key))
        });
        Hierarchy {
            forest: Forest::new(self.parents).expect("parents follow their children"),
            altitudes: bytemuck::cast_vec(self.keys),
            leaf_count: self.leaf_count,
            mask,
        }
    }
}

/// Whether each vertex is kept, if any is masked out.
pub(crate) fn mask_of<W: Value>(graph: &WeightedGraph<W>) -> Option<Vec<bool>> {
    let flags = |grid: &Grid| {
        (0..grid.vertex_count() as u32)
            .map(|vertex| grid.contains(vertex))
            .collect()
    };
    graph.grid().filter(|grid| grid.is_masked()).map(flags)
}
