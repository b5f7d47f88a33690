//! Finding which runs of two rows touch, 64 columns at a time.
//!
//! The columns that two runs share begin where the later run starts. One of them stands for the
//! pair, and counting the starts up to it gives the number of each run.
//!
//! ```text
//!   row a    . 0 0 0 0 . . 1 1 .
//!   row b    0 0 . 1 1 1 1 1 . .
//!   links      ^     ^     ^         (0, 0)  (0, 1)  (1, 1)
//! ```
//!
//! For diagonal neighbours, runs are first stretched by one column to the right.

use graph_model::Connectivity;

use super::band::{Band, Layout};
use super::{Job, Source};
use crate::Join;
use crate::kernel::{Kernels, Starts, nonzero};
use crate::ragged::batch;

/// Sets each word from its index. A closure might not be inlined, and so would use no vectors.
macro_rules! fill {
    ($words:expr, |$index:ident| $word:expr) => {{
        let words: &mut [u64] = $words;
        #[allow(clippy::needless_range_loop)]
        for $index in 0..words.len() {
            words[$index] = $word;
        }
    }};
}
pub(super) use fill;

/// Where pairs of runs go.
pub(super) trait Sink {
    fn take(&mut self, pairs: &mut [[u32; 2]]);
}

const BATCH: usize = 448;

/// Two bands to link row by row.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub bands: [Band<'a>; 2],
    /// How far apart along their rows two neighbours may be: 0 or 1.
    pub slack: usize,
    /// The first row that is no neighbour of its partner, and the rows from each such to the next.
    pub gaps: Option<[usize; 2]>,
}

/// Gathers pairs of runs that touch, and hands them on in batches.
pub(super) struct Links<'a, K> {
    kernels: K,
    source: &'a dyn Source,
    layout: &'a Layout,
    /// Whether two voxels that join a third also join each other.
    pub transitive: bool,
    /// Whether a voxel in a `known` column needs no slanted link either.
    known_aslant: bool,
    pairs: Vec<[u32; 2]>,
    len: usize,
    /// Where the bands of the last [`valued`](Self::valued) call join in the same column.
    pub straight: Vec<u64>,
    /// Where they do so in the column before.
    straight_before: Vec<u64>,
    /// The columns to list.
    marks: Vec<u64>,
}

impl<'a, K: Kernels> Links<'a, K> {
    pub fn new(kernels: K, job: &Job<'a>, layout: &'a Layout) -> Self {
        Self {
            kernels,
            source: job.source,
            layout,
            transitive: !matches!(job.join, Join::Delta(_)),
            known_aslant: job.connectivity == Connectivity::Corners,
            pairs: vec![[0; 2]; BATCH + 64],
            len: 0,
            straight: vec![0; layout.len()],
            straight_before: vec![0; layout.len()],
            marks: vec![0; layout.len()],
        }
    }

    /// Links bands in which all foreground joins, except runs that share a `known` column.
    #[inline(always)]
    pub fn binary(&mut self, pair: Pair, known: &[u64], sink: &mut impl Sink) {
        let len = known.len();
        let (a, b) = (pair.bands[0].cut(len), pair.bands[1].cut(len));
        let stretch = (pair.slack as u64).wrapping_neg();
        let reach = |band: Band, word: usize| band.on[word] | band.after[word] & stretch;
        fill!(&mut self.marks[..len], |word| {
            let shared = reach(a, word) & reach(b, word);
            unproved(shared, a.starts[word] | b.starts[word], known[word])
        });
        self.list(pair, 0, sink);
    }

    /// Links bands by their values, except runs that join in a `known` column.
    #[inline(always)]
    pub fn valued(&mut self, pair: Pair, known: &[u64], sink: &mut impl Sink) {
        let (len, layout) = (known.len(), self.layout);
        let (a, b) = (pair.bands[0].cut(len), pair.bands[1].cut(len));
        let straight = &mut self.straight[..len];
        fill!(straight, |word| a.on[word] & b.on[word]);
        self.source
            .keep_joined([a.offset, b.offset], &layout.offsets, straight);
        let before = &mut self.straight_before[..len];
        layout.shift(straight, before);
        fill!(&mut self.marks[..len], |word| {
            let is_new = a.starts[word] | b.starts[word] | !before[word];
            unproved(straight[word], is_new, known[word])
        });
        self.list(pair, 0, sink);

        for (flip, [right, left]) in [(0, [a, b]), (1, [b, a])].into_iter().take(2 * pair.slack) {
            self.mark_slanted(right, left, known, flip);
            self.list(pair, 2 >> flip, sink);
        }
    }

    /// Marks each voxel of `right` that joins the voxel of `left` in the column before, where no
    /// straight link says so already. `known` describes `right`, or `left` if `flip` is 1.
    #[inline(always)]
    fn mark_slanted(&mut self, right: Band, left: Band, known: &[u64], flip: u32) {
        let (len, aslant) = (known.len(), u64::from(self.known_aslant).wrapping_neg());
        let (right, left) = (right.cut(len), left.cut(len));
        let (here, before) = (&self.straight[..len], &self.straight_before[..len]);
        let marks = &mut self.marks[..len];
        let goes_on = |band: Band, word: usize| band.on[word] & !band.starts[word];
        match self.transitive {
            // Any other link would make three of these four voxels equal, or is impossible.
            true => fill!(marks, |word| {
                let settled = here[word] | before[word] | goes_on(left, word);
                let proved = known[word] << flip & aslant;
                right.starts[word] & left.after[word] & !(settled | proved)
            }),
            false => fill!(marks, |word| {
                let settled =
                    here[word] & goes_on(left, word) | before[word] & goes_on(right, word);
                right.on[word] & left.after[word] & !settled
            }),
        }
        let starts = [right.offset, left.offset.wrapping_sub(1)];
        self.source.keep_joined(starts, &self.layout.offsets, marks);
    }

    /// Lists the runs at the marked columns. Bits 0 and 1 of `lags` are the bands' [`Starts::lag`].
    #[inline(always)]
    fn list(&mut self, pair: Pair, lags: u32, sink: &mut impl Sink) {
        let ([a, b], words) = (pair.bands, self.layout.words);
        let marks = &mut self.marks[..a.on.len()];
        if let Some([first, period]) = pair.gaps {
            for start in (first * words..marks.len()).step_by(period * words) {
                marks[start..start + words].fill(0);
            }
        }
        let (a, b) = (a.cut(marks.len()), b.cut(marks.len()));
        let (pairs, mut len) = (&mut self.pairs[..], self.len);
        for (first, marks) in (0..).step_by(64).zip(marks.chunks(64)) {
            for at in nonzero(self.kernels, marks) {
                let starts = |band: Band, lag| Starts {
                    bits: band.starts[first + at],
                    before: band.next_run[first + at].wrapping_sub(1),
                    lag,
                };
                let starts = [starts(a, lags & 1), starts(b, lags >> 1)];
                self.kernels.run_pairs(marks[at], starts, batch(pairs, len));
                len += marks[at].count_ones() as usize;
                if len > BATCH {
                    sink.take(&mut pairs[..len]);
                    len = 0;
                }
            }
        }
        self.len = len;
    }

    pub fn flush(&mut self, sink: &mut impl Sink) {
        sink.take(&mut self.pairs[..std::mem::take(&mut self.len)]);
    }
}

/// Marks the end of each stretch of `shared` columns that has no `known` one.
///
/// A stretch begins at a bit of `starts`, and is judged by its part in that word. Adding that bit
/// sends a carry along the stretch, which a known column stops.
#[inline(always)]
fn unproved(shared: u64, starts: u64, known: u64) -> u64 {
    let ends = shared & !((shared & !starts) >> 1);
    let unknown = shared & !known;
    ((unknown & !ends) + (shared & starts)) & ends & unknown
}
