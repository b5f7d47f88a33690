//! The Python package and the command beside their peers, with both sides timed from Python.

mod bench;
mod jobs;

fn main() -> anyhow::Result<()> {
    morpho_benches::main("python", bench::run, || {
        anyhow::bail!("the package's tests compare it with its peers: run `cargo xtask pytest`")
    })
}
