//! The increasing attributes by which basins are merged.

use graph_model::Value;
use morpho_buffer::prefetch;

use crate::error::check_length;
use crate::{AHEAD, Error, Hierarchy};

/// How much a node of the binary partition tree holds when it overflows into its parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Attribute {
    /// The number of vertices.
    #[default]
    Area,
    /// Area × (parent's altitude − own altitude), summed over the inner nodes of the subtree.
    Volume,
    /// The parent's altitude less the lowest edge in the node: the paper's depth.
    Dynamics,
}

impl Attribute {
    /// The attribute of each inner node of a binary partition tree, in linear time.
    pub(crate) fn measure<W: Value>(self, tree: &Hierarchy<W>) -> Vec<f64> {
        // Nodes are counted from the first inner one.
        let leaves = tree.leaf_count();
        let (parents, altitudes) = (&tree.parents()[leaves..], &tree.altitudes()[leaves..]);
        let parent_of = |node: usize| parents[node] as usize - leaves;
        let later_parent = |node: usize| parent_of((node + AHEAD).min(parents.len() - 1));
        let mut values = morpho_buffer::zeroed::<f64>(parents.len());
        if self == Self::Dynamics {
            // Nodes are in order of altitude, so the lowest edge is the first inner node.
            let mut lowest = morpho_buffer::collect(0..parents.len() as u32);
            for (node, value) in values.iter_mut().enumerate() {
                prefetch(&lowest, later_parent(node));
                let (parent, bottom) = (parent_of(node), lowest[node]);
                lowest[parent] = lowest[parent].min(bottom);
                *value = altitudes[parent].distance(altitudes[bottom as usize]);
            }
            return values;
        }
        // A binary tree has one leaf more than it has inner nodes, so no leaf is visited.
        let mut areas = morpho_buffer::filled(2u32, parents.len());
        for node in 0..parents.len() {
            prefetch(&areas, later_parent(node));
            let (area, parent) = (areas[node], parent_of(node));
            if self == Self::Volume {
                // Adding the children first rounds as Higra does.
                values[node] += f64::from(area) * altitudes[parent].distance(altitudes[node]);
            } else {
                values[node] = f64::from(area);
            }
            if parent != node {
                areas[parent] += area - 1;
                if self == Self::Volume {
                    values[parent] += values[node];
                }
            }
        }
        values
    }
}

/// Passes if there is a value for each node, and those of the inner nodes grow upward from 0.
pub(crate) fn check_increasing<W: Value>(values: &[f64], tree: &Hierarchy<W>) -> Result<(), Error> {
    check_length("attribute values", tree.node_count(), values.len())?;
    let is_wrong = |&node: &usize| {
        let value = values[node];
        value.is_nan() || value < 0.0 || value > values[tree.parents()[node] as usize]
    };
    let wrong = (tree.leaf_count()..tree.node_count()).find(is_wrong);
    wrong.map_or(Ok(()), |node| {
        Err(Error::Attribute {
            node,
            value: values[node],
        })
    })
}
