//! Drives the real binary, as a user would.

mod support;

mod label;
mod segment;
mod streaming;
