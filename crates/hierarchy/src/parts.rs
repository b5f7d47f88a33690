//! Taking a hierarchy apart into plain arrays, and checking them on the way back.

use graph_model::{Forest, Value};

use crate::error::check_length;
use crate::{Error, Hierarchy};

/// The arrays of a [`Hierarchy`], to hand over or to store without copying.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Parts<A> {
    /// See [`Hierarchy::parents`].
    pub parents: Vec<u32>,
    /// See [`Hierarchy::altitudes`].
    pub altitudes: Vec<A>,
    /// See [`Hierarchy::leaf_count`].
    pub leaf_count: usize,
    /// See [`Hierarchy::mask`].
    pub mask: Option<Vec<bool>>,
}

impl<A: Value> Hierarchy<A> {
    /// Hands over the arrays.
    pub fn into_parts(self) -> Parts<A> {
        Parts {
            parents: self.forest.into_parents(),
            altitudes: self.altitudes,
            leaf_count: self.leaf_count,
            mask: self.mask,
        }
    }

    /// The hierarchy with these arrays, checked in linear time.
    ///
    /// ```
    /// use hierarchy::{Graph, Hierarchy, WeightedGraph};
    /// let graph = WeightedGraph::new(&[5], Graph::new(2, vec![[0, 1]])?)?;
    /// let mut parts = hierarchy::quasi_flat_zones(&graph).into_parts();
    /// parts.altitudes[2] *= 10;
    /// assert_eq!(Hierarchy::from_parts(parts)?.saliency(&graph)?, [50]);
    /// # Ok::<(), hierarchy::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the arrays break one of the rules of the type.
    pub fn from_parts(parts: Parts<A>) -> Result<Self, Error> {
        let (nodes, leaves) = (parts.parents.len(), parts.leaf_count);
        check_length("altitudes", nodes, parts.altitudes.len())?;
        check_length("leaves", leaves, leaves.min(nodes))?;
        let flags = parts.mask.as_ref().map_or(leaves, Vec::len);
        check_length("mask flags", leaves, flags)?;
        let hierarchy = Self {
            forest: Forest::new(parts.parents)?,
            altitudes: parts.altitudes,
            leaf_count: leaves,
            mask: parts.mask,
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
}
