//! The increasing attributes by which basins are merged.

use graph_model::Value;

use crate::error::check_length;
use crate::{AHEAD, Error, Hierarchy};

/// How much a node of the binary partition tree holds when it overflows into its parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
    /// The attribute of each node of a binary partition tree, in linear time. A leaf has 0.
    pub(crate) fn measure<W: Value>(self, tree: &Hierarchy<W>) -> Vec<f64> {
        let (parents, altitudes) = (tree.parents(), tree.altitudes());
        let below_parent = |node: usize, lower: usize| {
            altitudes[parents[node] as usize].distance(altitudes[lower])
        };
        let inner = tree.leaf_count()..tree.node_count();
        let mut values = morpho_buffer::zeroed::<f64>(tree.node_count());
        if self == Self::Dynamics {
            // Nodes are in order of altitude, so the lowest edge is the first inner node.
            let mut lowest = morpho_buffer::collect(inner.clone().map(|node| node as u32));
            for (child, parent) in tree.inner_links() {
                lowest[parent - inner.start] =
                    lowest[parent - inner.start].min(lowest[child - inner.start]);
            }
            for (node, lowest) in inner.zip(lowest) {
                values[node] = below_parent(node, lowest as usize);
            }
            return values;
        }
        // A binary tree has one leaf more than it has inner nodes, so no leaf is visited.
        let mut areas = morpho_buffer::filled(2u32, inner.len());
        for node in inner.clone() {
            if let Some(&later) = parents.get(node + AHEAD) {
                morpho_buffer::prefetch(&areas, later as usize - inner.start);
            }
            let (area, parent) = (areas[node - inner.start], parents[node] as usize);
            if self == Self::Volume {
                // Adding the children first rounds as Higra does.
                values[node] += f64::from(area) * below_parent(node, node);
            } else {
                values[node] = f64::from(area);
            }
            if parent != node {
                areas[parent - inner.start] += area - 1;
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
