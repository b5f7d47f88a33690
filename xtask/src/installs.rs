//! Installing the Python package in each way that the manual offers.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{command, create_venv, python, run, target, with_clone};

const PROBE: &str = "
import sys, numpy, morphotrees
assert morphotrees.__file__.startswith(sys.prefix), morphotrees.__file__
volume = numpy.zeros((3, 4, 5), bool)
volume[0], volume[2] = True, True
labels, count = morphotrees.label(volume)
assert (count, labels[:, 0, 0].tolist()) == (2, [1, 0, 2])
print('labelled a volume in', sys.prefix)
";

/// Installs the last commit from a wheel, a folder, an sdist and a git URL, and labels a volume.
///
/// Each gets a fresh environment outside the checkout. The builds use the dev profile.
pub fn check() -> Result<()> {
    with_clone(check_in)
}

fn check_in(folder: &Path, clone: &Path) -> Result<()> {
    let package = |kind: &str, arguments: &[&str]| -> Result<String> {
        run(as_a_user(&python()?, clone)
            .args(["-m", "maturin"])
            .args(arguments)
            .args(["--manifest-path", "crates/morpho-py/Cargo.toml", "--out"])
            .arg(folder.join(kind)))?;
        let file = fs::read_dir(folder.join(kind))?.next().context("no file")?;
        Ok(file?.path().display().to_string())
    };
    let url = format!(
        "git+file://{}#subdirectory=crates/morpho-py",
        clone.display()
    );
    let ways = [
        ("wheel", package("wheel", &["build", "--profile", "dev"])?),
        ("folder", "./crates/morpho-py".to_owned()),
        ("sdist", package("sdist", &["sdist"])?),
        ("git", url),
    ];
    for (name, source) in ways {
        let python = create_venv(&folder.join(format!("from-{name}")))?;
        let install = ["-m", "pip", "install", "--quiet", "--no-compile", &source];
        run(as_a_user(&python, clone).args(install))?;
        run(as_a_user(&python, folder).args(["-c", PROBE]))?;
    }
    Ok(())
}

/// A command that leaves it to maturin to configure PyO3.
fn as_a_user(program: &Path, folder: &Path) -> Command {
    let mut command = command(program);
    command
        .current_dir(folder)
        .env_remove("PYO3_CONFIG_FILE")
        .env_remove("PYO3_BUILD_EXTENSION_MODULE")
        .env("CARGO_TARGET_DIR", target().join("installs"))
        .env("MATURIN_PEP517_ARGS", "--profile dev");
    command
}
