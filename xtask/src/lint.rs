//! Every check that reads the source without running it.

use std::path::Path;
use std::{panic, thread};

use anyhow::Result;

use crate::layering;
use crate::shell::{cargo, command, python, run};

/// Stops at the first check that fails.
pub fn lint() -> Result<()> {
    // Python's tools are installed while Cargo works.
    let (rust, python) = thread::scope(|scope| {
        let installing = scope.spawn(python);
        (lint_rust(), installing.join())
    });
    rust?;
    lint_python(&python.unwrap_or_else(|panic| panic::resume_unwind(panic))?)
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

fn lint_python(python: &Path) -> Result<()> {
    run(command(python).args(["-m", "ruff", "check"]))?;
    run(command(python).args(["-m", "ruff", "format", "--check", "crates", "benches"]))?;
    run(command(python).args(["-m", "mypy", "benches/peers", "crates/morpho-py/python"]))
}
