//! Disjoint sets, also known as union-find.
//!
//! [`UnionFind`] is Tarjan's structure, which joins any two elements. Code written against
//! [`DisjointSets`] accepts every form.
//!
//! ```
//! let mut sets = uf_core::UnionFind::new(4);
//! sets.union(0, 3);
//! assert!(sets.same_set(3, 0));
//! assert_eq!(sets.set_count(), 3);
//! ```

mod clustered;
mod clustering;
mod disjoint_sets;
mod micro;
mod partition;
mod raster;
mod rows;
mod tarjan;

pub use clustered::ClusteredUnionFind;
pub use clustering::{
    Clustering, ClusteringError, GraphClustering, GridClustering, TreeDecomposition,
};
pub use disjoint_sets::{DisjointSets, Merge, UnionError};
pub use micro::MicroSet;
pub use partition::Partition;
pub use raster::{RasterIndex, RasterSets};
pub use tarjan::UnionFind;
