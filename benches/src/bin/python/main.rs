//! The Python package beside its peers, with both sides called and timed in Python.

mod bench;
mod jobs;

fn main() -> anyhow::Result<()> {
    morpho_benches::main("python", bench::run, || {
        anyhow::bail!("the package's tests compare it with its peers: run `cargo xtask pytest`")
    })
}
