//! The quasi-flat zones, and the canonical form of any hierarchy.

use std::hint::select_unpredictable;

use graph_model::{Key, Value, WeightedGraph};

use crate::hierarchy::{Tree, mask_of};
use crate::tuned::Basins;
use crate::{Hierarchy, parallel};

/// The hierarchy of quasi-flat zones, or alpha-tree (the paper's QCT, section 3.2).
///
/// Its regions at altitude α are the components of the edges that weigh at most α. It is the
/// [`binary_partition_tree`](crate::binary_partition_tree) less each node at its parent's altitude,
/// and takes a few more passes.
///
/// ```
/// use hierarchy::graph_model::{Graph, WeightedGraph};
/// let path = Graph::new(4, vec![[0, 1], [1, 2], [2, 3]])?;
/// let zones = hierarchy::quasi_flat_zones(&WeightedGraph::new(&[3, 3, 1], path)?);
/// assert_eq!(zones.parents(), [5, 5, 4, 4, 5, 5]);
/// # Ok::<(), hierarchy::Error>(())
/// ```
pub fn quasi_flat_zones<W: Value>(graph: &WeightedGraph<W>) -> Hierarchy<W> {
    Basins::new(graph.storage())
        .binary_tree()
        .canonize()
        .finish(mask_of(graph))
}

impl<K: Key> Tree<K> {
    /// Removes each inner node at its parent's altitude. The others keep their order.
    pub fn canonize(mut self) -> Self {
        let leaves = self.leaf_count;
        let (parents, keys) = (&self.parents[leaves..], &self.keys[leaves..]);
        // The node that stands for each inner node, counted from the last one that is kept.
        let mut survivors = morpho_buffer::zeroed::<u32>(keys.len());
        let mut is_kept = morpho_buffer::zeroed::<bool>(keys.len());
        let (mut count, mut level_end, mut level) = (0, keys.len(), keys.last().copied());
        for node in (0..keys.len()).rev() {
            // Nodes are in order of altitude, so the parent's need not be fetched.
            level_end = select_unpredictable(level == Some(keys[node]), level_end, node + 1);
            level = Some(keys[node]);
            let parent = parents[node] as usize - leaves;
            is_kept[node] = (parent >= level_end) | (parent == node);
            survivors[node] = count;
            survivors[node] = survivors[select_unpredictable(is_kept[node], node, parent)];
            count += u32::from(is_kept[node]);
        }

        let mut len = leaves;
        for (node, is_kept) in (leaves..).zip(is_kept) {
            (self.parents[len], self.keys[len]) = (self.parents[node], self.keys[node]);
            len += usize::from(is_kept);
        }
        self.parents.truncate(len);
        self.parents.shrink_to_fit();
        self.keys.truncate(len);
        self.keys.shrink_to_fit();
        let survivors = &survivors[..];
        parallel::update(&mut self.parents, move |_, parent| {
            let survivor = survivors.get((parent as usize).wrapping_sub(leaves));
            survivor.map_or(parent, |from_last| len as u32 - 1 - from_last)
        });
        self
    }
}
