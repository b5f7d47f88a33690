//! Images that can only be decoded whole.

use crate::error::Result;
use crate::metadata::Metadata;
use crate::source::{Opened, Source};
use crate::window::{Axis, Window};

/// Opens an image that `decode` turns into rows of pixels with `samples` values each, of which
/// the first are its channels. It is decoded on the first read, and kept until its last row is read.
pub(super) fn open(
    metadata: Metadata,
    samples: usize,
    decode: impl Fn() -> Result<Vec<u8>> + Send + 'static,
) -> Opened {
    let [_, height, width] = metadata.shape3();
    let size = metadata.dtype.size();
    Opened::new(
        metadata,
        Picture {
            decode: Box::new(decode),
            pixels: None,
            height,
            width,
            samples,
            size,
        },
    )
}

struct Picture {
    decode: Box<dyn Fn() -> Result<Vec<u8>> + Send>,
    pixels: Option<Vec<u8>>,
    height: usize,
    width: usize,
    samples: usize,
    size: usize,
}

impl Source for Picture {
    fn read(&mut self, window: &Window, out: &mut [u8]) -> Result<()> {
        let pixels = self.pixels.take().map_or_else(&self.decode, Ok)?;
        let block = [
            (Axis::Y, 0..self.height),
            (Axis::X, 0..self.width),
            (Axis::Channel, 0..self.samples),
        ];
        window.place(&block, &pixels, self.size, out);
        self.pixels = (window[Axis::Y].end < self.height).then_some(pixels);
        Ok(())
    }
}
