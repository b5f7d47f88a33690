//! Smoothed noise, thresholded.

use std::ops::Range;

use crate::{Recipe, random};

/// A binomial filter: close to a Gaussian with a sigma of 2 voxels.
const TAPS: [u32; 17] = [
    1, 16, 120, 560, 1820, 4368, 8008, 11440, 12870, 11440, 8008, 4368, 1820, 560, 120, 16, 1,
];
const MARGIN: usize = TAPS.len() - 1;

impl Recipe {
    /// These planes of a volume of 0 and 1 with blobs and pores some voxels wide, like a rock.
    pub fn porous(&self, planes: Range<usize>) -> Vec<u8> {
        let limit = self.porous_limit();
        let layers = self.layers(planes.clone());
        self.by_plane(planes.clone(), |z, plane| {
            let field = blend(&layers, z - planes.start, plane.len());
            for (voxel, value) in plane.iter_mut().zip(field) {
                *voxel = u8::from(u32::from(value) < limit);
            }
        })
    }

    /// The field's quantile at the fill, from a sample that does not depend on our shape or seed.
    fn porous_limit(&self) -> u32 {
        const SIDE: usize = 64;
        let layers = Recipe::new([SIDE; 3], 0.0, 0).layers(0..SIDE);
        let planes = (0..SIDE).map(|z| blend(&layers, z, SIDE * SIDE));
        let mut sample: Vec<u16> = planes.flatten().collect();
        match (self.fill * sample.len() as f64) as usize {
            0 => 0,
            rank if rank >= sample.len() => u32::MAX,
            rank => u32::from(*sample.select_nth_unstable(rank).1),
        }
    }

    /// Noise smoothed within each plane, for these planes and the margin after them.
    fn layers(&self, planes: Range<usize>) -> Vec<u16> {
        let [_, height, width] = self.shape;
        let wide = width + MARGIN;
        self.by_plane(planes.start..planes.end + MARGIN, |z, layer| {
            let stream = self.stream(z);
            let noise = (0..(height + MARGIN) * wide).map(|index| random(stream, index) as u16);
            let noise: Vec<u16> = noise.collect();
            for (y, row) in layer.chunks_mut(width).enumerate() {
                let columns = blend(&noise, y, wide);
                row.copy_from_slice(&smooth(&columns, 1, width));
            }
        })
    }
}

/// Filters across the rows of `len` values that begin with row `first`.
fn blend(rows: &[u16], first: usize, len: usize) -> Vec<u16> {
    smooth(&rows[first * len..], len, len)
}

/// `len` filtered values, each with taps `stride` apart.
fn smooth(values: &[u16], stride: usize, len: usize) -> Vec<u16> {
    let mut sums = vec![0u32; len];
    for (index, tap) in TAPS.into_iter().enumerate() {
        for (sum, &value) in sums.iter_mut().zip(&values[index * stride..]) {
            *sum += tap * u32::from(value);
        }
    }
    sums.into_iter().map(|sum| (sum >> 16) as u16).collect()
}
