//! `morpho label`.

mod canvas;
mod edges;
mod memory;
mod rule;
mod streamed;
mod voxels;
mod whole;

use std::path::PathBuf;

use anyhow::Result;
use graph_model::Value;
use morpho_io::{Dtype, Element, Metadata, Reader, dispatch_dtype};
use serde_json::json;

use self::memory::Memory;
use self::rule::Rule;
use self::voxels::Voxels;
use crate::console::{Console, counted};
use crate::flags::axis_names;
use crate::input::note_luminance;
use crate::outputs::Outputs;
use crate::region_files::RegionFiles;

/// Find and measure connected components.
///
/// Neighbours join when their values are equal and not 0. Labels run from 1, in raster order of
/// the components' first voxels. IN may also be an edge list, for which OUT is a CSV table.
///
/// The summary counts components and runs (stretches of a row that join), and names the axes that
/// some component spans from end to end. In the table, volume and surface are in the spacing's
/// unit, centroids and boxes are indices, and value is that of the first voxel.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  morpho label nuclei.tif --threshold otsu --min-size 50 --table nuclei.csv --preview nuclei.png
  morpho label rock.raw --raw-shape 1000,1000,1000 --raw-type bit --connectivity 6 --json
  morpho label cells.nrrd -o labels.nrrd --contacts contacts.csv
  morpho label scan.zarr --threshold 900 -o labels.zarr --table pores.csv --memory 2GiB")]
pub struct Label {
    #[command(flatten)]
    files: RegionFiles,
    /// Write the area shared by each pair of components that touch.
    #[arg(long, value_name = "C.csv")]
    contacts: Option<PathBuf>,
    /// Draw the components in colours; for a volume, on three slices.
    #[arg(long, value_name = "P.png")]
    preview: Option<PathBuf>,
    /// The type of the label image [default: u32, or u64 if needed].
    #[arg(long, value_name = "TYPE")]
    dtype: Option<LabelType>,
    /// Add the statistics of this image within each component to the table.
    #[arg(long, value_name = "FILE", requires = "table")]
    intensity: Option<PathBuf>,
    #[command(flatten)]
    rule: Rule,
    /// Fill enclosed background before labelling.
    #[arg(long, help_heading = "Cleaning")]
    fill_holes: bool,
    /// Drop components of fewer voxels.
    #[arg(long, value_name = "N", help_heading = "Cleaning")]
    min_size: Option<u64>,
    /// Keep only this many components, the largest.
    #[arg(long, value_name = "K", help_heading = "Cleaning")]
    largest: Option<usize>,
    #[command(flatten)]
    memory: Memory,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LabelType {
    U8,
    U16,
    U32,
    U64,
}

/// A run of the command, with its files open.
struct Job<'a> {
    flags: &'a Label,
    console: &'a Console,
    voxels: Voxels,
    intensity: Option<Reader>,
    /// The input's, with the spacing that the flags give.
    metadata: Metadata,
    outputs: Outputs,
}

/// What a run found.
struct Summary {
    components: u64,
    runs: u64,
    /// For each axis, whether a component spans it.
    spans: Vec<bool>,
}

impl Label {
    pub fn run(self, console: &Console) -> Result<()> {
        if self.files.is_edge_list() {
            return self.label_edges(console);
        }
        let mut job = self.open(console)?;
        let summary = dispatch_dtype!(job.voxels.dtype(), T => job.label::<T>()?);
        job.outputs.commit()?;
        summary.print(console)
    }

    fn open<'a>(&'a self, console: &'a Console) -> Result<Job<'a>> {
        let path = self.intensity.as_deref();
        let images = self
            .files
            .open([path], &[&self.contacts, &self.preview], console)?;
        let [intensity] = images.others;
        if let Some((path, reader)) = path.zip(intensity.as_ref()) {
            note_luminance(path, reader.metadata(), console);
        }
        let path = &self.files.input.path;
        Ok(Job {
            flags: self,
            console,
            voxels: Voxels::new(images.main, path, self.rule.needs_order(), console)?,
            intensity,
            metadata: images.metadata,
            outputs: images.outputs,
        })
    }

    /// The type of a label image with so many components.
    fn label_type(&self, components: u64) -> Dtype {
        match self.dtype {
            Some(LabelType::U8) => Dtype::U8,
            Some(LabelType::U16) => Dtype::U16,
            Some(LabelType::U32) => Dtype::U32,
            None if components <= u32::MAX.into() => Dtype::U32,
            Some(LabelType::U64) | None => Dtype::U64,
        }
    }
}

impl Job<'_> {
    fn label<T: Value + Element>(&mut self) -> Result<Summary> {
        if self.holds_whole()?
            && let Some(summary) = self.label_whole::<T>()?
        {
            return Ok(summary);
        }
        self.label_in_slabs::<T>()
    }

    fn spacing(&self) -> &[f64] {
        self.metadata.spacing().unwrap_or_default()
    }
}

impl Summary {
    fn print(&self, console: &Console) -> Result<()> {
        let named = axis_names(self.spans.len()).iter().zip(&self.spans);
        let spans = Vec::from_iter(named.filter_map(|(&name, &spans)| spans.then_some(name)));
        let mut text = [(self.components, "component"), (self.runs, "run")]
            .map(|(count, noun)| counted(count, noun))
            .join(" from ");
        if !spans.is_empty() {
            text += &format!("; spanning {}", spans.join(", "));
        }
        let json = json!({"components": self.components, "runs": self.runs, "spans": spans});
        console.summary(text, json)
    }
}
