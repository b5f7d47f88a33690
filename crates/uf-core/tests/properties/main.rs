//! Every form of union-find against a naive partition, and every clustering against its definition.

mod graphs;
mod grids;
mod oracle;
mod unclustered;
