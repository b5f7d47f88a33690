//! The pictures of a segmentation and of a whole hierarchy.

use std::path::Path;

use anyhow::Result;
use graph_model::Regions;
use hierarchy::mean_image;
use morpho_io::{Array, Dtype, Metadata, Pending, dispatch};

use crate::preview::{Colour, Preview};

const BOUNDARY: Colour = [255, 40, 40];
/// What lies in no region: a colour that no grey has.
const OUTSIDE: Colour = [10, 20, 60];

/// Draws the boundaries over the mean colour of each region.
///
/// Values of 8 bits are shown as they are. Others are stretched between the extreme means.
pub fn boundaries(
    path: &Path,
    image: &Array,
    regions: &Regions,
    metadata: &Metadata,
) -> Result<Pending> {
    let (channels, labels) = (if image.is_rgb() { 3 } else { 1 }, regions.labels());
    let means = dispatch!(image.values(), pixels => mean_image(pixels, channels, regions))?;
    let voxels = means.chunks_exact(channels).zip(labels);
    let inside = voxels
        .filter(|&(_, &label)| label != 0)
        .flat_map(|(voxel, _)| voxel);
    let [black, white] = match image.dtype() {
        Dtype::U8 => [0.0, 255.0],
        _ => finite_range(inside),
    };
    let shade = |mean: f64| match white > black {
        true => ((mean - black) / (white - black) * 255.0).round() as u8,
        false => 128,
    };
    let mut preview = Preview::new(metadata);
    preview.draw(0..labels.len(), |voxel| match labels[voxel] {
        0 => OUTSIDE,
        _ => [0, 1, 2].map(|channel| shade(means[voxel * channels + channel % channels])),
    });
    preview.outline(labels, BOUNDARY);
    preview.save(path)
}

/// Writes the altitudes as they are, or for a PNG a picture of dark lines on white.
pub fn saliency(path: &Path, altitudes: &[f64], metadata: &Metadata) -> Result<Pending> {
    if !path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("png"))
    {
        return Ok(morpho_io::write(
            path,
            altitudes,
            &metadata.derived(Dtype::F64),
        )?);
    }
    // Altitudes spread over many powers of ten, and most are low. So the scale is logarithmic
    // above their median, and what lies below it is faint.
    let mut positive = Vec::from_iter(
        altitudes
            .iter()
            .copied()
            .filter(|altitude| altitude.is_normal()),
    );
    let [_, greatest] = finite_range(positive.iter());
    let median = match positive.len() {
        0 => 1.0,
        len => *positive.select_nth_unstable_by(len / 2, f64::total_cmp).1,
    };
    let height = |altitude: f64| (altitude / median).ln_1p();
    let mut preview = Preview::new(metadata);
    preview.draw(0..altitudes.len(), |voxel| {
        let darkness = height(altitudes[voxel]) / height(greatest.max(median));
        [255 - (255.0 * darkness * darkness).round() as u8; 3]
    });
    preview.save(path)
}

fn finite_range<'a>(values: impl Iterator<Item = &'a f64>) -> [f64; 2] {
    let widen = |[least, greatest]: [f64; 2], &value| [least.min(value), greatest.max(value)];
    values
        .filter(|value| value.is_finite())
        .fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}
