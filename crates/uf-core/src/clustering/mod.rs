//! Ways to cut a graph into small clusters by removing a skeleton of vertices.

mod divisor;
mod grid;

pub use grid::GridClustering;

/// A division of a graph's vertices into a skeleton and clusters, with no edge between clusters.
///
/// A cluster has at most 64 members, and a boundary of at most 192 neighbours in the skeleton.
/// This trait is sealed.
pub trait Clustering: layout::Layout {
    /// The number of vertices in the graph.
    fn vertex_count(&self) -> usize;

    /// The number of clusters.
    fn cluster_count(&self) -> usize;

    /// The number of vertices in the skeleton.
    fn skeleton_len(&self) -> usize;

    /// The cluster that holds `vertex`, or `None` if it is in the skeleton.
    ///
    /// # Panics
    ///
    /// If `vertex` is out of range.
    fn cluster_of(&self, vertex: u32) -> Option<usize> {
        let count = self.vertex_count();
        assert!((vertex as usize) < count, "no vertex {vertex} in {count}");
        match self.site(vertex, vertex)? {
            layout::Site::Cluster(cluster, [label, _]) if !crate::micro::is_boundary(label) => {
                Some(cluster as usize)
            }
            _ => None,
        }
    }
}

/// Why a graph could not be clustered.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClusteringError {
    /// The graph needs indices of more than 31 bits.
    #[error("the graph is too large to cluster: its indices need more than 31 bits")]
    TooLarge,
}

pub(crate) mod layout {
    /// Where a pair of vertices is stored.
    #[derive(Clone, Copy, Debug)]
    pub enum Site {
        /// In two slots of the skeleton.
        Skeleton([u32; 2]),
        /// Under two labels of a cluster, for its members or its boundary.
        Cluster(u32, [u8; 2]),
    }

    /// The translation between vertices and storage.
    pub trait Layout {
        /// The size of the skeleton's storage, which may have unused slots.
        fn skeleton_slots(&self) -> usize;

        /// Where two vertices in range are stored. Never `None` if they are equal or adjacent.
        fn site(&self, a: u32, b: u32) -> Option<Site>;

        /// The skeleton slot of a boundary label. Any number for the label of a member.
        fn boundary_slot(&self, cluster: u32, label: u8) -> u32;

        /// The vertex with a member's label.
        fn member(&self, cluster: u32, label: u8) -> u32;

        /// The vertex in a slot of the skeleton.
        fn skeleton_vertex(&self, slot: u32) -> u32;
    }
}
