//! The workspace's chores: `cargo xtask --help` lists them.

mod layering;
mod lint;
mod shell;
mod suites;

use anyhow::Result;
use clap::Parser;

use crate::shell::{cargo, run};

/// Lint, tests, benchmarks and comparisons for Morpho.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every test.
    Test,
    /// Run rustfmt, clippy, rustdoc, ruff and mypy, and check the crates' layering.
    Lint,
    /// Time Morpho beside its peers, and check that the answers agree.
    Bench(suites::Bench),
    /// Check Morpho's answers against its peers.
    Compare {
        /// One suite instead of all.
        suite: Option<String>,
    },
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Test => run(cargo().args(["test", "--workspace"])),
        Task::Lint => lint::lint(),
        Task::Bench(options) => suites::bench(&options),
        Task::Compare { suite } => suites::compare(suite.as_deref()),
    }
}
