//! Segmenting an image or a volume.

use std::path::Path;

use anyhow::Result;
use graph_model::{AnyWeightedGraph, Connectivity, Grid, with_weights};
use hierarchy::constrained_connectivity;
use morpho_io::{Array, Dtype, Metadata, Pending, dispatch};
use voxel_cc::{Components, Options};

use super::method::Outcome;
use super::{By, Segment, pictures, seeds};
use crate::console::Console;
use crate::flags;
use crate::input::masked;
use crate::region_files::Images;
use crate::regions::{self, RegionTable};

impl Segment {
    /// Writes the outputs, and returns the number of regions.
    pub(super) fn segment_image(&self, console: &Console) -> Result<usize> {
        let others = [self.mask.as_deref(), self.method.seeds.as_deref()];
        let Images {
            mut main,
            others: [mask, seeds],
            metadata,
            mut outputs,
        } = self
            .files
            .open(others, &[&self.preview, &self.saliency], console)?;
        let shape = metadata.shape();
        let connectivity =
            flags::connectivity(self.connectivity, shape.len(), Connectivity::Faces)?;
        let mut grid = Grid::new(shape, connectivity)?;
        if let Some(mut mask) = mask {
            grid = masked(grid, &mut mask)?;
        }
        let seeds = seeds.zip(self.method.seeds.as_deref());
        let seeds = seeds
            .map(|(reader, path)| seeds::from_image(reader, path))
            .transpose()?;
        let image = console.during("reading", || main.read_all())?;
        let Outcome { labels, saliency } =
            console.during("segmenting", || self.divide(&image, &grid, seeds))?;

        if let Some(path) = &self.files.output {
            let metadata = metadata.derived(Dtype::U32);
            outputs.add(console.during("writing", || {
                morpho_io::write(path, &labels.labels, &metadata)
            })?);
        }
        if let Some((path, saliency)) = self.saliency.as_ref().zip(saliency) {
            outputs.add(pictures::saliency(path, &saliency, &metadata)?);
        }
        if let Some(path) = &self.preview {
            outputs.add(pictures::boundaries(
                path,
                &image,
                &labels.places(),
                &metadata,
            )?);
        }
        if let Some(path) = &self.files.table {
            outputs.add(console.during("measuring", || {
                write_table(path, image, &labels.labels, &metadata)
            })?);
        }
        outputs.commit()?;
        Ok(labels.ids.len())
    }

    fn divide(&self, image: &Array, grid: &Grid, seeds: Option<Vec<u32>>) -> Result<Outcome> {
        let channels = if image.is_rgb() { 3 } else { 1 };
        let (seeds, with_saliency) = (seeds.as_deref(), self.saliency.is_some());
        let from_edges = |with_saliency| {
            let graph = dispatch!(image.values(), pixels => {
                AnyWeightedGraph::from_image(pixels, channels, grid.clone(), self.weighting())
            });
            with_weights!(graph?, graph => self.method.apply(&graph, seeds, with_saliency))
        };
        if self.method.by() != By::Range || seeds.is_some() && !with_saliency {
            return from_edges(with_saliency);
        }
        let tree =
            dispatch!(image.values(), pixels => constrained_connectivity(pixels, channels, grid))?;
        // The hierarchy has masked out NaN too.
        let is_kept = |vertex| tree.mask().is_none_or(|mask: &[bool]| mask[vertex]);
        let grid = with_saliency.then(|| grid.clone().retain(is_kept));
        let mut outcome = self.method.read(&tree, grid.as_ref())?;
        if seeds.is_some() {
            outcome.labels = from_edges(false)?.labels;
        }
        Ok(outcome)
    }
}

/// Measures each region, and the image within it: its luminance, if it is in colour.
fn write_table(path: &Path, image: Array, labels: &[u32], metadata: &Metadata) -> Result<Pending> {
    let shape = metadata.shape();
    let (components, ids) = Components::from_labels(labels, shape, &Options::default())?;
    let table = components.measure(metadata.spacing().unwrap_or_default())?;
    let mut file = RegionTable::create(path, shape.len(), true)?.with_ids(ids);
    dispatch!(image.into_luminance().values(), image => {
        let intensities = regions::intensities(components.intensities(image)?);
        file.append(&table, regions::first_values(&table, image), Some(intensities))?;
    });
    file.finish()
}
