//! `morpho filter`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mintree::{Attribute, Grid, Polarity, Rule, Value};
use morpho_io::{Metadata, Writer, dispatch};
use serde_json::json;

use crate::console::{Console, counted};
use crate::flags::{self, Misuse};
use crate::preview::{Greys, Preview};
use crate::relief::Relief;

/// Flatten bright or dark components by their size, shape or contrast, and move no contour.
///
/// A component of any threshold is kept if its attribute lies between --min and --max, both
/// included. Sizes are in voxels. The output has the input's type and spacing, and masked and NaN
/// voxels pass through.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("bounds").required(true).multiple(true))]
#[command(after_help = "\
Examples:
  morpho filter stars.tif -o sky.tif --attribute area --min 200 --preview sky.png
  morpho filter scan.nrrd -o filled.nrrd --attribute dynamics --min 12 --dark
  morpho filter eye.png -o vessels.png --attribute inertia --min 1 --dark --rule subtractive")]
pub struct Filter {
    /// The file to write. Its extension chooses the format.
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// What to measure of each component.
    ///
    /// area counts its voxels. volume sums their heights above the level at which it joins its
    /// surroundings, and height is the greatest of those. dynamics is the descent from its peak on
    /// the way to a higher one. diameter is the longest side of its box. mean and variance are
    /// those of its values. inertia is 0.16 for a disc, and more if it is elongated. depth counts
    /// the components around it. An extinction is the strongest opening that its branch survives.
    #[arg(alias = "by")]
    #[arg(long, value_name = "NAME", value_parser = attributes())]
    attribute: Attribute,
    /// Remove components whose attribute is less.
    #[arg(long, value_name = "V", group = "bounds")]
    #[arg(value_parser = flags::number, allow_negative_numbers = true)]
    min: Option<f64>,
    /// Remove components whose attribute is greater.
    #[arg(long, value_name = "V", group = "bounds")]
    #[arg(value_parser = flags::number, allow_negative_numbers = true)]
    max: Option<f64>,
    /// Where a kept component lies in a removed one: it stays (direct), goes too (min), saves the
    /// other (max), or sinks with it (subtractive).
    #[arg(long, default_value_t, value_parser = rules())]
    rule: Rule,
    /// Draw the image before and after; for a volume, on three slices.
    #[arg(long, value_name = "P.png")]
    preview: Option<PathBuf>,
    #[command(flatten)]
    relief: Relief,
}

fn attributes() -> impl TypedValueParser<Value = Attribute> {
    let names = Attribute::ALL.iter().map(|attribute| attribute.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Attribute>())
}

fn rules() -> impl TypedValueParser<Value = Rule> {
    let names = Rule::ALL.iter().map(|rule| rule.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Rule>())
}

impl Filter {
    pub fn run(self, console: &Console) -> Result<()> {
        if let (Some(min), Some(max)) = (self.min, self.max) {
            ensure!(
                min <= max,
                Misuse(format!(
                    "--min {min} is above --max {max}, so nothing would be kept"
                ))
            );
        }
        let source = self.relief.open(console)?;
        let mut outputs = source.check_outputs(&[&Some(self.output.clone()), &self.preview])?;
        let metadata = source.metadata();
        let mut writer = Writer::create(&self.output, &metadata)?;
        let (values, grid) = source.read(console)?;
        let changed = dispatch!(&values, before => {
            let after = console.during("filtering", || self.apply(before, &grid))?;
            console.during("writing", || writer.write_slab(&after))?;
            if let Some(path) = &self.preview {
                outputs.add(before_and_after(before, &after, &metadata).save(path)?);
            }
            count_changes(before, &after)
        });
        outputs.add(writer.finish()?);
        outputs.commit()?;
        let voxels = values.len() as u64;
        console.summary(
            format_args!("changed {changed} of {}", counted(voxels, "voxel")),
            json!({"changed": changed, "voxels": voxels}),
        )
    }

    fn apply<T: Value>(&self, values: &[T], grid: &Grid) -> Result<Vec<T>, mintree::Error> {
        let (min, polarity) = (
            self.min.unwrap_or(f64::NEG_INFINITY),
            self.relief.polarity(),
        );
        // All rules agree on a least area, which needs no tree.
        if self.attribute == Attribute::Area && self.max.is_none() {
            return match polarity {
                Polarity::Bright => mintree::area_opening(values, grid, min.ceil() as usize),
                Polarity::Dark => mintree::area_closing(values, grid, min.ceil() as usize),
            };
        }
        let tree = mintree::component_tree(values, grid, polarity)?;
        let bounds = min..=self.max.unwrap_or(f64::INFINITY);
        let measures = tree.attribute(self.attribute)?.into_iter();
        let keep = Vec::from_iter(measures.map(|measure| bounds.contains(&measure)));
        tree.filter(&keep, self.rule)
    }
}

fn count_changes<T: Value>(before: &[T], after: &[T]) -> usize {
    let pairs = before.iter().zip(after);
    pairs.filter(|(old, new)| old.key() != new.key()).count()
}

/// Both images on the grey scale of the first.
fn before_and_after<T: Value>(before: &[T], after: &[T], metadata: &Metadata) -> Preview {
    let greys = Greys::spanning(before);
    let [left, right] = [before, after].map(|values| {
        let mut preview = Preview::new(metadata);
        preview.draw(0..values.len(), |voxel| {
            greys.colour(values[voxel].to_f64())
        });
        preview
    });
    left.beside(&right)
}
