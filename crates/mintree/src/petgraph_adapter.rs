//! Trees of `petgraph` graphs.

use graph_model::{Adjacency, Domain, Graph, Value};
use petgraph::visit::{IntoEdgeReferences, IntoNodeReferences, NodeIndexable, NodeRef};

use crate::{ComponentTree, Error, Polarity, component_tree};

/// The component tree of any `petgraph` graph, with `level` reading each vertex's weight.
///
/// Vertices keep their indices, and directions are ignored. The vacant indices of a
/// `StableGraph` are masked, with the value 0.
///
/// ```
/// let mut graph = petgraph::stable_graph::StableUnGraph::<f32, ()>::default();
/// let [a, gone, b] = [1.5, 7.0, 0.5].map(|level| graph.add_node(level));
/// graph.add_edge(a, b, ());
/// graph.remove_node(gone);
/// let tree = mintree::from_petgraph(&graph, |&level| level, mintree::Polarity::Bright)?;
/// assert_eq!(tree.parents(), [1, 1]);
/// assert_eq!(tree.node_map(), [0, mintree::MASKED, 1]);
/// # Ok::<(), mintree::Error>(())
/// ```
///
/// # Errors
///
/// If the graph is too large for 32-bit indices.
pub fn from_petgraph<G, T: Value>(
    graph: G,
    level: impl Fn(&G::NodeWeight) -> T,
    polarity: Polarity,
) -> Result<ComponentTree<T>, Error>
where
    G: IntoEdgeReferences + IntoNodeReferences + NodeIndexable,
{
    let adjacency = Graph::from_petgraph(graph)?.adjacency();
    let mut values = vec![T::default(); graph.node_bound()];
    let mut present = vec![false; graph.node_bound()];
    for vertex in graph.node_references() {
        let index = graph.to_index(vertex.id());
        (values[index], present[index]) = (level(vertex.weight()), true);
    }
    component_tree(&values, &WithVacancies { adjacency, present }, polarity)
}

/// A graph some of whose indices, which have no edges, are not vertices.
struct WithVacancies {
    adjacency: Adjacency,
    present: Vec<bool>,
}

impl Domain for WithVacancies {
    fn vertex_count(&self) -> usize {
        self.present.len()
    }

    fn contains(&self, vertex: u32) -> bool {
        self.present[vertex as usize]
    }

    fn for_each_neighbour(&self, vertex: u32, visit: impl FnMut(u32)) {
        self.adjacency.for_each_neighbour(vertex, visit);
    }
}
