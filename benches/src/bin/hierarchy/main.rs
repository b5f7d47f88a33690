//! Hierarchies and watershed cuts, against Higra.

mod bench;
mod compare;
mod inputs;

fn main() -> anyhow::Result<()> {
    morpho_benches::main("hierarchy", bench::bench, compare::compare)
}
