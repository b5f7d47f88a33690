//! The input as one number a voxel, whether it is grey or in colour.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, bail};
use morpho_io::{Dtype, Element, Reader, Values};

use crate::console::Console;
use crate::input::note_luminance;

/// Reads the values to label.
pub struct Voxels {
    reader: Reader,
    /// Whether a colour becomes one integer with red in its highest digits, or else its luminance.
    packs_colours: bool,
}

impl Voxels {
    pub fn new(reader: Reader, path: &Path, needs_order: bool, console: &Console) -> Result<Self> {
        let metadata = reader.metadata();
        let (dtype, packs_colours) = (metadata.dtype(), metadata.is_rgb() && !needs_order);
        if !packs_colours {
            note_luminance(path, metadata, console);
        } else if !matches!(dtype, Dtype::U8 | Dtype::U16) {
            bail!(
                "{}: colours of {dtype} cannot be matched; use --channel or --threshold",
                path.display()
            );
        }
        Ok(Self {
            reader,
            packs_colours,
        })
    }

    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    /// The type of the values that are read.
    pub fn dtype(&self) -> Dtype {
        match (self.packs_colours, self.reader.metadata().dtype()) {
            (true, Dtype::U8) => Dtype::U32,
            (true, _) => Dtype::U64,
            (false, dtype) => dtype,
        }
    }

    /// Shortens a range of the first axis to end with a chunk of the file, if it holds such an end.
    pub fn aligned(&self, slices: Range<usize>) -> Range<usize> {
        let end = slices.end - slices.end % self.reader.chunk_depth();
        slices.start..if end > slices.start { end } else { slices.end }
    }

    /// Reads a range of the first axis. `T` must be the [`dtype`](Self::dtype).
    pub fn read<T: Element>(&mut self, slices: Range<usize>) -> Result<Vec<T>> {
        let array = self.reader.read_slab(slices)?;
        let values = match array.values() {
            Values::U8(colours) if self.packs_colours => {
                pack(colours, |[r, g, b]| u32::from_be_bytes([0, r, g, b]))
            }
            Values::U16(colours) if self.packs_colours => pack(colours, |rgb| {
                rgb.iter().fold(0, |all, &one| all << 16 | u64::from(one))
            }),
            _ => array.into_luminance().into_values(),
        };
        Ok(values.into_vec().expect("the type is as announced"))
    }
}

fn pack<S: Copy, T: Element>(colours: &[S], pack: impl Fn([S; 3]) -> T) -> Values {
    Vec::from_iter(colours.as_chunks().0.iter().copied().map(pack)).into()
}
