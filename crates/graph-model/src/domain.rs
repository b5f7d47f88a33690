//! What grids and explicit graphs have in common.

use crate::Grid;

/// The most vertices that a grid or a graph may have. `u32::MAX` is never a vertex.
pub const MAX_VERTICES: usize = u32::MAX as usize;

/// Vertices `0..vertex_count()` and their neighbours: a [`Grid`], or the
/// [`Adjacency`](crate::Adjacency) of an explicit graph.
pub trait Domain: Sync {
    /// The number of vertices, those that are masked out included.
    fn vertex_count(&self) -> usize;

    /// Whether the mask, if there is one, keeps `vertex`.
    fn contains(&self, vertex: u32) -> bool;

    /// Calls `visit` with each neighbour of `vertex` that the mask keeps.
    ///
    /// A vertex is never its own neighbour. A doubled edge repeats a neighbour.
    fn for_each_neighbour(&self, vertex: u32, visit: impl FnMut(u32));

    /// The grid that this is, if it is one. Its vertices then have positions.
    fn as_grid(&self) -> Option<&Grid> {
        None
    }
}

/// Vertices `0..vertex_count()` and a sequence of edges: a [`Grid`], a
/// [`Graph`](crate::Graph) or a [`WeightedGraph`](crate::WeightedGraph).
pub trait Topology {
    /// The number of vertices, those that are masked out included.
    fn vertex_count(&self) -> usize;

    /// Whether the mask, if there is one, keeps `vertex`.
    fn contains(&self, vertex: u32) -> bool;

    /// Calls `visit` with the ends of each edge, in edge order.
    ///
    /// A grid's edges are ordered by (lower vertex, higher vertex), and an explicit graph's as
    /// given. A vertex that is masked out has no edge.
    fn for_each_edge(&self, visit: impl FnMut([u32; 2]));
}
