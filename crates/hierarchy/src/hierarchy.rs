//! The type of every hierarchy.

use graph_model::{Forest, Grid, Key, Value, WeightedGraph};

use crate::error::check_length;
use crate::{Error, parallel};

/// Nested partitions of a graph's vertices: a [`Forest`] with an altitude for each node.
///
/// The vertices are the leaves `0..leaf_count()`, at altitude 0. The other nodes follow in order
/// of altitude, and each has at least two children. Each connected component has its own root.
/// A vertex that is masked out is a root too, and belongs to no region.
#[derive(Clone, Debug, PartialEq)]
pub struct Hierarchy<A> {
    forest: Forest,
    altitudes: Vec<A>,
    leaf_count: usize,
    mask: Option<Vec<bool>>,
}

impl<A: Value> Hierarchy<A> {
    /// Rebuilds a hierarchy from what its accessors of the same names return.
    ///
    /// # Errors
    ///
    /// If the arrays break one of the rules of the type.
    pub fn from_parts(
        parents: Vec<u32>,
        altitudes: Vec<A>,
        leaf_count: usize,
        mask: Option<Vec<bool>>,
    ) -> Result<Self, Error> {
        check_length("altitudes", parents.len(), altitudes.len())?;
        check_length("leaves", leaf_count, leaf_count.min(parents.len()))?;
        check_length(
            "mask flags",
            leaf_count,
            mask.as_ref().map_or(leaf_count, Vec::len),
        )?;
        let hierarchy = Self {
            forest: Forest::new(parents)?,
            altitudes,
            leaf_count,
            mask,
        };
        for (node, children) in hierarchy.child_counts(0).into_iter().enumerate() {
            if let Some(fault) = hierarchy.fault(node, children) {
                return Err(Error::Malformed { node, fault });
            }
        }
        Ok(hierarchy)
    }

    fn fault(&self, node: usize, children: u32) -> Option<&'static str> {
        let (is_leaf, altitude) = (node < self.leaf_count, self.altitudes[node]);
        Some(match is_leaf {
            true if children > 0 => "is a leaf with a child",
            true if altitude != A::default() => "is a leaf whose altitude is not 0",
            true if !self.contains(node) && !self.forest.is_root(node as u32) => {
                "is masked out but has a parent"
            }
            false if children < 2 => "has fewer than two children",
            false if altitude.is_nan() => "has the altitude NaN",
            false if node > self.leaf_count && altitude < self.altitudes[node - 1] => {
                "is lower than the node before it"
            }
            _ => return None,
        })
    }

    /// Hands over the parents and the altitudes.
    pub fn into_arrays(self) -> (Vec<u32>, Vec<A>) {
        (self.forest.into_parents(), self.altitudes)
    }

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
