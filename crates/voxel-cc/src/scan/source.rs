//! Turning voxels into bits. This is the only step of labelling that knows their type.

use graph_model::{Key, Value};

use crate::kernel::{Kernels, Simd, dispatch, mask, nonzero};
use crate::{Foreground, Join};

/// An image that answers questions about 64 voxels at a time.
///
/// Bit `x` of word `i` stands for the voxel at `start + offsets[i] + x`, with wrapping.
pub(crate) trait Source: Sync {
    /// Sets the bit of each foreground voxel. Bits past a row's end are garbage.
    fn foreground(&self, start: usize, offsets: &[u32], bits: &mut [u64]);

    /// Clears each bit whose voxels, from two starts, do not join. Set bits stand for foreground.
    fn keep_joined(&self, _starts: [usize; 2], _offsets: &[u32], _bits: &mut [u64]) {}

    /// Whether the voxel of each set bit equals the one at `sample`.
    fn all_equal(&self, _start: usize, _offsets: &[u32], _bits: &[u64], _sample: usize) -> bool {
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
    /// A bit for each of 64 pairs of voxels, from two starts on, that passes the test.
    #[inline(always)]
    fn test(
        &self,
        kernels: impl Kernels,
        [a, b]: [usize; 2],
        test: impl Fn(T, T) -> bool + Copy,
    ) -> u64 {
        let window = |start| self.values.get(start..).and_then(<[T]>::first_chunk::<64>);
        match (window(a), window(b)) {
            (Some(a), Some(b)) => mask(kernels, |x| test(a[x], b[x])),
            _ => self.test_at_the_ends([a, b], &{ test }),
        }
    }

    /// Voxels outside the image count as zeros.
    #[cold]
    #[inline(never)]
    fn test_at_the_ends(&self, starts: [usize; 2], test: &dyn Fn(T, T) -> bool) -> u64 {
        (0..64).fold(0, |bits, x| {
            let [a, b] = starts.map(|start| self.values.get(start.wrapping_add(x)).copied());
            bits | u64::from(test(a.unwrap_or_default(), b.unwrap_or_default())) << x
        })
    }

    #[inline(always)]
    fn keep_where(
        &self,
        kernels: impl Kernels,
        starts: [usize; 2],
        offsets: &[u32],
        bits: &mut [u64],
        joins: impl Fn(T, T) -> bool + Copy,
    ) {
        for (bits, offsets) in bits.chunks_mut(64).zip(offsets.chunks(64)) {
            for word in nonzero(kernels, bits) {
                let at = |start: usize| start.wrapping_add(offsets[word] as usize);
                bits[word] &= self.test(kernels, [at(starts[0]), at(starts[1])], joins);
            }
        }
    }
}

impl<T: Value> Source for Values<'_, T> {
    fn foreground(&self, start: usize, offsets: &[u32], bits: &mut [u64]) {
        let foreground = self.foreground;
        dispatch!(self.simd, |kernels| {
            for (bits, &offset) in bits.iter_mut().zip(offsets) {
                let at = [start + offset as usize; 2];
                let on_arc = self.test(kernels, at, move |voxel, _| foreground.is_on_arc(voxel));
                let is_nan = match T::IS_FLOAT {
                    true => self.test(kernels, at, |voxel, _| voxel.is_nan()),
                    false => 0,
                };
                *bits = foreground.select(on_arc, is_nan);
            }
        });
    }

    fn keep_joined(&self, starts: [usize; 2], offsets: &[u32], bits: &mut [u64]) {
        match self.join {
            Join::Binary => {}
            Join::Equal => dispatch!(self.simd, |kernels| {
                self.keep_where(kernels, starts, offsets, bits, |a, b| a == b)
            }),
            Join::Delta(delta) => dispatch!(self.simd, |kernels| {
                self.keep_where(kernels, starts, offsets, bits, within(delta))
            }),
        }
    }

    fn all_equal(&self, start: usize, offsets: &[u32], bits: &[u64], sample: usize) -> bool {
        let (sample, mut unequal) = (self.values[sample], 0);
        dispatch!(self.simd, |kernels| {
            for (bits, &offset) in bits.iter().zip(offsets) {
                let at = [start + offset as usize; 2];
                unequal |= bits & self.test(kernels, at, move |voxel, _| voxel != sample);
            }
        });
        unequal == 0
    }
}

/// Tests whether two values differ by at most `delta`, without overflow.
#[inline(always)]
fn within<T: Value>(delta: f64) -> impl Fn(T, T) -> bool + Copy {
    let steps = T::Key::from_f64(delta.floor());
    move |a, b| match T::IS_FLOAT {
        true => (a == b) | ((a.to_f64() - b.to_f64()).abs() <= delta),
        false => {
            let (low, high) = (a.key().min(b.key()), a.key().max(b.key()));
            T::Key::from_u64(high.to_u64() - low.to_u64()) <= steps
        }
    }
}
