//! Counting the faces that runs share with the rows before them.

use crate::Components;
use crate::ragged::{Row, Runs};
use crate::scan::slab_of;

/// A row's runs with their labels.
#[derive(Default)]
pub(super) struct LabelledRow {
    pub runs: Runs,
    pub labels: Vec<u64>,
}

impl LabelledRow {
    pub fn read(&mut self, components: &Components, row: usize) {
        components.read_runs(row, &mut self.runs);
        self.labels.clear();
        self.labels.extend(components.labels_in(row));
    }

    /// Visits runs of this row and of `other`, by their indices, with the columns that they share.
    /// All that overlap are among them.
    #[inline(always)]
    pub fn overlaps(&self, other: &Self, mut visit: impl FnMut(usize, usize, u32)) {
        let (starts, stops) = (self.runs.starts(), self.runs.stops());
        let (other_starts, other_stops) = (other.runs.starts(), other.runs.stops());
        let (mut a, mut b) = (0, 0);
        while a < starts.len() && b < other_starts.len() {
            let (stop, other_stop) = (stops[a], other_stops[b]);
            let start = starts[a].max(other_starts[b]);
            visit(a, b, stop.min(other_stop).saturating_sub(start));
            a += usize::from(stop <= other_stop);
            b += usize::from(other_stop <= stop);
        }
    }
}

/// Visits each run, by its index, that begins where another ends, with that other.
#[inline(always)]
pub(super) fn abutting(components: &Components, runs: &Runs, mut visit: impl FnMut(usize, usize)) {
    let (starts, stops) = (runs.starts(), runs.stops());
    if !components.all_join {
        for run in (1..starts.len()).filter(|&run| starts[run] == stops[run - 1]) {
            visit(run, run - 1);
        }
    }
    let geometry = &components.geometry;
    let ends = (starts.first(), stops.last().map(|&stop| stop as usize));
    if geometry.periodic[2] && ends == (Some(&0), Some(geometry.width())) {
        visit(0, starts.len() - 1);
    }
}

/// Counts the foreground of a row between any two columns in constant time.
pub(super) struct Ranks {
    /// Each word of the row with the number of bits before it, and an empty word to end with.
    words: Vec<(u64, u32)>,
}

impl Ranks {
    pub fn new(words: usize) -> Self {
        let words = vec![(0, 0); words + 1];
        Self { words }
    }

    /// Takes a row, or an empty one.
    #[inline(always)]
    pub fn read(&mut self, components: &Components, row: Option<usize>) {
        let stored = row.map(|row| {
            let slab = slab_of(&components.slabs, row);
            slab.runs.row(row - slab.rows.start)
        });
        match stored.unwrap_or(Row::List(&[])) {
            Row::Bits { on, .. } => {
                for (word, &on) in self.words.iter_mut().zip(on) {
                    word.0 = on;
                }
            }
            Row::List(runs) => self.draw(runs),
        }
        let mut before = 0;
        for word in &mut self.words {
            word.1 = before;
            before += word.0.count_ones();
        }
    }

    /// Flips all bits from each start and each stop on.
    #[inline(always)]
    fn draw(&mut self, runs: &[[u32; 2]]) {
        self.words.fill((0, 0));
        for &column in runs.as_flattened() {
            self.words[column as usize / 64].0 ^= u64::MAX << (column % 64);
        }
        let mut inside = 0;
        for word in &mut self.words {
            word.0 ^= inside;
            inside = (word.0 >> 63).wrapping_neg();
        }
    }

    #[inline(always)]
    pub fn between(&self, [start, stop]: [u32; 2]) -> u32 {
        self.before(stop) - self.before(start)
    }

    #[inline(always)]
    fn before(&self, column: u32) -> u32 {
        let (bits, before) = self.words[column as usize / 64];
        before + (bits & !(u64::MAX << (column % 64))).count_ones()
    }
}
