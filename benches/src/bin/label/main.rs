//! Connected components and their measurements, beside cc3d, OpenCV and SciPy.

mod bench;
mod compare;
mod inputs;
mod statistics;

fn main() -> anyhow::Result<()> {
    morpho_benches::main("label", bench::bench, compare::compare)
}
