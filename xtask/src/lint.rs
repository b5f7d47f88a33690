//! Every check that reads the source without running it.

use std::thread;

use anyhow::Result;

use crate::layering;
use crate::shell::{cargo, command, python, run, wait};

/// Checks the Rust and the Python side by side. Each stops at its first failure.
pub fn lint() -> Result<()> {
    thread::scope(|scope| {
        let python = scope.spawn(lint_python);
        lint_rust().and(wait(python))
    })
}

fn lint_rust() -> Result<()> {
    layering::check()?;
    run(cargo().args(["fmt", "--all", "--check"]))?;
    run(cargo()
        .args(["clippy", "--workspace", "--all-targets"])
        .arg("--features=morpho-benches/criterion")
        .args(["--", "--deny", "warnings"]))?;
    run(cargo()
        .args(["doc", "--workspace", "--no-deps", "--lib"])
        .env("RUSTDOCFLAGS", "--deny warnings"))
}

fn lint_python() -> Result<()> {
    let python = &python()?;
    run(command(python).args(["-m", "ruff", "check"]))?;
    run(command(python).args(["-m", "ruff", "format", "--check", "crates", "benches"]))?;
    run(command(python).args(["-m", "mypy", "benches/peers", "crates/morpho-py/python"]))
}
