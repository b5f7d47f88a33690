//! The images: real ones where `MORPHO_TEST_DATA` has them, and otherwise generated.

use anyhow::Result;
use hierarchy::graph_model::{Regions, Value};
use morpho_benches::{data, mirror};
use morpho_io::{ReadOptions, dispatch};

pub const CAMERA: &str = "photos/camera.png";
pub const GRAVEL: &str = "photos/gravel.png";
pub const EM: &str = "microscopy/xyz_8bit__em_volume_tiff_series";
pub const HEAD: &str = "microscopy/xyz_8bit_calibrated_anisotropic__mri_head.tif";

pub struct Image {
    /// In raster order, with interleaved channels.
    pub values: Vec<f64>,
    pub shape: Vec<usize>,
    pub channels: usize,
}

impl Image {
    /// A file of the test data, if they are there.
    pub fn load(file: &str) -> Result<Option<Self>> {
        let Some(path) = data(file) else {
            return Ok(None);
        };
        let array = morpho_io::open(path, &ReadOptions::default())?.read_all()?;
        Ok(Some(Self {
            values: dispatch!(array.values(), values => values.iter().map(|value| Value::to_f64(*value)).collect()),
            shape: array.shape().to_vec(),
            channels: if array.is_rgb() { 3 } else { 1 },
        }))
    }

    /// Waves with a little noise, in whole numbers from 0 to 255.
    pub fn generate(shape: &[usize], channels: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let value = |index: usize| {
            let (mut rest, mut wave) = (index / channels, 1.0);
            for &side in shape.iter().rev() {
                wave *= ((rest % side) as f64 / 7.0 + (index % channels) as f64).cos();
                rest /= side;
            }
            (120.0 + 110.0 * wave).round() + f64::from(random.u8(..6))
        };
        Self {
            values: (0..shape.iter().product::<usize>() * channels)
                .map(value)
                .collect(),
            shape: shape.to_vec(),
            channels,
        }
    }

    /// A grey image mirrored up to `shape`, or cropped to it.
    pub fn resized(&self, shape: &[usize]) -> Self {
        Self {
            values: mirror(&self.values, &self.shape, shape),
            shape: shape.to_vec(),
            channels: 1,
        }
    }

    /// The values in another type.
    pub fn pixels<T: Value>(&self) -> Vec<T> {
        self.values
            .iter()
            .map(|&value| T::from_f64(value))
            .collect()
    }

    /// The values with noise below their last digit, all times `scale`.
    pub fn noisy_pixels<T: Value>(&self, scale: f64) -> Vec<T> {
        let mut random = fastrand::Rng::with_seed(2);
        self.values
            .iter()
            .map(|value| T::from_f64((value + random.f64()) * scale))
            .collect()
    }
}

/// A peer's labels, numbered as ours are.
pub fn renumbered(labels: Vec<u32>) -> Regions {
    let bound = labels.iter().max().map_or(0, |&label| label as usize + 1);
    Regions::renumber(labels, bound)
}
