//! Pictures for a quick look: an image as it is, and a volume as three slices through its middle.
//!
//! ```text
//!   +--------+ +---+
//!   |  y, x  | |y,z|
//!   +--------+ +---+
//!   +--------+
//!   |  z, x  |
//!   +--------+
//! ```

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use graph_model::Value;
use morpho_io::{Dtype, Metadata, Pending};

/// Red, green and blue.
pub type Colour = [u8; 3];

const PAPER: Colour = [255; 3];
const GAP: usize = 6;
/// The most pixels along one axis of an image.
const IMAGE_SIDE: f64 = 4096.0;
/// The range of pixels along the longest axis of a volume.
const VOLUME_SIDE: [f64; 2] = [384.0, 1024.0];

/// A picture of an image or volume.
pub struct Preview {
    panels: Vec<Panel>,
    width: usize,
    pixels: Vec<Colour>,
}

/// One slice. Adding an entry of each list gives a pixel's index and the offset of its voxel.
struct Panel {
    slow: Vec<[usize; 2]>,
    fast: Vec<[usize; 2]>,
}

impl Preview {
    /// A blank picture. The slices of a volume are stretched by its spacing.
    pub fn new(metadata: &Metadata) -> Self {
        let shape = metadata.shape();
        let mut sides = [1; 3];
        sides[3 - shape.len()..].copy_from_slice(shape);
        let [depth, height, width] = sizes(sides, metadata.spacing());
        let is_volume = sides[0] > 1;
        let margin = if is_volume { GAP + depth } else { 0 };
        let stride = width + margin;

        let strides = [sides[1] * sides[2], sides[2], 1];
        let along = |axis: usize, step: usize, origin: [usize; 2]| {
            let size = [depth, height, width][axis];
            let voxel = |pixel: usize| (2 * pixel + 1) * sides[axis] / (2 * size) * strides[axis];
            Vec::from_iter((0..size).map(|at| [origin[0] + at * step, origin[1] + voxel(at)]))
        };
        let middle = |axis: usize| sides[axis] / 2 * strides[axis];
        let mut panels = vec![Panel {
            slow: along(1, stride, [0, middle(0)]),
            fast: along(2, 1, [0, 0]),
        }];
        if is_volume {
            panels.push(Panel {
                slow: along(0, stride, [(height + GAP) * stride, middle(1)]),
                fast: along(2, 1, [0, 0]),
            });
            panels.push(Panel {
                slow: along(0, 1, [width + GAP, middle(2)]),
                fast: along(1, stride, [0, 0]),
            });
        }
        Self {
            panels,
            width: stride,
            pixels: vec![PAPER; stride * (height + margin)],
        }
    }

    /// The most bytes that a picture takes while it is drawn and saved.
    pub fn memory(metadata: &Metadata) -> usize {
        3 * size_of_val(&*Self::new(metadata).pixels)
    }

    /// Colours the pixels that show a range of voxels, given each one's offset in the image.
    pub fn draw(&mut self, voxels: Range<usize>, colour: impl Fn(usize) -> Colour) {
        for Panel { slow, fast } in &self.panels {
            for [line, origin] in slow {
                let before = |end| fast.partition_point(|[_, voxel]| origin + voxel < end);
                for [pixel, voxel] in &fast[before(voxels.start)..before(voxels.end)] {
                    self.pixels[line + pixel] = colour(origin + voxel);
                }
            }
        }
    }

    /// Colours each pixel whose label differs from that of the next one across or down its slice.
    pub fn outline(&mut self, labels: &[u32], colour: Colour) {
        let next = |list: &[[usize; 2]], at: usize| list[(at + 1).min(list.len() - 1)][1];
        for Panel { slow, fast } in self.panels.iter().filter(|_| !labels.is_empty()) {
            for (row, [line, origin]) in slow.iter().enumerate() {
                for (column, [pixel, voxel]) in fast.iter().enumerate() {
                    let beyond = [next(slow, row) + voxel, origin + next(fast, column)];
                    if beyond
                        .iter()
                        .any(|&other| labels[other] != labels[origin + voxel])
                    {
                        self.pixels[line + pixel] = colour;
                    }
                }
            }
        }
    }

    /// This picture, with one of the same size on its right. Neither can be drawn on any more.
    pub fn beside(&self, right: &Self) -> Self {
        let rows = self
            .pixels
            .chunks(self.width)
            .zip(right.pixels.chunks(right.width));
        let rows = rows.flat_map(|(left, right)| [left, &[PAPER; 3 * GAP], right].concat());
        Self {
            panels: Vec::new(),
            width: self.width + 3 * GAP + right.width,
            pixels: rows.collect(),
        }
    }

    /// Writes the picture without making it visible.
    pub fn save(&self, path: &Path) -> Result<Pending> {
        let shape = [self.pixels.len() / self.width, self.width];
        let metadata = Metadata::new(&shape, Dtype::U8).with_rgb();
        Ok(morpho_io::write(
            path,
            self.pixels.as_flattened(),
            &metadata,
        )?)
    }
}

/// A scale from black to white.
pub struct Greys([f64; 2]);

impl Greys {
    /// Spans the finite values, but for the outer thousandths, where hot pixels are.
    pub fn spanning<T: Value>(values: &[T]) -> Self {
        let sample = values.iter().step_by((values.len() >> 20) | 1);
        let sample = sample.map(|value| value.to_f64());
        Self::of_sample(sample.filter(|value| value.is_finite()).collect())
    }

    fn of_sample(mut sample: Vec<f64>) -> Self {
        let Some(last) = sample.len().checked_sub(1) else {
            return Self([0.0, 1.0]);
        };
        let mut within = |margin: usize| {
            [margin, last - margin]
                .map(|rank| *sample.select_nth_unstable_by(rank, f64::total_cmp).1)
        };
        let [black, white] = within(last / 1000);
        Self(if black < white {
            [black, white]
        } else {
            within(0)
        })
    }

    /// The grey of a value. NaN is black.
    pub fn colour(&self, value: f64) -> Colour {
        let [black, white] = self.0;
        [(255.0 * (value - black) / (white - black)).round() as u8; 3]
    }
}

/// The pixels along each axis.
fn sizes(sides: [usize; 3], spacing: Option<&[f64]>) -> [usize; 3] {
    let (spacing, [least, most]) = match (sides[0] > 1, spacing) {
        (true, Some(&[z, y, x])) => ([z, y, x], VOLUME_SIDE),
        (true, _) => ([1.0; 3], VOLUME_SIDE),
        (false, _) => ([1.0; 3], [1.0, IMAGE_SIDE]),
    };
    let finest = spacing.into_iter().fold(f64::INFINITY, f64::min);
    let lengths = [0, 1, 2].map(|axis| sides[axis] as f64 * (spacing[axis] / finest).min(1e6));
    let longest = lengths.into_iter().fold(1.0, f64::max);
    let zoom = (least / longest).ceil().min(most / longest);
    lengths.map(|length| ((length * zoom).round() as usize).max(1))
}

/// Black for the label 0, and for the others bright colours that differ for nearby labels.
pub fn label_colour(label: u64) -> Colour {
    // Steps of the golden ratio spread the hues evenly, however many there are.
    let turn = |step: u64| label.wrapping_mul(step) as f64 / 2f64.powi(64);
    let hue = 6.0 * turn(0x9e37_79b9_7f4a_7c15);
    let saturation = 0.9 - 0.45 * turn(0x6a09_e667_f3bc_c909);
    let brightness = if label == 0 {
        0.0
    } else {
        255.0 - 70.0 * turn(0xbb67_ae85_84ca_a73b)
    };
    [5.0, 3.0, 1.0].map(|phase: f64| {
        let sector = (phase + hue) % 6.0;
        (brightness * (1.0 - saturation * sector.min(4.0 - sector).clamp(0.0, 1.0))) as u8
    })
}
