//! Segmenting an image or a volume.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use graph_model::{AnyWeightedGraph, Connectivity, Grid, Regions, Value, with_weights};
use hierarchy::{constrained_connectivity, seeded_watershed};
use morpho_io::{Array, Dtype, Metadata, Pending, Reader, Values, Writer, dispatch};
use voxel_cc::{Components, Options};

use super::method::Outcome;
use super::{By, Segment, pictures};
use crate::console::Console;
use crate::flags;
use crate::outputs::Outputs;
use crate::regions::{self, RegionTable};

impl Segment {
    /// Writes the outputs, and returns the number of regions.
    pub(super) fn segment_image(&self, console: &Console) -> Result<usize> {
        let mut reader = self.input.open(console)?;
        let metadata = flags::with_spacing(reader.metadata(), &self.spacing)?;
        let shape = metadata.shape();
        let beside = |path: &Option<PathBuf>| {
            path.as_ref()
                .map(|path| self.input.open_beside(path, shape, console))
                .transpose()
        };
        let (mask, seeds) = (beside(&self.mask)?, beside(&self.method.seeds)?);
        let mut outputs = Outputs::check(
            &[&self.output, &self.table, &self.preview, &self.saliency],
            &Vec::from_iter([&reader].into_iter().chain(&mask).chain(&seeds)),
        )?;
        let create = |path| Writer::create(path, &metadata.derived(Dtype::U32));
        let writer = self.output.as_ref().map(create).transpose()?;

        let connectivity =
            flags::connectivity(self.connectivity, shape.len(), Connectivity::Faces)?;
        let mut grid = Grid::new(shape, connectivity)?;
        if let Some(mask) = mask {
            grid = grid.with_mask(&read_mask(mask)?)?;
        }
        let seeds = seeds.zip(self.method.seeds.as_deref());
        let seeds = seeds
            .map(|(reader, path)| read_seeds(reader, path))
            .transpose()?;
        let image = console.during("reading", || reader.read_all())?;
        let (labels, saliency) =
            console.during("segmenting", || self.divide(&image, &grid, seeds))?;

        if let Some(mut writer) = writer {
            console.during("writing", || writer.write_slab(&labels.labels))?;
            outputs.add(writer.finish()?);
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
        if let Some(path) = &self.table {
            outputs.add(console.during("measuring", || {
                write_table(path, image, &labels.labels, &metadata)
            })?);
        }
        outputs.commit()?;
        Ok(labels.ids.len())
    }

    /// The labels, and the saliency image if it is wanted.
    fn divide(
        &self,
        image: &Array,
        grid: &Grid,
        seeds: Option<Vec<u32>>,
    ) -> Result<(Labels, Option<Vec<f64>>)> {
        let channels = if image.is_rgb() { 3 } else { 1 };
        let saliency = self.saliency.as_ref().map(|_| grid);
        let graph = || {
            dispatch!(image.values(), pixels => {
                AnyWeightedGraph::from_image(pixels, channels, grid.clone(), self.weighting())
            })
        };
        let outcome = if self.method.by() == By::Range {
            let tree = dispatch!(image.values(), pixels => constrained_connectivity(pixels, channels, grid));
            self.method.read(&tree?, saliency)?
        } else if seeds.is_none() || saliency.is_some() {
            with_weights!(graph()?, graph => self.method.apply(&graph, saliency))?
        } else {
            Outcome::default()
        };
        let labels = match seeds {
            Some(seeds) => {
                Labels::sparse(with_weights!(graph()?, graph => seeded_watershed(&graph, &seeds))?)
            }
            None => {
                let regions = outcome.regions.unwrap_or_default();
                Labels {
                    ids: Vec::from_iter(1..=regions.count() as u32),
                    labels: regions.into_labels(),
                }
            }
        };
        Ok((labels, outcome.saliency))
    }
}

/// A label image. Seeds may have any numbers.
struct Labels {
    labels: Vec<u32>,
    /// The labels that occur, but for 0, in increasing order.
    ids: Vec<u32>,
}

impl Labels {
    fn sparse(labels: Vec<u32>) -> Self {
        let runs = labels.chunk_by(u32::eq).map(|run| run[0]);
        let mut ids = Vec::from_iter(runs.filter(|&label| label != 0));
        ids.sort_unstable();
        ids.dedup();
        Self { labels, ids }
    }

    /// The same regions, numbered without gaps.
    fn places(&self) -> Regions {
        let place = |label| {
            self.ids
                .binary_search(label)
                .map_or(u32::MAX, |place| place as u32)
        };
        Regions::renumber(self.labels.iter().map(place).collect(), self.ids.len())
    }
}

/// Whether each voxel is neither 0 nor NaN, in any colour.
fn read_mask(mut reader: Reader) -> Result<Vec<bool>> {
    let mask = reader.read_all()?;
    let channels = if mask.is_rgb() { 3 } else { 1 };
    Ok(dispatch!(mask.values(), values => {
        let voxels = values.chunks_exact(channels);
        voxels.map(|voxel| voxel.iter().any(|value| value.to_f64().abs() > 0.0)).collect()
    }))
}

/// The label of each voxel. A colour is the label 0xRRGGBB, and NaN is no seed.
fn read_seeds(mut reader: Reader, path: &Path) -> Result<Vec<u32>> {
    let (seeds, path) = (reader.read_all()?, path.display());
    if seeds.is_rgb() {
        let Values::U8(colours) = seeds.values() else {
            bail!(
                "{path}: seeds in colour must have 8 bits, not {}",
                seeds.dtype()
            );
        };
        let pack = |&[r, g, b]: &[u8; 3]| u32::from_be_bytes([0, r, g, b]);
        return Ok(colours.as_chunks().0.iter().map(pack).collect());
    }
    let label = |value: f64| {
        let label = Some(value as u32).filter(|&label| f64::from(label) == value || value.is_nan());
        label.with_context(|| {
            format!(
                "{path}: the seed {value} is not a whole number from 0 to {}",
                u32::MAX
            )
        })
    };
    dispatch!(seeds.values(), values => values.iter().map(|value| label(value.to_f64())).collect())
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
