//! What can be wrong with the input of a hierarchy.

/// Why a hierarchy could not be made or used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A graph, an image or the length of an array is wrong.
    #[error(transparent)]
    Model(#[from] graph_model::Error),
    /// The caller's union-find refused an edge.
    #[error(transparent)]
    Union(#[from] uf_core::UnionError),
    /// An attribute is NaN, below 0, or above that of the node's parent.
    #[error("the attribute of node {node} is {value}: it must lie between 0 and its parent's")]
    Attribute {
        /// The offending node.
        node: usize,
        /// Its attribute.
        value: f64,
    },
    /// A cut was asked for at NaN.
    #[error("the altitude of a cut cannot be NaN")]
    NanAltitude,
    /// An edge joins two trees of the hierarchy, which therefore belongs to another graph.
    #[error("vertices {0} and {1} share an edge but no node: the hierarchy is of another graph")]
    ForeignEdge(u32, u32),
    /// A linkage matrix cannot describe a forest.
    #[error("a linkage matrix needs a single tree, but there are {0}, masked vertices included")]
    Disconnected(usize),
    /// The arrays given to [`Hierarchy::from_parts`](crate::Hierarchy::from_parts) break a rule.
    #[error("not a hierarchy: node {node} {fault}")]
    Malformed {
        /// The offending node.
        node: usize,
        /// What is wrong with it.
        fault: &'static str,
    },
}

/// Passes if an array of `what` has the `expected` length.
pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    Ok(graph_model::internal::check_length(what, expected, found)?)
}
