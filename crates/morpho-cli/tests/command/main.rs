//! Drives the real binary, as a user would.

mod support;

mod files;
mod label;
mod segment;
mod streaming;
mod trees;
