//! Finding which runs of two rows touch, 64 columns at a time.
//!
//! Two runs that overlap first do so where the later one starts, so that column stands for the
//! pair. Counting the starts up to it gives the number of each run.
//!
//! ```text
//!   row a    . 0 0 0 0 . . 1 1 .
//!   row b    0 0 . 1 1 1 1 1 . .
//!   links      ^   ^       ^         (0, 0)  (0, 1)  (1, 1)
//! ```
//!
//! For diagonal neighbours, runs are first stretched by one column to the right.

use super::Source;
use crate::Join;
use crate::kernel::{Kernels, Starts};
use crate::ragged::{batch, shifted};

/// A row as bits.
#[derive(Clone, Copy)]
pub(super) struct BitRow<'a> {
    /// The foreground.
    pub on: &'a [u64],
    /// The first voxel of each run.
    pub starts: &'a [u64],
    /// The foreground, stretched by one column.
    pub near: &'a [u64],
    /// The number of the first run.
    pub first: u32,
    /// The offset of the first voxel in the image.
    pub offset: usize,
}

impl<'a> BitRow<'a> {
    /// Views the bits that [`RowReader::read`] wrote.
    #[inline(always)]
    pub fn new(bits: &'a [u64], words: usize, first: u32, offset: usize) -> Self {
        Self {
            on: &bits[..words],
            starts: &bits[words..][..words],
            near: &bits[2 * words..][..words],
            first,
            offset,
        }
    }

    #[inline(always)]
    fn starts_word(&self, word: usize, before: &mut u32, lag: u32) -> Starts {
        let bits = self.starts[word];
        let before = std::mem::replace(before, before.wrapping_add(bits.count_ones()));
        Starts { bits, before, lag }
    }
}

/// Cuts rows into runs.
pub(super) struct RowReader<'a> {
    source: &'a dyn Source,
    width: usize,
    join: Join,
    /// Whether all foreground read so far joins. Masks are often labelled as if they had many
    /// values, and should take the quicker way all the same.
    pub binary: bool,
    /// The first foreground voxel.
    sample: Option<usize>,
}

impl<'a> RowReader<'a> {
    pub fn new(source: &'a dyn Source, width: usize, join: Join) -> Self {
        Self {
            source,
            width,
            join,
            binary: true,
            sample: None,
        }
    }

    /// Writes the three masks of a [`BitRow`] one after another, and counts its runs.
    #[inline(always)]
    pub fn read(&mut self, offset: usize, bits: &mut [u64]) -> usize {
        let words = self.width.div_ceil(64);
        let (on, rest) = bits.split_at_mut(words);
        let (starts, near) = rest.split_at_mut(words);
        self.source.foreground(offset, on);
        on[words - 1] &= u64::MAX >> (64 * words - self.width);

        let (mut carry, mut count) = (0, 0);
        for ((&on, starts), near) in on.iter().zip(&mut *starts).zip(near) {
            let left = on << 1 | carry;
            (*starts, *near, carry) = (on & !left, on | left, on >> 63);
            count += starts.count_ones() as usize;
        }
        if count == 0 || self.stays_binary(offset, on) {
            return count;
        }

        let continuing = starts;
        for (continuing, on) in continuing.iter_mut().zip(&*on) {
            *continuing ^= on;
        }
        self.source
            .keep_joined(offset, offset.wrapping_sub(1), continuing);
        count = 0;
        for (starts, on) in continuing.iter_mut().zip(&*on) {
            *starts ^= on;
            count += starts.count_ones() as usize;
        }
        count
    }

    #[inline(always)]
    fn stays_binary(&mut self, offset: usize, on: &[u64]) -> bool {
        if self.binary && self.join != Join::Binary {
            let sample = *self.sample.get_or_insert_with(|| {
                let word = on.iter().position(|&bits| bits != 0).unwrap_or(0);
                offset + 64 * word + on[word].trailing_zeros() as usize
            });
            self.binary = self.source.all_equal(offset, on, sample);
        }
        self.binary
    }
}

/// Gathers pairs of runs that touch, and hands them on in batches.
pub(super) struct Links<'a, K> {
    kernels: K,
    source: &'a dyn Source,
    /// Whether two voxels that join a third also join each other.
    pub transitive: bool,
    pairs: Vec<[u32; 2]>,
    len: usize,
    /// Where the rows of the last [`valued`](Self::valued) call join in the same column.
    pub straight: Vec<u64>,
    slanted: Vec<u64>,
}

/// Where pairs of runs go.
pub(super) trait Sink {
    fn take(&mut self, pairs: &mut [[u32; 2]]);
}

const BATCH: usize = 448;

impl<'a, K: Kernels> Links<'a, K> {
    pub fn new(kernels: K, source: &'a dyn Source, words: usize, join: Join) -> Self {
        Self {
            kernels,
            source,
            transitive: !matches!(join, Join::Delta(_)),
            pairs: vec![[0; 2]; BATCH + 64],
            len: 0,
            straight: vec![0; words],
            slanted: vec![0; words],
        }
    }

    /// Links two rows in which all foreground joins, except in columns where `known` has a bit.
    #[inline(always)]
    pub fn binary(
        &mut self,
        [a, b]: [BitRow; 2],
        slack: usize,
        known: impl Fn(usize) -> u64,
        sink: &mut impl Sink,
    ) {
        let (reach_a, reach_b) = match slack {
            0 => (a.on, b.on),
            _ => (a.near, b.near),
        };
        let meetings = |word| a.starts[word] & reach_b[word] | b.starts[word] & reach_a[word];
        let columns = |_: &Self, word| meetings(word) & !known(word);
        self.list([a, b], 0, columns, sink);
    }

    /// Links two rows by their values, except for the voxels of `a` where `known` has a bit.
    #[inline(always)]
    pub fn valued(
        &mut self,
        [a, b]: [BitRow; 2],
        slack: usize,
        known: &[u64],
        sink: &mut impl Sink,
    ) {
        for (word, straight) in self.straight.iter_mut().enumerate() {
            *straight = a.on[word] & b.on[word];
        }
        self.source
            .keep_joined(a.offset, b.offset, &mut self.straight);
        let columns = |links: &Self, word| {
            let is_new = a.starts[word] | b.starts[word] | !shifted(&links.straight, word);
            links.straight[word] & is_new & !known[word]
        };
        self.list([a, b], 0, columns, sink);

        for (flip, [right, left]) in [(0, [a, b]), (1, [b, a])].into_iter().take(2 * slack) {
            if self.find_slanted(right, left) {
                self.list([a, b], 2 >> flip, |links, word| links.slanted[word], sink);
            }
        }
    }

    /// Marks each voxel of `right` that joins the voxel of `left` in the column before, where no
    /// straight link says so already. Returns false if there can be none.
    #[inline(always)]
    fn find_slanted(&mut self, right: BitRow, left: BitRow) -> bool {
        let mut any = 0;
        for (word, slanted) in self.slanted.iter_mut().enumerate() {
            let (here, before) = (self.straight[word], shifted(&self.straight, word));
            let [right_goes_on, left_goes_on] = [right, left].map(|r| r.on[word] & !r.starts[word]);
            let settled = match self.transitive {
                // The link would make three of these four voxels equal, or is impossible.
                true => here | before | right_goes_on | left_goes_on,
                false => here & left_goes_on | before & right_goes_on,
            };
            *slanted = right.on[word] & shifted(left.on, word) & !settled;
            any |= *slanted;
        }
        if any != 0 {
            let before = left.offset.wrapping_sub(1);
            self.source
                .keep_joined(right.offset, before, &mut self.slanted);
        }
        any != 0
    }

    /// Lists the runs at the marked columns. Bits 0 and 1 of `lags` are the rows' [`Starts::lag`].
    #[inline(always)]
    fn list(
        &mut self,
        [a, b]: [BitRow; 2],
        lags: u32,
        columns: impl Fn(&Self, usize) -> u64,
        sink: &mut impl Sink,
    ) {
        let (mut before_a, mut before_b) = (a.first.wrapping_sub(1), b.first.wrapping_sub(1));
        let mut len = self.len;
        for word in 0..a.on.len() {
            let columns = columns(self, word);
            let starts = [
                a.starts_word(word, &mut before_a, lags & 1),
                b.starts_word(word, &mut before_b, lags >> 1),
            ];
            self.kernels
                .run_pairs(columns, starts, batch(&mut self.pairs, len));
            len += columns.count_ones() as usize;
            if len > BATCH {
                sink.take(&mut self.pairs[..len]);
                len = 0;
            }
        }
        self.len = len;
    }

    pub fn flush(&mut self, sink: &mut impl Sink) {
        sink.take(&mut self.pairs[..std::mem::take(&mut self.len)]);
    }
}
