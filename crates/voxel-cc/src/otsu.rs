//! Otsu's threshold, for images that may arrive in slabs.

use graph_model::{Key, Value};
use rayon::prelude::*;

/// Integers that span at most this many values get a bin for each.
const EXACT_BINS: u64 = 1 << 16;
/// Other images get this many bins between their extremes.
const COARSE_BINS: usize = 256;
const SHARE: usize = 1 << 20;

/// Finds the threshold that maximises the variance between the two classes of values.
///
/// Floats, and integers that span more than 65,536 values, are put in 256 bins, and the threshold
/// is a bin's centre. NaN and infinities are left out.
///
/// ```
/// assert_eq!(voxel_cc::Otsu::threshold_of(&[1u8, 2, 3, 20, 21]), Some(3));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Otsu<T> {
    range: Option<(T, T)>,
    histogram: Vec<u64>,
}

impl<T: Value> Otsu<T> {
    /// The threshold of a whole image: the foreground is above it. `None` if no value is finite.
    pub fn threshold_of(values: &[T]) -> Option<T> {
        let mut otsu = Self::default();
        otsu.survey(values);
        otsu.count(values);
        otsu.threshold()
    }

    /// The first pass over an image in slabs: notes the extremes of one.
    pub fn survey(&mut self, values: &[T]) {
        let widen = |a: (T::Key, T::Key), b: (T::Key, T::Key)| (a.0.min(b.0), a.1.max(b.1));
        let extremes = values.par_chunks(SHARE).filter_map(|share| {
            let keys = finite(share).map(|value| (value.key(), value.key()));
            keys.reduce(widen)
        });
        let so_far = self.range.map(|(low, high)| (low.key(), high.key()));
        let range = extremes.chain(so_far).reduce_with(widen);
        self.range = range.map(|(low, high)| (T::from_key(low), T::from_key(high)));
    }

    /// The second pass, once all slabs are surveyed: adds one to the histogram.
    pub fn count(&mut self, values: &[T]) {
        let Some((low, high)) = self.range else {
            return;
        };
        let exact = exact_bins(low, high);
        let bins = exact.unwrap_or(COARSE_BINS);
        let width = bin_width(low, high);
        let bin = |value: T| match exact {
            Some(_) => value.key().to_u64().wrapping_sub(low.key().to_u64()) as usize,
            None => ((value.to_f64() / 2.0 - low.to_f64() / 2.0) / width * 2.0) as usize,
        };
        let counts = values.par_chunks(SHARE).map(|share| {
            let mut counts = vec![0; bins];
            finite(share).for_each(|value| counts[bin(value).min(bins - 1)] += 1);
            counts
        });
        let add = |mut sums: Vec<u64>, counts: Vec<u64>| {
            sums.resize(bins, 0);
            sums.iter_mut().zip(counts).for_each(|(sum, n)| *sum += n);
            sums
        };
        let so_far = std::mem::take(&mut self.histogram);
        self.histogram = counts.chain([so_far]).reduce(Vec::new, add);
    }

    /// The threshold, once all slabs are counted.
    pub fn threshold(&self) -> Option<T> {
        let (low, high) = self.range?;
        let bin = best_split(&self.histogram);
        if exact_bins(low, high).is_some() {
            return Some(T::from_key(Key::from_u64(low.key().to_u64() + bin as u64)));
        }
        let centre = low.to_f64() + (bin as f64 + 0.5) * bin_width(low, high);
        Some(T::from_f64(if T::IS_FLOAT {
            centre
        } else {
            centre.floor()
        }))
    }
}

fn finite<T: Value>(values: &[T]) -> impl Iterator<Item = T> {
    let values = values.iter().copied();
    values.filter(|value| !T::IS_FLOAT || value.to_f64().is_finite())
}

fn exact_bins<T: Value>(low: T, high: T) -> Option<usize> {
    let span = high.key().to_u64() - low.key().to_u64();
    (!T::IS_FLOAT && span < EXACT_BINS).then(|| span as usize + 1)
}

fn bin_width<T: Value>(low: T, high: T) -> f64 {
    high.to_f64() / COARSE_BINS as f64 - low.to_f64() / COARSE_BINS as f64
}

/// The last bin of the lower class; the first such if several are as good.
fn best_split(histogram: &[u64]) -> usize {
    let moments = (0u128..)
        .zip(histogram)
        .map(|(bin, &n)| (n, bin * u128::from(n)));
    let add = |a: (u64, u128), b: (u64, u128)| (a.0 + b.0, a.1 + b.1);
    let all = moments.clone().fold((0, 0), add);
    let (mut lower, mut best) = ((0, 0), (0.0, 0));
    for (bin, moment) in moments.enumerate() {
        lower = add(lower, moment);
        let (below, above) = (lower.0 as f64, (all.0 - lower.0) as f64);
        let gap = (all.1 - lower.1) as f64 / above - lower.1 as f64 / below;
        let variance = below * above * gap * gap;
        if variance > best.0 {
            best = (variance, bin);
        }
    }
    best.1
}
