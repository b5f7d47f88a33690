//! The images to time.

use anyhow::Result;
use morpho_benches::{data, mirror};
use morpho_io::{ReadOptions, dispatch};
use morpho_synth::Recipe;
use voxel_cc::Value;

/// A binary image, before it has a shape.
#[derive(Clone, Copy)]
pub enum Mask {
    Noise(f64),
    Porous(f64),
    /// A name, a file of the test data, and Otsu's threshold for it.
    Real(&'static str, &'static str, f64),
}

pub const SYNTHETIC: [Mask; 4] = [
    Mask::Noise(0.1),
    Mask::Noise(0.5),
    Mask::Porous(0.15),
    Mask::Porous(0.5),
];

pub const VOLUMES: [Mask; 3] = [
    Mask::Real("nuclei", "microscopy/xyz_8bit__nuclei_autothresh.tif", 91.0),
    Mask::Real("EM", "microscopy/xyz_8bit__em_volume_tiff_series", 137.0),
    Mask::Real("lung", "ct/3DCT_lung.mha", -458.0),
];

pub const PHOTOGRAPHS: [Mask; 3] = [
    Mask::Real("coins", "photos/coins.png", 107.0),
    Mask::Real("gravel", "photos/gravel.png", 117.0),
    Mask::Real("camera", "photos/camera.png", 102.0),
];

impl Mask {
    pub fn name(self) -> String {
        match self {
            Self::Noise(fill) => format!("noise {fill}"),
            Self::Porous(fill) => format!("porous {fill}"),
            Self::Real(name, ..) => name.to_owned(),
        }
    }

    /// The voxels, unless they need test data that are missing.
    pub fn make(self, shape: &[usize]) -> Result<Option<Vec<u8>>> {
        let (file, threshold) = match self {
            Self::Noise(fill) => return Ok(Some(generate(shape, fill, Recipe::noise))),
            Self::Porous(fill) => return Ok(Some(generate(shape, fill, Recipe::porous))),
            Self::Real(_, file, threshold) => (file, threshold),
        };
        let Some(path) = data(file) else {
            println!("skipped {file}: MORPHO_TEST_DATA is not set");
            return Ok(None);
        };
        let mut reader = morpho_io::open(path, &ReadOptions::default())?;
        let mask = dispatch!(reader.read_all()?.values(), values => {
            Vec::from_iter(values.iter().map(|&value| u8::from(Value::to_f64(value) > threshold)))
        });
        Ok(Some(mirror(&mask, reader.metadata().shape(), shape)))
    }
}

/// A whole synthetic image of 2 or 3 axes.
pub fn generate<T>(
    shape: &[usize],
    fill: f64,
    kind: fn(&Recipe, std::ops::Range<usize>) -> Vec<T>,
) -> Vec<T> {
    let mut sides = [1; 3];
    sides[3 - shape.len()..].copy_from_slice(shape);
    kind(&Recipe::new(sides, fill, 1), 0..sides[0])
}
