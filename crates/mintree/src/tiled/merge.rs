//! The nodes of all tiles in one order: by key, then by first pixel.
//!
//! Each tile's nodes are in that order already. Splitters drawn from a sample cut every list at
//! the same places, and the stretches between two cuts make a bucket that is sorted in the cache.

use graph_model::Key;
use rayon::prelude::*;

use super::sort::{Sorter, bounds_of};
use super::store::{Piece, Store};
use super::tiling::Tiling;

/// The nodes in a bucket, unless there are so many tiles that each would give only a few.
const BUCKET_LEN: usize = 8192;
const NODES_PER_STRETCH: usize = 32;
const SAMPLES_PER_BUCKET: usize = 8;
const TILES_AHEAD: usize = 4;

/// A node of a tile.
#[derive(Clone, Copy)]
pub struct Entry<K> {
    pub key: K,
    pub is_open: bool,
    pub slot: u32,
    /// The anchor of an open node, or the slot of the parent of any other.
    pub link: u32,
}

/// The buckets, each of which can be sorted on its own.
pub struct Merge<'a, K> {
    store: &'a Store<K>,
    pieces: &'a [Piece],
    first_spans: Vec<u32>,
    span_offsets: Vec<u32>,
    /// For each tile, the slot at which each bucket starts, and the end.
    cuts: Vec<Vec<u32>>,
}

impl<'a, K: Key> Merge<'a, K> {
    pub fn new(store: &'a Store<K>, pieces: &'a [Piece], tiling: &Tiling) -> Self {
        let first_span = |tile| tiling.first_span(tiling.tile(tile));
        let mut merge = Self {
            store,
            pieces,
            first_spans: (0..pieces.len()).map(first_span).collect(),
            span_offsets: tiling.span_offsets(),
            cuts: Vec::new(),
        };
        let splitters = merge.splitters();
        let cuts = (0..pieces.len())
            .into_par_iter()
            .map(|tile| merge.cut(tile, &splitters));
        merge.cuts = cuts.collect();
        merge
    }

    pub fn bucket_count(&self) -> usize {
        self.cuts[0].len() - 1
    }

    /// The nodes of one bucket, in order.
    pub fn bucket(&self, bucket: usize) -> Vec<Entry<K>> {
        let stretch = |cuts: &Vec<u32>| cuts[bucket]..cuts[bucket + 1];
        let stretches = Vec::from_iter(self.cuts.iter().map(stretch));
        let len = stretches.iter().map(ExactSizeIterator::len).sum();
        let (mut entries, mut places) = (Vec::with_capacity(len), Vec::with_capacity(len));
        for (tile, (piece, slots)) in self.pieces.iter().zip(&stretches).enumerate() {
            // Short stretches end before the processor would notice that they are being read.
            let later = stretches.get(tile + TILES_AHEAD).cloned();
            for slot in later.unwrap_or_default().step_by(8).take(8) {
                self.store.prefetch(slot as usize);
                morpho_buffer::prefetch(&self.store.keys, slot as usize);
            }
            let bases = [piece.slots.start as u32, piece.first_anchor];
            let place = |slot| u64::from(self.span(tile, slot as usize));
            places.extend(slots.clone().map(place));
            entries.extend(slots.clone().map(|slot| {
                let record = self.store.record(slot as usize);
                Entry {
                    key: self.store.keys[slot as usize],
                    is_open: record.is_open(),
                    slot,
                    link: bases[usize::from(record.is_open())] + record.link(),
                }
            }));
        }
        if entries
            .iter()
            .map(|entry| entry.key)
            .zip(&places)
            .is_sorted()
        {
            return entries;
        }
        let order = order(&entries, places);
        order.iter().map(|&index| entries[index as usize]).collect()
    }

    /// The span in which a node begins. Nodes that share one are in order in their tile.
    fn span(&self, tile: usize, slot: usize) -> u32 {
        self.first_spans[tile] + self.span_offsets[self.store.record(slot).span()]
    }

    fn splitters(&self) -> Vec<(K, u32)> {
        let stride = BUCKET_LEN.max(NODES_PER_STRETCH * self.pieces.len()) / SAMPLES_PER_BUCKET;
        let mut sample = Vec::new();
        for (tile, piece) in self.pieces.iter().enumerate() {
            // Like tiles would all offer the same keys if they began at the same node.
            let slots = piece
                .slots
                .clone()
                .skip(tile * 7919 % stride)
                .step_by(stride);
            sample.extend(slots.map(|slot| (self.store.keys[slot], self.span(tile, slot))));
        }
        sample.sort_unstable();
        sample
            .into_iter()
            .step_by(SAMPLES_PER_BUCKET)
            .skip(1)
            .collect()
    }

    fn cut(&self, tile: usize, splitters: &[(K, u32)]) -> Vec<u32> {
        let slots = &self.pieces[tile].slots;
        let keys = &self.store.keys[..slots.end];
        let mut slot = slots.start;
        let inner = splitters.iter().map(|&(key, span)| {
            slot += keys[slot..]
                .iter()
                .take_while(|&&other| other < key)
                .count();
            while keys.get(slot) == Some(&key) && self.span(tile, slot) < span {
                slot += 1;
            }
            slot
        });
        let cuts = [slots.start].into_iter().chain(inner).chain([slots.end]);
        cuts.map(|slot| slot as u32).collect()
    }
}

/// The indices of `entries` in order of key, then of span, then of index.
fn order<K: Key>(entries: &[Entry<K>], mut places: Vec<u64>) -> Vec<u32> {
    let mut order = Vec::from_iter(0..entries.len() as u32);
    let mut sorter = Sorter::default();
    let mut sort_by = |keys: &[u64], bounds| sorter.sort(&mut order, bounds, |i| keys[i as usize]);
    let keys = || entries.iter().map(|entry| entry.key.to_u64());
    let (least, greatest) = bounds_of(keys()).into_inner();
    let spread = greatest.saturating_sub(least);
    let spans = places.iter().fold(0, |bits, &span| bits | span) + 1;
    if let Some(top) = spread
        .checked_mul(spans)
        .and_then(|top| top.checked_add(spans - 1))
    {
        for (place, key) in places.iter_mut().zip(keys()) {
            *place += (key - least) * spans;
        }
        sort_by(&places, 0..=top);
    } else {
        sort_by(&places, 0..=spans);
        sort_by(&Vec::from_iter(keys()), least..=greatest);
    }
    order
}
