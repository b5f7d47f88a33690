//! The `morpho` command: parse the flags, call the libraries, write the results.

mod commands;
mod console;
mod csv;
mod edges;
mod flags;
mod input;
mod outputs;
mod preview;
mod region_files;
mod regions;
mod relief;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::commands::Command;
use crate::console::Console;
use crate::flags::Misuse;

/// Label, measure, filter and segment images and volumes.
///
/// Axes run slowest first: (z, y, x) or (y, x). Outputs appear whole or not at all. The exit
/// status is 0 when done, 1 for bad input or a failed write, and 2 for bad usage.
///
/// Reads TIFF, OME-TIFF, PNG, JPEG, folders of slices, .npy, NIfTI, NRRD, MetaImage, MRC, Zarr and
/// raw values. An output's extension chooses its format.
#[derive(Parser)]
#[command(name = "morpho", version, after_help = EXAMPLES)]
struct Morpho {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: Console,
    /// Use this many threads instead of all cores.
    #[arg(long, global = true, value_name = "N", value_parser = flags::count, help_heading = "General")]
    threads: Option<usize>,
}

const EXAMPLES: &str = "\
Examples:
  morpho generate porous --shape 64,128,128 --fill 0.2 -o sample.tif
  morpho label sample.tif --table pores.csv --preview pores.png
  morpho label --help";

fn main() -> ExitCode {
    match run(Morpho::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::to_stderr("error", format_args!("{error:#}"));
            ExitCode::from(if error.is::<Misuse>() { 2 } else { 1 })
        }
    }
}

fn run(morpho: Morpho) -> Result<()> {
    outputs::clean_up_on_interrupt()?;
    let threads = morpho.threads.unwrap_or(0);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build_global()?;
    morpho.command.run(&morpho.console)
}
