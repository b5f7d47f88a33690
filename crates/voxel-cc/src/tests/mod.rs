//! The crate against flood fill, and on inputs that have caught similar tools out.

mod cases;
mod oracle;
mod pieces;
mod properties;
