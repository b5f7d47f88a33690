//! The flags that choose a hierarchy and its cut, and the library calls that they stand for.

use std::path::PathBuf;

use anyhow::Result;
use graph_model::{Grid, Regions, Value, WeightedGraph};
use hierarchy::{Attribute, Hierarchy, quasi_flat_zones, watershed_cut, watershed_hierarchy};

use crate::console::{Console, counted};
use crate::flags;

#[derive(clap::Args)]
#[command(next_help_heading = "Regions")]
pub struct Method {
    /// The order in which regions merge [default: area].
    #[arg(long)]
    by: Option<By>,
    /// Take the coarsest level with at least K regions.
    #[arg(long, value_name = "K", group = "cut", value_parser = clap::value_parser!(u32).range(1..))]
    regions: Option<u32>,
    /// Join all that merges at or below A.
    #[arg(long, value_name = "A", group = "cut", value_parser = flags::number, allow_negative_numbers = true)]
    altitude: Option<f64>,
    /// Grow the labels of this image instead; for an edge list, a table of vertices and labels.
    #[arg(long, value_name = "FILE", group = "cut")]
    pub seeds: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum By {
    /// Watershed basins, the smallest first.
    Area,
    /// Watershed basins, those that hold the least first.
    Volume,
    /// Watershed basins, the shallowest first.
    Dynamics,
    /// Flat zones, across the lightest edge first: single linkage.
    Alpha,
    /// Flat zones, as long as the range of their values stays within the altitude.
    Range,
}

/// What is taken from a hierarchy.
#[derive(Default)]
pub struct Outcome {
    /// The cut, unless seeds make the regions.
    pub regions: Option<Regions>,
    /// The saliency image, if it is wanted.
    pub saliency: Option<Vec<f64>>,
}

impl Method {
    pub fn by(&self) -> By {
        self.by.unwrap_or(By::Area)
    }

    /// Builds as much of the hierarchy as is needed, and its saliency on a grid if one is given.
    ///
    /// [`By::Range`] needs the pixels, so its caller builds it and calls [`Method::read`].
    pub fn apply<W: Value>(
        &self,
        graph: &WeightedGraph<W>,
        saliency: Option<&Grid>,
    ) -> Result<Outcome> {
        let is_finest = self.regions.is_none() && self.altitude.is_none();
        let attribute = match self.by() {
            _ if self.seeds.is_some() && saliency.is_none() => return Ok(Outcome::default()),
            By::Alpha | By::Range => return self.read(&quasi_flat_zones(graph), saliency),
            _ if is_finest && saliency.is_none() => {
                return Ok(Outcome {
                    regions: Some(watershed_cut(graph)),
                    saliency: None,
                });
            }
            By::Area => Attribute::Area,
            By::Volume => Attribute::Volume,
            By::Dynamics => Attribute::Dynamics,
        };
        self.read(&watershed_hierarchy(graph, attribute), saliency)
    }

    /// Cuts a hierarchy, and takes its saliency on a grid if one is given.
    pub fn read<A: Value>(&self, tree: &Hierarchy<A>, saliency: Option<&Grid>) -> Result<Outcome> {
        let regions = match (self.regions, self.altitude) {
            (Some(count), _) => Some(tree.cut_into(count as usize)),
            (_, Some(altitude)) => Some(tree.cut_at(altitude)?),
            _ => self.seeds.is_none().then(|| tree.finest_cut()),
        };
        let image = |grid: &Grid| {
            // The hierarchy has masked out NaN too.
            let grid = grid
                .clone()
                .retain(|vertex| tree.mask().is_none_or(|mask| mask[vertex]));
            anyhow::Ok(Vec::from_iter(
                tree.saliency_image(&grid)?.into_iter().map(A::to_f64),
            ))
        };
        Ok(Outcome {
            regions,
            saliency: saliency.map(image).transpose()?,
        })
    }

    /// Says why the result may not be what the flags led one to expect.
    pub fn explain(&self, found: usize, has_saliency: bool, console: &Console) {
        match self.regions.map(|asked| asked as usize) {
            Some(asked) if found > asked => console.notice(format_args!(
                "no level has exactly {}: some merge at one altitude, or are not connected",
                counted(asked as u64, "region")
            )),
            Some(asked) if found < asked => {
                console.notice(format_args!(
                    "even the finest level has fewer than {}",
                    counted(asked as u64, "region")
                ));
            }
            _ if self.seeds.is_some() && self.by.is_some() && !has_saliency => {
                console.notice("--by has no effect on regions that grow from --seeds");
            }
            _ if self.seeds.is_some() && found == 0 => console.notice("there is no seed to grow"),
            _ => {}
        }
    }
}
