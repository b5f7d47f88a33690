//! The pattern spectrum, in classes of size that grow by half an octave.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, ensure};
use mintree::{Attribute, ComponentTree, Value};
use morpho_io::Pending;

use crate::csv::Csv;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Size {
    /// The number of voxels.
    Area,
    /// The longest side of the bounding box.
    Diameter,
}

pub struct Spectrum {
    pub attribute: Attribute,
    pub classes: Vec<Class>,
}

/// The components of some sizes.
pub struct Class {
    pub sizes: Range<u64>,
    volume: f64,
    /// The share of the whole volume.
    pub fraction: f64,
    /// The same, with all smaller sizes.
    cumulative: f64,
}

impl Spectrum {
    pub fn new<T: Value>(tree: &ComponentTree<T>, by: Size) -> Result<Self> {
        let attribute = match by {
            Size::Area => Attribute::Area,
            Size::Diameter => Attribute::Diameter,
        };
        let sizes = tree.attribute(attribute)?;
        let bounds = bounds(sizes.iter().copied().fold(1.0, f64::max));
        let volumes = tree.pattern_spectrum(&sizes, &bounds[1..])?;
        Self::from_volumes(attribute, &bounds, &volumes)
    }

    fn from_volumes(attribute: Attribute, bounds: &[f64], volumes: &[f64]) -> Result<Self> {
        let total: f64 = volumes.iter().sum();
        ensure!(
            total.is_finite(),
            "the image's volume is infinite, so it has no spectrum; --mask can leave out infinite values"
        );
        let share = |volume: f64| if total > 0.0 { volume / total } else { 0.0 };
        let mut so_far = 0.0;
        let classes = bounds.windows(2).zip(volumes).map(|(ends, &volume)| {
            so_far += volume;
            Class {
                sizes: ends[0] as u64..ends[1] as u64,
                volume,
                fraction: share(volume),
                cumulative: share(so_far),
            }
        });
        let classes = classes.collect();
        Ok(Self { attribute, classes })
    }

    pub fn save(&self, path: &Path) -> Result<Pending> {
        let [min, max] = ["min", "max"].map(|end| format!("{}_{end}", self.attribute));
        let mut csv = Csv::create(path, &[&min, &max, "volume", "fraction", "cumulative"])?;
        csv.rows(self.classes.len(), &|index, row| {
            let class = &self.classes[index];
            row.integer(class.sizes.start);
            row.integer(class.sizes.end - 1);
            row.real(class.volume);
            row.real(class.fraction);
            row.real(class.cumulative);
        })?;
        csv.finish()
    }
}

/// 1, 2, 3, 4, 6, 8, 12, 16, 23 and so on, to the first that is above `largest`.
fn bounds(largest: f64) -> Vec<f64> {
    let (mut bounds, mut octave) = (vec![1.0], 2.0);
    while bounds[bounds.len() - 1] <= largest {
        bounds.extend([octave, (octave * std::f64::consts::SQRT_2).ceil()]);
        octave *= 2.0;
    }
    bounds.truncate(bounds.partition_point(|&bound| bound <= largest) + 1);
    bounds
}
