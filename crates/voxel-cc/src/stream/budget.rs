//! Choosing slabs that fit in memory.
//!
//! Scanning a slab has a worst case for each voxel, which sets the greatest height. What follows
//! costs by the component, and the scan counts those. A slab with too many is tried again, thinner.

use super::StreamOptions;
use super::ledger::Ledger;
use crate::pieces::{Parts, Piece};
use crate::{Components, Error};

/// Higher slabs than this many voxels are no faster.
const AMPLE_SLAB: usize = 1 << 27;
/// Bytes that do not depend on the slab.
const FIXED: usize = 1 << 20;
/// The most bytes that a scan needs for a row, and for a run or a part that is one.
const ROW: usize = 24;
const RUN: usize = 13;
/// The bytes for a run on a face: itself, and the links that it brings.
const FACE_RUN: usize = 48;
/// The bytes for a part beside its records: its numbers in each of the lists.
const PART: usize = 64;

pub(super) struct Budget {
    limit: usize,
    area: usize,
    /// The bytes of a voxel as it is pushed, and the most that a slice needs while it is scanned.
    voxel: usize,
    slice: usize,
    record: usize,
    /// The height that the density of components allowed last time.
    height: usize,
    /// The bytes of the slab that the caller holds.
    held: usize,
}

impl Budget {
    pub fn new(ledger: &Ledger, options: &StreamOptions, value: usize) -> Result<Self, Error> {
        let (area, frame) = (ledger.area().max(1), ledger.frame);
        let voxel = value + options.intensity.map_or(0, |(_, size)| size);
        let runs = if frame.binary { area.div_ceil(2) } else { area };
        let rows = if frame.geometry.axes > 1 {
            area / frame.geometry.width().max(1)
        } else {
            0
        };
        let budget = Self {
            limit: options.memory,
            area,
            voxel,
            slice: [(area, voxel), (runs, RUN), (rows, ROW)]
                .iter()
                .fold(0, |sum, (count, size)| {
                    count.saturating_mul(*size).saturating_add(sum)
                }),
            record: Parts::record_size(ledger.detail, options.intensity.is_some()),
            height: (AMPLE_SLAB / area).max(1),
            held: 0,
        };
        budget.check(budget.slice.saturating_mul(2).saturating_add(FIXED))?;
        Ok(budget)
    }

    /// The height for the next slab.
    pub fn height(&self, open: Option<&Piece>) -> usize {
        let kept = open.map_or(0, |open| {
            open.parts.len() * self.record + open.face_runs() * FACE_RUN
        });
        // One slice is set aside for the links between threads.
        let slices = self.limit.saturating_sub(FIXED + kept) / self.slice;
        slices.saturating_sub(1).clamp(1, self.height)
    }

    /// Notes that the caller holds so many voxels. Any beyond the wanted ones are its own affair.
    pub fn hold(&mut self, voxels: usize, open: Option<&Piece>) {
        self.held = voxels.min(self.height(open) * self.area) * self.voxel;
    }

    /// Whether a slab that was just scanned can be recorded. If not, the next height is lower.
    pub fn admits(
        &mut self,
        slab: &Components,
        face_runs: usize,
        open: Option<&Piece>,
    ) -> Result<bool, Error> {
        let cost = |parts: usize, runs: usize| parts * (2 * self.record + PART) + runs * FACE_RUN;
        let (height, voxels) = (slab.geometry.voxels() / self.area, slab.geometry.voxels());
        let own = slab.heap_bytes() + cost(slab.part_count(), face_runs);
        let others = FIXED + open.map_or(0, |open| cost(open.parts.len(), open.face_runs()));
        let fits = self.held + own + others <= self.limit;
        if !fits && height == 1 {
            // Later slices may have more components, and a larger budget has the caller hold more.
            let needed = self.held + own + others;
            return Err(Error::Budget {
                needed: needed + needed / 2,
                budget: self.limit,
            });
        }
        // Faces cost the same at any height, so this errs low when slabs are thin, and recovers.
        let room = self.limit.saturating_sub(others) as f64;
        let likely = 0.9 * height as f64 * room / (own + voxels * self.voxel) as f64;
        let most = if fits {
            (AMPLE_SLAB / self.area).max(1)
        } else {
            height / 2
        };
        self.height = (likely as usize).clamp(1, most);
        Ok(fits)
    }

    fn check(&self, needed: usize) -> Result<(), Error> {
        let budget = self.limit;
        (needed <= budget)
            .then_some(())
            .ok_or(Error::Budget { needed, budget })
    }
}
