//! Which neighbours a pixel has to join when its turn comes.
//!
//! Only neighbours of lower rank count, and most of those are known to be connected already:
//!
//! ```text
//!  c a     If a, b and c all come before p, then a and b are joined through c,
//!  b p     and p needs only a. With diagonal steps a and b touch, and c is not needed.
//! ```
//!
//! Most pixels are left with one contact, whatever the connectivity. The test is the same for
//! every pixel, so it runs on blocks of them in vector registers.

use std::ops::Range;

use super::table::CELLS;
use super::tiling::{Step, Tiling, all_steps, axes_moved};

/// The cells tested at once.
const BLOCK: usize = 128;

/// For each cell of a block, all ones or all zeros.
type Flags = [u8; BLOCK];

/// The wrapping offset to the neighbour of each bit of a contact set. Other bits give 0.
pub type Offsets = [u16; 33];

/// The cell of the first of the `contacts` of `cell`, or `cell` itself if it has none.
#[inline(always)]
pub fn first_contact(cell: u16, contacts: u32, offsets: &Offsets) -> u16 {
    cell.wrapping_add(offsets[contacts.trailing_zeros() as usize])
}

/// All `contacts` but the first.
#[inline(always)]
pub fn without_first(contacts: u32) -> u32 {
    contacts & contacts.wrapping_sub(1)
}

/// The rules for one connectivity and one layout of cells.
pub struct Contacts {
    /// The offsets of the neighbours, then of the other cells that the rules look at.
    probes: Vec<isize>,
    /// For each neighbour, the pairs of probes that make it needless if both come earlier.
    witnesses: Vec<Vec<[usize; 2]>>,
}

impl Contacts {
    pub fn new(tiling: &Tiling) -> Self {
        let possible = |step: &Step| tiling.offset(*step).is_some();
        let is_probe = |step: &Step| axes_moved(*step) <= tiling.reach.max(2);
        let mut steps: Vec<Step> = all_steps().filter(possible).filter(is_probe).collect();
        steps.sort_by_key(|&step| axes_moved(step));
        let neighbours = steps.partition_point(|&step| axes_moved(step) <= tiling.reach);
        let touch = |a: usize, b: usize| {
            let gap = [0, 1, 2].map(|axis| steps[a][axis] - steps[b][axis]);
            gap.iter().all(|along| along.abs() <= 1) && axes_moved(gap) <= tiling.reach
        };
        // A neighbour gives way only to one before it, so some neighbour of each group is left.
        let witnesses_of = |b: usize| {
            let through = |a: usize| {
                let mut links = [a].into_iter().chain(neighbours..steps.len());
                links.find(|&c| touch(a, c) && touch(c, b)).map(|c| [a, c])
            };
            (0..b).filter_map(through).collect()
        };
        Self {
            probes: steps
                .iter()
                .filter_map(|&step| tiling.offset(step))
                .collect(),
            witnesses: (0..neighbours).map(witnesses_of).collect(),
        }
    }

    pub fn offsets(&self) -> Offsets {
        let neighbours = &self.probes[..self.witnesses.len()];
        std::array::from_fn(|bit| neighbours.get(bit).map_or(0, |&offset| offset as u16))
    }

    /// Writes the set of contacts of each of `cells`, a bit for each neighbour.
    pub fn find(&self, ranks: &[u16; CELLS], cells: Range<usize>, sets: &mut [u32; CELLS]) {
        let mut earlier = vec![[0; BLOCK]; self.probes.len()];
        for start in cells.step_by(BLOCK) {
            let own = &ranks[start..][..BLOCK];
            for (flags, &offset) in earlier.iter_mut().zip(&self.probes) {
                compare(
                    &ranks[start.wrapping_add_signed(offset)..][..BLOCK],
                    own,
                    flags,
                );
            }
            let mut bytes = [[0; BLOCK]; 4];
            for (bit, witnesses) in self.witnesses.iter().enumerate() {
                let mut needed = earlier[bit];
                for &[a, c] in witnesses {
                    for ((needed, a), c) in needed.iter_mut().zip(&earlier[a]).zip(&earlier[c]) {
                        *needed &= !(a & c);
                    }
                }
                for (byte, needed) in bytes[bit / 8].iter_mut().zip(needed) {
                    *byte |= needed & (1 << (bit % 8));
                }
            }
            for (cell, set) in sets[start..][..BLOCK].iter_mut().enumerate() {
                *set = (0..4).fold(0, |set, byte| {
                    set | u32::from(bytes[byte][cell]) << (8 * byte)
                });
            }
        }
    }
}

#[inline]
fn compare(theirs: &[u16], own: &[u16], earlier: &mut Flags) {
    for ((flag, theirs), own) in earlier.iter_mut().zip(theirs).zip(own) {
        *flag = if theirs < own { u8::MAX } else { 0 };
    }
}
