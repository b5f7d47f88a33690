//! Implicit grids, compact graphs, value ordering and rooted forests.

mod connectivity;
mod domain;
mod error;
mod forest;
mod graph;
mod grid;
#[cfg(feature = "petgraph")]
mod petgraph_adapter;
pub mod sort;
mod value;

pub use connectivity::Connectivity;
pub use domain::{Domain, MAX_VERTICES};
pub use error::Error;
pub use forest::Forest;
pub use graph::{Adjacency, Graph};
pub use grid::Grid;
pub use value::{Key, Value};
