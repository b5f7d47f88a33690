//! Component trees and their filters, beside pylena, Higra, DIPlib and scikit-image.

mod bench;
mod compare;
mod inputs;

fn main() -> anyhow::Result<()> {
    morpho_benches::main("tree", bench::run, compare::run)
}
