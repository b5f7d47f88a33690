//! The public API on real, written and damaged files.

mod common;
mod damage;
mod edge_lists;
mod headers;
mod limits;
mod memory;
mod outputs;
mod public_data;
mod round_trip;
mod slices;
mod tiff;
#[cfg(feature = "zarr")]
mod zarr;
