//! `morpho convert`.

use std::path::PathBuf;

use anyhow::Result;
use morpho_io::{Array, Metadata, Reader, Writer, dispatch};
use serde_json::json;

use crate::console::{Console, by};
use crate::flags::{self, PerAxis};
use crate::input::{Input, slabs};
use crate::outputs;

/// How many voxels are held at a time.
pub const SLAB: usize = 1 << 25;

/// Copy an image into another format, slab by slab, with its values and spacing.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  morpho convert slices/ --spacing 2,0.5,0.5 --unit um -o volume.ome.zarr
  morpho convert stack.ome.tif --channel 1 --time 0 -o nuclei.npy")]
pub struct Convert {
    #[command(flatten)]
    input: Input,
    /// The file to write. Its extension chooses the format.
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The distance between voxels along each axis, in place of the input's.
    #[arg(long, value_name = "Z,Y,X", value_parser = flags::spacing)]
    spacing: Option<PerAxis<f64>>,
    /// The unit of that distance, such as nm, um or mm, in place of the input's.
    #[arg(long, requires = "spacing")]
    unit: Option<String>,
}

impl Convert {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut reader = self.input.open(console)?;
        reader.check_output(&self.output)?;
        let metadata = self.describe(reader.metadata())?;
        let plan = outputs::plan(&self.output, &metadata, self.spacing.is_some(), console)?;
        let (given, stored) = (metadata.dtype(), plan.stored_dtype());
        let mut writer = Writer::create(&self.output, &metadata)?;
        copy(&mut reader, &mut writer, console)?;
        writer.finish()?.commit()?;
        if stored != given {
            console.notice(format_args!(
                "this format has no {given}, so the same values are stored as {stored}"
            ));
        }
        summarise(&metadata.derived(stored), console)
    }

    /// What the output is to record.
    fn describe(&self, source: &Metadata) -> Result<Metadata> {
        let mut metadata = flags::with_spacing(source, &self.spacing)?.derived(source.dtype());
        if source.is_rgb() {
            metadata = metadata.with_rgb();
        }
        if let Some(unit) = &self.unit {
            metadata = metadata.with_unit(unit);
        }
        Ok(metadata)
    }
}

/// Writes each slab while the next is read, since either side may be bound to one thread.
fn copy(reader: &mut Reader, writer: &mut Writer, console: &Console) -> Result<()> {
    let shape = reader.metadata().shape().to_vec();
    // Slabs of whole chunks decode nothing twice, and are worth some more memory.
    let layer = reader.chunk_depth() * shape[1..].iter().product::<usize>();
    let voxels = (SLAB / 4).next_multiple_of(layer.max(1)).min(4 * SLAB);
    let progress = console.progress("converting", shape[0]);
    let mut write = |slab: Option<Array>| match slab {
        Some(slab) => dispatch!(slab.values(), values => writer.write_slab(values)),
        None => Ok(()),
    };
    let mut slab = None;
    for slices in slabs(&shape, voxels) {
        progress.set_position(slices.start as u64);
        let (next, written) = rayon::join(|| reader.read_slab(slices), || write(slab));
        written?;
        slab = Some(next?);
    }
    Ok(write(slab)?)
}

/// Says what was written.
pub fn summarise(metadata: &Metadata, console: &Console) -> Result<()> {
    let (shape, dtype) = (metadata.shape(), metadata.dtype());
    console.summary(
        format_args!("wrote {} voxels of {dtype}", by(shape)),
        json!({"shape": shape, "dtype": dtype.name()}),
    )
}
