//! `morpho convert`.

use std::path::PathBuf;

use anyhow::Result;
use morpho_io::{Metadata, Writer, dispatch};
use serde_json::json;

use crate::console::{Console, by};
use crate::input::{Input, slabs};

/// How many voxels are held at a time.
pub const SLAB: usize = 1 << 25;

/// Copy an image into another format, slab by slab, with its values and spacing.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  morpho convert slices/ -o volume.zarr
  morpho convert stack.ome.tif --channel 1 --time 0 -o nuclei.npy")]
pub struct Convert {
    #[command(flatten)]
    input: Input,
    /// The file to write. Its extension chooses the format.
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

impl Convert {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut reader = self.input.open(console)?;
        reader.check_output(&self.output)?;
        let source = reader.metadata();
        let grey = source.derived(source.dtype());
        let metadata = if source.is_rgb() {
            grey.with_rgb()
        } else {
            grey
        };

        let mut writer = Writer::create(&self.output, &metadata)?;
        let progress = console.progress("converting", metadata.shape()[0]);
        for slices in slabs(metadata.shape(), SLAB) {
            let slab = reader.read_slab(slices.clone())?;
            dispatch!(slab.values(), values => writer.write_slab(values)?);
            progress.set_position(slices.end as u64);
        }
        writer.finish()?.commit()?;
        drop(progress);
        summarise(&metadata, console)
    }
}

/// Says what was written.
pub fn summarise(metadata: &Metadata, console: &Console) -> Result<()> {
    let (shape, dtype) = (metadata.shape(), metadata.dtype());
    console.summary(
        format_args!("wrote {} voxels of {dtype}", by(shape)),
        json!({"shape": shape, "dtype": dtype.name()}),
    )
}
