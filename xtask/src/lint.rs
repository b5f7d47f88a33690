//! Every check that reads the source without running it.

use anyhow::Result;

use crate::layering;
use crate::shell::{cargo, command, python, run};

/// Stops at the first check that fails.
pub fn lint() -> Result<()> {
    layering::check()?;
    run(cargo().args(["fmt", "--all", "--check"]))?;
    run(cargo()
        .args(["clippy", "--workspace", "--all-targets"])
        .arg("--features=morpho-benches/criterion")
        .args(["--", "--deny", "warnings"]))?;
    run(cargo()
        .args(["doc", "--workspace", "--no-deps", "--lib"])
        .env("RUSTDOCFLAGS", "--deny warnings"))?;

    let python = python()?;
    run(command(&python).args(["-m", "ruff", "check"]))?;
    run(command(&python).args(["-m", "ruff", "format", "--check", "crates", "benches"]))?;
    run(command(&python).args(["-m", "mypy", "benches/peers", "crates/morpho-py/python"]))
}
