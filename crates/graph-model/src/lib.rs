//! Implicit grids, compact graphs, value ordering and rooted forests.

mod connectivity;

pub use connectivity::Connectivity;
