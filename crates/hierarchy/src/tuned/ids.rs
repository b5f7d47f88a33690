//! Numbers for edges that follow edge order and need no table.

use graph_model::storage::{Direction, Storage};
use graph_model::{Graph, Grid, Key, Topology};

use crate::kernel::Shared;
use crate::{NONE, parallel};

/// What the id of an edge means.
#[derive(Clone, Copy)]
pub(crate) enum Ids<'a> {
    /// Lower end × number of directions + direction. Some ids are no edge.
    Grid(&'a Grid, &'a [Direction]),
    /// The place in the list.
    List(&'a Graph),
}

impl<'a> Ids<'a> {
    pub fn new<K: Key>(storage: &'a Storage<K>) -> Self {
        match storage {
            Storage::Grid(keys) => Self::Grid(keys.grid(), keys.directions()),
            Storage::List(graph, _) => Self::List(graph),
        }
    }

    /// A number above every id.
    pub fn bound(self) -> usize {
        match self {
            Self::Grid(grid, directions) => grid.vertex_count() * directions.len(),
            Self::List(graph) => graph.edges().len(),
        }
    }

    #[inline]
    pub fn ends(self, id: u32) -> [u32; 2] {
        match self {
            Self::Grid(_, directions) => {
                let (lower, direction) =
                    (id / directions.len() as u32, id % directions.len() as u32);
                [lower, lower + directions[direction as usize].offset()]
            }
            Self::List(graph) => graph.edges()[id as usize],
        }
    }

    /// Replaces each id with its edge's place in edge order.
    pub fn places(self, mut ids: Vec<u32>) -> Vec<u32> {
        let Self::Grid(grid, directions) = self else {
            return ids;
        };
        let mut marks = Marks::new(self.bound());
        grid.for_each_edge(|[lower, higher]| {
            let [from, to] = [lower, higher].map(|end| grid.position(end));
            let step = [0, 1, 2].map(|axis| to[axis] as isize - from[axis] as isize);
            let leads_there = |direction: &Direction| direction.step() == step;
            let direction = directions
                .iter()
                .position(leads_there)
                .expect("an edge has a direction");
            marks.bytes()[lower as usize * directions.len() + direction] = 1;
        });
        marks.count().replace(&mut ids);
        ids
    }
}

/// The ids in a block are counted from its start, in a byte.
const BLOCK: usize = 128;

/// A set of ids, at a byte for each so that threads can add to it without locks.
pub(super) struct Marks(Vec<u64>);

impl Marks {
    pub fn new(bound: usize) -> Self {
        Self(morpho_buffer::zeroed(bound.next_multiple_of(BLOCK) / 8))
    }

    fn bytes(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    /// Adds `ids`, but for [`NONE`].
    pub fn insert(&mut self, ids: &[u32]) {
        let marks = Shared::new(self.bytes());
        parallel::map(parallel::split(ids.len(), 1), move |range| {
            ids[range]
                .iter()
                .filter(|&&id| id != NONE)
                .for_each(|&id| marks.set(id, 1));
        });
    }

    /// Replaces each mark with the number of marks before it.
    pub fn count(mut self) -> Counts {
        const ONES: u64 = u64::from_le_bytes([1; 8]);
        let mut total = 0;
        let count_block = |block: &mut [u64]| {
            let mut before = 0;
            for word in block {
                // The product sums each byte into all later ones.
                let marks = u64::from_le(*word);
                let sums = marks.wrapping_mul(ONES);
                *word = (sums - marks + before * ONES).to_le();
                before += sums >> 56;
            }
            total += before as u32;
            total - before as u32
        };
        let blocks = self
            .0
            .chunks_exact_mut(BLOCK / 8)
            .map(count_block)
            .collect();
        Counts {
            within: self.0,
            blocks,
            total: total as usize,
        }
    }
}

/// For each id, how many smaller ones are in a set.
pub(super) struct Counts {
    within: Vec<u64>,
    blocks: Vec<u32>,
    pub total: usize,
}

impl Counts {
    /// Replaces each id with its place in the set. [`NONE`] stays.
    pub fn replace(&self, ids: &mut [u32]) {
        let (within, blocks): (&[u8], _) = (bytemuck::cast_slice(&self.within), &self.blocks[..]);
        parallel::update_ahead(
            ids,
            move |_, id| morpho_buffer::prefetch(within, id as usize),
            move |_, id| match id {
                NONE => NONE,
                _ => blocks[id as usize / BLOCK] + u32::from(within[id as usize]),
            },
        );
    }
}
