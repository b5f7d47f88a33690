//! The records of a piece's parts, column by column.

use bytemuck::{Pod, Zeroable};
use morpho_buffer::reserve;
use rayon::prelude::*;

use super::arc::Arcs;
use super::bytes::{Decoder, Encoder};
use crate::geometry::Geometry;
use crate::measure::{Levels, Summary, Tally};
use crate::{Components, Error};

/// A thread takes at least this many parts.
const SHARE: usize = 1 << 14;

/// How much is recorded of each part.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Detail {
    /// Enough to number the components.
    Order,
    /// Their measurements too.
    Measurements,
    /// And which periodic axes they span.
    Spans,
}

/// A part's first voxel.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Head {
    /// Its rank in the raster order of the whole image.
    pub rank: u64,
    /// The key of its value.
    pub key: u64,
}

impl Summary for Head {
    fn merge(&mut self, other: &Self) {
        if other.rank < self.rank {
            *self = *other;
        }
    }
}

/// Columns that are not wanted are empty. Coordinates are those of the whole image.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    pub heads: Vec<Head>,
    pub tallies: Vec<Tally>,
    pub arcs: Vec<Arcs>,
    pub levels: Vec<Levels>,
}

impl Parts {
    /// Records the components of a box that lies at `origin` in the `whole` image.
    pub fn new(
        components: &Components,
        whole: &Geometry,
        origin: [usize; 3],
        key_at: &(dyn Fn(usize) -> u64 + Sync),
        detail: Detail,
    ) -> Self {
        let head = |offset: u64| {
            let place = components.geometry.position(offset);
            Head {
                rank: whole.rank([0, 1, 2].map(|slot| origin[slot] + place[slot])),
                key: key_at(offset as usize),
            }
        };
        let mut parts = Self::default();
        if detail == Detail::Order {
            let firsts = components.firsts();
            parts.heads = morpho_buffer::collect(firsts.iter().map(|first| head(first.rank())));
            return parts;
        }
        parts.tallies = components.tallies().into_vec();
        parts.heads = morpho_buffer::zeroed(parts.tallies.len());
        let records = parts.heads.par_iter_mut().zip(&mut parts.tallies);
        records.with_min_len(SHARE).for_each(|(slot, tally)| {
            *slot = head(tally.first.rank());
            tally.shift(origin, slot.rank);
        });
        if detail == Detail::Spans {
            parts.arcs = morpho_buffer::collect(parts.tallies.iter().map(Arcs::of));
        }
        parts
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    /// The most bytes that a record takes.
    pub fn record_size(detail: Detail, with_levels: bool) -> usize {
        size_of::<Head>()
            + size_of::<Tally>() * usize::from(detail >= Detail::Measurements)
            + size_of::<Arcs>() * usize::from(detail >= Detail::Spans)
            + size_of::<Levels>() * usize::from(with_levels)
    }

    /// Whether a part has a voxel at every index along a slot.
    pub fn spans(&self, part: usize, slot: usize, side: usize) -> bool {
        match self.arcs.get(part) {
            Some(arcs) => arcs.length(slot) == side,
            None => self.tallies[part].extent(slot).len() == side,
        }
    }

    pub fn append(&mut self, other: Self) {
        append(&mut self.heads, other.heads);
        append(&mut self.tallies, other.tallies);
        append(&mut self.arcs, other.arcs);
        append(&mut self.levels, other.levels);
    }

    /// Merges the parts that have the same new number. Numbers first appear in ascending order.
    pub fn merge(&mut self, numbers: &[u64]) {
        merge(&mut self.heads, numbers);
        merge(&mut self.tallies, numbers);
        merge(&mut self.arcs, numbers);
        merge(&mut self.levels, numbers);
    }

    /// Copies of some parts, in the order given.
    pub fn pick(&self, parts: &[usize]) -> Self {
        Self {
            heads: pick(&self.heads, parts),
            tallies: pick(&self.tallies, parts),
            arcs: pick(&self.arcs, parts),
            levels: pick(&self.levels, parts),
        }
    }

    /// Writes some parts. Lone voxels, which are most of the parts in noise, take a few bytes.
    pub fn encode(&self, parts: &[usize], out: &mut Encoder) {
        out.size(parts.len());
        for len in [self.tallies.len(), self.arcs.len(), self.levels.len()] {
            out.number((len > 0).into());
        }
        let mut last_rank = 0;
        for &part in parts {
            let Head { rank, key } = self.heads[part];
            out.number(rank.wrapping_sub(last_rank));
            out.number(key);
            last_rank = rank;
            if let Some(tally) = self.tallies.get(part) {
                let is_lone = tally.count == 1 && tally.shared == [0; 3];
                out.number(is_lone.into());
                if !is_lone {
                    out.item(tally);
                    self.arcs.get(part).inspect(|arcs| out.item(*arcs));
                }
            }
            self.levels.get(part).inspect(|levels| out.item(*levels));
        }
    }

    /// Appends the parts that [`encode`](Self::encode) wrote.
    pub fn decode(&mut self, bytes: &mut Decoder, whole: &Geometry) -> Result<(), Error> {
        let (count, mut rank) = (bytes.count()?, 0u64);
        let (has_tallies, has_arcs, has_levels) = (bytes.flag()?, bytes.flag()?, bytes.flag()?);
        reserve(&mut self.heads, count);
        reserve(&mut self.tallies, count * usize::from(has_tallies));
        reserve(&mut self.arcs, count * usize::from(has_arcs));
        reserve(&mut self.levels, count * usize::from(has_levels));
        for _ in 0..count {
            rank = rank.wrapping_add(bytes.number()?);
            if rank >= whole.voxels() as u64 {
                return Err(Error::Damaged);
            }
            let key = bytes.number()?;
            self.heads.push(Head { rank, key });
            if has_tallies {
                let is_lone = bytes.flag()?;
                let tally = match is_lone {
                    true => Tally::of_voxel(whole.position(rank), rank),
                    false => bytes.item()?,
                };
                if has_arcs {
                    self.arcs.push(if is_lone {
                        Arcs::of(&tally)
                    } else {
                        bytes.item()?
                    });
                }
                self.tallies.push(tally);
            }
            if has_levels {
                self.levels.push(bytes.item()?);
            }
        }
        Ok(())
    }
}

fn append<S: Copy>(column: &mut Vec<S>, more: Vec<S>) {
    reserve(column, more.len());
    column.extend(more);
}

fn merge<S: Summary>(column: &mut Vec<S>, numbers: &[u64]) {
    let mut merged = 0;
    for (part, &number) in numbers.iter().enumerate().take(column.len()) {
        let summary = column[part];
        if number as usize == merged {
            column[merged] = summary;
            merged += 1;
        } else {
            column[number as usize].merge(&summary);
        }
    }
    column.truncate(merged);
}

fn pick<S: Copy>(column: &[S], parts: &[usize]) -> Vec<S> {
    match column.is_empty() {
        true => Vec::new(),
        false => morpho_buffer::collect(parts.iter().map(|&part| column[part])),
    }
}
