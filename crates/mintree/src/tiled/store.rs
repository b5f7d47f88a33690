//! The nodes of all tiles, between building and joining.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use graph_model::Key;

use super::local::LocalTree;
use super::seams::Bridge;
use super::table::NONE;
use super::tiling::Tiling;

/// Where one tile's nodes and anchors are in the [`Store`].
pub struct Piece {
    pub slots: Range<usize>,
    pub first_anchor: u32,
}

/// What the join needs to know of a node, besides its key.
#[derive(Clone, Copy)]
pub struct Record(u32);

impl Record {
    const OPEN: u32 = 1 << 31;

    /// Whether the node's component touches another tile.
    pub fn is_open(self) -> bool {
        self.0 >= Self::OPEN
    }

    /// Within its tile, the anchor of an open node or the parent of any other.
    pub fn link(self) -> u32 {
        self.0 & 0xffff
    }

    /// The span of the tile's buffer in which the node begins.
    pub fn span(self) -> usize {
        ((self.0 & !Self::OPEN) >> 16) as usize
    }
}

/// Each node has a slot. Tiles take theirs in the order in which they finish.
pub struct Store<K> {
    pub keys: Vec<K>,
    /// A slot holds a [`Record`] until the join replaces it with the node's final number.
    /// Those not yet replaced are read meanwhile, which is why they are atomic.
    words: Vec<AtomicU32>,
    pub anchor_count: u32,
    /// Where anchors meet within a tile.
    pub bridges: Vec<Bridge<K>>,
}

impl<K: Key> Store<K> {
    /// Reserves the most that can be needed. Only the pages in use take memory.
    pub fn new(pixels: usize) -> Self {
        Self {
            keys: morpho_buffer::with_capacity(pixels),
            words: morpho_buffer::with_capacity(pixels),
            anchor_count: 0,
            bridges: Vec::new(),
        }
    }

    pub fn add(&mut self, tree: &LocalTree<K>, records: &[Record]) -> Piece {
        let (first_slot, first_anchor) = (self.keys.len(), self.anchor_count);
        self.keys
            .extend_from_slice(tree.keys.slice(0, records.len()));
        self.words
            .extend(records.iter().map(|record| AtomicU32::new(record.0)));
        self.anchor_count += u32::from(tree.anchor_count);
        self.bridges.extend(
            tree.forks
                .iter()
                .map(|fork| tree.bridge(fork, first_anchor)),
        );
        Piece {
            slots: first_slot..self.keys.len(),
            first_anchor,
        }
    }

    pub fn record(&self, slot: usize) -> Record {
        Record(self.words[slot].load(Relaxed))
    }

    /// Starts loading the record or the number in `slot`.
    pub fn prefetch(&self, slot: usize) {
        morpho_buffer::prefetch(&self.words, slot);
    }

    pub fn set_number(&self, slot: usize, number: u32) {
        self.words[slot].store(number, Relaxed);
    }

    /// The final numbers of a tile's nodes.
    pub fn numbers(&self, piece: &Piece) -> &[AtomicU32] {
        &self.words[piece.slots.clone()]
    }

    pub fn number(&self, slot: usize) -> u32 {
        self.words[slot].load(Relaxed)
    }
}

/// The records of a tile's nodes.
pub fn records<K: Key>(tree: &LocalTree<K>, tiling: &Tiling) -> Vec<Record> {
    let origin = tiling.origin() as u32;
    // Multiplying by this and shifting divides any 16-bit number exactly.
    let reciprocal = (1u64 << 32).div_ceil(tiling.span_stride() as u64);
    let record = |node| {
        let span = (u64::from(u32::from(tree.firsts[node]) - origin) * reciprocal) >> 32;
        let (anchor, parent) = (tree.anchors[node], u32::from(tree.parents[node]));
        let open = Record::OPEN | u32::from(anchor);
        Record((span as u32) << 16 | std::hint::select_unpredictable(anchor == NONE, parent, open))
    };
    (0..tree.len).map(record).collect()
}
