#![doc = include_str!("../README.md")]

mod ancestors;
mod components;
mod connectivity;
mod domain;
mod error;
mod forest;
mod gradient;
mod graph;
mod grid;
mod image_graph;
#[cfg(feature = "ndarray")]
mod ndarray_adapter;
#[cfg(feature = "petgraph")]
mod petgraph_adapter;
mod regions;
pub mod sort;
#[doc(hidden)]
pub mod storage;
mod value;
mod weighted;

pub use ancestors::Ancestors;
pub use components::{connected_components, connected_components_with};
pub use connectivity::Connectivity;
pub use domain::{Domain, MAX_VERTICES, Topology};
pub use error::Error;
pub use forest::Forest;
pub use gradient::gaussian_gradient;
pub use graph::{Adjacency, Graph};
pub use grid::Grid;
pub use image_graph::{AnyWeightedGraph, Weighting};
pub use regions::Regions;
pub use value::{Key, Value};
pub use weighted::WeightedGraph;
