//! The public API on real, written and damaged files.

mod common;
mod public_data;
mod round_trip;
