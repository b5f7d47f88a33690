//! The flags that choose a hierarchy and its cut, and the library calls that they stand for.

use std::path::PathBuf;

use anyhow::Result;
use graph_model::{Grid, Regions, Value, WeightedGraph};
use hierarchy::{
    Attribute, Hierarchy, quasi_flat_zones, seeded_watershed, watershed_cut, watershed_hierarchy,
};

use super::labels::Labels;
use crate::console::{Console, counted};
use crate::flags;

#[derive(clap::Args)]
#[command(next_help_heading = "Regions")]
pub struct Method {
    /// The order in which regions merge [default: area].
    #[arg(long)]
    by: Option<By>,
    /// Take the coarsest level with at least K regions.
    #[arg(long, value_name = "K", group = "cut", value_parser = flags::count)]
    regions: Option<usize>,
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

impl By {
    /// The attribute of a watershed hierarchy, or `None` for one of flat zones.
    fn attribute(self) -> Option<Attribute> {
        match self {
            Self::Area => Some(Attribute::Area),
            Self::Volume => Some(Attribute::Volume),
            Self::Dynamics => Some(Attribute::Dynamics),
            Self::Alpha | Self::Range => None,
        }
    }
}

/// What a segmentation gives.
#[derive(Default)]
pub struct Outcome {
    pub labels: Labels,
    /// The saliency image, if it is wanted.
    pub saliency: Option<Vec<f64>>,
}

impl Method {
    pub fn by(&self) -> By {
        self.by.unwrap_or(By::Area)
    }

    /// Grows the seeds if there are any, and builds as much of the hierarchy as is needed.
    ///
    /// [`By::Range`] needs the pixels, so its caller builds it and calls [`Method::read`].
    pub fn apply<W: Value>(
        &self,
        graph: &WeightedGraph<W>,
        seeds: Option<&[u32]>,
        with_saliency: bool,
    ) -> Result<Outcome> {
        let saliency = graph.grid().filter(|_| with_saliency);
        let is_finest = self.regions.is_none() && self.altitude.is_none();
        let mut outcome = match self.by().attribute() {
            _ if seeds.is_some() && !with_saliency => Outcome::default(),
            None => self.read(&quasi_flat_zones(graph), saliency)?,
            Some(_) if is_finest && !with_saliency => Outcome {
                labels: Labels::dense(watershed_cut(graph)),
                saliency: None,
            },
            Some(attribute) => self.read(&watershed_hierarchy(graph, attribute), saliency)?,
        };
        if let Some(seeds) = seeds {
            outcome.labels = Labels::sparse(seeded_watershed(graph, seeds)?);
        }
        Ok(outcome)
    }

    /// Cuts a hierarchy unless seeds make the regions, and takes its saliency if given its grid.
    pub fn read<A: Value>(&self, tree: &Hierarchy<A>, saliency: Option<&Grid>) -> Result<Outcome> {
        let regions = match (self.regions, self.altitude) {
            (Some(count), _) => tree.cut_into(count),
            (_, Some(altitude)) => tree.cut_at(altitude)?,
            _ if self.seeds.is_some() => Regions::default(),
            _ => tree.finest_cut(),
        };
        let image = saliency.map(|grid| tree.saliency_image(grid)).transpose()?;
        Ok(Outcome {
            labels: Labels::dense(regions),
            saliency: image.map(|image| image.into_iter().map(A::to_f64).collect()),
        })
    }

    /// Says why the result may not be what the flags led one to expect.
    pub fn explain(&self, found: usize, has_saliency: bool, console: &Console) {
        match self.regions {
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
