//! The integer sums from which every geometric measurement follows.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::faces::{LabelledRow, Ranks, abutting};
use super::summary::{First, Summaries, Summary};
use crate::Components;
use crate::geometry::{ABOVE, BEHIND};
use crate::kernel::dispatch;
use crate::ragged::Runs;
use crate::scan::Slab;

/// Sums over a component's voxels. Arrays are by slot.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Tally {
    pub count: u64,
    /// The sums of the coordinates.
    pub moments: [u64; 3],
    /// How many voxels share a face with the voxel before them in the same component.
    pub shared: [u64; 3],
    pub first: First,
    /// The box's inverted starts, then its stops. So each only grows.
    bounds: [u32; 6],
}

impl Tally {
    pub fn extent(&self, slot: usize) -> Range<usize> {
        !self.bounds[slot] as usize..self.bounds[3 + slot] as usize
    }

    /// A lone voxel.
    #[inline]
    pub fn of_voxel(position: [usize; 3], rank: u64) -> Self {
        let [z, y, x] = position.map(|index| index as u32);
        Self::of_run([z, y], [x, x + 1], [0; 2], rank)
    }

    /// Moves it into a larger image, where its own lies at `origin` and its first voxel has `rank`.
    #[inline]
    pub fn shift(&mut self, origin: [usize; 3], rank: u64) {
        for (slot, origin) in origin.into_iter().enumerate() {
            self.moments[slot] += origin as u64 * self.count;
            self.bounds[slot] -= origin as u32;
            self.bounds[3 + slot] += origin as u32;
        }
        self.first = First::at(rank);
    }

    /// One run, given the faces that it shares with the rows behind and above.
    #[inline(always)]
    fn of_run([z, y]: [u32; 2], [start, stop]: [u32; 2], shared: [u32; 2], rank: u64) -> Self {
        let count = u64::from(stop - start);
        let columns = u64::from(start) + u64::from(stop) - 1;
        Self {
            count,
            moments: [
                u64::from(z) * count,
                u64::from(y) * count,
                columns * count / 2,
            ],
            shared: [shared[0].into(), shared[1].into(), count - 1],
            first: First::at(rank),
            bounds: [!z, !y, !start, z + 1, y + 1, stop],
        }
    }
}

impl Summary for Tally {
    #[inline(always)]
    fn merge(&mut self, other: &Self) {
        self.count += other.count;
        for slot in 0..3 {
            self.moments[slot] += other.moments[slot];
            self.shared[slot] += other.shared[slot];
        }
        self.first.merge(&other.first);
        for side in 0..6 {
            self.bounds[side] = self.bounds[side].max(other.bounds[side]);
        }
    }
}

impl Components {
    pub(crate) fn tallies(&self) -> Summaries<Tally> {
        self.summarise(|slab, tallies| match self.all_join {
            // Counting bits needs the instruction, though no kernel.
            true => dispatch!(self.simd, |_kernels| self.tally_by_bits(slab, tallies)),
            false => self.tally_by_labels(slab, tallies),
        })
    }

    /// The rows behind and above.
    #[inline(always)]
    pub(super) fn rows_before(&self, row: usize) -> [Option<usize>; 2] {
        let place = self.geometry.place(row);
        [BEHIND, ABOVE].map(|step| Some(self.geometry.neighbour(place, step)?.0))
    }

    /// Where all foreground joins, any foreground beside a run shares its faces.
    #[inline(always)]
    fn tally_by_bits(&self, slab: &Slab, tallies: &mut [Tally]) {
        let mut runs = Runs::default();
        let [mut behind, mut above] = [0; 2].map(|_| Ranks::new(self.geometry.words()));
        for row in slab.rows.clone() {
            let parts = slab.parts_in(row);
            if !parts.is_empty() {
                self.read_runs(row, &mut runs);
                let before = self.rows_before(row);
                behind.read(self, before[0]);
                above.read(self, before[1]);
                let shared = |_, run| [behind.between(run), above.between(run)];
                self.tally_row(row, &runs, parts, shared, tallies);
                abutting(self, &runs, |run, _| {
                    tallies[parts[run] as usize].shared[2] += 1;
                });
            }
        }
    }

    fn tally_by_labels(&self, slab: &Slab, tallies: &mut [Tally]) {
        let (mut this, mut other) = (LabelledRow::default(), LabelledRow::default());
        let mut shared = Vec::new();
        for row in slab.rows.clone() {
            let parts = slab.parts_in(row);
            this.read(self, row);
            shared.clear();
            shared.resize(parts.len(), [0; 2]);
            for (slot, before) in self.rows_before(row).into_iter().enumerate() {
                if let Some(before) = before.filter(|_| !parts.is_empty()) {
                    other.read(self, before);
                    this.overlaps(&other, |a, b, columns| {
                        shared[a][slot] += columns * u32::from(this.labels[a] == other.labels[b]);
                    });
                }
            }
            self.tally_row(row, &this.runs, parts, |index, _| shared[index], tallies);
            abutting(self, &this.runs, |a, b| {
                tallies[parts[a] as usize].shared[2] += u64::from(this.labels[a] == this.labels[b]);
            });
        }
    }

    #[inline(always)]
    fn tally_row(
        &self,
        row: usize,
        runs: &Runs,
        parts: &[u32],
        shared: impl Fn(usize, [u32; 2]) -> [u32; 2],
        tallies: &mut [Tally],
    ) {
        let place = self.geometry.place(row).map(|index| index as u32);
        let strides = self.geometry.raster_strides();
        let row_rank = u64::from(place[0]) * strides[0] + u64::from(place[1]) * strides[1];
        for (index, (run, &part)) in runs.iter().zip(parts).enumerate() {
            let rank = row_rank + u64::from(run[0]) * strides[2];
            tallies[part as usize].merge(&Tally::of_run(place, run, shared(index, run), rank));
        }
    }
}
