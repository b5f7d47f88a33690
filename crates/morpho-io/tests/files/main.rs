//! The public API on real, written and damaged files.

mod common;
mod edge_lists;
mod public_data;
mod round_trip;
