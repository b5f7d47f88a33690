//! Visiting the runs that share faces.

use crate::Components;
use crate::ragged::Runs;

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
