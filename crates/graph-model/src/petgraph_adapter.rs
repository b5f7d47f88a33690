//! Conversions from and to `petgraph`.

use petgraph::visit::{EdgeRef, IntoEdgeReferences, NodeIndexable};

use crate::{Error, Graph, MAX_VERTICES};

impl Graph {
    /// The structure of any `petgraph` graph. Vertices keep their indices, edges keep the order of
    /// `edge_references`, and directions are ignored. The vacant indices of a `StableGraph` become
    /// vertices without edges.
    ///
    /// # Errors
    ///
    /// If the graph is too large for 32-bit indices.
    pub fn from_petgraph<G: IntoEdgeReferences + NodeIndexable>(graph: G) -> Result<Self, Error> {
        Error::check_size("vertices", graph.node_bound() as u128, MAX_VERTICES)?;
        let ends =
            |edge: G::EdgeRef| [edge.source(), edge.target()].map(|end| graph.to_index(end) as u32);
        Self::new(
            graph.node_bound(),
            graph.edge_references().map(ends).collect(),
        )
    }
}
