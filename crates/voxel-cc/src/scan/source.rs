//! Turning voxels into bits. This is the only step of labelling that knows their type.

use graph_model::{Key, Value};

use crate::kernel::{Kernels, Simd, dispatch};
use crate::{Foreground, Join};

/// An image that answers questions about 64 voxels at a time, addressed by their offsets.
pub(crate) trait Source: Sync {
    /// Sets a bit for each foreground voxel from `start` on. Bits past a row's end are garbage.
    fn foreground(&self, start: usize, bits: &mut [u64]);

    /// Clears each bit `x` for which the voxels at `a + x` and `b + x` do not join.
    ///
    /// The bits are those of foreground voxels. An offset may be −1, wrapped, if bit 0 is clear.
    fn keep_joined(&self, _a: usize, _b: usize, _bits: &mut [u64]) {}

    /// Whether the voxel at `start + x` equals the one at `sample` for each set bit `x`.
    fn all_equal(&self, _start: usize, _bits: &[u64], _sample: usize) -> bool {
        true
    }
}

/// Voxels in a slice.
pub(crate) struct Values<'a, T> {
    pub values: &'a [T],
    pub foreground: Foreground<T>,
    pub join: Join,
    pub simd: Simd,
}

impl<T: Value> Values<'_, T> {
    /// The 64 voxels from `start` on. Those outside the image are zeros.
    #[inline(always)]
    fn window<'a>(&'a self, start: usize, spare: &'a mut Option<[T; 64]>) -> &'a [T; 64] {
        match self.values.get(start..).and_then(<[T]>::first_chunk) {
            Some(window) => window,
            None => spare.insert(self.padded_window(start)),
        }
    }

    #[cold]
    fn padded_window(&self, start: usize) -> [T; 64] {
        let voxel = |x| self.values.get(start.wrapping_add(x)).copied();
        std::array::from_fn(|x| voxel(x).unwrap_or_default())
    }

    #[inline(always)]
    fn keep_where(
        &self,
        kernels: impl Kernels,
        starts: [usize; 2],
        bits: &mut [u64],
        joins: impl Fn(T, T) -> bool,
    ) {
        for (word, bits) in bits.iter_mut().enumerate() {
            if *bits != 0 {
                let (mut spare_a, mut spare_b) = (None, None);
                let a = self.window(starts[0].wrapping_add(64 * word), &mut spare_a);
                let b = self.window(starts[1].wrapping_add(64 * word), &mut spare_b);
                *bits &= mask(kernels, |x| joins(a[x], b[x]));
            }
        }
    }
}

impl<T: Value> Source for Values<'_, T> {
    fn foreground(&self, start: usize, bits: &mut [u64]) {
        let foreground = self.foreground;
        dispatch!(self.simd, |kernels| {
            for (word, bits) in bits.iter_mut().enumerate() {
                let mut spare = None;
                let voxels = self.window(start + 64 * word, &mut spare);
                let on_arc = mask(kernels, |x| foreground.is_on_arc(voxels[x]));
                *bits = foreground.select(on_arc, mask(kernels, |x| voxels[x].is_nan()));
            }
        });
    }

    fn keep_joined(&self, a: usize, b: usize, bits: &mut [u64]) {
        match self.join {
            Join::Binary => {}
            Join::Equal => dispatch!(self.simd, |kernels| {
                self.keep_where(kernels, [a, b], bits, |a, b| a == b)
            }),
            Join::Delta(delta) => dispatch!(self.simd, |kernels| {
                self.keep_where(kernels, [a, b], bits, within(delta))
            }),
        }
    }

    fn all_equal(&self, start: usize, bits: &[u64], sample: usize) -> bool {
        let (sample, mut unequal) = (self.values[sample], 0);
        dispatch!(self.simd, |kernels| {
            for (word, bits) in bits.iter().enumerate() {
                let mut spare = None;
                let voxels = self.window(start + 64 * word, &mut spare);
                unequal |= bits & mask(kernels, |x| voxels[x] != sample);
            }
        });
        unequal == 0
    }
}

/// A bit for each column that passes the test. The compiler makes vector comparisons of this.
#[inline(always)]
fn mask(kernels: impl Kernels, test: impl Fn(usize) -> bool) -> u64 {
    let mut flags = [false; 64];
    for (column, flag) in flags.iter_mut().enumerate() {
        *flag = test(column);
    }
    kernels.pack(&flags)
}

/// Tests whether two values differ by at most `delta`, without overflow.
#[inline(always)]
fn within<T: Value>(delta: f64) -> impl Fn(T, T) -> bool {
    let steps = T::Key::from_f64(delta.floor());
    move |a, b| match T::IS_FLOAT {
        true => (a == b) | ((a.to_f64() - b.to_f64()).abs() <= delta),
        false => {
            let (low, high) = (a.key().min(b.key()), a.key().max(b.key()));
            T::Key::from_u64(high.to_u64() - low.to_u64()) <= steps
        }
    }
}
