//! Arrays stored as one run of values, with their axes in any order.

use rayon::prelude::*;

use crate::dtype::Endian;
use crate::error::Result;
use crate::input::Input;
use crate::metadata::product;
use crate::source::Source;
use crate::window::{Axis, Extent, Window};

/// Bytes read at a time: by each thread, or for rearranging.
const BLOCK: usize = 4 << 20;

/// The bytes of a flat array, wherever and however they are kept.
pub(crate) trait Store: Send {
    /// Fills `out` with the bytes at `offset` from the first value.
    fn read_at(&mut self, offset: u64, out: &mut [u8]) -> Result<()>;

    /// Checks, without reading them, that there can be `len` bytes.
    fn require(&mut self, len: u64) -> Result<()>;

    /// Runs the checks that need the last byte.
    fn verify(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Uncompressed bytes, from `start` on.
pub(crate) struct Plain {
    pub input: Input,
    pub start: u64,
}

impl Store for Plain {
    fn read_at(&mut self, offset: u64, out: &mut [u8]) -> Result<()> {
        let blocks = out.par_chunks_mut(BLOCK).enumerate();
        blocks.try_for_each(|(i, out)| {
            self.input
                .read_at(self.start + offset + (i * BLOCK) as u64, out)
        })
    }

    fn require(&mut self, len: u64) -> Result<()> {
        self.input.require(self.start, len)
    }
}

/// How values follow each other.
#[derive(Clone)]
pub(crate) struct Layout {
    /// The axes and their lengths, slowest first.
    pub axes: Vec<(Axis, usize)>,
    /// Bytes a value.
    pub size: usize,
    pub endian: Endian,
}

impl Layout {
    /// Raster order, for a shape of 1 to 3 axes.
    pub fn raster(shape: &[usize], size: usize, endian: Endian) -> Self {
        let axes = Axis::SPACE[3 - shape.len()..]
            .iter()
            .copied()
            .zip(shape.iter().copied());
        Self {
            axes: axes.collect(),
            size,
            endian,
        }
    }

    pub fn bytes(&self) -> Result<u64> {
        Ok(product(self.axes.iter().map(|axis| axis.1).chain([self.size]))? as u64)
    }

    /// The number of values from one index of the axis at `level` to the next.
    fn stride(&self, level: usize) -> usize {
        self.axes[level + 1..].iter().map(|axis| axis.1).product()
    }
}

pub(crate) struct Flat {
    store: Box<dyn Store>,
    layout: Layout,
}

impl Flat {
    pub fn new(mut store: Box<dyn Store>, layout: Layout) -> Result<Self> {
        store.require(layout.bytes()?)?;
        Ok(Self { store, layout })
    }

    /// The offset of the window, if it is stored in one piece and in the order of memory.
    fn contiguous(&self, window: &Window) -> Option<usize> {
        self.layout
            .axes
            .iter()
            .enumerate()
            .try_fold(0, |offset, (level, &(axis, _))| {
                let stride = self.layout.stride(level);
                let agrees = window[axis].len() == 1 || stride == window.stride(axis);
                agrees.then_some(offset + window[axis].start * stride * self.layout.size)
            })
    }

    /// Reads forwards through the part of the window under the `outer` indices, a block at a time.
    fn gather(
        &mut self,
        window: &Window,
        outer: &[Extent],
        offset: usize,
        buffer: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<()> {
        let level = outer.len();
        let axis = self.layout.axes[level].0;
        let stride = self.layout.stride(level) * self.layout.size;
        let step = (BLOCK / stride).max(1);
        for start in window[axis].clone().step_by(step) {
            let end = window[axis].end.min(start + step);
            let mut block = [outer, &[(axis, start..end)]].concat();
            let offset = offset + start * stride;
            if stride > BLOCK {
                self.gather(window, &block, offset, buffer, out)?;
            } else {
                buffer.resize((end - start) * stride, 0);
                self.store.read_at(offset as u64, buffer)?;
                block.extend(
                    self.layout.axes[level + 1..]
                        .iter()
                        .map(|&(axis, len)| (axis, 0..len)),
                );
                window.place(&block, buffer, self.layout.size, out);
            }
        }
        Ok(())
    }
}

impl Source for Flat {
    fn read(&mut self, window: &Window, out: &mut [u8]) -> Result<()> {
        match self.contiguous(window) {
            Some(offset) => self.store.read_at(offset as u64, out)?,
            None => self.gather(window, &[], 0, &mut Vec::new(), out)?,
        }
        let Layout {
            ref axes,
            size,
            endian,
        } = self.layout;
        if endian != Endian::NATIVE {
            out.par_chunks_mut(BLOCK)
                .for_each(|block| endian.swap(block, size));
        }
        let mut space = axes.iter().filter(|(axis, _)| Axis::SPACE.contains(axis));
        if space.all(|&(axis, len)| window[axis].end == len) {
            self.store.verify()?;
        }
        Ok(())
    }
}
