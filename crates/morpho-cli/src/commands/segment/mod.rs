//! `morpho segment`.

mod edges;
mod image;
mod labels;
mod method;
mod pictures;
mod seeds;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use graph_model::Weighting;
use serde_json::json;

use self::method::{By, Method};
use crate::console::{Console, counted};
use crate::flags::{self, Misuse, Neighbours};
use crate::region_files::RegionFiles;

/// Divide an image or a weighted edge list into regions, by watershed or quasi-flat zones.
///
/// Builds a hierarchy of regions and writes one of its levels: the finest, unless a cut is chosen.
/// Labels run from 1, in the order of the regions' first voxels, but seeds keep their numbers. What
/// is masked out or NaN gets 0. IN may also be an edge list, for which OUT is a CSV table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  morpho segment coins.png --gradient 2 --by dynamics --regions 25 --preview coins-regions.png
  morpho segment membranes.tif --weight max --seeds seeds.tif -o cells.tif --table cells.csv
  morpho segment distances.csv --by alpha --altitude 1.5 -o clusters.csv")]
pub struct Segment {
    #[command(flatten)]
    files: RegionFiles,
    /// Draw the boundaries over each region's mean colour; for a volume, on three slices.
    #[arg(long, value_name = "P.png")]
    preview: Option<PathBuf>,
    /// Draw every level's boundaries, the lasting ones darker. Other formats get the altitudes.
    #[arg(long, value_name = "S.png")]
    saliency: Option<PathBuf>,
    #[command(flatten)]
    method: Method,
    /// How to weigh the edge between two neighbours [default: l1].
    #[arg(long, help_heading = "Graph")]
    weight: Option<Weight>,
    /// Weigh edges by the Gaussian gradient at this scale, in pixels. Best for real images.
    #[arg(long, value_name = "SIGMA", value_parser = sigma, conflicts_with = "weight", help_heading = "Graph")]
    gradient: Option<f64>,
    /// 4 or 8 in 2-D; 6, 18 or 26 in 3-D [default: 4 or 6].
    #[arg(long, value_name = "N", help_heading = "Graph")]
    connectivity: Option<Neighbours>,
    /// Segment only where this image is not 0.
    #[arg(long, value_name = "FILE", help_heading = "Graph")]
    mask: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Weight {
    /// The difference, summed over colours.
    L1,
    /// The Euclidean distance between colours.
    L2,
    /// The greater value: for an image whose boundaries are bright.
    Max,
    /// The lesser value.
    Min,
    /// The mean value.
    Mean,
}

fn sigma(text: &str) -> Result<f64, String> {
    let sigma = Some(flags::number(text)?).filter(|&sigma| sigma > 0.0 && sigma <= 10_000.0);
    sigma.ok_or("it must be above 0 and at most 10000".into())
}

impl Segment {
    pub fn run(self, console: &Console) -> Result<()> {
        ensure!(
            self.method.by() != By::Range || self.weighting() == Weighting::L1,
            Misuse("--by range compares the values themselves: it takes no --gradient, and no --weight but l1".into())
        );
        let regions = match self.files.is_edge_list() {
            true => self.segment_edges(console)?,
            false => self.segment_image(console)?,
        };
        self.method
            .explain(regions, self.saliency.is_some(), console);
        console.summary(
            counted(regions as u64, "region"),
            json!({"regions": regions}),
        )
    }

    fn weighting(&self) -> Weighting {
        match (self.gradient, self.weight) {
            (Some(sigma), _) => Weighting::Gradient(sigma),
            (_, None | Some(Weight::L1)) => Weighting::L1,
            (_, Some(Weight::L2)) => Weighting::L2,
            (_, Some(Weight::Max)) => Weighting::Max,
            (_, Some(Weight::Min)) => Weighting::Min,
            (_, Some(Weight::Mean)) => Weighting::Mean,
        }
    }
}
