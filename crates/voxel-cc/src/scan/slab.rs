//! Labelling a range of rows on its own.

use std::ops::Range;

use graph_model::Connectivity;
use uf_core::RasterSets;

use super::Job;
use super::links::{BitRow, Links, RowReader, Sink};
use crate::geometry::{ABOVE, BEHIND, BEHIND_ABOVE, BEHIND_BELOW, EARLIER, slack};
use crate::kernel::{Kernels, dispatch};
use crate::ragged::{Ragged, Runs};

/// A range of rows, with its runs grouped into *parts*: its components if there were no others.
#[derive(Clone, Debug)]
pub(crate) struct Slab {
    pub rows: Range<usize>,
    pub runs: Ragged,
    /// The part of each run, numbered from 0 by first voxel.
    pub part_of: Vec<u32>,
    /// The numbers of its parts among those of all slabs.
    pub parts: Range<usize>,
    /// Whether all of its foreground joins.
    pub binary: bool,
}

impl Slab {
    pub(super) fn scan(job: &Job, rows: Range<usize>) -> Self {
        dispatch!(job.simd, |kernels| scan(kernels, job, rows))
    }

    /// The parts of the runs in one of the image's rows.
    #[inline(always)]
    pub fn parts_in(&self, row: usize) -> &[u32] {
        &self.part_of[self.runs.numbers(row - self.rows.start)]
    }
}

impl Sink for RasterSets {
    #[inline(never)]
    fn take(&mut self, pairs: &mut [[u32; 2]]) {
        self.union_all(pairs);
    }
}

#[inline(always)]
fn scan(kernels: impl Kernels, job: &Job, rows: Range<usize>) -> Slab {
    let (geometry, connectivity) = (job.geometry, job.connectivity);
    let (width, words) = (geometry.width(), geometry.words());
    let mut runs = Ragged::with_capacity(rows.len(), words);
    // Only the pages in use cost anything.
    let mut sets = RasterSets::with_capacity(rows.len() * width / 2);
    let mut reader = RowReader::new(job.source, width, job.join);
    let mut links = Links::new(kernels, job.source, words, job.join);
    let mut scratch = Runs::default();

    // The bits of the rows that are still needed go round a ring.
    let slots = (geometry.lookback() + 1).min(rows.len());
    let mut ring = vec![0; 3 * words * slots];
    let (nothing, mut known) = (vec![0; words], vec![0; words]);

    for (row, slot) in rows.clone().zip((0..slots).cycle()) {
        let count = reader.read(row * width, &mut ring[3 * words * slot..]);
        let first = sets.grow(count);
        let this = BitRow::new(&ring[3 * words * slot..], words, first, row * width);
        let starts = if reader.binary { &[] } else { this.starts };
        runs.push(kernels, count, [this.on, starts], &mut scratch);
        if count == 0 {
            continue;
        }

        let place = geometry.place(row);
        let mut earlier = [None; 4];
        for (earlier, step) in earlier.iter_mut().zip(EARLIER) {
            if let Some((other, false)) = geometry.neighbour(place, step)
                && other >= rows.start
                && let numbers = runs.numbers(other - rows.start)
                && !numbers.is_empty()
            {
                let back = row - other;
                let slot = slot + if back > slot { slots } else { 0 } - back;
                let (bits, first) = (&ring[3 * words * slot..], numbers.start as u32);
                *earlier = Some(BitRow::new(bits, words, first, other * width));
            }
        }
        let (links, sets) = (&mut links, &mut sets);
        match reader.binary {
            true => link_binary(links, connectivity, this, earlier, &nothing, sets),
            false => link_valued(links, connectivity, this, earlier, &mut known, sets),
        }
    }

    links.flush(&mut sets);
    runs.words.shrink_to_fit();
    let (part_of, parts) = sets.into_numbers(0);
    Slab {
        rows,
        runs,
        part_of,
        parts: 0..parts,
        binary: reader.binary,
    }
}

/// Links a row to the earlier ones, leaving out what a path through a third row already proves.
#[inline(always)]
fn link_binary(
    links: &mut Links<impl Kernels>,
    connectivity: Connectivity,
    this: BitRow,
    earlier: [Option<BitRow>; 4],
    nothing: &[u64],
    sets: &mut RasterSets,
) {
    let [behind, above, behind_above, behind_below] = earlier;
    let [behind_on, above_on, corner_on, _] = earlier.map(|row| row.map_or(nothing, |row| row.on));
    let [behind_near, above_near, ..] = earlier.map(|row| row.map_or(nothing, |row| row.near));

    if let Some((row, slack)) = behind.zip(slack(connectivity, BEHIND)) {
        links.binary([this, row], slack, |_| 0, sets);
    }
    if let Some((row, slack)) = above.zip(slack(connectivity, ABOVE)) {
        let [one, other] = match connectivity {
            // The other three sides of a square.
            Connectivity::Faces => [behind_on, corner_on],
            Connectivity::Edges => [behind_on, above_on],
            Connectivity::Corners => [behind_near, behind_near],
        };
        links.binary([this, row], slack, |word| one[word] & other[word], sets);
    }
    if let Some((row, slack)) = behind_above.zip(slack(connectivity, BEHIND_ABOVE)) {
        let known = |word| behind_near[word] | above_near[word];
        links.binary([this, row], slack, known, sets);
    }
    if let Some((row, slack)) = behind_below.zip(slack(connectivity, BEHIND_BELOW)) {
        links.binary([this, row], slack, |word| behind_near[word], sets);
    }
}

/// Like [`link_binary`], comparing values.
#[inline(always)]
fn link_valued(
    links: &mut Links<impl Kernels>,
    connectivity: Connectivity,
    this: BitRow,
    earlier: [Option<BitRow>; 4],
    known: &mut [u64],
    sets: &mut RasterSets,
) {
    known.fill(0);
    for (row, step) in earlier.into_iter().zip(EARLIER) {
        if let Some((row, slack)) = row.zip(slack(connectivity, step)) {
            links.valued([this, row], slack, known, sets);
            // The voxel behind is a neighbour of those in the same column of the other three rows.
            // If it equals this voxel, it has linked this voxel's run to them.
            if step == BEHIND && links.transitive && connectivity != Connectivity::Faces {
                known.copy_from_slice(&links.straight);
            }
        }
    }
}
